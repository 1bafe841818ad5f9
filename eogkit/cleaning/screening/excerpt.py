"""The prepared copies that are fitted and scored: usable samples, filtered, bounded in size."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.filtering import band_filter
from eogkit.threads import in_parallel

from ..arrays import Array, Spans, in_band
from .usable import Screening

HIGHPASS_HZ = 1.0
#: Longer recordings are represented by blocks spread evenly over them.
MOST_SECONDS = 600
_BLOCK_SECONDS = 30
#: Faster recordings are thinned to between this rate and twice it, which keeps mains and muscle.
_ENOUGH_HZ = 160
#: Where the eyes' power lies, from rolling to the edges of saccades, and a rate that holds it.
EYE_BAND_HZ, _EYE_RATE_HZ = (0.05, 20.0), 50
_EVENT_RATE_HZ = 100


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Prepared samples of the used channels, laid end to end."""

    #: (channels, samples), with the channels in the order of `Screening.rows`.
    values: Array
    sfreq: float
    #: Where each gapless run lies in `values`.
    spans: list[tuple[int, int]]
    #: The sample of the recording that each column comes from.
    samples: Array
    #: What else was done to it, in words.
    notes: tuple[str, ...] = ()

    def band(self, low: float | None, high: float, values: Array | None = None) -> Array:
        """Filter the channels further, or any `values` that run along them."""
        return in_band(self.values if values is None else values, self.sfreq, low, high, self.spans)


def bounded(spans: Spans, sfreq: float, seconds: float = MOST_SECONDS) -> list[tuple[int, int]]:
    """The spans without their scraps, or an even spread of blocks where they are too long."""
    shortest = min(0.2 * sfreq, max(stop - start for start, stop in spans))
    spans = [(start, stop) for start, stop in spans if stop - start >= shortest]
    total = sum(stop - start for start, stop in spans)
    if total <= seconds * sfreq:
        return spans
    blocks: list[tuple[int, int]] = []
    for start, stop in spans:
        count = max(1, round((stop - start) / (_BLOCK_SECONDS * sfreq)))
        blocks += pairwise(np.linspace(start, stop, count + 1).astype(int).tolist())
    wanted = max(1, round(len(blocks) * seconds * sfreq / total))
    return [blocks[i] for i in np.linspace(0, len(blocks) - 1, wanted).round().astype(int)]


def laid_end_to_end(spans: Spans, step: int = 1) -> tuple[Array, list[tuple[int, int]]]:
    """Every `step`-th sample of the spans, and where each span lies among those samples."""
    parts = [np.arange(start, stop, step) for start, stop in spans]
    stops = np.cumsum([len(part) for part in parts]).tolist()
    return np.concatenate(parts), list(zip([0, *stops[:-1]], stops, strict=True))


class Blocks(NamedTuple):
    """Usable samples in blocks of `step`, each of which becomes one column of a slower copy."""

    step: int
    #: The spans in the recording, and where each lies among the columns.
    source: list[tuple[int, int]]
    spans: list[tuple[int, int]]
    #: The first sample of each block.
    firsts: Array

    @classmethod
    def of(cls, spans: Spans, sfreq: float, least_rate: float) -> Blocks:
        step, source = max(1, int(sfreq // least_rate)), bounded(spans, sfreq, np.inf)
        firsts, laid = laid_end_to_end(source, step)
        return cls(step, source, laid, firsts)

    def samples(self, offset: int) -> Array:
        """The sample that lies this far into each block, or the last where the span ends sooner."""
        lengths = [stop - start for start, stop in self.spans]
        lasts = np.repeat([stop - 1 for _, stop in self.source], lengths)
        return np.asarray(np.minimum(self.firsts + offset, lasts))


def eye_band_copy(rec: Recording, screening: Screening) -> Excerpt:
    """The used channels with their slow activity, and without what is faster than eyes."""
    step = max(1, int(rec.sfreq // _EYE_RATE_HZ))
    low, high = EYE_BAND_HZ
    copy = _filtered(rec, screening, screening.rows, None, min(high, 0.4 * rec.sfreq), step)
    return replace(copy, values=band_filter(copy.values, copy.sfreq, low, None, copy.spans))


def smoothed_copy(rec: Recording, screening: Screening) -> Excerpt:
    """All usable samples of the used channels, below 25 Hz, at a rate that still times an event."""
    blocks = Blocks.of(screening.spans, rec.sfreq, _EVENT_RATE_HZ)
    values = np.empty((len(screening.rows), len(blocks.firsts)), np.float32)
    step, sfreq = blocks.step, rec.sfreq / blocks.step

    def fill(number: int) -> None:
        samples, means = access.samples(rec)[screening.rows[number]], values[number]
        # Averaging the samples that a column stands for keeps what is faster from folding down.
        for (start, stop), (first, last) in zip(blocks.source, blocks.spans, strict=True):
            own = samples[start:stop]
            own = np.append(own, own[-1:].repeat(-len(own) % step)) if len(own) % step else own
            means[first:last] = sum(own[offset::step] for offset in range(step)) / step

    in_parallel(fill, range(len(values)), values.size * step)
    smooth = in_band(values, sfreq, None, 25, blocks.spans)
    return Excerpt(smooth, sfreq, blocks.spans, blocks.samples(step // 2))


def fitting_copy(
    rec: Recording, screening: Screening, rows: list[int], highpass: float | None
) -> Excerpt:
    """The copy of `rows` for a fit. Without a high-pass, each run only loses its mean."""
    step = max(1, int(rec.sfreq // _ENOUGH_HZ))
    lowpass = 0.4 * rec.sfreq / step if step > 1 else None
    return _filtered(rec, screening, rows, highpass or None, lowpass, step)


def _filtered(
    rec: Recording,
    screening: Screening,
    rows: list[int],
    low: float | None,
    high: float | None,
    step: int,
) -> Excerpt:
    source = bounded(screening.spans, rec.sfreq)
    samples, spans = laid_end_to_end(source, step)
    values = np.empty((len(rows), len(samples)), np.float32)

    def fill(number: int) -> None:
        (start, stop), (first, last) = source[number], spans[number]
        block = access.samples(rec)[rows, start:stop]
        # An ECG channel is not screened, so it may have holes.
        for row in [] if np.isfinite(block).all() else block:
            known = np.isfinite(row)
            row[:] = (
                np.interp(np.arange(len(row)), known.nonzero()[0], row[known]) if known.any() else 0
            )
        block -= block.mean(1, keepdims=True, dtype=float).astype(np.float32)
        if low or high:
            block = band_filter(block, rec.sfreq, low, high)
        values[:, first:last] = block[:, ::step]

    in_parallel(fill, range(len(source)), values.size * step)
    return Excerpt(values, rec.sfreq / step, spans, samples)
