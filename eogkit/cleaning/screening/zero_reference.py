"""The reference electrode, where a file stores it as a channel of zeros."""

from __future__ import annotations

import re

import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.amplitudes import typical_amplitude
from eogkit.recording.names import parse_name

_USUAL_SITES = {"CZ", "FCZ", "CPZ", "FZ", "PZ"}
_OFF_THE_CAP = {"A1", "A2", "M1", "M2", "TP9", "TP10", "NZ"}
#: EGI counts the vertex after the electrodes of its net.
_USUAL_NAMES = re.compile(r"(?i)(EEG ?)?(V?REF|.*REFERENCE|NOSE|VERTEX|[LR]M|E?0*(33|65|129|257))")
#: An integer format may have no step at exactly 0.
_ZERO_UV = 0.5
#: The neighbours' mean over a typical channel, at another site and at a usual one. In real
#: recordings it is about 0.35 around a reference, and about 0.95 around a dead channel.
_CANCELLED = (0.55, 0.65)


def zero_reference(rec: Recording, eeg: list[int]) -> int | None:
    """The one row among `eeg` that is all zero, if it is the reference and no dead channel."""
    values = access.samples(rec)
    zero = [
        row
        for row in eeg
        if abs(values[row, 0]) <= _ZERO_UV
        and values[row, 0] == values[row, -1]
        and (values[row] == values[row, 0]).all()
    ]
    if len(zero) != 1:
        return None
    name, others = rec.names[zero[0]], [row for row in eeg if row != zero[0]]
    chosen = [step.parameters["to"] for step in rec.history if step.name == "rereference"]
    if chosen:
        return zero[0] if chosen[-1] == [name] else None
    site = parse_name(name).site
    if site in _OFF_THE_CAP or _USUAL_NAMES.fullmatch(name):
        return zero[0]
    places, usual = access.positions(rec), site in _USUAL_SITES
    distances = np.linalg.norm(places[others] - places[zero], axis=1)
    if np.isfinite(distances).sum() < 8:
        return zero[0] if usual else None
    # Around a reference the field passes through zero, so its neighbours cancel.
    nearest = np.array(others)[np.argsort(distances, kind="stable")[:4]]
    with np.errstate(invalid="ignore"):
        there = typical_amplitude(values[nearest].mean(0, keepdims=True), [0], rec.sfreq)
    limit = _CANCELLED[usual] * typical_amplitude(values, others, rec.sfreq)
    return zero[0] if 0 < there < limit else None
