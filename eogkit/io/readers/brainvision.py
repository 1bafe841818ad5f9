"""BrainVision: a header, a marker file and the samples, in any of their layouts.

MNE cannot read vectorised text, and takes a vectorised file that was cut short for a whole one.
"""

from __future__ import annotations

import io
import re
from bisect import bisect_right
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eogkit.recording.names import KINDS
from eogkit.recording.positions import from_angles

from .. import edges
from ..parsing import limits
from ..parsing.assembly import unique_names
from ..parsing.contents import Contents, Event, Options, Refusal, companion, find_companion
from ..parsing.decoding import decode
from . import frames

Sections = dict[str, dict[str, str]]
_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_NO_MARKERS = "so there are no events, and pauses in the recording are not known."
_COMPANIONS = {"datafile": [".eeg", ".dat", ".seg"], "markerfile": [".vmrk"]}


def companions(path: Path) -> list[Path]:
    """The data and marker files that are there."""
    common = _sections(path, None).get("common infos", {})
    found = (companion(path, common.get(key, ""), ends) for key, ends in _COMPANIONS.items())
    return [one for one in found if one]


def read(path: Path, options: Options) -> Contents:
    """Read the three files."""
    header, notes = _sections(path, options.encoding), list[str]()
    common = header.get("common infos", {})
    if not common:
        raise Refusal("this is no BrainVision header, or it is cut off: it has no [Common Infos].")
    if common.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise Refusal(f"it holds {common['datatype']} data. Export the signals over time instead.")
    count = int(_number(common, "NumberOfChannels"))
    limits.check_channels(count)
    channels = _channels(header.get("channel infos", {}), count)
    gains = np.array([_number({"resolution": entry[2] or "1"}, "Resolution") for entry in channels])
    interval = _number(common, "SamplingInterval")
    sfreq = 1e6 / interval if interval > 0 else options.sfreq or 0.0
    limits.check_rate(options.sfreq or sfreq)
    named = {key: common[key].replace("$b", path.stem) for key in _COMPANIONS if common.get(key)}
    files = {
        key: find_companion(path, name, _COMPANIONS[key], key[:-4], notes)
        for key, name in named.items()
        if key == "datafile" or companion(path, name, _COMPANIONS[key])
    }
    if "datafile" not in files:
        raise Refusal("its header is damaged or cut off: it names no DataFile.")

    promised = int(_number(common, "DataPoints", 0))
    vectorised = common.get("dataorientation", "").upper() == "VECTORIZED"
    is_text = (
        common.get("dataformat", "ASCII" if "ascii infos" in header else "").upper() == "ASCII"
    )
    values, cut = (_read_text if is_text else _read_binary)(
        files["datafile"], header, gains, vectorised, promised
    )
    names, units = [entry[0] for entry in channels], [entry[3] or "µV" for entry in channels]
    contents = Contents(values, sfreq, names, units, companions=list(files.values()), notes=notes)
    contents.references = {row: entry[1] for row, entry in enumerate(channels)}
    contents.positions = _positions(header.get("coordinates", {}), count)
    if "INT" in header.get("binary infos", {}).get("binaryformat", "").upper() and not is_text:
        contents.steps = dict(enumerate(gains.tolist()))
    _apply_comment(header.get("comment", {}), contents)
    n_samples = values.shape[1]
    if "markerfile" in files:
        cut |= _add_markers(files["markerfile"], options.encoding, contents) > n_samples
    elif "markerfile" in named:
        contents.warning(f"The marker file {named['markerfile']} is missing, {_NO_MARKERS}")
    if common.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED":
        length = max(int(_number(common, "SegmentDataPoints", 0)), 0) or n_samples
        contents.events += [Event(k / sfreq, 0, "boundary") for k in range(0, n_samples, length)]
    _mark_trials(contents)
    if cut or n_samples < promised:
        contents.stopped_early(promised / sfreq)
    elif n_samples > promised > 0:
        contents.warning(f"The header says {promised} samples; all {n_samples} were read.")
    return contents


def _sections(path: Path, encoding: str | None) -> Sections:
    """Keys and section names in lower case. Free text, as under [Comment], is passed over."""
    limits.check_memory(8 * path.stat().st_size)
    sections: Sections = {}
    current: dict[str, str] = {}
    for line in decode(path.read_bytes(), encoding)[0].split("\n"):
        if title := re.fullmatch(r"\s*\[(.+)\]\s*", line):
            current = sections.setdefault(title[1].lower(), {})
        elif "=" in line and not line.startswith(";"):
            key, _, value = line.partition("=")
            current.setdefault(key.strip().lower(), value.strip())
    return sections


def _number(section: dict[str, str], key: str, default: float | None = None) -> float:
    text = section.get(key.lower())
    if not text and default is not None:
        return default
    with suppress(ValueError):
        if np.isfinite(number := float((text or "").replace(",", "."))):
            return number
    what = "missing" if text is None else f"{text!r}, not a number"
    raise Refusal(f"its header is damaged or cut off: {key} is {what}.")


def _entry(line: str, length: int) -> list[str]:
    return [part.replace("\\1", ",").strip() for part in line.split(",")] + [""] * length


def _channels(section: dict[str, str], count: int) -> list[list[str]]:
    """Name, reference, resolution and unit of each channel."""
    listed = {key for key in section if re.fullmatch(r"ch\d+", key)}
    if listed != {f"ch{k + 1}" for k in range(count)}:
        raise Refusal(
            f"its header is damaged or cut off: it counts {count} channels and lists {len(listed)}."
        )
    return [_entry(section[f"ch{k + 1}"], 4) for k in range(count)]


def _read_binary(
    path: Path, header: Sections, gains: NDArray[np.float64], vectorised: bool, promised: int
) -> tuple[NDArray[np.float32], bool]:
    """The samples, and whether the last time point is cut."""
    binary = header.get("binary infos", {})
    stated = binary.get("binaryformat", "").upper()
    if stated not in _TYPES:
        raise Refusal(
            f"its BinaryFormat is {stated or 'missing'}; eogkit reads {', '.join(_TYPES)}."
        )
    if _number(binary, "SegmentHeaderSize", 0) or _number(binary, "ChannelOffset", 0):
        raise Refusal("its data file has headers between the samples. Export it without them.")
    order = ">" if binary.get("usebigendianorder", "").upper() == "YES" else "<"
    dtype, offset = np.dtype(order + _TYPES[stated]), int(_number(binary, "DataOffset", 0))
    n_bytes = max(path.stat().st_size - offset - int(_number(binary, "TrailerSize", 0)), 0)
    n_samples, rest = divmod(n_bytes, dtype.itemsize * len(gains))
    # Where channel follows channel, a wrong length would shift every channel but the first.
    unsound = (
        (rest or 0 < promised != n_samples) if vectorised else (rest and 0 < promised <= n_samples)
    )
    if unsound:
        raise Refusal(
            f"its data file {path.name} is damaged or cut short: {n_bytes:,} bytes do not fit the "
            "channels and samples of the header. Copy it again from its source."
        )
    reader = frames.read_vectorised if vectorised else frames.read_multiplexed
    return reader(path, dtype, (len(gains), n_samples), offset=offset, gains=gains), bool(rest)


def _read_text(
    path: Path, header: Sections, gains: NDArray[np.float64], vectorised: bool, promised: int
) -> tuple[NDArray[np.float32], bool]:
    limits.check_memory(6 * path.stat().st_size)
    infos = header.get("ascii infos", {})
    skip_lines, skip = (int(_number(infos, key, 0)) for key in ("SkipLines", "SkipColumns"))
    text = decode(path.read_bytes())[0].split("\n", skip_lines)[-1]
    text = text.replace(",", "." if infos.get("decimalsymbol") == "," else " ").replace(";", " ")
    damaged = f"its data file {path.name} is damaged or cut short"
    if vectorised:
        lines = [line for line in text.split("\n") if line.strip()]
        rows = []
        for words in map(str.split, lines):
            # A channel's name in the first column may hold spaces, so count from the end.
            first = max(skip, len(words) - promised) if promised and skip else skip
            rows.append(np.array(words[first:], float))
        if len(rows) != len(gains) or {len(row) for row in rows} != {promised or len(rows[0])}:
            raise Refusal(f"{damaged}: it lacks one full line for each of {len(gains)} channels.")
        return frames.as_rows(np.array(rows) * gains[:, None]), False
    table = pd.read_csv(io.BytesIO(text.encode()), sep=r"\s+", header=None).iloc[:, skip:]
    complete = table.notna().all(axis=1).to_numpy()
    if table.shape[1] != len(gains) or not (complete[:-1].all() or "nan" in text.lower()):
        raise Refusal(f"{damaged}: not every line has a value for each of {len(gains)} channels.")
    cut = not text.endswith("\n") and (not complete[-1] or len(table) < promised)
    return frames.as_rows((table.iloc[: len(table) - cut].to_numpy(float) * gains).T), cut


def _positions(section: dict[str, str], count: int) -> NDArray[np.float64]:
    spherical = np.zeros((count, 3))
    for row in range(count):
        with suppress(ValueError):
            spherical[row] = [float(part) for part in section.get(f"ch{row + 1}", "").split(",")]
    return spherical[:, :1] * from_angles(spherical[:, 1], spherical[:, 2])


def _apply_comment(section: dict[str, str], contents: Contents) -> None:
    """The format has no place for kinds and bad channels, so `write` lists them as a comment."""
    kinds = section.get("channel kinds", "").split(",")
    if len(kinds) == len(contents.names) and set(kinds) <= set(KINDS):
        contents.kinds = dict(enumerate(kinds))
        contents.bad = {
            int(k) - 1 for k in re.findall(r"\d+", section.get("bad channel numbers", ""))
        }


def _add_markers(path: Path, encoding: str | None, contents: Contents) -> int:
    """Add the markers as events, labelled `type/description` as in MNE. Returns the last sample."""
    sections, last = _sections(path, encoding), 0
    if "marker infos" not in sections and "common infos" not in sections:
        if sections or len(path.read_bytes().strip(b" \t\r\n\0").splitlines()) > 1:
            raise Refusal(f"its marker file {path.name} is damaged.")
        contents.warning(f"The marker file {path.name} is empty, {_NO_MARKERS}")
    plain = sections.get("comment", {}).get("plain labels") == "yes"
    names = unique_names(contents.names, [])
    for key, line in sections.get("marker infos", {}).items():
        kind, description, *rest = _entry(line, 6)
        try:
            sample, size = max(float(rest[0]) - 1, 0), float(rest[1] or 1)
        except ValueError:
            raise Refusal(f"its marker file {path.name} is damaged or cut off at {key}.") from None
        label = "boundary" if kind == "New Segment" else f"{kind}/{description}"
        if plain and (
            kind == "Comment" or (kind == "Bad Interval" and description[:3].lower() == "bad")
        ):
            label = description
        if label == "boundary" and sample == 0:
            with suppress(ValueError):
                contents.start = datetime.strptime(rest[3], "%Y%m%d%H%M%S%f")
        event = Event(sample / contents.sfreq, size / contents.sfreq, label)
        # A marker that has no duration has the size 1.
        event = event if size > 1 or event.is_bad else event._replace(duration=0)
        row = int(rest[2]) - 1 if rest[2].isdecimal() else -1
        if 0 <= row < len(names) and not (edges.is_edge(label) or kind == "Time 0"):
            if event.is_bad and sample == 0 and size >= contents.values.shape[1]:
                contents.bad.add(row)
            event = event._replace(label=label + edges.CHANNEL_MARK + names[row])
        contents.events.append(event)
        last = max(last, int(sample))
    return last


def _mark_trials(contents: Contents) -> None:
    """A segment with a `Time 0` marker is a trial."""
    starts = sorted({0.0, *(event.onset for event in contents.events if event.label == "boundary")})
    for k, event in enumerate(contents.events):
        if event.label.startswith("Time 0/"):
            start = starts[bisect_right(starts, event.onset) - 1]
            contents.events[k] = Event(start, 0, edges.trial_label(start - event.onset))
