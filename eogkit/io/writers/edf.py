"""EDF+ and BDF+, in one continuous run whose edges are marked: most readers mistake EDF+D.

The records are cut so that the recording keeps its length, and are written piece by piece.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eogkit.io.edf_layout import FILE_FIELDS, MONTHS, PADDING, SIGNAL_FIELDS
from eogkit.recording import Recording, access
from eogkit.recording.timeline import runs

from .. import edges, formats
from ..header_now import Passband, passbands
from ..parsing import limits
from ..parsing.contents import Event, listed
from ..rank import hidden_rank
from . import losses as lost

#: A coarser step than this, in µV, is coarser than that of common amplifiers.
_COARSE = 0.1
#: Records may be very short to spare the padding, while there are no more than this.
_MOST_SHORT_RECORDS = 20_000


def write(rec: Recording, path: Path, losses: list[str]) -> None:
    """Write 16-bit EDF+, or 24-bit BDF+ if the suffix says so."""
    width, variant = (3, "BDF") if formats.suffix(path) == ".bdf" else (2, "EDF")
    top = 2 ** (8 * width - 1) - 1
    per_record, seconds = _record_shape(rec.n_samples, rec.sfreq)
    n_records, rate = -(-rec.n_samples // per_record), per_record / float(seconds)
    renamed: list[str] = []
    names = dict(zip(rec.names, lost.ascii_names(rec.names, renamed, 16), strict=True))
    events = edges.spelt_out(edges.joined_events(rec, losses), names) + edges.edge_marks(rec)
    values = _without_nan(rec, events, losses)
    if padding := n_records * per_record - rec.n_samples:
        events.append(Event(rec.duration, padding / rec.sfreq, PADDING))
        losses.append(f"this length (the last record is filled with {padding} samples, marked bad)")
    if abs(rate - rec.sfreq) * rec.duration > 0.5:
        losses.append(f"a rate of {rec.sfreq:.9g} Hz (it says {rate:.9g} Hz)")
    start = rec.start if rec.start is not None and 1985 <= rec.start.year <= 2084 else None
    if start != rec.start:
        losses.append("a date before 1985 or after 2084")
    notes = _annotations(events, rec.sfreq / rate, n_records, float(seconds), start, width)

    ranges = [_range(row, kind, top) for row, kind in zip(values, rec.kinds, strict=True)]
    lows, highs = np.array(ranges, float).T
    steps = (highs - lows) / (2 * top + 1)
    losses += _lost_resolution(rec, values, steps, variant) + lost.positions(rec) + renamed
    losses += lost.fields(rec) + lost.design(rec) + hidden_rank(rec, steps)
    signals = [
        _signal(label, f"{kind.upper()} channel{', bad' * bool(bad)}", unit, ends, top, per_record)
        | {"filters": _prefiltering(band)}
        for label, kind, bad, unit, ends, band in zip(
            names.values(),
            rec.kinds,
            access.bad_channels(rec),
            access.units(rec),
            ranges,
            passbands(rec),
            strict=True,
        )
    ]
    signals.append(
        _signal(f"{variant} Annotations", "", "", ("-1", "1"), top, notes.shape[1] // width)
    )

    with path.open("wb") as file:
        file.write(_header(variant, start, n_records, seconds, signals))
        step = max(1, limits.BLOCK // (per_record * len(values)))
        for first in range(0, n_records, step):
            taken = min(step, n_records - first)
            part = values[:, first * per_record : (first + taken) * per_record]
            part = np.pad(part, [(0, 0), (0, taken * per_record - part.shape[1])], "edge")
            stored = np.rint((part - lows[:, None]) / steps[:, None]).clip(0, 2 * top + 1) - top - 1
            by_record = stored.reshape(len(part), taken, -1).swapaxes(0, 1).astype("<i4", order="C")
            low_bytes = by_record.view("u1").reshape(taken, -1, 4)[..., :width].reshape(taken, -1)
            file.write(np.hstack([low_bytes, notes[first : first + taken]]).tobytes())


def _record_shape(n_samples: int, sfreq: float) -> tuple[int, str]:
    """Samples per record, and the record's duration in the 8 characters that the header has."""
    shortest = max(1, min(round(sfreq / 16), n_samples // _MOST_SHORT_RECORDS))
    counts = np.arange(shortest, max(int(10 * sfreq), shortest) + 1)
    durations = np.round(counts / sfreq, 6).clip(1e-6)
    error = np.abs(counts / durations / sfreq - 1)
    # A rate that was once stored in single precision is off by up to 6e-8.
    wrong = np.where(error < 6e-8, 0, error)
    padding = -n_samples % counts
    # From the last: the right rate, the right length or nearly, the rate to its last bit, 1 s.
    wishes = (np.abs(np.log(durations)), error > 0, np.ceil(10 * padding / sfreq), wrong)
    best = np.lexsort(wishes)[0]
    return int(counts[best]), edges.decimal(float(durations[best]), 6)


def _without_nan(rec: Recording, events: list[Event], losses: list[str]) -> NDArray[np.float32]:
    """Bridge missing values, and mark them bad where a good EEG or EOG channel has them."""
    broken = [
        row for row, samples in enumerate(access.samples(rec)) if not np.isfinite(samples).all()
    ]
    if not broken:
        return access.samples(rec)
    values, marked = access.samples(rec).copy(), np.zeros(rec.n_samples, bool)
    for row in broken:
        missing = ~np.isfinite(values[row])
        known = np.flatnonzero(~missing)
        values[row, missing] = (
            np.interp(np.flatnonzero(missing), known, values[row, known]) if len(known) else 0
        )
        if len(known) and row in access.good_rows(rec, "eeg", "eog"):
            marked |= missing
    events += [Event(a / rec.sfreq, (b - a) / rec.sfreq, "BAD_missing") for a, b in runs(marked)]
    marks = ", and marked bad" if marked.any() else ""
    losses.append(f"NaN (bridged in {listed(rec.names[row] for row in broken)}{marks})")
    return values


def _range(row: NDArray[np.float32], kind: str, top: int) -> tuple[str, str]:
    """Each channel gets its own range, so that an offset costs no resolution."""
    low, high = float(row.min()), float(row.max())
    if kind == "stim" and not (row % 1).any():  # codes stay exact
        if -top - 1 <= low and high <= top:
            return str(-top - 1), str(top)
        if low >= 0 and high <= 2 * top + 1:
            return "0", str(2 * top + 1)
    margin = max(1.0, abs(low) * 1e-6) if low == high else 0.0
    return _eight_characters(low - margin, ROUND_FLOOR), _eight_characters(
        high + margin, ROUND_CEILING
    )


def _eight_characters(number: float, rounding: str) -> str:
    """The nearest number that fits a field, with an exponent only where it must have one."""
    exact = Decimal(number)
    forms = [
        f"{exact.quantize(Decimal(10) ** -k, rounding):f}"
        for k in range(6, -1, -1)
        if abs(exact) < 10**8
    ]
    forms += [f"{Context(digits, rounding).create_decimal(exact):e}" for digits in (3, 2)]
    return next(form for form in forms if len(form) <= 8)


def _lost_resolution(
    rec: Recording, values: NDArray[np.float32], steps: NDArray[np.float64], variant: str
) -> list[str]:
    coarse = [
        row
        for row in access.of_kind(rec, "eeg", "eog")
        if steps[row] > _COARSE and np.ptp(values[row])
    ]
    if not coarse:
        return []
    worst = max(coarse, key=lambda row: steps[row])
    wider = "BDF or FIF" if variant == "EDF" else "FIF"
    return [
        f"the full resolution of {listed(rec.names[row] for row in coarse)} (a glitch or drift "
        f"spreads {rec.names[worst]} over {np.ptp(values[worst]):,.0f} µV, which leaves steps of "
        f"{steps[worst]:.2g} µV; write {wider} instead)"
    ]


def _annotations(
    events: list[Event],
    stretch: float,
    n_records: int,
    seconds: float,
    start: datetime | None,
    width: int,
) -> NDArray[np.uint8]:
    """The bytes of the annotation signal (records, bytes). Each record begins with its own time."""
    first = start.microsecond / 1e6 if start else 0.0
    texts = [f"+{edges.decimal(first + k * seconds, 6)}\x14\x14\0" for k in range(n_records)]
    for onset, duration, label, *_ in sorted(events, key=lambda event: event.onset):
        length = f"\x15{edges.decimal(duration * stretch, 7)}" if duration else ""
        record = min(int(onset * stretch / seconds), n_records - 1)
        when = edges.decimal(first + onset * stretch, 7)
        texts[record] += f"+{when}{length}\x14{lost.one_line(label) or ' '}\x14\0"
    encoded = [text.encode() for text in texts]
    size = math.ceil(max(map(len, encoded)) / width) * width
    padded = b"".join(text.ljust(size, b"\0") for text in encoded)
    return np.frombuffer(padded, np.uint8).reshape(-1, size)


def _prefiltering(band: Passband) -> str:
    """In the form that EDF+ recommends: `HP:0.1Hz LP:75Hz N:50Hz`."""
    stated = [("HP", band.highpass), ("LP", band.lowpass), *(("N", one) for one in band.notches)]
    words = [f"{key}:{edges.decimal(hertz, 6)}Hz" for key, hertz in stated if hertz]
    return " ".join(words[:5])  # more would not fit


def _signal(
    label: str, transducer: str, unit: str, ends: tuple[str, str], top: int, count: int
) -> dict[str, object]:
    given = (label, transducer, lost.as_ascii(unit)[:8], *ends, -top - 1, top, "", count, "")
    return dict(zip(SIGNAL_FIELDS, given, strict=True))


def _header(
    variant: str,
    start: datetime | None,
    n_records: int,
    seconds: str,
    signals: Sequence[Mapping[str, object]],
) -> bytes:
    day = f"{start:%d}-{MONTHS[start.month - 1]}-{start.year}" if start else "X"
    own = {
        "version": "\xffBIOSEMI" if variant == "BDF" else "0",
        "patient": "X X X X",
        "recording": f"Startdate {day} X X eogkit",
        "date": f"{start:%d.%m.%y}" if start else "01.01.85",
        "time": f"{start:%H.%M.%S}" if start else "00.00.00",
        "header size": 256 * (len(signals) + 1),
        "variant": f"{variant}+C",
        "number of records": n_records,
        "record duration": seconds,
        "number of signals": len(signals),
    }
    parts = [str(own[key]).ljust(size) for key, size in FILE_FIELDS.items()]
    parts += [str(one[key]).ljust(size) for key, size in SIGNAL_FIELDS.items() for one in signals]
    return "".join(parts).encode("latin-1")
