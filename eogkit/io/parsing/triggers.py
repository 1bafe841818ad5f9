"""Events from the codes on a stim channel."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.timeline import Segment, nearest_samples

from ..edges import decimal
from .contents import Contents, Event

#: The sample at which each begins, its length, and its code.
Pulses = tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.float32]]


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
        labelled = {(int(k), event.label) for k, event in zip(known, contents.events, strict=True)}
        owner = np.searchsorted(starts, samples, "right") - 1
        times = onsets[owner] + (samples - starts[owner]) / sfreq
        labels = [f"{name}/" * ambiguous + decimal(code, 3) for code in codes.tolist()]
        new = [
            Event(float(time), float(length / sfreq) if length > 1 else 0.0, label)
            for time, sample, length, label in zip(times, samples, lengths, labels, strict=True)
            if (sample, label) not in labelled
        ]
        contents.events += new
        contents.notes.append(
            f"The codes on {name} gave {len(new)} events. "
            f"To leave them out, {contents.remedy('misc')}."
        )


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


def pulses(row: NDArray[np.float32]) -> Pulses | None:
    """Where each code other than the resting one begins, its length, and the code.

    None if the channel is no digital one.
    """
    if not np.isfinite(row).all():
        row = np.nan_to_num(row, posinf=0, neginf=0)
    starts = np.append(0, np.flatnonzero(row[1:] != row[:-1]) + 1)
    lengths = np.diff(starts, append=len(row))
    # A file that scales its codes like a signal leaves them slightly off whole numbers.
    near_whole = np.abs(row[starts] - np.rint(row[starts])) < 0.05
    codes = np.where(near_whole, np.rint(row[starts]), row[starts])
    levels, which = np.unique(codes, return_inverse=True)
    shares = np.bincount(which, lengths) / len(row)
    if len(levels) > 32 and (not near_whole.all() or (shares.max() < 0.2 and 0 not in levels)):
        return None
    if len(levels) > 8 and len(starts) > max(100, len(row) / 2):
        return None
    rest = 0 if 0 in levels else levels[shares.argmax()]
    if rest and not _rests_at(rest, codes, lengths):
        rest = np.nan
    begins = (codes != rest) & (np.diff(codes, prepend=np.nan) != 0)
    return starts[begins], lengths[begins], codes[begins]


def _rests_at(level: float, codes: NDArray[np.float32], lengths: NDArray[np.intp]) -> bool:
    """Whether the commonest level is a rest, as of lines that are left high, and no held code."""
    resting = codes == level
    if resting.all():
        return True
    if (resting[1:] | resting[:-1]).mean() < 0.75:  # it does not come back between codes
        return False
    others, bits = codes[~resting].astype(np.int64), int(level)
    # Idle lines stay set beside every code, or codes pull some of them low.
    idle_lines = ((others & bits) == bits).all() or ((others | bits) == bits).all()
    if idle_lines and bits.bit_count() > 3:
        return True
    longest_pulse = (0.5 if idle_lines else 0.1) * np.median(lengths[resting])
    return bool(np.median(lengths[~resting]) < longest_pulse)
