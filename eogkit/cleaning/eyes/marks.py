"""Blinks and saccades that an eye tracker or a person has marked in a recording."""

from __future__ import annotations

import re

import numpy as np

from eogkit.recording import Recording, access

from ..arrays import Array

_MARK = re.compile(r"(?:bad|eye|left|right|[lr])*(blink|saccade)s?(?:left|right|[lr])?")


def marked_label(label: str) -> str:
    """ "blink" or "saccade" for a mark such as `BAD_blink` or `L_saccade`, and else nothing."""
    found = _MARK.fullmatch(re.sub("[^a-z]", "", label.lower()))
    return found[1] if found else ""


def marked_spans(rec: Recording, label: str) -> Array:
    """(marks, 2): when each mark of that kind begins and ends, in seconds.

    A tracker's marks for the two eyes give one.
    """
    events = access.events(rec)
    own = events[np.array([marked_label(one) == label for one in events["label"]], bool)]
    spans = np.column_stack([own["onset"], own["onset"] + own["duration"]])
    return np.asarray(spans[spans[:, 0] > np.r_[-np.inf, spans[:-1, 1] + 0.02][: len(spans)]])


def tallest_within(spans: Array, times: Array, sizes: Array, slack: float) -> Array:
    """For each span that holds any of the sorted `times`, the one of the greatest size."""
    firsts = np.searchsorted(times, spans[:, 0] - slack).tolist()
    lasts = np.searchsorted(times, spans[:, 1] + slack).tolist()
    return np.array(
        [a + sizes[a:b].argmax() for a, b in zip(firsts, lasts, strict=True) if b > a], int
    )
