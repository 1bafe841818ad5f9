"""GDF 1 and 2.

MNE mistakes most units of GDF 1 for volts, ignores the event table's own rate and fails on the
optional third header, so the records are read here.
"""

from __future__ import annotations

import re
import struct
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ..parsing import limits
from ..parsing.contents import CUT_HEADER, Contents, Event, Options, Refusal, listed
from ..parsing.decoding import decode_field
from . import records as record_data
from .records import INT24, Records, Signal

_TYPES = {
    1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8",
    16: "<f4", 17: "<f8", 279: INT24,
}  # fmt: skip
_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}
_NEW_SEGMENT, _SPARSE_SAMPLE = 0x7FFE, 0x7FFF


def read(path: Path, options: Options) -> Contents:
    """Read the whole records of a file, and its event table."""
    with path.open("rb") as file:
        fixed = file.read(256)
        if not (stated := re.match(rb"GDF (\d\.\d+)", fixed)):
            raise Refusal("the file does not begin as GDF does. It is in another format.")
        if len(fixed) < 256:
            raise Refusal(CUT_HEADER)
        version = float(stated[1])
        old = version < 1.9
        (header_size,) = struct.unpack_from("<q" if old else "<H", fixed, 184)
        header_size *= 1 if old else 256
        promised, above, below, count = struct.unpack_from("<qIII" if old else "<qIIH", fixed, 236)
        seconds = (
            above / (below or np.nan) if version < 2.21 else struct.unpack_from("<d", fixed, 244)[0]
        )
        limits.check_channels(count)
        raw = file.read(256 * count)
    available = path.stat().st_size - header_size
    if len(raw) < 256 * count or available < 0:
        raise Refusal(CUT_HEADER)
    if header_size < 256 * (count + 1) or not seconds > 0:
        raise Refusal("its header is damaged: its size or the duration of a record is impossible.")

    uncalibrated: list[str] = []
    signals = _signals(raw, count, old, uncalibrated)
    size = sum(signal.count * signal.width for signal in signals)
    whole = min(available // size, promised if promised > 0 else available) if size else 0
    if not whole:
        raise Refusal("the file ends before its first data record does, so it holds no samples.")
    records = Records(path, header_size, size, whole, seconds)
    contents = record_data.read_signals(records, [signal for signal in signals if signal.count])
    if sparse := [signal.name for signal in signals if not signal.count]:
        contents.notes.append(f"Channels without a steady rate were left out: {listed(sparse)}.")
    contents.start = _start(fixed[168:184], old)
    record_data.warn_of_calibration(contents, uncalibrated)
    if whole != promised:
        contents.stopped_early(max(promised, 0) * seconds)
    else:
        _add_events(contents, np.fromfile(path, "u1", offset=header_size + whole * size), version)
    return contents


def _signals(raw: bytes, count: int, old: bool, uncalibrated: list[str]) -> list[Signal]:
    def field(place: int, dtype: str) -> list[Any]:
        return list(np.frombuffer(raw, dtype, count, place * count).tolist())

    units = [decode_field(text) for text in field(96, "S8" if old else "S6")]
    if not old:
        units = [_UNIT_CODES.get(code, u) for code, u in zip(field(102, "<u2"), units, strict=True)]
    digital_type = "<i8" if old else "<f8"
    physical = zip(field(104, "<f8"), field(112, "<f8"), strict=True)
    digital = zip(field(120, digital_type), field(128, digital_type), strict=True)
    columns = (field(0, "S16"), units, field(216, "<u4"), field(220, "<u4"), physical, digital)
    signals, place = [], 0
    for label, unit, samples, code, *ranges in zip(*columns, strict=True):
        name = decode_field(label)
        if code not in _TYPES:
            raise Refusal(f"channel {name} is stored as GDF type {code}, which eogkit cannot read.")
        scale = record_data.calibration(name, ranges[0], ranges[1], uncalibrated)
        signals.append(Signal(name, unit, samples, _TYPES[code], place, *scale))
        place += samples * signals[-1].width
    return signals


def _add_events(contents: Contents, table: np.ndarray, version: float) -> None:
    if not table.any():
        return
    head = table[:8].tobytes().ljust(8, b"\0")
    mode, three = head[0], int.from_bytes(head[1:4], "little")
    (four,) = struct.unpack("<I" if version < 1.94 else "<f", head[4:])
    count, rate = (four, three) if version < 1.94 else (three, four)
    if mode not in (1, 3, 5, 7):
        raise Refusal("the file is damaged: its event table is not where its header says.")
    has_durations = mode & 2
    if len(table) < 8 + count * (12 if has_durations else 6):
        contents.warning("The file is cut short inside its event table, so it has no events.")
        return
    rate = rate if 0 < rate < np.inf else contents.sfreq
    onsets = (np.frombuffer(table, "<u4", count, 8) - 1.0) / rate
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count)
    lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count) if has_durations else 0 * codes
    labels = ["boundary" if code == _NEW_SEGMENT else str(code) for code in codes]
    events = zip(map(Event, onsets, lengths / rate, labels), codes, strict=True)
    contents.events += [event for event, code in events if code != _SPARSE_SAMPLE]


def _start(raw: bytes, old: bool) -> datetime | None:
    try:
        if old:
            return datetime.strptime(raw[:14].decode(), "%Y%m%d%H%M%S")
        # Days since the year 0, as MATLAB counts them, with 32 bits after the point.
        return datetime.min + timedelta(int.from_bytes(raw[:8], "little") / 2**32 - 367)
    except (ValueError, OverflowError):
        return None
