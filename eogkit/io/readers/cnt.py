"""Neuroscan CNT.

Its header does not say whether a sample has 16 or 32 bits, its count of samples is unreliable,
and MNE cannot read a file that lacks its event table.
"""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..parsing import limits
from ..parsing.contents import CUT_HEADER, Contents, Event, Options, Refusal
from ..parsing.decoding import decode_field
from .frames import as_rows, read_multiplexed

_SETUP_SIZE = 900
_ELECTRODE = np.dtype(
    {
        "names": ["label", "bad", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "<i2", "<f4", "<f4"],
        "offsets": [0, 14, 47, 59, 71],
        "itemsize": 75,
    }
)
_EVENT_SIZES = {1: 8, 2: 19, 3: 19}
_REJECT, _ACCEPT = 0xC, 0xD


def read(path: Path, options: Options) -> Contents:
    """Read the whole samples of a file, and its event table."""
    with path.open("rb") as file:
        setup = file.read(_SETUP_SIZE)
        if len(setup) < _SETUP_SIZE:
            raise Refusal(CUT_HEADER)
        count, sfreq = struct.unpack_from("<H4xH", setup, 370)
        stated, table_at, block_bytes = struct.unpack_from("<i18xI4xi", setup, 864)
        limits.check_channels(count)
        electrodes = np.fromfile(file, _ELECTRODE, count)
    if len(electrodes) < count:
        raise Refusal(CUT_HEADER)
    gains = electrodes["sensitivity"].astype(float) * electrodes["calibration"] / 204.8
    if not (np.isfinite(gains).all() and gains.any()):
        raise Refusal("its header is damaged, or is not Neuroscan's: no channel is calibrated.")

    first, size = _SETUP_SIZE + electrodes.nbytes, path.stat().st_size
    if size >= 2**32:  # the header has room for only 32 bits of the table's place
        table_at += (size - table_at) // 2**32 * 2**32
    closed = first < table_at <= size
    n_bytes = (table_at if closed else size) - first
    bits = options.sample_bits or _sample_bits(path, first, n_bytes, count, stated)
    frame, block = count * bits // 8, max(1, block_bytes // (bits // 8))
    events = _events(path, table_at, first, frame) if closed else None
    room = n_bytes // frame // block * block
    # Some versions keep other things between the samples and the events. Then the count is right.
    last_event = max((event.onset for event in events or ()), default=0)
    plausible = room / 2 < stated <= room
    n_samples = stated if plausible and last_event < stated else room

    if block == 1:
        shape = (count, n_samples)
        values = read_multiplexed(path, f"<i{bits // 8}", shape, offset=first, gains=gains)
    else:
        limits.check_memory(3 * n_bytes)
        stored = np.fromfile(path, f"<i{bits // 8}", room * count, offset=first)
        values = as_rows(
            stored.reshape(-1, count, block).swapaxes(0, 1).reshape(count, -1)[:, :n_samples]
        )
        values *= gains[:, None]
    if plausible and n_samples > stated and not _goes_on(values, stated):
        values, n_samples = np.ascontiguousarray(values[:, :stated]), stated
    for row in np.flatnonzero(electrodes["baseline"]):
        values[row] -= electrodes["baseline"][row] * gains[row]

    names = [decode_field(label) for label in electrodes["label"]]
    contents = Contents(values, float(sfreq or options.sfreq or 0), names, ["µV"] * count)
    limits.check_rate(options.sfreq or contents.sfreq)
    contents.bad = set(np.flatnonzero(electrodes["bad"]).tolist())
    contents.events = [
        Event(a / contents.sfreq, b / contents.sfreq, c) for a, b, c, *_ in events or ()
    ]
    contents.steps = dict(enumerate(gains.tolist()))
    if not options.sample_bits:
        contents.notes.append(
            f"The samples were found to have {bits} bits. "
            "If that is wrong, give sample_bits= (--sample-bits)."
        )
    if events is None:
        contents.stopped_early()
    elif n_samples < room - block:
        contents.warning(
            f"The header counts {stated} samples, and those were read; {room} would fit."
        )
    return contents


def _goes_on(values: NDArray[np.float32], end: int) -> bool:
    """Whether what follows the sample `end` changes about as fast as the signal before it."""
    before, after = (
        np.abs(np.diff(part.astype(float))).mean()
        for part in (values[:, max(end - 1000, 0) : end], values[:, end - 1 : end + 200])
    )
    return bool(before / 20 <= after <= 20 * before)


def _sample_bits(path: Path, first: int, n_bytes: int, count: int, stated: int) -> int:
    """Seen as 16-bit words, 32-bit samples alternate between lively and sluggish halves."""
    pairs = min(n_bytes // (4 * count), 2000)
    offset = first + (n_bytes // (4 * count) - pairs) // 2 * 4 * count
    words = np.fromfile(path, "<i2", pairs * 2 * count, offset=offset).reshape(-1, count, 2)
    if pairs > 8:
        change = np.abs(np.diff(words, axis=0).astype(float)).mean(0)
        live = change[change[:, 0] > 0]
        ratio = np.median(live[:, 1] / live[:, 0]) if len(live) else np.nan
        if ratio < 0.1 and stated * count * 2 != n_bytes:
            return 32
        if ratio > 0.5 and stated * count * 4 != n_bytes:
            return 16
        if ratio < 0.02:
            return 32
    for bits in (16, 32):
        if stated * count * bits == 8 * n_bytes:
            return bits
    raise Refusal(
        "neither the header nor the data show whether a sample has 16 or 32 bits. "
        "Give sample_bits= (--sample-bits)."
    )


def _events(path: Path, table_at: int, first: int, frame: int) -> list[Event] | None:
    """The events, in samples and labelled as MNE does. None if the table is cut short."""
    table = np.fromfile(path, "u1", offset=table_at).tobytes()
    if len(table) < 9:
        return None
    variant, length = struct.unpack_from("<Bi", table)
    if variant not in _EVENT_SIZES or length < 0:
        raise Refusal("the file is damaged: its event table is not where its header says.")
    if len(table) < 9 + length:
        return None
    events, rejected_from = [], None
    for place in range(9, 9 + length, _EVENT_SIZES[variant]):
        code, key, pad, where = struct.unpack_from("<HBBI", table, place)
        # An event's place is that of the end of its sample.
        sample = max((where if variant == 3 else (where - first) // frame) - 1, 0)
        if pad >> 4 == _REJECT:
            rejected_from = sample
        elif pad >> 4 == _ACCEPT:
            if rejected_from is not None:
                events.append(Event(rejected_from, sample - rejected_from, "BAD_rejected"))
            rejected_from = None
        elif pad & 15:
            events.append(Event(sample, 0, f"KeyPad Response {pad & 15}"))
        else:
            events.append(Event(sample, 0, f"Keyboard Response {key}" if key else str(code)))
    if rejected_from is not None:
        end = (table_at - first) // frame
        events.append(Event(rejected_from, end - rejected_from, "BAD_rejected"))
    return events
