"""The data records of EDF, BDF and GDF: in each, every signal has a fixed number of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eogkit.recording import resampling
from eogkit.recording.names import parse_names
from eogkit.recording.timeline import Segment, sample_times

from ..parsing import limits
from ..parsing.contents import Contents, Refusal, listed

INT24 = "int24"


@dataclass(frozen=True)
class Signal:
    """One signal. Its value is `gain` × the stored number + `zero`."""

    name: str
    unit: str
    #: Samples in each record.
    count: int
    #: A NumPy type, or INT24.
    dtype: str
    #: The byte of a record at which it begins.
    place: int
    gain: float = 1.0
    zero: float = 0.0

    @property
    def width(self) -> int:
        """The bytes of one sample."""
        return width_of(self.dtype)


@dataclass(frozen=True)
class Records:
    """Where a file's whole records lie."""

    path: Path
    first_byte: int
    size: int
    count: int
    seconds: float

    def bytes_at(self, place: int, length: int) -> NDArray[np.uint8]:
        """The same stretch of every record: (records, length)."""
        whole = np.memmap(self.path, np.uint8, "r", self.first_byte, (self.count, self.size))
        return np.array(whole[:, place : place + length])


def width_of(dtype: str) -> int:
    """The bytes of one sample."""
    return 3 if dtype == INT24 else np.dtype(dtype).itemsize


def calibration(
    name: str, physical: Sequence[float], digital: Sequence[float], uncalibrated: list[str]
) -> tuple[float, float]:
    """Gain and zero from a signal's two ranges. If they give none, add it to `uncalibrated`."""
    gain = (physical[1] - physical[0]) / ((digital[1] - digital[0]) or np.nan)
    if not np.isfinite(gain) or gain == 0:
        uncalibrated.append(name)
        return 1.0, 0.0
    return gain, physical[0] - digital[0] * gain


def warn_of_calibration(contents: Contents, uncalibrated: list[str]) -> None:
    """Warn of signals whose ranges are empty."""
    if uncalibrated:
        contents.warning(
            f"The header gives no usable range for {listed(uncalibrated)}, so the stored numbers "
            "were kept as they are. To leave such a channel out of the fit, give misc= (--misc)."
        )


def common_count(signals: Sequence[Signal]) -> int:
    """The samples per record that all signals get. The EEG's own samples stay as they are."""
    kinds = [entry.kind for entry in parse_names([signal.name for signal in signals])]
    pairs = list(zip(signals, kinds, strict=True))
    eeg = [signal.count for signal, kind in pairs if kind == "eeg"]
    return max(eeg or [signal.count for signal in signals])


def read_signals(
    records: Records, signals: Sequence[Signal], runs: Sequence[tuple[int, int, float]] = ()
) -> Contents:
    """Read all signals at one rate. `runs` are gapless records: first, last + 1 and onset."""
    limits.check_channels(len(signals))
    count = common_count(signals)
    others = {row: signal for row, signal in enumerate(signals) if signal.count != count}
    per_record = count * len(signals) + sum(signal.count for signal in others.values())
    limits.check_memory(4 * records.count * per_record)
    values = limits.allocate(len(signals), records.count * count)
    apart = {row: np.empty((1, records.count * s.count), np.float32) for row, s in others.items()}

    # Neighbours of one shape are converted together, which keeps Python out of the inner loop.
    groups: list[tuple[Sequence[Signal], NDArray[np.float32]]] = []
    places = np.cumsum([0] + [signal.count * signal.width for signal in signals])
    for _, members in groupby(
        range(len(signals)),
        lambda r: (r in others and r + 1, signals[r].dtype, signals[r].place - places[r]),
    ):
        rows = list(members)
        part = np.s_[rows[0] : rows[-1] + 1]
        groups.append((signals[part], apart.get(rows[0], values[part])))
    _decode(records, groups)

    runs = runs or [(0, records.count, 0.0)]
    names, units = [signal.name for signal in signals], [signal.unit for signal in signals]
    contents = Contents(values, round(count / records.seconds, 9), names, units)
    contents.segments = [Segment(a * count, b * count, onset) for a, b, onset in runs]
    whole = (row for row, s in enumerate(signals) if "f" not in s.dtype and row not in others)
    contents.steps = {row: signals[row].gain for row in whole}
    if others:
        _resample_others(contents, {row: (others[row], apart[row][0]) for row in others}, count)
    return contents


def check_alignment(records: Records, signal: Signal) -> None:
    """Refuse a file in which bytes were added or lost on the way.

    After such a place, a signal is far smoother when read from the next byte than from its own.
    """
    if signal.dtype not in ("<i2", INT24) or signal.count < 16:
        return
    with records.path.open("rb") as file:
        for record in np.unique(np.linspace(0, records.count - 1, 32).astype(int)):
            file.seek(records.first_byte + record * records.size + signal.place)
            buffer = b"\0" + file.read(signal.count * signal.width)
            roughness = []
            for shift in range(signal.width):
                stored = _stored(buffer, 1 + shift, signal, (1, 1, signal.count - 1), 0)
                roughness.append(np.abs(np.diff(stored.astype(float))).mean())
            if 1 < min(roughness) < roughness[0] / 16:
                raise Refusal(
                    f"the file is damaged: by {record * records.seconds:g} s, bytes have been "
                    "added or lost, as in a transfer in text mode. Copy it again from its source."
                )


def _decode(records: Records, groups: list[tuple[Sequence[Signal], NDArray[np.float32]]]) -> None:
    step = max(1, limits.BLOCK // records.size)
    buffer = bytearray(1 + step * records.size)
    scales = [
        np.array([(s.gain, s.zero) for s in members]).T[..., None, None] for members, _ in groups
    ]
    with records.path.open("rb") as file:
        file.seek(records.first_byte)
        for first in range(0, records.count, step):
            taken = min(step, records.count - first)
            if (
                file.readinto(memoryview(buffer)[1 : 1 + taken * records.size])
                < taken * records.size
            ):
                raise Refusal("the file became shorter while it was being read.")
            for (members, target), (gains, zeros) in zip(groups, scales, strict=True):
                lead = members[0]
                shape = (len(members), taken, lead.count)
                scaled = _stored(buffer, 1 + lead.place, lead, shape, records.size) * gains
                out = target.reshape(len(members), -1, lead.count)[:, first : first + taken]
                np.add(scaled, zeros, out=out, casting="same_kind")


def _stored(
    buffer: Any, place: int, signal: Signal, shape: tuple[int, int, int], record_size: int
) -> NDArray[Any]:
    """The stored numbers (signal, record, sample). `buffer` has a spare byte at its start."""
    strides = (signal.count * signal.width, record_size, signal.width)
    if signal.dtype == INT24:
        # Read with the byte before it, a 24-bit number is the top of a 32-bit one.
        return np.asarray(np.ndarray(shape, "<i4", buffer, place - 1, strides) >> 8)
    return np.ndarray(shape, signal.dtype, buffer, place, strides)


def _resample_others(
    contents: Contents, others: dict[int, tuple[Signal, NDArray[np.float32]]], count: int
) -> None:
    entries = parse_names(contents.names)
    for row, (signal, own) in others.items():
        ratio = Fraction(count, signal.count)
        if entries[row].kind == "stim":
            starts = [segment.start // count * signal.count for segment in contents.segments]
            codes = resampling.resample_codes(own, ratio, starts)
            contents.values[row] = codes.row
            if codes.crowded.any():
                times = sample_times(contents.segments, contents.sfreq)[codes.after[codes.crowded]]
                contents.warning(resampling.crowding(signal.name, times, contents.sfreq))
            continue
        for start, stop, *_ in contents.segments:
            part = own[start // count * signal.count : stop // count * signal.count]
            contents.values[row, start:stop] = resampling.resample_row(part, ratio)
    rates = [f"{s.name} ({s.count / count * contents.sfreq:g} Hz)" for s, _ in others.values()]
    contents.notes.append(f"Resampled to {contents.sfreq:g} Hz: {listed(rates)}.")
