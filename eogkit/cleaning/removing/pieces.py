"""Reading a recording as octave bands, a few minutes at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eogkit.recording.timeline import runs

from ..arrays import Array, Spans
from ..screening.usable import Screening
from .octaves import Band, octave_count, split

#: A segment this long is taken about its own mean, since it may have offsets of its own.
_OWN_MEAN_S = 30.0
#: Pieces of a long span overlap by more than the slowest band's filter reaches.
_PIECE_S, _MARGIN_S = 400, 40
#: The model is fitted on this many seconds at most, in blocks that hold the slowest band.
_FIT_S, _FIT_BLOCK_S = 480, 80


@dataclass(frozen=True, eq=False)
class Pieces:
    """The `rows` of `values` within `spans`, with a line drawn across each short glitch."""

    values: Array
    sfreq: float
    rows: list[int]
    spans: list[tuple[int, int]]
    glitches: Spans
    #: Where the segments begin and the last ends, and (segments, rows) the level of each.
    edges: Array
    levels: Array
    #: How many smoothings give the bands.
    count: int

    @classmethod
    def usable(cls, values: Array, sfreq: float, screening: Screening, glitches: Spans) -> Pieces:
        """The usable samples of a recording."""
        usable = screening.usable.copy()
        edges = np.array([*screening.edges, len(usable)])
        levels = _levels(values, sfreq, screening, edges)
        for start, stop in glitches:
            usable[start:stop] = True
        spans = runs(usable, screening.edges)
        count = octave_count(sfreq, spans)
        return cls(values, sfreq, screening.rows, spans, glitches, edges, levels, count)

    @classmethod
    def whole(cls, values: Array, sfreq: float, level: Array, most_octaves: int) -> Pieces:
        """One gapless stretch, about a known level."""
        spans, rows = [(0, values.shape[1])], list(range(len(values)))
        count = min(octave_count(sfreq, spans), most_octaves)
        values = values.astype(np.float32, copy=False)
        return cls(values, sfreq, rows, spans, (), np.array(spans[0]), level[None], count)

    def excerpt(self) -> list[tuple[int, int]]:
        """All spans, or blocks that are spread evenly over a long recording."""
        total = sum(stop - start for start, stop in self.spans) / self.sfreq
        if total <= _FIT_S:
            return self.spans
        blocks = [block for span in self.spans for block in self._cut(span, _FIT_BLOCK_S)]
        chosen = np.linspace(0, len(blocks) - 1, int(np.ceil(len(blocks) * _FIT_S / total)))
        return [blocks[i] for i in chosen.round().astype(int)]

    def __iter__(self) -> Iterator[tuple[list[tuple[int, int]], list[tuple[int, int]]]]:
        """Spans to read together, and the part of each that is not margin."""
        margin, short, held = round(_MARGIN_S * self.sfreq), list[tuple[int, int]](), 0
        for start, stop in self.spans:
            blocks = self._cut((start, stop), _PIECE_S)
            if blocks[1:]:
                for first, last in blocks:
                    yield [(max(first - margin, start), min(last + margin, stop))], [(first, last)]
                continue
            if short and held + stop - start > _PIECE_S * self.sfreq:
                yield short, short
                short, held = [], 0
            short, held = [*short, (start, stop)], held + stop - start
        if short:
            yield short, short

    def bands(self, spans: Spans, weights: Sequence[Array] = ()) -> list[Band]:
        """The bands of the used channels within `spans`, or of their sums by `weights`."""
        pieces = []
        for start, stop in spans:
            piece = self.values[self.rows, start:stop]
            for first, last in self.glitches:
                if first < stop and last > start:
                    ends = self.values[self.rows, first - 1], self.values[self.rows, last]
                    line = np.linspace(*ends, last - first + 2, axis=1)[:, 1:-1]
                    piece[:, max(first - start, 0) : last - start] = line[
                        :, max(start - first, 0) : stop - first
                    ]
            piece -= self.levels[np.searchsorted(self.edges, start, side="right") - 1, :, None]
            pieces.append(piece)
        return split(pieces, spans, self.sfreq, self.count, weights)

    def _cut(self, span: tuple[int, int], seconds: float) -> list[tuple[int, int]]:
        count = int(np.ceil((span[1] - span[0]) / (seconds * self.sfreq)))
        return list(pairwise(np.linspace(*span, count + 1).astype(int).tolist()))


def _levels(values: Array, sfreq: float, screening: Screening, edges: Array) -> Array:
    """(segments, channels): the mean about which each segment is taken."""
    usable = screening.usable
    counts = np.add.reduceat(usable, edges[:-1], dtype=int)
    rows = (
        values[row] if usable.all() else np.where(usable, values[row], 0) for row in screening.rows
    )
    sums = np.array([np.add.reduceat(row, edges[:-1], dtype=float) for row in rows]).T
    short = counts < _OWN_MEAN_S * sfreq
    sums[short], counts[short] = sums[short].sum(0), counts[short].sum()
    return np.asarray(sums / np.maximum(counts, 1)[:, None], np.float32)
