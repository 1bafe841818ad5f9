"""BrainVision, in 32-bit floats. pybv writes neither segments nor positions."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from eogkit.recording import Recording, access

from .. import edges
from ..header_now import references
from ..parsing import limits
from ..parsing.contents import Event, listed
from ..rank import hidden_rank
from . import losses as lost

_NEW_SEGMENT = "New Segment"
_EOG_TO_MNE = ("HEOGL", "HEOGR", "VEOGb")


def write(rec: Recording, path: Path, losses: list[str]) -> None:
    """Write the header, the markers and the samples."""
    data, markers = path.with_suffix(".eeg"), path.with_suffix(".vmrk")
    write_multiplexed(rec, data)
    common = ["", "[Common Infos]", "Codepage=UTF-8", f"DataFile={data.name}"]
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        *common,
        f"MarkerFile={markers.name}",
    ]
    _write_lines(path, header + _description(rec))
    _write_lines(
        markers,
        ["Brain Vision Data Exchange Marker File, Version 1.0", *common, *_markers(rec, losses)],
    )
    losses += lost.fields(rec) + lost.design(rec) + hidden_rank(rec) + _types_in_mne(rec)


def _types_in_mne(rec: Recording) -> list[str]:
    """The format has no channel types. Where some have a position, MNE takes the rest for misc."""
    placed = np.isfinite(access.positions(rec)[:, 0])
    rows = [row for row in access.of_kind(rec, "eeg", "eog") if placed.any() and not placed[row]]
    if not (names := [rec.names[row] for row in rows if rec.names[row] not in _EOG_TO_MNE]):
        return []
    eog = [rec.names[row] for row in access.of_kind(rec, "eog")]
    remedy = f"give it eog={eog}" if set(names) <= set(eog) else "set their types there"
    return [
        lost.InSidecars(f"channel types for MNE, which reads {listed(names)} as misc ({remedy})")
    ]


def write_multiplexed(rec: Recording, path: Path) -> None:
    """Write 32-bit floats, time point by time point."""
    step = max(limits.BLOCK // len(rec.names), 1)
    with path.open("wb") as file:
        for start in range(0, rec.n_samples, step):
            file.write(access.samples(rec)[:, start : start + step].T.astype("<f4").tobytes())


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", "utf-8", newline="\r\n")


def _field(text: str) -> str:
    return lost.one_line(text).replace(",", "\\1")


def _description(rec: Recording) -> list[str]:
    lines = [
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(rec.names)}",
        f"DataPoints={rec.n_samples}",
        f"SamplingInterval={np.format_float_positional(1e6 / rec.sfreq, trim='-')}",
    ]
    if edges.is_epoched(rec):
        lines += [
            "SegmentationType=MARKERBASED",
            f"SegmentDataPoints={access.segments(rec)[0].stop}",
        ]
    lines += ["", "[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32", "", "[Channel Infos]"]
    channels = zip(rec.names, references(rec), access.units(rec), strict=True)
    for k, (name, reference, unit) in enumerate(channels, 1):
        lines.append(f"Ch{k}={_field(name)},{_field(reference)},1,{_field(unit) or 'n/a'}")
    if np.isfinite(access.positions(rec)).any():
        lines += ["", "[Coordinates]"]
        for k, (x, y, z) in enumerate(np.nan_to_num(access.positions(rec)), 1):
            # On the left the angle from the vertex is negative, and the other stays within ±90°.
            side = -1 if x < 0 else 1
            angles = np.degrees(
                [side * np.arctan2(np.hypot(x, y), z), np.arctan2(side * y, abs(x))]
            )
            numbers = (1e3 * np.linalg.norm([x, y, z]), *angles)
            lines.append(f"Ch{k}={','.join(edges.decimal(float(one), 4) for one in numbers)}")
    bad = ",".join(str(row + 1) for row in np.flatnonzero(access.bad_channels(rec)))
    return [
        *lines,
        "",
        "[Comment]",
        f"Channel kinds={','.join(rec.kinds)}",
        f"Bad channel numbers={bad}",
    ]


def _markers(rec: Recording, losses: list[str]) -> list[str]:
    """A label `type/description` is stored as both. Any other is a comment, and a note says so."""
    events = edges.joined_events(rec, losses)
    typed = all(event.label.find("/") > 0 for event in events)
    date = f",{rec.start.year:04}{rec.start:%m%d%H%M%S%f}" if rec.start else ""
    entries = []

    def add(event: Event, kind: str, description: str, extra: str = "") -> None:
        sample = min(int(event.onset * rec.sfreq + 0.5), rec.n_samples - 1)
        size = max(round(event.duration * rec.sfreq), 1)
        fields = f"{_field(kind)},{_field(description)},{sample + 1},{size}"
        for channel in [rec.names.index(name) + 1 for name in event.channels] or [0]:
            entries.append((sample, f"{fields},{channel}{extra}"))

    for segment, gap in zip(access.segments(rec), edges.gaps_before(rec), strict=True):
        edge = Event(segment.start / rec.sfreq, 0, "")
        add(edge, _NEW_SEGMENT, "", "" if segment.start else date)
        if gap:
            add(edge, "Comment", edges.gap_label(gap))
        if segment.tmin is not None:
            zero = -segment.tmin * rec.sfreq
            if 0 <= round(zero) < segment.stop - segment.start and abs(zero - round(zero)) < 1e-6:
                add(edge._replace(onset=edge.onset - segment.tmin), "Time 0", "")
            else:
                add(edge, "Comment", edges.trial_label(segment.tmin))
    for event in events:
        if typed or event.label.startswith(("Stimulus/", "Response/", "Bad Interval/")):
            add(event, *event.label.split("/", 1))
        else:
            add(event, "Bad Interval" if event.is_bad else "Comment", event.label)
    entries.sort(key=lambda entry: entry[0])
    note = [] if typed else ["", "[Comment]", "Plain labels=yes"]
    return [
        *note,
        "",
        "[Marker Infos]",
        *(f"Mk{k}={text}" for k, (_, text) in enumerate(entries, 1)),
    ]
