"""What `mode="targeted"` subtracts for the eye components that go."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy

from eogkit.bss.numerics import unit_rows
from eogkit.caching import recall
from eogkit.recording import access
from eogkit.recording.timeline import marks_bad_data

from ..arrays import Array, places, ratio
from ..eyes.events import Events
from ..eyes.field import FEWEST_PLACED, eye_fit
from ..fitting.unmixed import Unmixed
from ..selecting.evidence import gather_evidence
from ..selecting.selection import EYE_LABELS, USUAL_THRESHOLD
from .evoked import frequent_trials
from .eye_model import EyeModel, fit_eye_model
from .octaves import join
from .pieces import Pieces
from .subtraction import Course, Subtraction
from .trial_baselines import baseline_windows

#: R² of the eyes' field in a map.
_FAIR_FIT, _PLAIN_FIT = 0.75, 0.85
_MOST_FAINT = 2
_FADE_S = 0.25
#: Whether a subtraction makes the eye activity larger is judged over this long.
_MOMENT_S = 0.05


def ocular_part(unmixed: Unmixed, removed: tuple[int, ...]) -> tuple[Subtraction, list[int]]:
    """What is subtracted for the eyes among `removed`, and the others, which go whole.

    The model holds every likely eye, removed or not, so that a decision seldom needs a new fit.
    """
    labels, likely = recall(unmixed, "eyes", None, lambda: _eyes(unmixed))
    going = tuple(k for k in removed if labels[k] in EYE_LABELS)
    others = [k for k in removed if k not in going]
    if not going:
        return Subtraction(unmixed.maps[:, :0], ()), others
    modelled = tuple(sorted({*likely, *going}))
    whole = recall(
        unmixed, "eye models", modelled, lambda: modelled_eyes(unmixed, modelled), keep=2
    )
    if going == modelled:
        return whole, others
    part = recall(
        unmixed, "eye parts", (modelled, going), lambda: _part(unmixed, whole, going), keep=3
    )
    return part, others


def _eyes(unmixed: Unmixed) -> tuple[list[str], list[int]]:
    evidence = gather_evidence(unmixed)
    likely = evidence["label"].isin(EYE_LABELS) & (evidence["score_auto"] > USUAL_THRESHOLD)
    return evidence["label"].tolist(), np.flatnonzero(likely).tolist()


def modelled_eyes(unmixed: Unmixed, components: tuple[int, ...]) -> Subtraction:
    """All eye activity, with each course given to one of `components`."""
    rec, eyes = unmixed.rec, unmixed.survey.eyes
    # A channel outside the decomposition is not cleaned, and so is no part of the model.
    rows = unmixed.projection.rows
    events = {label: _along(one, eyes.rows, rows) for label, one in eyes.events.items()}
    pieces = Pieces(
        access.samples(rec), rec.sfreq, replace(unmixed.screening, rows=rows), unmixed.short_gaps
    )
    stimuli = access.events(rec)[~marks_bad_data(access.events(rec))].groupby("label")["onset"]
    onsets = [access.samples_at(rec, times) for _, times in stimuli]
    trials = frequent_trials([samples[samples >= 0] for samples in onsets], rec.sfreq)

    own, spans = unmixed.maps[rows][:, components], pieces.excerpt()
    model = fit_eye_model(
        pieces.bands(spans),
        spans,
        rec.sfreq,
        np.hstack([own, unmixed.maps[rows][:, _faint_eyes(unmixed, components)]]),
        events["blink"],
        eyes.all_saccades,
        [_along(one, eyes.rows, rows) for one in _ocular_steps(unmixed)],
        trials,
        np.array(
            [trace.along(rows) for trace in (eyes.vertical, eyes.horizontal or eyes.vertical)]
        ),
    )
    maps, courses = model.all_maps, list(_courses(model, pieces))
    if model.cued:
        for average in model.cued[1]:
            average.add_to(courses[model.cued[0]])
    if unmixed.projection.centre.any():
        # The gaze cannot be told from an electrode's offset, so each course rests at 0.
        for course in courses[: model.maps.shape[1]]:
            course -= np.median(course[unmixed.screening.usable][:: len(course) // 50_000 + 1])

    def owner(scalp: Array) -> int:
        shares = np.linalg.lstsq(unit_rows(own.T).T, scalp)[0]
        return components[int(np.abs(shares).argmax())]

    typical = {label: one.maps @ one.sizes for label, one in events.items()}
    owner_at = {
        "blink": owner(typical["blink"]),
        "saccade": owner(typical["horizontal saccade"] + typical["vertical saccade"]),
    }
    owners = [*components, *map(owner, model.maps.T[len(components) :])]
    owners += [owner_at[one.kind] for one in model.at_events]
    if model.mean_blink:
        maps = np.hstack([maps, model.mean_blink.maps])
        courses += list(model.mean_blink.courses(events["blink"], rec.sfreq, pieces.edges))
        owners += [owner_at["blink"]] * model.mean_blink.maps.shape[1]
    on_all = np.zeros((len(rec.names), len(courses)))
    on_all[rows] = maps
    _finish(unmixed, pieces, courses)
    return Subtraction(on_all, tuple(map(Course, courses, owners)))


def _faint_eyes(unmixed: Unmixed, components: tuple[int, ...]) -> list[int]:
    """Other components with the eyes' map, if it peaks in the EOG, as no brain source's does.

    They may be too faint or too seldom active to count as eyes. But a movement that they share with
    an eye component would grow if only that one's share went.
    """
    screening, sizes = unmixed.screening, np.abs(unmixed.maps)
    at_eyes = sizes[screening.eog].max(0, initial=0) > sizes[screening.eeg].max(0)
    found = np.flatnonzero(at_eyes & (gather_evidence(unmixed)["map_fit"] > _PLAIN_FIT))
    return [k for k in found.tolist() if k not in components][:_MOST_FAINT]


def _ocular_steps(unmixed: Unmixed) -> list[Events]:
    """Horizontal and vertical steps whose mean map is the eyes' field, as far as positions tell."""
    eyes, cap = unmixed.survey.eyes, unmixed.survey.cap
    kinds = [eyes.events["horizontal saccade"], eyes.events["vertical saccade"]]
    if len(cap.rows) < FEWEST_PLACED:
        return kinds[1:]
    means = np.column_stack([one.maps @ one.sizes for one in kinds])
    fits = eye_fit(cap, means[places(cap.rows, among=eyes.rows)])[0]
    return [one for one, fit in zip(kinds, fits, strict=True) if fit > _FAIR_FIT]


def _along(events: Events, own: list[int], rows: list[int]) -> Events:
    """The events with their maps along `rows`. An imported fit may have channels beyond `own`."""
    maps, known = np.zeros((len(rows), len(events.samples))), [row for row in rows if row in own]
    maps[places(known, among=rows)] = events.maps[places(known, among=own)]
    return events._replace(maps=maps)


def _courses(model: EyeModel, pieces: Pieces) -> Array:
    courses = np.zeros((model.all_maps.shape[1], pieces.edges[-1]), np.float32)
    for spans, cores in pieces:
        joined, done = join(model.courses(pieces.bands(spans))[0], spans), 0
        for (start, stop), (first, last) in zip(spans, cores, strict=True):
            courses[:, first:last] = joined[:, done + first - start : done + last - start]
            done += stop - start
    return courses


def _finish(unmixed: Unmixed, pieces: Pieces, courses: list[Array]) -> None:
    """Fit the courses, in place, to the baselines of trials and to the stretches left out."""
    rec, weights = unmixed.rec, np.zeros(unmixed.rec.n_samples, np.float32)
    # Beside a glitch or a flat stretch, a course fades out, or it would leave a step there.
    faults = np.zeros(rec.n_samples + 1, bool)
    for exclusion in unmixed.screening.exclusions:
        if exclusion.reason in ("glitch", "flat") and exclusion.start is not None:
            faults[slice(*np.searchsorted(access.times(rec), np.array(exclusion[2:])))] = True
    for start, stop in pieces.spans:
        weights[start:stop] = 1
        fade = np.linspace(0, 1, min(round(_FADE_S * rec.sfreq), (stop - start) // 2))
        if start not in pieces.edges and faults[max(start - 2, 0) : start].any():
            weights[start : start + len(fade)] = fade
        if stop not in pieces.edges and faults[stop : stop + 2].any():
            weights[stop - len(fade) : stop] = fade[::-1]
    for course in courses:
        # A blink in a baseline has shifted its whole trial, and that shift is the eyes' doing too.
        for start, stop, baseline in baseline_windows(rec, tuple(unmixed.screening.eeg)):
            course[start:stop] -= course[baseline].mean()
        course *= weights


def _part(unmixed: Unmixed, whole: Subtraction, going: tuple[int, ...]) -> Subtraction:
    """The share of `going`, cut back wherever subtracting it would make the eye activity larger.

    Eyes with similar maps often cancel in part. Removing only one of them would bare the other.
    """
    chosen = [i for i, course in enumerate(whole.courses) if course.component in going]
    maps = whole.maps[unmixed.screening.eeg]
    # In these coordinates, lengths are those on the scalp.
    turn = (np.linalg.qr(maps[:, chosen])[0].T @ maps).astype(np.float32)
    shared, own = np.empty((2, unmixed.rec.n_samples), np.float32)
    for start in range(0, len(own), 16_384):
        block = np.s_[start : start + 16_384]
        values = np.array([course.values[block] for course in whole.courses])
        part = turn[:, chosen] @ values[chosen]
        shared[block], own[block] = (part * (turn @ values)).sum(0), (part * part).sum(0)
    width = round(_MOMENT_S * unmixed.rec.sfreq) | 1
    shared, own = (scipy.ndimage.uniform_filter1d(one, width) for one in (shared, own))
    gain = np.clip(ratio(shared, np.maximum(own, 0)), 0, 1).astype(np.float32)
    courses = [Course(gain * whole.courses[i].values, whole.courses[i].component) for i in chosen]
    return Subtraction(whole.maps[:, chosen], tuple(courses))
