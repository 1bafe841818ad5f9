"""The filters and the reference of a recording: what its file said, and what was done since."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from eogkit.recording import Recording, access

from .parsing.units import SIGNALS

AVERAGE = "average"


class Passband(NamedTuple):
    """In Hz. None where nothing is known."""

    highpass: float | None = None
    lowpass: float | None = None
    notches: tuple[float, ...] = ()


def passbands(rec: Recording) -> list[Passband]:
    """For each channel, the narrowest edges that it has been through."""
    bands = []
    for name, kind in zip(rec.names, rec.kinds, strict=True):
        stated = access.header(rec).filters.get(name, {})
        lows, highs, notches = ([stated.get(key)] for key in ("highpass", "lowpass", "notch"))
        for step in rec.history:
            if step.name == "filter" and kind in SIGNALS:
                lows.append(step.parameters["low"])
                highs.append(step.parameters["high"])
            elif step.name == "notch" and kind in SIGNALS:
                notches.append(step.parameters["frequencies"][0])
            elif step.name == "resample" and kind != "stim":
                before = step.parameters.get("was", np.inf)
                highs.append(min(step.parameters["sfreq"], before) / 2)
        low, high = max(filter(None, lows), default=None), min(filter(None, highs), default=None)
        bands.append(Passband(low, high, tuple(dict.fromkeys(filter(None, notches)))))
    return bands


def references(rec: Recording) -> list[str]:
    """For each channel: `AVERAGE`, the names of its reference, or nothing if that is unknown."""
    stated = dict(access.header(rec).references)
    eeg = [rec.names[row] for row in access.of_kind(rec, "eeg")]
    derived: dict[str, str] = {}
    for step in rec.history:
        if step.name == "rereference":
            to = step.parameters["to"]
            stated |= dict.fromkeys(eeg, to if isinstance(to, str) else " ".join(to))
        elif step.name == "bipolar":
            derived[step.parameters["name"]] = step.parameters["minus"]
    if not any(stated.get(name) for name in eeg) and _sums_to_zero(rec):
        stated |= dict.fromkeys(eeg, AVERAGE)
    return [(derived | stated).get(name, "") for name in rec.names]


def _sums_to_zero(rec: Recording) -> bool:
    """MNE notes that it has changed the reference, but not to what."""
    rows = access.good_rows(rec, "eeg")
    some = access.samples(rec)[:, :: 1 + rec.n_samples // 500][rows]
    some = some[:, np.isfinite(some).all(0)].astype(float)
    return len(rows) > 2 and bool(some.size and np.abs(some.mean(0)).max() < 1e-4 * some.std())
