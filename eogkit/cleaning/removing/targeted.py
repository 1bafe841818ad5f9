"""The ocular part of each eye component: what `mode="targeted"` subtracts.

It is worked out for all the sure eyes together, whichever of them are removed, so that removing one
more or one fewer changes no other course.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import scipy

from eogkit.caching import cached

from ..arrays import Array, Spans, correlations, in_band, ratio, robust_sd
from ..eyes.events import above_running_median, find_blinks
from ..fitting.unmixed import Unmixed
from ..preparation.excerpt import bounded, laid_end_to_end
from ..selecting.evidence import gather_evidence
from ..selecting.selection import EYE_LABELS, USUAL_THRESHOLD
from .blink_tails import blink_tails
from .drift import DRIFT_HZ, drift_filters
from .regressions import leak_filters, map_corrections
from .shrinkage import measure_floor, ocular_part, scale_count, typical_powers
from .stray_gaze import stray_gaze
from .subtraction import Course, Subtraction
from .trend import trend
from .trial_baselines import baseline_windows

_BRAIN_COMPONENTS, _BRAIN_SECONDS = 16, 240
_LID_RETURN_S = 0.25
_TREND_GROWTH = 2.0
_LEAK_PASSES, _LEAK_HZ = 2, 10.0


@cached
def ocular_part_of(unmixed: Unmixed, component: int) -> Subtraction | None:
    """A component's ocular courses and their maps, or None if it is not labelled as an eye."""
    evidence = gather_evidence(unmixed)
    labelled = np.flatnonzero(evidence["label"].isin(EYE_LABELS)).tolist()
    if component not in labelled:
        return None
    # A doubtful eye usually stays. Left among the others, it loses its share of each blink too.
    sure = [k for k in labelled if evidence["score_auto"][k] > USUAL_THRESHOLD] or labelled
    parts = _joint_parts(unmixed, *sure)
    if component in sure:
        return parts[component]
    return _remaining_part(unmixed, component, labelled, parts.values())


@cached
def _joint_parts(unmixed: Unmixed, *components: int) -> dict[int, Subtraction]:
    eyes, labels = list(components), gather_evidence(unmixed)["label"]
    sfreq, spans = unmixed.rec.sfreq, unmixed.screening.spans
    blinking = [i for i, k in enumerate(eyes) if labels[k] == "blink"]
    brain = _brain_shape(unmixed)
    sources = unmixed.projection.sources(unmixed.rec, eyes)
    sources -= _from_others(unmixed, eyes, drift_filters(unmixed, eyes), (None, DRIFT_HZ))
    # ICA's filters compromise between all frequencies, and strain to null even faint eye sources.
    # So some of the brain activity under the eyes can still be predicted from the other components.
    for _ in range(_LEAK_PASSES):
        rest = sources - _split(sources, blinking, brain, sfreq, bounded(spans, sfreq))[0]
        leaks = leak_filters(unmixed, eyes, rest)
        sources -= _from_others(unmixed, eyes, leaks, (DRIFT_HZ, _LEAK_HZ))
    ocular, blinks = _split(sources, blinking, brain, sfreq, spans)
    sources -= ocular
    for pulses in blinks.values():
        tails = blink_tails(unmixed, pulses, sources)
        ocular += tails
        sources -= tails
    if not unmixed.projection.centre.any():
        # Without electrode offsets, a source's level means something: the eyes account for it.
        usable = unmixed.screening.usable
        ocular += np.mean(sources, 1, float, where=usable, keepdims=True).astype(np.float32)
    del sources

    # The lid travels as it closes, so a blink's map is not quite that of the gaze, nor constant.
    values, owners = list(ocular), list(eyes)
    for i, pulses in blinks.items():
        values += [pulses, *_lid_motion(pulses, sfreq, spans)]
        owners += [eyes[i]] * 3
    maps = map_corrections(unmixed, eyes, values)
    maps[:, : len(eyes)] += unmixed.maps[:, eyes]
    moving = [k for k in eyes if labels[k] != "blink"]
    if stray := stray_gaze(unmixed, eyes, moving, maps, values):
        source, scalp = stray
        values += list(_split(source, [], brain, sfreq, spans)[0])
        owners.append(eyes[np.abs(correlations(unmixed.maps.T[eyes], scalp[None])).argmax()])
        maps = np.column_stack([maps, scalp])
    parts = {}
    for k in eyes:
        own = [i for i, owner in enumerate(owners) if owner == k and maps[:, i].any()]
        parts[k] = Subtraction(maps[:, own], tuple(_course(unmixed, values[i], k) for i in own))
    return parts


def _remaining_part(
    unmixed: Unmixed, component: int, eyes: list[int], taken: Iterable[Subtraction]
) -> Subtraction:
    """The ocular part of what the sure eyes have not `taken` from a doubtful one."""
    source = unmixed.projection.sources(unmixed.rec, [component])
    for part in taken:
        shares = unmixed.shares([component], part.maps)
        source -= replace(part, maps=shares).window(0, unmixed.rec.n_samples)
    drift = drift_filters(unmixed, eyes)[[eyes.index(component)]]
    source -= _from_others(unmixed, eyes, drift, (None, DRIFT_HZ))
    blinking = [0] if gather_evidence(unmixed)["label"][component] == "blink" else []
    sfreq, spans = unmixed.rec.sfreq, unmixed.screening.spans
    (ocular,), _ = _split(source, blinking, _brain_shape(unmixed), sfreq, spans)
    return Subtraction(unmixed.maps[:, [component]], (_course(unmixed, ocular, component),))


def _course(unmixed: Unmixed, values: Array, component: int) -> Course:
    # A blink in a baseline has shifted its whole trial, and that shift is the eyes' doing too.
    for start, stop, baseline in baseline_windows(unmixed.rec, tuple(unmixed.screening.eeg)):
        values[start:stop] -= values[baseline].mean()
    return Course(unmixed.bridged(values), component)


def _split(
    sources: Array, blinking: list[int], brain: Array, sfreq: float, spans: Spans
) -> tuple[Array, dict[int, Array]]:
    """The eyes' share of each source within the spans, and the blinks among it."""
    # A blink has a mean, which the slowest scales could not tell from drift. So blinks go first.
    blinks = {i: _blinks(sources[i], sfreq, spans) for i in blinking}
    rest = sources.copy()
    for i, pulses in blinks.items():
        rest[i] -= pulses
    slowest = trend(rest, sfreq, spans)
    rest -= slowest
    ocular = ocular_part(rest, measure_floor(rest, brain, sfreq, spans), sfreq, spans)
    # A trend is the gaze only in so far as the slow eye movements above it make that plausible.
    for course, line in zip(ocular, slowest, strict=True):
        plausible = _TREND_GROWTH * in_band(course, sfreq, None, DRIFT_HZ, spans).var()
        line -= line.mean()
        course += min(1, ratio(plausible, line.var())) * line
    for i, pulses in blinks.items():
        ocular[i] += pulses
    return ocular, blinks


def _from_others(
    unmixed: Unmixed, eyes: list[int], filters: Array, hz: tuple[float | None, float]
) -> Array:
    """Weighted sums of the components that are no eyes, in a band."""
    sums = unmixed.sums_without(eyes, filters)
    return in_band(sums, unmixed.rec.sfreq, *hz, unmixed.screening.spans)


@cached
def _brain_shape(unmixed: Unmixed) -> Array:
    """The relative power by scale of the largest other components."""
    rec = unmixed.rec
    size = (
        gather_evidence(unmixed).query("label == 'other'")["variance"].nlargest(_BRAIN_COMPONENTS)
    )
    if not size.sum():
        return np.ones(scale_count(rec.sfreq))
    spans = bounded(unmixed.screening.spans, rec.sfreq, _BRAIN_SECONDS)
    values = np.hstack([unmixed.projection.sources(rec, size.index, *span) for span in spans])
    powers = typical_powers(values, rec.sfreq, laid_end_to_end(spans)[1])
    return np.asarray(np.exp(np.average(np.log(powers), axis=1, weights=size)))


def _blinks(source: Array, sfreq: float, spans: Spans) -> Array:
    """The blinks in a source, above the level around them, and 0 between them."""
    excess = above_running_median(in_band(source, sfreq, None, 15, spans), sfreq, spans)
    peaks = find_blinks(source, sfreq, spans)
    if not len(peaks):
        return np.zeros_like(source)
    # A blink lasts as long as it stays clear of the background, and its flanks a little longer.
    clear = excess * np.sign(excess[peaks].sum()) > robust_sd(excess)
    numbered, count = scipy.ndimage.label(clear)
    is_blink = np.zeros(count + 1, np.float32)
    is_blink[numbered[peaks]] = 1
    is_blink[0] = 0
    flank = round(0.08 * sfreq) | 1
    gate = scipy.ndimage.uniform_filter1d(
        scipy.ndimage.maximum_filter1d(is_blink[numbered], flank), flank
    )
    return np.asarray(np.where(gate > 1e-6, excess * gate, 0), np.float32)


def _lid_motion(pulses: Array, sfreq: float, spans: Spans) -> Array:
    """The speed of the lid, and its slow return after the blink."""
    motion = np.zeros((2, len(pulses)), np.float32)
    keep = np.exp(-1 / (_LID_RETURN_S * sfreq))
    for start, stop in spans:
        if stop - start > 1:
            motion[0, start:stop] = np.gradient(pulses[start:stop]) * (0.05 * sfreq)
            motion[1, start:stop] = scipy.signal.lfilter([1 - keep], [1, -keep], pulses[start:stop])
    motion[np.abs(motion) < 1e-6] = 0  # endless tails would become denormal, and slow
    return motion
