"""The EEG structure in a MATLAB file, of format 5 or 7.3.

SciPy's reader of format 5 believes every tag, and a damaged one can crash the whole process. So
each variable is unpacked and checked before SciPy sees it.
"""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ..parsing import limits
from ..parsing.contents import Refusal

Fields = dict[str, Any]
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset([1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18])
#: How many elements of data follow the flags, shape and name in each class of matrix.
_DATA_PARTS = {4: 1, 5: 3, **dict.fromkeys(range(6, 16), 1)}
_CONTAINERS, _COMPLEX = (1, 2, 3), 0x800
_DAMAGED = "the file is damaged. Copy it again from its source."


def load_fields(path: Path, wanted: Collection[str]) -> Fields:
    """Some fields of the EEG structure, which a file holds whole or as separate variables.

    A structure array among them is a dictionary with a list for each of its fields.
    """
    with path.open("rb") as file:
        header = file.read(128)
    if header[126:] not in (b"IM", b"MI"):
        raise Refusal("this is no MATLAB file, as a data set is, or its header is cut off.")
    names = ["EEG", "ALLEEG", *wanted]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB objects in fields that are not used here
        is_hdf5 = header[124:126] == b"\0\2"
        fields = _load_hdf5(path, names) if is_hdf5 else _load_format_5(path, header, names)
    if "ALLEEG" in fields and "EEG" not in fields:
        raise Refusal("it holds several data sets. Save each on its own in EEGLAB.")
    while "EEG" in fields:
        fields = _as_dictionary(fields["EEG"])
    return {key: _as_dictionary(fields[key]) for key in wanted if key in fields}


def _as_dictionary(value: Any) -> Any:
    if not isinstance(value, np.ndarray) or not value.dtype.names:
        return value
    if value.ndim == 0:
        return {key: value[key].item() for key in value.dtype.names}
    return {key: value[key].ravel().tolist() for key in value.dtype.names}


def _load_hdf5(path: Path, names: list[str]) -> Fields:
    import h5py
    from pymatreader import read_mat

    with h5py.File(path) as file:  # a small file can declare an array of any size
        data = file.get("EEG", file).get("data")
        limits.check_memory(2 * getattr(data, "nbytes", 0) * ("data" in names))
    unused = [key for key in ("data", "icaact", "times", "urevent", "etc") if key not in names]
    return dict(read_mat(path, variable_names=names, ignore_fields=unused))


def _load_format_5(path: Path, header: bytes, names: list[str]) -> Fields:
    from scipy.io import loadmat

    tag, end = struct.Struct("<II" if header.endswith(b"IM") else ">II"), path.stat().st_size
    fields: Fields = {}
    with path.open("rb") as file:
        place = len(header)
        while place < end:
            file.seek(place)
            kind, size = tag.unpack(file.read(8).ljust(8, b"\xff"))
            if place + 8 + size > end:
                raise Refusal("the file is cut short or damaged. Copy it again from its source.")
            file.seek(place if kind == _MATRIX else place + 8)
            place += 8 + size
            variable = _unpack(file, place - file.tell(), kind, tag, names)
            if variable:
                _check_tags(variable, tag)
                source = io.BytesIO(header + variable)
                del variable
                fields |= loadmat(source, squeeze_me=True, variable_names=names)
    return fields


def _unpack(file: Any, size: int, kind: int, tag: struct.Struct, names: list[str]) -> bytes:
    """The next variable, or nothing if it has none of the `names`."""
    if kind not in (_MATRIX, _COMPRESSED):
        raise Refusal(_DAMAGED)
    first = file.read(min(size, 1024))
    file.seek(-len(first), io.SEEK_CUR)
    try:
        beginning = zlib.decompressobj().decompress(first, 128) if kind == _COMPRESSED else first
        if not any(name.encode() in beginning[:128] for name in names):
            return b""
        declared = 8 + tag.unpack_from(beginning)[1]
        if declared > 1100 * size + 1024:  # beyond what zlib can pack
            raise Refusal(_DAMAGED)
        limits.check_memory(2 * declared)
        if kind == _MATRIX:
            return bytes(file.read(size))
        unpacker = zlib.decompressobj()
        variable = unpacker.decompress(file.read(size), declared + 8)
    except zlib.error as error:
        raise Refusal(_DAMAGED) from error
    if len(variable) < declared:
        raise Refusal(_DAMAGED)
    return variable


def _check_tags(variable: bytes, tag: struct.Struct) -> None:
    """Every element must have a known type, end within the variable, and stand where it is due."""
    place, end, due, unpack = 0, len(variable), 0, tag.unpack_from
    while place + 8 <= end:
        kind, size = unpack(variable, place)
        place += 8
        if kind == _MATRIX:
            if due > 0 or place + size > end or 0 < size < 32:
                raise Refusal(_DAMAGED)
            if size:
                flags = unpack(variable, place + 8)[0]
                parts = _DATA_PARTS.get(flags & 255, 0)
                due = parts and 2 + parts + bool(flags & _COMPLEX)
                if flags & 255 in _CONTAINERS:
                    rows, columns = unpack(variable, place + 24)
                    if rows * columns > max(size, 2**16):
                        raise Refusal(_DAMAGED)
                place += 16
        elif kind & 0xFFFF in _PLAIN_TYPES:
            due -= 1
            place += 0 if kind >> 16 else size + -size % 8  # a short element is inside its tag
        else:
            raise Refusal(_DAMAGED)
    if due > 0 or place > end + 7:
        raise Refusal(_DAMAGED)
