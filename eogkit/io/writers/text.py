"""A plain table with a header and a row per sample, which any spreadsheet or script opens."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from eogkit.io.readers.cells import MISSING
from eogkit.io.readers.text import SEPARATOR
from eogkit.recording import Recording, access

from .. import edges, formats
from ..parsing import limits
from ..parsing.contents import listed
from ..rank import hidden_rank
from ..spreadsheets import inert
from . import losses as lost


def write(rec: Recording, path: Path, losses: list[str]) -> None:
    """Write time in seconds, the channels in µV, and columns for segments and events if needed."""
    lengths = [segment.stop - segment.start for segment in access.segments(rec)]
    numbers = np.repeat(np.arange(len(lengths)), lengths)
    tmins = {segment.tmin for segment in access.segments(rec)}
    times, after = access.times(rec), dict[str, np.ndarray]()
    if len(tmins) == 1 and None not in tmins:
        times = (
            access.segments(rec)[0].tmin
            + np.concatenate([np.arange(n) for n in lengths]) / rec.sfreq
        )
        after["trial"] = numbers
    elif len(lengths) > 1:
        after["segment"] = numbers
        losses += ["where each trial's time begins"] * (tmins != {None})
    after |= _event_columns(rec, losses)
    losses += lost.kinds_and_marks(rec) + lost.positions(rec) + lost.fields(rec) + lost.design(rec)
    losses += hidden_rank(rec)

    header = ["time", *(inert(lost.one_line(name)) for name in rec.names), *after]
    separator, step = (
        "\t" if formats.suffix(path) == ".tsv" else ",",
        limits.BLOCK // len(header) + 1,
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, rec.n_samples, step):
            part = np.s_[start : start + step]
            columns = [
                times[part].round(9) + 0.0,
                *access.samples(rec)[:, part],
                *(c[part] for c in after.values()),
            ]
            pd.DataFrame(dict(enumerate(columns))).to_csv(
                file, sep=separator, index=False, header=start == 0 and header, lineterminator="\n"
            )


def _event_columns(rec: Recording, losses: list[str]) -> dict[str, np.ndarray]:
    events = edges.spelt_out(edges.joined_events(rec, losses))
    labels, durations = (np.full(rec.n_samples if events else 0, "", object) for _ in range(2))
    for onset, duration, label, *_ in events:
        sample = min(int(onset * rec.sfreq + 0.5), rec.n_samples - 1)
        joint = SEPARATOR * bool(durations[sample])
        written = lost.one_line(label).replace(SEPARATOR, "|")
        labels[sample] += joint + (written if joint else inert(written))
        durations[sample] += joint + edges.decimal(duration, 9)
    blank = {event.label for event in events if event.label.strip().lower() in MISSING}
    if blank:
        losses.append(f"events labelled {listed(map(repr, sorted(blank)))}, which read as no event")
    lasting = {"event_duration": durations} if any(event.duration for event in events) else {}
    return {"event": labels, **lasting} if events else {}
