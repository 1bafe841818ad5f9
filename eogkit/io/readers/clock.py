"""The sampling rate and the gaps that a time stamp for each sample implies.

Stamps may be exact, rounded, jittery, or the same for a whole packet of samples.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.timeline import Segment

from ..parsing import limits
from ..parsing.contents import Contents, Refusal

_USUAL_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 1000, 1024, 2000, 2048, 4096, 5000]
)
#: In seconds. Where stamps jitter, a shorter gap cannot be told from a busy computer.
_SHORTEST_GAP = 0.25


@dataclass(frozen=True)
class Timing:
    """What the stamps say."""

    #: NaN if they do not advance.
    rate: float
    #: The first sample of each gapless run, and then the number of samples.
    cuts: list[int]
    #: The fitted stamp of the first sample of each run.
    firsts: list[float]
    #: The stamps without their jitter.
    smooth: NDArray[np.float64]


def fit(stamps: NDArray[np.float64], cuts: list[int] | None = None) -> Timing:
    """Fit one rate to stamps in seconds. `cuts` are edges that are known already."""
    origin = stamps[0]
    stamps = stamps - origin
    edges = sorted({0, len(stamps), *(cuts or ()), *_gaps(stamps, set(cuts or ()))})
    runs = [stamps[start:stop] for start, stop in pairwise(edges)]
    counts = [np.arange(len(run)) - (len(run) - 1) / 2 for run in runs]
    products = np.array([(k @ (run - run[0]), k @ k) for k, run in zip(counts, runs, strict=True)])
    if not products[:, 0].sum() > 0:
        return Timing(np.nan, [0, len(stamps)], [origin], stamps + origin)
    step = products[:, 0].sum() / products[:, 1].sum()
    slopes = [above / below if below else step for above, below in products]
    smooth = np.concatenate(
        [run.mean() + slope * k for run, slope, k in zip(runs, slopes, counts, strict=True)]
    )
    # Stamps in seconds since 1970 are rounded to a quarter of a microsecond.
    scatter = max(float(np.std(stamps - smooth)), float(np.spacing(abs(origin))), 1e-12)
    rate = _simplest(1 / step, scatter, max(map(len, runs)) * step)
    firsts = [float(run.mean() + k[0] / rate + origin) for run, k in zip(runs, counts, strict=True)]
    return Timing(rate, edges, firsts, smooth + origin)


def reconcile(contents: Contents, timing: Timing, given: float | None, stated_by: str) -> None:
    """Set the rate, from the option, else the file's word, else the stamps; and the segments."""
    stated, remedy = contents.sfreq, "If that is wrong, give sfreq= (--sfreq)."
    contents.sfreq = given or stated or timing.rate
    if np.isnan(contents.sfreq):
        raise Refusal(
            "its time stamps do not advance, so the rate is unknown. Give sfreq= (--sfreq)."
        )
    limits.check_rate(contents.sfreq)
    if abs(timing.rate / contents.sfreq - 1) > 0.02 and not given:
        contents.warning(
            f"{stated_by} gives {stated:g} Hz, which was used, but the time stamps give "
            f"{timing.rate:.5g} Hz: samples may have been lost. {remedy}"
        )
    elif not given and not stated:
        contents.notes.append(
            f"The rate of {timing.rate:g} Hz comes from the time stamps. {remedy}"
        )

    # Where a rate is given, the unit of the stamps may be unknown, so count the gaps in samples.
    scale = timing.rate / given if given and np.isfinite(timing.rate) else 1.0
    scale = 1.0 if abs(scale - 1) < 0.1 else scale
    contents.segments, onset = [], 0.0
    for k, (start, stop) in enumerate(pairwise(timing.cuts)):
        if k:
            gap = (timing.smooth[start] - timing.smooth[start - 1]) * scale - 1 / contents.sfreq
            onset += max(round(float(gap), 9), 0.0)
        contents.segments.append(Segment(start, stop, onset))
        onset += (stop - start) / contents.sfreq
    if len(contents.segments) > 1:
        count = len(contents.segments)
        contents.notes.append(
            f"The time stamps jump, which divides the data into {count} segments."
        )


def _gaps(stamps: NDArray[np.float64], known: set[int]) -> list[int]:
    """The samples at which the clock jumps for good, further than its jitter explains."""
    steps = np.diff(stamps)
    if not (steps > 0).any():
        return []
    usual = np.quantile(steps[steps > 0], 0.9, method="lower")
    low = np.quantile(steps, 0.1, method="higher")
    milliseconds = steps[:1000] * 1e3
    rounding = 1.01e-3 * np.allclose(milliseconds, np.rint(milliseconds), rtol=0, atol=1e-3)
    jittery = usual - low > max(0.02 * usual, rounding)
    # Packets are stamped evenly within, so few steps show their jitter. But a late one is followed
    # by an early one, and after a lost sample nothing comes early.
    middle = np.median(steps)
    off, least = steps - middle, max(0.25 * middle, rounding)
    early, late = -off[(off < -least) & (off > -2 * _SHORTEST_GAP)], off[off > least]
    swing = float(np.quantile(early, 0.99)) if min(len(early), len(late)) >= 3 else 0.0
    jittery |= swing > 0
    slack = max(0.5 * usual, 4 * (usual - low), 1.5 * rounding, _SHORTEST_GAP * jittery, swing)
    suspect = (steps > usual + slack) | (steps < min(low, 0) - slack)
    step = steps[~suspect & (jittery | (steps >= low))].mean()
    if not suspect.any() or step <= 0:
        return []
    # After a mere delay in delivery the stamps catch up again within moments.
    lateness, width = stamps - step * np.arange(len(stamps)), max(int(2 / step), 8)
    gaps, since = [], 0
    jumps = (np.flatnonzero(suspect) + 1).tolist()
    for sample in jumps:
        before = lateness[max(since, sample - width) : sample].min()
        after = lateness[sample : sample + width]
        if steps[sample - 1] > 0:
            lasting = after.min() - before > slack
        else:
            lasting = before - after.min() > slack and np.median(after[:8]) < before - slack
        if lasting or sample in known:
            gaps.append(sample)
            since = sample
    return gaps


def _simplest(rate: float, scatter: float, seconds: float) -> float:
    """The roundest rate that stamps with this scatter, over this time, cannot tell from `rate`."""
    tolerance = max(4 * scatter / seconds, 1e-9)
    nearest = float(_USUAL_RATES[np.abs(_USUAL_RATES / rate - 1).argmin()])
    # Stamps from a computer's clock drift against the amplifier's, and miss lost packets.
    from_computer = scatter > 1e-4 or scatter * rate > 0.1
    if abs(nearest / rate - 1) <= max(min(tolerance, 0.02), 1e-3 * from_computer):
        return nearest
    candidates = (round(float(rate), places) for places in range(9))
    return next((one for one in candidates if abs(one / rate - 1) <= min(tolerance, 0.02)), rate)
