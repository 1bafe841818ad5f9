"""Fit components to a recording."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from eogkit.bss import separate
from eogkit.bss.checks import require_count
from eogkit.bss.registry import REGISTRY
from eogkit.bss.separation import check_options
from eogkit.bss.whitening import whiten
from eogkit.errors import collecting_warnings, warn
from eogkit.recording import Recording, access
from eogkit.recording.accepting import RecordingLike, as_recording
from eogkit.recording.heads import require_one_head
from eogkit.recording.history import step_now
from eogkit.threads import on_one_thread

from ..arrays import Array, places
from ..screening.bridges import merge_bridged
from ..screening.excerpt import HIGHPASS_HZ, Excerpt, fitting_copy
from ..screening.exclusions import exclusion_warnings
from ..survey import Survey, survey_of
from .decomposition import Decomposition
from .event_components import turn_towards_events
from .rounding import rank_above_rounding
from .slow_gaze import find_gaze

#: With fewer samples than this for each weight of the unmixing matrix, ICA fits noise.
_SAMPLES_PER_WEIGHT = 4
#: A fit that is reduced to what the data support is sound, unless they are shorter than this.
_ENOUGH_S = 30
REDUCED = "the fit was reduced"
#: Time grows with the square of the number of components, and the ocular ones come early.
_MOST_COMPONENTS = 128
_MOST_SAMPLES = 100_000


@on_one_thread
def decompose(
    rec: RecordingLike,
    method: str = "picard",
    seed: int = 0,
    *,
    n_components: int | None = None,
    highpass: float | None = HIGHPASS_HZ,
    include_eog: bool = True,
    gaze: bool = True,
    reference: str | Iterable[str] | None = None,
    progress: bool | Callable[[str], None] = False,
    **options: Any,
) -> Decomposition:
    """Split the EEG and EOG channels into components.

    The fit runs on a prepared copy: high-passed, at most ten minutes spread over the recording, and
    without bad channels, bad spans, NaN, flat stretches and glitches. `exclusions` lists those.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording, best unfiltered. It is not changed.
    method : str, default "picard"
        The ICA algorithm, one of `eogkit.bss.METHODS`.
    seed : int, default 0
        The same recording and seed give the same components, in any order of the channels.
    n_components : int, optional
        How many components to fit. By default the rank of the data, up to 128, or fewer if the data
        are too short to give 4 samples for each weight.
    highpass : float, default 1.0
        The edge of the copy's filter in Hz, or None to fit the data as they are.
    include_eog : bool, default True
        EOG channels help to tell ocular from frontal brain activity.
    gaze : bool, default True
        Slow eye movements are nearly Gaussian, so ICA smears them over many components. Where there
        are any, they are split off first, by their spectrum and their topography. Blinks or
        saccades that `method` gave no component get one afterwards. False leaves everything to
        `method`, as the papers do.
    reference : str or list of str, optional
        For `cbss`, the channels or the kind that record the artifact. By default the VEOG and HEOG.
    progress : bool or callable, default False
        Show a progress bar on long work. A function is called instead at each step, with the name
        of the work, and may raise an exception to stop it.
    **options
        The method's own, such as `max_iter` and `tol`.

    Returns
    -------
    Decomposition
        The scalp maps (`mixing`), the filters (`unmixing`), how the solver ended (`convergence`)
        and what was left out (`exclusions`).

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> dec = ek.decompose(rec, n_components=15)
    >>> dec.sources(rec).dims
    ('component', 'time')
    """
    rec = as_recording(rec)
    require_one_head(rec)
    check_options(method, options)
    survey = survey_of(rec)
    screening, excerpt = survey.screening, survey.excerpt(highpass)
    rows = screening.rows if include_eog else screening.eeg
    captured = [] if reference is None else access.rows(rec, reference)
    references = _references(survey, method, reference, captured, highpass)

    notes = list(excerpt.notes)
    step = 1 if REGISTRY[method].uses_time else -(-len(excerpt.samples) // _MOST_SAMPLES)
    x = excerpt.values[:, ::step][places(rows, among=screening.rows)]
    bridges = merge_bridged(x, [rec.names[row] for row in rows])
    white = whiten(x, noise_floor=_rounding_noise(survey.rec, rows, excerpt))
    rank = min(white.rank, rank_above_rounding(rec, rows, x, excerpt.sfreq))
    count, warnings = _component_count(rank, x.shape[1], excerpt.sfreq / step, n_components)
    if n_components is None and count < (full := min(rank, _MOST_COMPONENTS)) and not warnings:
        notes.append(f"{REDUCED} from {full} to {count} components, as the data support no more")
    whitener, dewhitener = white.whitener[:count], white.dewhitener[:, :count]
    del white

    gaze_filters, gaze_maps = np.empty((0, len(rows))), np.empty((len(rows), 0))
    if gaze and references is None:
        gaze_filters, gaze_maps = find_gaze(survey, rows, whitener, dewhitener)
    # What is left for the method: the kept principal components, less the gaze.
    rest = dewhitener @ whitener - gaze_maps @ gaze_filters if len(gaze_filters) else np.eye(len(x))
    spread = (gaze_filters @ x).std(1)
    if len(gaze_filters):
        x = rest.astype(np.float32) @ x
        were = "component was" if len(gaze_filters) == 1 else "components were"
        notes.append(f"{len(gaze_filters)} slow eye {were} split off before the fit")
    with collecting_warnings() as from_solver:
        separation = separate(
            x,
            method,
            seed,
            n_components=count - len(gaze_filters),
            segments=[stop - start for start, stop in excerpt.spans] if step == 1 else None,
            reference=None if references is None else references[:, ::step],
            progress=progress,
            **options,
        )
    warnings += from_solver
    unmixing = np.vstack([separation.unmixing @ rest, gaze_filters / spread[:, None]])
    mixing = np.hstack([separation.mixing, gaze_maps * spread])
    if gaze and references is None:
        on_used = np.zeros((count, len(screening.rows)))
        on_used[:, places(rows, among=screening.rows)] = unmixing
        split_off = list(range(count - len(gaze_filters), count))
        turn, turned = turn_towards_events(on_used, survey.eyes.events, split_off)
        if turned:
            unmixing, mixing = turn.T @ unmixing, mixing @ turn
            signs = np.where(mixing.max(0) >= -mixing.min(0), 1, -1)
            unmixing, mixing = unmixing * signs[:, None], mixing * signs
        notes += [f"one component was rotated to the {label}s' topography" for label in turned]
    largest_first = np.argsort(-(mixing**2).sum(0), kind="stable")

    exclusions = (*screening.exclusions, *bridges)
    warnings += exclusion_warnings(exclusions)
    for warning in warnings:
        warn(warning)
    order = np.argsort(rows)
    parameters: dict[str, Any]
    parameters = {"n_components": n_components, "highpass": highpass, "include_eog": include_eog}
    names = [rec.names[row] for row in captured] or None
    parameters |= {"gaze": gaze, "reference": names, **options}
    step_taken = step_now("decompose", method=method, seed=seed, **parameters)
    plain = Decomposition.from_matrices(
        rec,
        unmixing[largest_first][:, order],
        mixing[:, largest_first][order],
        channels=[rec.names[row] for row in sorted(rows)],
        method=method,
    )
    return replace(
        plain,
        convergence=separation.convergence._noting(*notes),
        exclusions=exclusions,
        warnings=tuple(warnings),
        history=(*rec.history, step_taken),
        _highpass=highpass,
        _captures=tuple(zip(separation.reference_components, names or [], strict=False)),
    )


def _references(
    survey: Survey,
    method: str,
    asked: object,
    rows: list[int],
    highpass: float | None,
) -> Array | None:
    rec, screening, eyes = survey.rec, survey.screening, survey.eyes
    if asked is not None:
        if not rows:
            raise access.error(rec, f"no channel matches reference={asked!r}.")
        return fitting_copy(rec, screening, rows, highpass).values
    if not REGISTRY[method].needs_reference:
        return None
    excerpt = survey.excerpt(highpass)
    traces = [trace for trace in (eyes.vertical, eyes.horizontal) if trace]
    return np.array([trace.among(excerpt.values, screening.rows) for trace in traces])


def _component_count(
    rank: int, samples: int, sfreq: float, asked: int | None
) -> tuple[int, list[str]]:
    supported = max(2, int(np.sqrt(samples / _SAMPLES_PER_WEIGHT)))
    seconds = f"{samples / sfreq:.0f} s of usable data"
    if asked is not None:
        require_count("n_components", asked)
        if asked > rank:
            return rank, [
                f"The data have rank {rank}, so there are {rank} components, not {asked}."
            ]
        too_many = f"{seconds} are too little for {asked} components; {supported} would be sound."
        return asked, [too_many] if asked > supported else []
    wanted = min(rank, _MOST_COMPONENTS)
    if supported >= wanted or samples >= _ENOUGH_S * sfreq:
        return min(supported, wanted), []
    return supported, [
        f"{seconds} are too little for {wanted} components, so the fit was reduced to {supported}. "
        f"A full fit takes at least {_SAMPLES_PER_WEIGHT * wanted**2 / sfreq:.0f} s."
    ]


def _rounding_noise(rec: Recording, rows: list[int], excerpt: Excerpt) -> float:
    """The float32 rounding of the stored samples, which the filter hides but does not remove."""
    sample = access.samples(rec)[:, excerpt.samples[:: max(1, len(excerpt.samples) // 500)]][rows]
    return float(np.sqrt(np.mean(np.spacing(sample).astype(float) ** 2) / 12))
