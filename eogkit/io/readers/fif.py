"""MNE's FIF, continuous or epoched.

MNE reads the description. Plainly stored samples are read here, which spares a copy in double
precision; all others are MNE's to read too.
"""

from __future__ import annotations

import gzip
import io
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray

from eogkit.io.discovery import later_parts

from .. import formats
from ..mne.escapes import restore_labels
from ..mne.objects import contents_of, gains_of
from ..parsing import limits
from ..parsing.contents import CUT_HEADER, Contents, Options, Refusal

_DIRECTORY_POINTER, _BLOCK_START, _BLOCK_END, _DATA_BUFFER, _EPOCH_DATA = 101, 104, 105, 300, 302
_EPOCHS_BLOCK = 373
_RAW_BLOCKS = {102, 112, 119}
_TYPES = {2: ">i2", 3: ">i4", 4: ">f4", 5: ">f8", 16: ">i2"}
_MATRIX = 0x4000_0000


@dataclass
class Survey:
    """What a walk over a file's tags finds."""

    blocks: set[int] = field(default_factory=set)
    #: The blocks that are never ended, as in a recording that stopped early.
    unfinished: list[int] = field(default_factory=list)
    #: The bytes up to the end of the last whole tag.
    whole: int = 0
    #: Place, size and type of each tag of samples.
    buffers: list[tuple[int, int, int]] = field(default_factory=list)


def read(path: Path, options: Options) -> Contents:
    """Read a file, and the others of a split recording."""
    survey = _survey(path)
    cut, epoched = bool(survey.unfinished), _EPOCHS_BLOCK in survey.blocks
    if cut and (epoched or not survey.buffers):
        raise Refusal("the file of epochs is cut short." if epoched else CUT_HEADER)
    if not epoched and not survey.blocks & _RAW_BLOCKS:
        raise Refusal("this FIF file holds neither continuous data nor epochs.")
    source: Any = _finished_copy(path, survey) if cut else path
    try:
        if epoched:
            found = mne.read_epochs(source, proj=False, preload=False, verbose="error")
        else:
            found = mne.io.read_raw_fif(source, allow_maxshield="yes", preload=cut, verbose="error")
    except (ValueError, FileNotFoundError) as error:
        if isinstance(error, ValueError) and "Split raw file" not in str(error):
            raise
        raise Refusal("the next part of this split recording is missing.") from error
    restore_labels(found)
    contents = contents_of(found, None if cut else _plain_samples(path, found, survey, epoched))
    if cut:
        contents.stopped_early()
    else:
        contents.companions = later_parts(path)
    return contents


def _is_packed(path: Path) -> bool:
    return formats.suffix(path).endswith(".gz")


def _open(path: Path) -> Any:
    return gzip.open(path) if _is_packed(path) else path.open("rb", buffering=0)


def _survey(path: Path) -> Survey:
    survey = Survey()
    with _open(path) as file:
        if formats.SIGNATURES.get(file.read(8)) != "fif":
            raise Refusal("the file does not begin as FIF does: it is cut off, or another format.")
        end = file.seek(0, io.SEEK_END)
        while (place := survey.whole) + 16 <= end:
            file.seek(place)
            kind, stored, size, following, first = struct.unpack(">5i", file.read(20).ljust(20))
            if size < 0:
                raise Refusal(f"the file is damaged at byte {place:,}.")
            if place + 16 + size > end:
                break
            if kind == _BLOCK_START:
                survey.blocks.add(first)
                survey.unfinished.append(first)
            elif kind == _BLOCK_END:
                del survey.unfinished[-1:]
            elif kind in (_DATA_BUFFER, _EPOCH_DATA):
                survey.buffers.append((place + 16, size, stored))
            survey.whole = max(following, place + 16 + size)
    if not survey.blocks:
        raise Refusal(CUT_HEADER)
    return survey


def _plain_samples(
    path: Path, found: Any, survey: Survey, epoched: bool
) -> NDArray[np.float32] | None:
    """The samples, if they are real numbers in this one file, with none skipped."""
    channels, length = found.info["chs"], len(found.times) if epoched else int(found.n_times)
    total = length * (len(found.events) if epoched else 1)
    types = {_TYPES.get(stored & ~_MATRIX) for _, _, stored in survey.buffers}
    if _is_packed(path) or len(types) != 1 or not (dtype := types.pop()):
        return None
    frame = len(channels) * np.dtype(dtype).itemsize
    # A matrix of epochs ends with its three dimensions and their count.
    if sum(size for _, size, _ in survey.buffers) != total * frame + 16 * epoched:
        return None
    scales = [one["cal"] * one.get("scale" if epoched else "range", 1.0) for one in channels]
    gains = gains_of(found) * np.array(scales, float)[:, None]
    counts = [length] * len(found.events) if epoched else [s // frame for _, s, _ in survey.buffers]
    values, start = limits.allocate(len(channels), total), 0
    with path.open("rb") as file:
        for k, count in enumerate(counts):
            file.seek(survey.buffers[0][0] + start * frame if epoched else survey.buffers[k][0])
            stored = np.frombuffer(file.read(count * frame), dtype)
            stored = stored.reshape(-1, count) if epoched else stored.reshape(count, -1).T
            np.multiply(stored, gains, out=values[:, start : start + count], casting="same_kind")
            start += count
    return values


def _finished_copy(path: Path, survey: Survey) -> io.BytesIO:
    """The whole tags of a file that stopped early, ended as a finished file would be."""
    limits.check_memory(6 * survey.whole)
    with _open(path) as file:
        copy = io.BytesIO(file.read(survey.whole))
    copy.seek(36)
    if struct.unpack(">i12x", copy.read(16)) == (_DIRECTORY_POINTER,):
        copy.write(struct.pack(">i", -1))  # the directory was to come last
    copy.seek(survey.whole)
    for depth, block in reversed(list(enumerate(survey.unfinished))):
        copy.write(struct.pack(">5i", _BLOCK_END, 3, 4, 0 if depth else -1, block))
    copy.seek(0)
    return copy
