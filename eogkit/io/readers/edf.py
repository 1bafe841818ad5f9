"""EDF, EDF+ and BDF.

MNE closes the gaps of EDF+D and takes any file length on trust, and edfio refuses annotations
that are not UTF-8, so the records are read here.
"""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from eogkit.io.edf_layout import FILE_FIELDS, MONTHS, PADDING, SIGNAL_FIELDS
from eogkit.recording.names import KINDS

from ..parsing import limits
from ..parsing.contents import CUT_HEADER, Contents, Event, Options, Refusal
from ..parsing.decoding import decode_field
from . import records as record_data
from .records import INT24, Records, Signal

_ANNOTATIONS = re.compile(r"[EB]DF Annotations", re.IGNORECASE)
_ANNOTATION_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")
_FILTER = re.compile(r"\b(HP|LP|N|NOTCH): *(\d*[.,]?\d+) *(S\b|K|)")
_KIND = re.compile(rf"({'|'.join(KINDS)}) channel(, bad)?", re.IGNORECASE)


def read(path: Path, options: Options) -> Contents:
    """Read the whole records of a file."""
    header, fields, is_bdf = _read_header(path)
    signals, annotations, uncalibrated = list[Signal](), list[Signal](), list[str]()
    transducers, filters, place = [], [], 0
    for own in fields:
        signal = _signal(own, INT24 if is_bdf else "<i2", place, uncalibrated)
        place += signal.count * signal.width
        if _ANNOTATIONS.fullmatch(signal.name):
            annotations.append(signal)
        elif signal.count:
            signals.append(signal)
            transducers.append(own["transducer"])
            filters.append(_filters(own["filters"]))
    if not signals:
        raise Refusal("the file holds annotations but no signals.")
    limits.check_channels(len(signals))
    seconds = _number(header, "record duration")
    if seconds <= 0 and options.sfreq:
        seconds = record_data.common_count(signals) / options.sfreq
    if seconds <= 0:
        raise Refusal("its header gives no duration of a record. Give sfreq= (--sfreq).")

    promised = int(_number(header, "number of records"))
    records, extra = _find_records(path, 256 * (len(fields) + 1), place, promised, seconds)
    as_promised = records.count == promised and not extra
    if not as_promised:
        record_data.check_alignment(records, signals[0])
    stamps, events = _read_annotations(records, annotations)
    gapped = header["variant"][3:5] == "+D"
    if annotations and np.isnan(stamps).any() and (gapped or not as_promised):
        raise Refusal(
            f"the file is damaged: record {np.isnan(stamps).argmax() + 1} has no time stamp. "
            "Copy it again from its source."
        )
    first = float(np.nan_to_num(stamps[0]))
    slack = 0.5 * seconds / (record_data.common_count(signals) if gapped else 1)
    runs, overlap = _runs(stamps - first, seconds, slack, gapped)

    contents = record_data.read_signals(records, signals, runs)
    contents.events = [event._replace(onset=event.onset - first) for event in events]
    contents.filters, start = dict(enumerate(filters)), _start(header)
    contents.start = start and start + timedelta(seconds=first)
    record_data.warn_of_calibration(contents, uncalibrated)
    if overlap:
        contents.warning("The time stamps of some records overlap, so later events may be off.")
    if promised <= 0:
        contents.warning(
            "The header's number of records was never filled in, as when a recording is not "
            f"closed properly. The {records.count} whole records were read."
        )
    elif records.count < promised:
        contents.stopped_early(promised * seconds)
    elif extra:
        contents.warning(
            f"The file is {extra:,} bytes longer than its header says. Its {promised} records were "
            "read, and what follows them was left out."
        )
    elif records.count > promised:
        contents.warning(f"The header says {promised} records; all {records.count} were read.")
    for row, transducer in enumerate(transducers):
        if stated := _KIND.fullmatch(transducer):
            contents.kinds[row] = stated[1].lower()
            contents.bad |= {row} if stated[2] else set()
        if is_bdf and _is_status(contents.names[row]):
            _mask_status(contents, row)
    _trim_padding(contents)
    return contents


def _read_header(path: Path) -> tuple[dict[str, str], list[dict[str, str]], bool]:
    with path.open("rb") as file:
        raw = file.read(256)
        is_bdf = raw[1:8] == b"BIOSEMI"
        if not is_bdf and not (
            raw[:8].strip(b" \0") in (b"0", b"1") or b"\xffBIOSEMI".startswith(raw)
        ):
            raise Refusal("the file does not begin as EDF or BDF does. It is in another format.")
        if len(raw) < 256:
            raise Refusal(CUT_HEADER)
        (header,) = _fields(raw, FILE_FIELDS, 1)
        count = int(_number(header, "number of signals"))
        if count != limits.MAX_CHANNELS + 1:  # one signal may be the annotations
            limits.check_channels(count)
        raw = file.read(256 * count)
    if len(raw) < 256 * count:
        raise Refusal(CUT_HEADER)
    return header, _fields(raw, SIGNAL_FIELDS, count), is_bdf


def _fields(raw: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """A header holds each field for all signals before the next field."""
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    place = 0
    for key, width in widths.items():
        for row in rows:
            row[key] = decode_field(raw[place : place + width])
            place += width
    return rows


def _number(fields: dict[str, str], key: str) -> float:
    with suppress(ValueError):
        if np.isfinite(number := float(fields[key].replace(",", "."))):
            return number
    whose = f" of {fields['label']}" if "label" in fields else ""
    raise Refusal(f"its header is damaged: the {key}{whose} is {fields[key]!r}, not a number.")


def _signal(fields: dict[str, str], dtype: str, place: int, uncalibrated: list[str]) -> Signal:
    name, count = fields["label"], _number(fields, "samples per record")
    if count < 0 or count % 1:
        raise Refusal(f"its header is damaged: {name} has {count:g} samples per record.")
    if _ANNOTATIONS.fullmatch(name) or (dtype == INT24 and _is_status(name)):
        return Signal(name, "", int(count), dtype, place)
    physical, digital = (
        [_number(fields, f"{which} {end}") for end in ("minimum", "maximum")]
        for which in ("physical", "digital")
    )
    scale = record_data.calibration(name, physical, digital, uncalibrated)
    return Signal(name, fields["unit"], int(count), dtype, place, *scale)


def _filters(text: str) -> dict[str, float]:
    """From `HP:0.1Hz LP:75Hz N:50Hz`. `DC` is no filter, and a time constant gives an edge."""
    found = {}
    for key, number, unit in _FILTER.findall(text.upper()):
        if value := float(number.replace(",", ".")):
            hertz = 1 / (2 * np.pi * value) if unit == "S" else value * (1e3 if unit == "K" else 1)
            found[{"HP": "highpass", "LP": "lowpass"}.get(key, "notch")] = hertz
    return found


def _find_records(
    path: Path, first_byte: int, size: int, promised: int, seconds: float
) -> tuple[Records, int]:
    """The whole records that are there, and how many bytes after the promised ones are none."""
    length = path.stat().st_size - first_byte
    (count, rest), extra = divmod(length, size), length - promised * size
    if promised > 0 and extra > 0 and (rest or _is_filler(path, extra)):
        if _has_converted_line_ends(path):
            raise Refusal(
                f"the file is damaged: it is {extra:,} bytes longer than its header says. A "
                "transfer in text mode has converted its line ends. Copy it again from its source."
            )
        return Records(path, first_byte, size, promised, seconds), extra
    if not count:
        raise Refusal("the file ends before its first data record does, so it holds no samples.")
    return Records(path, first_byte, size, count, seconds), 0


def _is_filler(path: Path, n_bytes: int) -> bool:
    """Whether the last bytes are all alike."""
    tail = np.memmap(path, np.uint8, "r")[-n_bytes:]
    return bool(tail.min() == tail.max())


def _has_converted_line_ends(path: Path) -> bool:
    """Whether a carriage return precedes every line feed, as it does one in 256 among samples."""
    whole, found = np.memmap(path, np.uint8, "r"), False
    for start in range(1, len(whole), limits.BLOCK):
        feeds = start + np.flatnonzero(whole[start : start + limits.BLOCK] == ord("\n"))
        if (whole[feeds - 1] != ord("\r")).any():
            return False
        found |= bool((feeds < len(whole) - 1).any())
    return found


def _read_annotations(records: Records, signals: list[Signal]) -> tuple[np.ndarray, list[Event]]:
    """The time stamp of each record, NaN where it has none, and the events."""
    stamps, events = np.full(records.count, np.nan), []
    for signal in signals:
        length = signal.count * signal.width
        raw = records.bytes_at(signal.place, length).tobytes()
        for record in range(records.count):
            for found in _ANNOTATION_LIST.finditer(raw, record * length, (record + 1) * length):
                if signal is signals[0] and found.start() == record * length:
                    stamps[record] = float(found[1])
                events += [
                    Event(float(found[1]), float(b"0" + (found[2] or b"")), decode_field(text))
                    for text in found[3].split(b"\x14")
                    if text
                ]
    return stamps, events


def _runs(
    stamps: np.ndarray, seconds: float, slack: float, gapped: bool
) -> tuple[list[tuple[int, int, float]], bool]:
    """The gapless runs of records, and whether any overlap.

    A file that calls itself continuous is believed unless its stamps clearly jump forward.
    """
    jumps = np.diff(stamps) - seconds
    if not gapped and not (jumps > -slack).all():
        return [], False
    starts = [0, *(np.flatnonzero(np.abs(jumps) > slack) + 1).tolist()]
    runs, free_from = [], 0.0
    for first, last in zip(starts, [*starts[1:], len(stamps)], strict=True):
        onset = max(free_from, float(stamps[first]))
        runs.append((first, last, onset))
        free_from = onset + (last - first) * seconds
    return runs, bool((jumps < -slack).any())


def _start(header: dict[str, str]) -> datetime | None:
    stated = re.match(r"Startdate (?:(X)|(\d\d)-([A-Z]{3})-(\d{4}))", header["recording"])
    if stated and stated[1]:
        return None
    try:
        day, month, year = (
            int(part) if part.isdigit() else 0 for part in re.findall(r"\w+", header["date"])
        )
        year += 1900 if year >= 85 else 2000
        if stated:
            day, month, year = int(stated[2]), MONTHS.index(stated[3]) + 1, int(stated[4])
        hour, minute, second = map(int, re.findall(r"\d+", header["time"]))
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _is_status(name: str) -> bool:
    return name.lower() == "status"


def _mask_status(contents: Contents, row: int) -> None:
    """BioSemi keeps triggers in bits 0–15, sets bit 16 after a pause, and its own state above."""
    bits = contents.values[row].astype(np.int32)
    contents.values[row] = bits & 0xFFFF
    for sample in np.flatnonzero(np.diff(bits >> 16 & 1) > 0) + 1:
        if len(contents.segments) == 1:
            contents.events.append(Event(sample / contents.sfreq, 0.0, "boundary"))


def _trim_padding(contents: Contents) -> None:
    """Take off the samples with which `write` fills the last record."""
    for event in [event for event in contents.events if event.label == PADDING]:
        stop, last = round(event.onset * contents.sfreq), contents.segments[-1]
        reaches_end = round((event.onset + event.duration) * contents.sfreq) >= last.stop
        if len(contents.segments) == 1 and reaches_end and 0 < stop < last.stop:
            contents.values = np.ascontiguousarray(contents.values[:, :stop])
            contents.segments = [last._replace(stop=stop)]
            contents.events.remove(event)
