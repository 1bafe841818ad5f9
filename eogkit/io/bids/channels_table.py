"""A derivative's `channels.tsv`: the rows of the source's, with what has changed since."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from eogkit.cleaning.preprocessing.after import interpolated_channels
from eogkit.cleaning.result import Result
from eogkit.recording import Recording, access

from ..edges import decimal
from ..header_now import passbands, references
from ..parsing.contents import kind_of_type
from ..parsing.decoding import read_table
from .processing import channel_remarks
from .sidecars import FILTER_COLUMNS

_TYPES = {"stim": "TRIG"}
_FIRST, _LAST = ("name", "type", "units"), ("status", "status_description")


def channels_table(result: Result, source: Path | None) -> pd.DataFrame:
    """A row for each channel of the cleaned recording."""
    rec, left_out = result.cleaned, _left_out(result)
    remarks, rows = left_out | channel_remarks(result), _stated_rows(rec, source)
    now = zip(rec.names, rec.kinds, access.units(rec), references(rec), strict=True)
    for row, (name, kind, unit, reference), marked in zip(
        rows, now, access.bad_channels(rec), strict=True
    ):
        # `RESP` and `VEOG` say more than our kinds do.
        if kind_of_type(row.get("type", "")) != kind:
            row["type"] = _TYPES.get(kind, kind.upper())
        row |= {"name": name, "units": unit or row.get("units", "")}
        row["status"] = "bad" if marked or name in left_out else "good"
        # Why the lab marked a channel says more than that it did.
        reason, remark = row.get("status_description", "n/a") or "n/a", remarks.get(name, "")
        if remark:
            row["status_description"] = remark if reason == "n/a" else f"{remark} ({reason})"
        row |= {"reference": reference} if reference else {}
        row |= {"sampling_frequency": decimal(rec.sfreq, 9)} if "sampling_frequency" in row else {}
    for row, band in zip(rows, passbands(rec), strict=True):
        edges = {"highpass": band.highpass, "lowpass": band.lowpass}
        row |= {FILTER_COLUMNS[key]: repr(float(hertz)) for key, hertz in edges.items() if hertz}
        if band.notches:
            notches = ", ".join(decimal(hertz, 9) for hertz in band.notches)
            row["notch"] = f"[{notches}]" if len(band.notches) > 1 else notches
    between = [key for row in rows for key in row if key not in _LAST]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*_FIRST, *between, *_LAST])))


def _left_out(result: Result) -> dict[str, str]:
    """A channel that the cleaning left out still holds its artifacts."""
    filled = interpolated_channels(result.cleaned)
    return {
        one.channel: one.reason
        for one in result.decomposition.exclusions
        if one.start is None and one.channel not in filled
    }


def _stated_rows(rec: Recording, source: Path | None) -> list[dict[str, str]]:
    """The source's row for each channel, under the name that it had there."""
    stated = read_table(source).to_dict("records") if source else []
    exact = {row["name"]: row for row in stated}
    loose = {name.strip(" .").lower(): row for name, row in exact.items()}
    renamed = rec.history[0].parameters.get("renamed", {}) if rec.history else {}
    earlier = {new: old for old, new in renamed.items()}
    names = [earlier.get(name, name) for name in rec.names]
    return [dict(exact.get(name) or loose.get(name.strip(" .").lower(), {})) for name in names]
