"""One fit and one choice of components for several recordings of a person.

The fit uses the channels that are good in all of them. Any other channel gets its weight in each
component by regression, in the recordings where it is good, and is cleaned there like the rest.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from eogkit.errors import InputError, warn
from eogkit.recording import Recording, Step, access
from eogkit.recording.accepting import RecordingLike, as_recording, is_mne
from eogkit.recording.joining import clock_of, end_to_end, own_spans
from eogkit.recording.marks import Marks

from .arrays import Array, correlations, places
from .eyes.field import FEWEST_PLACED
from .fitting.decomposition import Decomposition
from .fitting.reference_check import reference_profile, reference_warnings
from .result import Result, with_finishing, with_warnings
from .screening.excerpt import HIGHPASS_HZ
from .screening.exclusions import exclusion_warnings
from .selecting.selection import Selection
from .survey import survey_of

#: A shared fit must keep this share of each recording's good EEG channels.
_LEAST_SHARED = 0.75
#: The common signal's topographies correlate at 0.7 or more under one reference, also between open
#: and closed eyes. Under the vertex and an ear they are opposite. The average reference has none.
_LEAST_LIKENESS, _HAS_COMMON_SIGNAL = 0.2, 0.05


def join(recordings: Iterable[RecordingLike], *, name: str = "") -> Recording:
    """Join the runs of one person and cap, so that they get one fit and one review.

    Clean or review the joined recording, and then give each run its result with `split`.

    Parameters
    ----------
    recordings : list of Recording, mne.io.Raw or mne.Epochs
        They need the same rate and reference, and three quarters of their good channels in common.
    name : str, default ""
        What messages call the joined recording.

    Returns
    -------
    Recording
        The runs end to end, each in segments of its own, with the channels that all of them have.
        A channel that is bad in any is marked bad. Offsets are brought to those of the first run.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> runs = [rec.crop(0, 60), rec.crop(60).mark_bad("Fz")]
    >>> first, second = ek.split(ek.clean(ek.join(runs)), runs)
    """
    recs = _as_recordings(recordings)
    for count, rec in enumerate(recs[1:], 1):
        if reason := obstacle(recs[:count], rec):
            called = rec.name or f"Recording {count + 1}"
            raise InputError(f"{called} cannot share a fit with those before it: {reason}.")
    return joined(recs, name or " + ".join(filter(None, (rec.name for rec in recs))))


def split(result: Result, recordings: Iterable[RecordingLike]) -> list[Result]:
    """Give each run its own result, with the components and decisions of the joined recording.

    Each run keeps its own offsets, quality figures and warnings. A channel that is bad in one run
    is cleaned in the others. Channels and stretches marked on the joined recording reach the runs.

    Parameters
    ----------
    result : Result
        The cleaning of a recording from `join`, such as a dashboard's `result`.
    recordings : list of Recording, mne.io.Raw or mne.Epochs
        Those that were joined, in the same order.

    Returns
    -------
    list of Result
        A component has the same number in all of them.

    Examples
    --------
    >>> import eogkit as ek
    >>> runs = [ek.example().crop(0, 60), ek.example().crop(60)]
    >>> results = ek.split(ek.clean(ek.join(runs)), runs)
    >>> left = [result.quality.left for result in results]
    """
    if not isinstance(result, Result):
        raise InputError(f"split takes a Result and then the runs, not a {type(result).__name__}.")
    recs, rec = _as_recordings(recordings), result.original
    steps = [step for step in rec.history if step.name != "mark_bad"]
    if not steps or steps[-1].name != "join":
        raise access.error(
            rec,
            "split needs the cleaning of a recording just as join gave it. Crop, filter or "
            "resample the runs before you join them.",
        )
    facts = steps[-1].parameters
    clocks = [clock_of(one) for one in recs]
    if (facts["recordings"], facts["clocks"]) != ([one.name for one in recs], clocks):
        raise access.error(rec, "these are not the runs that were joined, in the same order.")
    if not result.decomposition.n_components:
        raise InputError(f"{result.decomposition.method} has no fit to share. Clean each run.")
    marks = Marks.last_made_on(rec)
    recs = [
        Marks.of(marks.channels, spans).on(one)
        for one, spans in zip(recs, own_spans(marks, clocks), strict=True)
    ]
    maps = further_maps(result.decomposition, recs)
    results = [result_of_run(result, one, maps) for one in recs]
    for one in results:
        for warning in one.warnings:
            if warning not in result.warnings:
                warn(f"{one.original.name}: {warning}".removeprefix(": "))
    return results


def obstacle(recs: Sequence[Recording], new: Recording) -> str:
    """Why `new` cannot share a fit with `recs`, which can share one. Empty if it can."""
    first = recs[0]
    if not np.isclose(new.sfreq, first.sfreq, rtol=1e-9):
        rates = f"{new.sfreq:.10g} Hz and not {first.sfreq:.10g} Hz"
        return f"its rate is {rates}, which resampling can mend"
    if len({access.segments(rec)[0].tmin is None for rec in (first, new)}) > 1:
        return "one is cut into trials, and the other is continuous"
    kinds = dict(zip(first.names, first.kinds, strict=True))
    for name, kind in zip(new.names, new.kinds, strict=True):
        if kinds.get(name, kind) != kind:
            return f"its channel {name} is {kind.upper()}, and not {kinds[name].upper()}"
    good = [{rec.names[row] for row in survey_of(rec).screening.eeg} for rec in (*recs, new)]
    shared, most = sorted(set.intersection(*good)), max(map(len, good))
    if len(shared) < max(2, _LEAST_SHARED * most):
        return f"only {len(shared)} of {most} EEG channels are there and good in all"
    profile = reference_profile(survey_of(first), access.rows(first, shared))
    try:
        unlike = bool(reference_warnings(survey_of(new), access.rows(new, shared), profile))
    except InputError:
        unlike = True
    if not unlike and profile.common > _HAS_COMMON_SIGNAL and len(shared) >= FEWEST_PLACED:
        maps = [_reference_map(rec, shared) for rec in (first, new)]
        unlike = bool(correlations(maps[0][None], maps[1][None])[0, 0] < _LEAST_LIKENESS)
    return "its reference or its scale is another" * unlike


def _reference_map(rec: Recording, channels: list[str]) -> Array:
    """How much of their common signal each channel holds: least where the reference lies."""
    survey = survey_of(rec)
    copy = survey.excerpt(HIGHPASS_HZ)
    rows = places(access.rows(rec, channels), among=survey.screening.rows)
    values = copy.band(4, 15, copy.values[rows])
    spread = values.var(0)
    values = values[:, spread <= np.quantile(spread, 0.7)]  # without the blinks
    return np.asarray(values @ values.mean(0))


def joined(recs: Sequence[Recording], name: str) -> Recording:
    """Recordings between which there is no `obstacle`, as one."""
    bad = {
        rec.names[row]
        for rec in recs
        for row in access.of_kind(rec, "eeg", "eog")
        if row not in survey_of(rec).screening.rows
    }
    bad |= {rec.names[row] for rec in recs for row in np.flatnonzero(access.bad_channels(rec))}
    return end_to_end(recs, bad, name)


def further_maps(dec: Decomposition, recs: Sequence[Recording]) -> dict[str, Array]:
    """For each channel outside `dec` that is good somewhere, its weight in each topography."""
    with_eog = dec.history[-1].parameters.get("include_eog", True)
    sums: dict[str, Array] = {}
    for rec in recs:
        screening = survey_of(rec).screening
        rows = screening.rows if with_eog else screening.eeg
        others = [row for row in rows if rec.names[row] not in dec.channels]
        fitted = access.rows(rec, dec.channels)
        if not others or not set(fitted) <= set(screening.rows):
            continue
        values = survey_of(rec).excerpt(dec._highpass).values
        sources = dec.unmixing.values @ values[places(fitted, among=screening.rows)]
        products = sources @ sources.T
        for row, signal in zip(others, values[places(others, among=screening.rows)], strict=True):
            equations = np.column_stack([products, sources @ signal])
            sums[rec.names[row]] = sums.get(rec.names[row], 0) + equations
    return {name: np.linalg.lstsq(one[:, :-1], one[:, -1])[0] for name, one in sums.items()}


def result_of_run(result: Result, rec: Recording, maps: dict[str, Array]) -> Result:
    """The joined `result` for one of its runs. `maps` are the `further_maps`."""
    shared, screening = result.decomposition, survey_of(rec).screening
    others = [rec.names[row] for row in sorted(screening.rows) if rec.names[row] in maps]
    unmixing = np.pad(shared.unmixing.values, [(0, 0), (0, len(others))])
    mixing = np.vstack([shared.mixing.values, *(maps[name] for name in others)])
    channels = [*shared.channels, *others]
    order = np.argsort(access.rows(rec, channels))
    own = Decomposition.from_matrices(
        rec, unmixing[:, order], mixing[order], channels=[channels[k] for k in order]
    )
    exclusions = (*screening.exclusions, *(e for e in shared.exclusions if e.reason == "bridged"))
    on_others = exclusion_warnings(shared.exclusions)
    joining = [
        Step(step.name, {"recordings": step.parameters["recordings"]}, step.versions)
        for step in shared.history
        if step.name == "join"
    ]
    dec = replace(
        shared,
        unmixing=own.unmixing,
        mixing=own.mixing,
        exclusions=exclusions,
        warnings=(
            *(warning for warning in shared.warnings if warning not in on_others),
            *exclusion_warnings(exclusions),
        ),
        history=(*rec.history, *joining, shared.history[-1]),
        _centre=own._centre,
        _fitted_on=own._fitted_on,
        _reference_profile=own._reference_profile,
    )
    selection = selection_for(dec, result.selection)
    fresh = replace(result, original=rec, decomposition=dec, selection=selection, _given={})
    fresh = with_finishing(fresh, result._finishing.check(rec))
    if fresh._unmixed.misfit():
        unlike = (
            "The shared components are strongly correlated in this recording, so it is unlike the "
            "others. If the cap was put on anew, fit it by itself."
        )
        return with_warnings(fresh, "unlike the other runs", [unlike])
    return fresh


def selection_for(dec: Decomposition, sel: Selection) -> Selection:
    """`sel` for another form of the same components: a run's, or the joined recording's."""
    return replace(sel, fingerprint=dec.fingerprint, history=(*dec.history, *sel.history[-1:]))


def _as_recordings(given: Iterable[RecordingLike]) -> list[Recording]:
    several = isinstance(given, Iterable) and not isinstance(given, str) and not is_mne(given)
    if not several or not (recs := [as_recording(one) for one in given]):
        raise InputError("Give the runs as a list of recordings, as in [run1, run2].")
    return recs
