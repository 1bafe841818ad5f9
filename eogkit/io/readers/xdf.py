"""XDF, as LabRecorder writes it: one stream of EEG, and the marker streams as events."""

from __future__ import annotations

import gzip
import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from eogkit.errors import InputError
from eogkit.recording.timeline import sample_times

from .. import edges
from ..parsing import limits
from ..parsing.contents import CUT_HEADER, Contents, Event, Options, Refusal, kind_of_type, listed
from . import clock
from .frames import as_rows

Stream = dict[str, Any]
_SAMPLES = 3


def read(path: Path, options: Options) -> Contents:
    """Read the EEG stream, or the one that the `stream` option names."""
    source, cut = _whole_chunks(path)
    with source, _errors_logged() as errors:
        streams, _ = pyxdf.load_xdf(source, dejitter_timestamps=False)
    if errors:
        raise Refusal(f"the file is damaged ({errors[0].partition(', scanning')[0]}).")
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    signals = [stream for stream in streams if not _is_markers(stream)]
    if cut and not signals:
        raise Refusal(CUT_HEADER)
    chosen = _choose(signals, options.stream, path.name)

    values = as_rows(chosen["time_series"].T)
    described = _field(_field(_field(chosen["info"], "desc"), "channels"), "channel", whole=True)
    channels = described if len(described or ()) == len(values) else [{}] * len(values)
    names, units, types = (
        [str(_field(channel, key) or "") for channel in channels]
        for key in ("label", "unit", "type")
    )
    timing = clock.fit(chosen["time_stamps"])
    contents = Contents(values, float(_field(chosen["info"], "nominal_srate")), names, units)
    contents.trust_kinds(kind_of_type(stated, free_text=True) for stated in types)
    clock.reconcile(contents, timing, options.sfreq, "The stream's header")
    if len(signals) > 1:
        contents.notes.append(
            f"The stream {_title(chosen)} was read, of {listed(map(_title, signals))}. "
            "For another, give stream= (--stream)."
        )

    # A marker goes to the sample that was taken when it was sent, whatever the rate is said to be.
    stamps, times = timing.smooth, sample_times(contents.segments, contents.sfreq)
    for stream in filter(_is_markers, streams):
        sent = stream["time_stamps"]
        onsets = np.interp(sent, stamps, times) + (sent - np.clip(sent, stamps[0], stamps[-1]))
        for onset, cells in zip(onsets, stream["time_series"], strict=True):
            words = [
                cell if isinstance(cell, str) else edges.decimal(float(cell), 6) for cell in cells
            ]
            if label := " ".join(words).strip():
                contents.events.append(Event(float(onset), 0.0, label))
    if cut:
        contents.stopped_early()
    return contents


def _whole_chunks(path: Path) -> tuple[Any, bool]:
    """The file up to its last whole chunk, and whether there was more.

    pyxdf fills a chunk that was cut short with repeats of its last sample, without a word.
    """
    with path.open("rb") as file:
        packed = file.read(2) == b"\x1f\x8b"
    with gzip.open(path) if packed else path.open("rb") as file:
        end = file.seek(0, io.SEEK_END)
        limits.check_memory(4 * end)
        file.seek(0)
        raw = file.read()
    if raw[:4] != b"XDF:":
        raise Refusal("the file does not begin as XDF does. It is in another format.")
    place, has_samples = 4, False
    while place < end:
        if raw[place] not in (1, 4, 8):
            if not raw[place:].strip(b"\0"):  # space that was reserved and never written
                break
            raise Refusal(f"the file is damaged at byte {place:,}.")
        length, body = _count(raw, place)
        if body + length > end:
            break
        if raw[body : body + 1] == bytes([_SAMPLES]):
            has_samples = True
            if length < 8 or _count(raw, body + 6)[0] > length:
                raise Refusal(f"the file is damaged at byte {place:,}.")
        place = body + length
    if not has_samples:
        raise Refusal(CUT_HEADER if place < end else "the file has a header but no samples.")
    return io.BytesIO(raw[:place]), place < end


def _count(raw: bytes, place: int) -> tuple[int, int]:
    """A number that is preceded by its own length in bytes, and the place after it."""
    after = place + 1 + raw[place]
    return int.from_bytes(raw[place + 1 : after], "little"), after


@contextmanager
def _errors_logged() -> Iterator[list[str]]:
    """pyxdf logs damage and reads on. Collect that, and keep its other chatter quiet."""
    errors: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and "footer" not in record.getMessage():
            errors.append(record.getMessage())
        return False

    logger = logging.getLogger(pyxdf.load_xdf.__module__)
    logger.addFilter(collect)
    try:
        yield errors
    finally:
        logger.removeFilter(collect)


def _field(node: Any, key: str, *, whole: bool = False) -> Any:
    """A child in a stream's XML header, where every child is a list."""
    children = node.get(key) if isinstance(node, dict) else None
    return children if whole or not children else children[0]


def _type(stream: Stream) -> str:
    return str(_field(stream["info"], "type") or "").lower()


def _is_markers(stream: Stream) -> bool:
    if _field(stream["info"], "channel_format") == "string":
        return True
    irregular = float(_field(stream["info"], "nominal_srate")) == 0
    return irregular and any(word in _type(stream) for word in ("mark", "trig", "event", "stim"))


def _title(stream: Stream) -> str:
    return f"{_field(stream['info'], 'name')} ({stream['info']['stream_id']})"


def _choose(signals: list[Stream], wanted: str | int | None, name: str) -> Stream:
    if not signals:
        raise Refusal("it has no stream of signals, only markers.")
    if wanted is None:
        fitting = [one for one in signals if _type(one) in ("eeg", "exg")] or signals
    else:
        fitting = [
            one
            for one in signals
            if str(wanted) in (_field(one["info"], "name"), str(one["info"]["stream_id"]))
        ]
    if len(fitting) != 1:
        cause = "several streams could be the EEG" if fitting else f"it has no stream {wanted!r}"
        raise InputError(
            f"{name}: {cause}. Give stream= (--stream) with the name or number of one: "
            f"{listed(map(_title, fitting or signals), 24)}."
        )
    return fitting[0]
