"""Events from the codes on a stim channel."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from eogkit.recording.pulses import Pulses, pulses
from eogkit.recording.timeline import Segment, nearest_samples

from ..edges import decimal
from .contents import Contents, Event


def add_triggers(contents: Contents, kinds: Sequence[str], segments: Sequence[Segment]) -> None:
    """Add the events of each stim channel, unless the file lists them as events already."""
    sfreq = contents.sfreq
    starts, onsets = np.array([(s.start, s.onset) for s in segments]).T
    stim = {
        contents.names[r]: pulses(contents.values[r]) for r, k in enumerate(kinds) if k == "stim"
    }
    shared = _shared_codes([found for found in stim.values() if found is not None])
    listed = nearest_samples(segments, sfreq, [event.onset for event in contents.events])
    for name, found in stim.items():
        if found is None:
            contents.notes.append(
                f"{name} varies too freely for trigger codes, and gave no events."
            )
            continue
        samples, lengths, codes = found
        known = nearest_samples(segments, sfreq, [event.onset for event in contents.events])
        ambiguous = not shared.isdisjoint(codes.tolist())
        if np.isin(samples, listed if ambiguous else known).all():
            continue
        owner = np.searchsorted(starts, samples, "right") - 1
        times = onsets[owner] + (samples - starts[owner]) / sfreq
        labels = [f"{name}/" * ambiguous + decimal(code, 3) for code in codes.tolist()]
        labelled = zip(known.tolist(), (event.label for event in contents.events), strict=True)
        there = paired(list(zip(samples.tolist(), labels, strict=True)), labelled)
        new = [
            Event(float(time), float(length / sfreq) if length > 1 else 0.0, label)
            for time, length, label, is_there in zip(times, lengths, labels, there, strict=True)
            if not is_there
        ]
        if not new:
            continue
        contents.events += new
        contents.notes.append(
            f"The codes on {name} gave {len(new)} events. "
            f"To leave them out, {contents.remedy('misc')}."
        )


def paired(
    these: Sequence[tuple[int, Hashable]], others: Iterable[tuple[int, Hashable]]
) -> list[bool]:
    """Which (sample, label) of `these` has a partner of its own among `others`.

    It may be a sample away, since resampling and files round an event's time and a pulse apart.
    """
    free, found = Counter(others), [False] * len(these)
    for shift in (0, -1, 1):
        for k, (sample, label) in enumerate(these):
            if not found[k] and free[sample + shift, label] > 0:
                free[sample + shift, label] -= 1
                found[k] = True
    return found


def code_in(label: str) -> float | None:
    """The code, if this could be the label of a trigger."""
    found = re.fullmatch(r"(?:.+/)?(-?\d+(?:\.\d+)?)", label)
    return float(found[1]) if found else None


def _shared_codes(channels: list[Pulses]) -> set[float]:
    """The codes that mean one thing on one channel and another on the next."""
    seen: dict[float, set[int]] = {}
    shared = set()
    for samples, _, codes in channels:
        for code in np.unique(codes).tolist():
            own = set(samples[codes == code].tolist())
            if seen.setdefault(code, own) != own:
                shared.add(code)
    return shared
