"""Which channels and samples a summary shows."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from eogkit.caching import cached, recall
from eogkit.cleaning.arrays import Array
from eogkit.cleaning.eyes.field import cap_of
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import Survey, survey_of
from eogkit.errors import InputError
from eogkit.recording import Recording, access
from eogkit.recording.state import Channels


def require_seconds(name: str, value: object, *, positive: bool = False) -> None:
    """Refuse what is no finite number of seconds."""
    if not isinstance(value, Real) or not math.isfinite(value) or (positive and value <= 0):
        kind = "a positive number" if positive else "a number"
        raise InputError(f"{name} must be {kind} of seconds, not {value!r}.")


def rows_of(rec: Recording, channels: Channels) -> list[int]:
    """The rows of channels given by name or kind, of which there must be some."""
    rows = access.rows(rec, channels)
    if not rows:
        raise access.error(rec, f"no channel matches {channels!r}, so there is nothing to draw.")
    return rows


@cached
def if_preparable(rec: Recording) -> Survey | None:
    """None for what cannot be cleaned, such as a single channel, which can still be looked at."""
    try:
        return survey_of(rec)
    except InputError:
        return None


@cached
def usable_samples(rec: Recording) -> Array:
    """Which samples are neither marked bad nor faulty."""
    survey = if_preparable(rec)
    return survey.screening.usable if survey else ~access.marked_bad(rec)


def used_eeg(rec: Recording) -> list[int]:
    """The rows of the EEG channels that are cleaned, in the recording's order."""
    return sorted(survey_of(rec).screening.eeg)


def usual_channels(rec: Recording) -> list[int]:
    """Twelve EEG channels from front to back, and the EOG under them."""
    if not if_preparable(rec):
        return list(range(min(16, len(rec.names))))
    return spread_of_channels(rec, 12) + sorted(survey_of(rec).screening.eog)[:4]


def rejected_by(result: Result) -> Array:
    """The samples that the cleaning marked as bad, in order. Only rejection marks any."""
    if result.decomposition.n_components:
        return np.empty(0, int)

    def find() -> Array:
        return np.flatnonzero(
            access.marked_bad(result.cleaned, eyes=True)
            & ~access.marked_bad(result.original, eyes=True)
        )

    return recall(result.cleaned, "rejected", None, find)


def clear_of(marked: Array, first: Array, last: Array) -> Array:
    """Which of the windows from sample `first` to `last` hold none of the sorted `marked`."""
    return np.asarray(np.searchsorted(marked, first) == np.searchsorted(marked, last + 1))


def front_to_back(rec: Recording) -> list[int]:
    """The used EEG channels, from the one that sees most of the eyes to the one that sees least."""

    def order() -> list[int]:
        eeg = used_eeg(rec)
        cap = cap_of(rec, eeg)
        if len(cap.rows) < len(eeg) / 2:
            first = [row for row in survey_of(rec).eyes.vertical.rows if row in eeg]
        else:
            first = [cap.rows[i] for i in np.argsort(-cap.plus[:, 1], kind="stable")]
        return first + [row for row in eeg if row not in first]

    return recall(rec, "front to back", None, order)


def spread_of_channels(rec: Recording, count: int) -> list[int]:
    """Up to `count` EEG channels from front to back, with more at the front, where the eyes are."""
    rows = front_to_back(rec)
    if len(rows) <= count:
        return rows
    spare = (len(rows) - count) * np.linspace(0, 1, count) ** 2
    return [rows[i] for i in np.arange(count) + spare.round().astype(int)]


def midline(rec: Recording) -> list[int]:
    """A frontal, a central and a posterior channel, near the midline where positions are known."""
    return recall(rec, "midline", None, lambda: _midline(rec))


def _midline(rec: Recording) -> list[int]:
    rows = front_to_back(rec)
    cap = cap_of(rec, rows)
    if len(cap.rows) < len(rows) / 2:
        return spread_of_channels(rec, 3)
    places = np.array([(0, 1, -0.1), (0, 0.1, 1), (0, -0.7, 0.7)])
    return list(dict.fromkeys(cap.rows[i] for i in (places @ cap.plus.T).argmax(1)))
