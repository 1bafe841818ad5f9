"""Put several methods through the same trials on one recording."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from eogkit.bss import METHODS
from eogkit.bss.checks import require_count
from eogkit.bss.numerics import progress_bar
from eogkit.bss.separation import check_options
from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.clean import clean
from eogkit.cleaning.fitting.decompose import decompose
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.removing.remove import MODES
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import USUAL_THRESHOLD, check_rule
from eogkit.errors import EogkitError, InputError, collecting_warnings, require_choice, warn
from eogkit.recording import Recording
from eogkit.recording.accepting import RecordingLike, as_recording
from eogkit.simulation.behaviour import BEHAVIOURS
from eogkit.threads import on_one_thread

from .comparison import Comparison
from .criteria import HeldOut, Planted, agreement, independence, prepared_sources

_COLUMNS = (
    "components", "removed", "converged", "independence", "independence_held_out", "left", "lost",
    "data_lost", "planted_error", "stability", "stability_across_data", "seconds",
)  # fmt: skip
_FIT_OPTIONS = set(inspect.signature(decompose).parameters) - {"rec", "seed", "progress", "options"}
_CLEAN_OPTIONS = ("threshold", "rule", "mode")


@on_one_thread
def compare(
    rec: RecordingLike,
    methods: Iterable[str] | Mapping[str, Mapping[str, Any]] = ("picard", "fastica", "sobi"),
    *,
    seeds: int = 3,
    eyes: str | None = "blinks",
    threshold: float = USUAL_THRESHOLD,
    rule: str = "auto",
    mode: str = "targeted",
    seed: int = 0,
    progress: bool = True,
) -> Comparison:
    """Find out which method suits a recording.

    Each method is fitted `seeds` times, once more without a fifth of the time, and once more with
    known eye activity planted. One that fails gets a row of NaN and a warning; the rest go on.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording. It is not changed.
    methods : list of str or dict, default ("picard", "fastica", "sobi")
        Names that `eogkit.clean` takes, classical ones too. For options, give a dict such as
        `{"sobi": {"lags": 50}, "cubic": {"method": "fastica", "nonlinearity": "cubic"}}`. Any
        option of `eogkit.decompose` may be among them. Components are matched to those of the first
        method.
    seeds : int, default 3
        How many seeds to judge stability by. With 1 it is not measured.
    eyes : {"blinks", "search", "rolling"} or None, default "blinks"
        The eye activity to plant, or None to skip that trial.
    threshold : float, default 0.4
        The score, from 0 to 1, above which a component is removed. A method's own options may
        override this, `rule` and `mode`.
    rule : {"auto", "correlation", "joyce"}, default "auto"
        How components are scored. "auto" asks a fitted classifier, which weighs the topography, the
        time course and the EOG. "correlation" takes the absolute correlation with the VEOG or the
        HEOG alone (Flexer et al. 2005). "joyce" also asks that the component inverts with the EOG,
        and is mostly below 4 Hz.
    mode : {"targeted", "confined", "full"}, default "targeted"
        "targeted" subtracts the eye activity in the ocular components, and the saccadic spike
        potential; "confined" the former alone; and "full" whole components, as MNE and EEGLAB do.
        See `eogkit.remove`.
    seed : int, default 0
        The first seed, which also picks the planted eyes.
    progress : bool, default True
        Show a progress bar on long work.

    Returns
    -------
    Comparison
        The `table` and each method's `results`. `eogkit.plots.method_scores` draws it, and
        `eogkit.widgets.ComparisonBoard` shows the components side by side.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.simulation.simulate(channels=12, duration=60, sfreq=100).recording
    >>> compared = ek.compare(rec, ["picard", "regression"], seeds=1, progress=False)
    >>> figures = compared.table[["left", "lost", "planted_error"]]
    """
    rec = as_recording(rec)
    require_count("seeds", seeds)
    require_count("seed", seed, 0)
    if eyes is not None:
        require_choice("eye behaviour", eyes, BEHAVIOURS)
    entrants = _entrants(methods, {"threshold": threshold, "rule": rule, "mode": mode})
    held_out, planted = HeldOut.of(rec), None
    warnings: dict[str, list[str]] = {}
    if eyes is not None:
        with _noting(warnings, "Planted eyes"):
            planted = Planted.of(rec, eyes, seed)

    rows: dict[str, dict[str, Any]] = {name: {} for name in entrants}
    results: dict[str, Result] = {}
    for number, (name, silent) in enumerate(entrants.items(), 1):
        # One bar for all of a method's fits, since a notebook cannot nest them.
        with progress_bar(f"{name} ({number} of {len(entrants)})", progress) as advance:
            entrant = replace(silent, progress=lambda _: advance())
            with _noting(warnings, name):
                results[name] = _whole(entrant, rec, range(seed, seed + seeds), rows[name])
            if name in results and entrant.separates:
                with _noting(warnings, f"{name} without the held-out samples", only_failures=True):
                    rows[name] |= _held_out(entrant, results[name], held_out, seed)
            if name in results and planted is not None:
                with _noting(warnings, f"{name} on planted eyes", only_failures=True):
                    cleaned = entrant.clean(planted.recording, seed).cleaned
                    rows[name]["planted_error"] = planted.error(cleaned)

    sentences = tuple(f"{', '.join(names)}: {warning}" for warning, names in warnings.items())
    if not results:
        raise InputError(f"No method could be run. {' '.join(sentences)}")
    for sentence in sentences:
        warn(sentence)
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="method"), list(_COLUMNS))
    return Comparison(
        original=rec,
        table=table.astype({"components": "Int64", "removed": "Int64", "converged": "boolean"}),
        results=results,
        planted_error_before=np.nan if planted is None else planted.error(planted.recording),
        warnings=sentences,
    )


@dataclass(frozen=True)
class _Entrant:
    """A method with its options, split into those of the fit and those of the cleaning."""

    method: str
    fitting: dict[str, Any]
    cleaning: dict[str, Any]
    progress: bool | Callable[[str], Any] = False

    @property
    def separates(self) -> bool:
        return self.method in METHODS

    def fit(self, rec: Recording, seed: int) -> Decomposition:
        return decompose(rec, self.method, seed, progress=self.progress, **self.fitting)

    def clean(self, rec: Recording, seed: int) -> Result:
        if self.separates:
            return clean(rec, decomposition=self.fit(rec, seed), **self.cleaning)
        return clean(rec, self.method, **self.fitting)


def _entrants(methods: object, shared: dict[str, Any]) -> dict[str, _Entrant]:
    """Check every name and option now, not after the methods before it have run."""
    if isinstance(methods, str):
        methods = [methods]
    names = list(methods) if isinstance(methods, Iterable) else []
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"methods must be names, such as ['picard', 'sobi'], not {methods!r}.")
    if len(set(names)) < len(names):
        raise InputError(
            f"{max(names, key=names.count)!r} is named twice. To try two settings of it, give "
            "methods as {label: {'method': name, option: value}}."
        )
    entrants = {}
    for name in names:
        given = methods[name] if isinstance(methods, Mapping) else {}
        if not isinstance(given, Mapping):
            raise InputError(f"The options of {name!r} must be a dict, not {given!r}.")
        options = {**shared, **given}
        method = options.pop("method", name)
        require_choice("method", method, [*METHODS, *CLASSICAL])
        if method in CLASSICAL:
            cleaning, options = {}, {key: given[key] for key in given if key != "method"}
            for option in options:
                require_choice(f"{method} option", option, CLASSICAL[method].defaults)
        else:
            cleaning = {key: options.pop(key) for key in _CLEAN_OPTIONS}
            check_rule(cleaning["rule"], cleaning["threshold"], ())
            require_choice("mode", cleaning["mode"], MODES)
            check_options(method, {k: v for k, v in options.items() if k not in _FIT_OPTIONS})
        entrants[name] = _Entrant(method, options, cleaning)
    return entrants


def _whole(entrant: _Entrant, rec: Recording, seeds: range, row: dict[str, Any]) -> Result:
    """Clean the whole recording, and put into `row` what that shows."""
    if entrant.separates:
        fits, seconds = zip(*(_timed(entrant.fit, rec, seed) for seed in seeds), strict=True)
        result = clean(rec, decomposition=fits[0], **entrant.cleaning)
        sources = [prepared_sources(fit, rec).astype(np.float32) for fit in fits]
        pairs = [agreement(*pair) for pair in combinations(sources, 2)]
        row |= {
            "components": fits[0].n_components,
            "removed": len(result.selection.removed),
            "converged": all(fit.convergence.converged for fit in fits),
            "independence": independence(fits[0], sources[0], sources[0]),
            "stability": np.mean(pairs) if pairs else np.nan,
            "seconds": min(seconds),
        }
    else:
        result, row["seconds"] = _timed(entrant.clean, rec, seeds[0])
    row |= {name: getattr(result.quality, name) for name in ("left", "lost", "data_lost")}
    return result


def _held_out(entrant: _Entrant, whole: Result, held: HeldOut, seed: int) -> dict[str, float]:
    fit = entrant.fit(held.training, seed)
    sources, complete = (prepared_sources(d, whole.original) for d in (fit, whole.decomposition))
    seen, unseen = sources[:, ~held.columns], sources[:, held.columns]
    return {
        "independence_held_out": independence(fit, seen, unseen),
        "stability_across_data": agreement(sources, complete),
    }


def _timed(work: Callable[[Recording, int], Any], rec: Recording, seed: int) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(rec, seed), time.perf_counter() - start


@contextmanager
def _noting(
    warnings: dict[str, list[str]], who: str, only_failures: bool = False
) -> Iterator[None]:
    """Gather errors and warnings in `warnings`, each once with everyone whom it concerns.

    With `only_failures`, warnings about data that we altered for a trial are not passed on.
    """
    failure = []
    with collecting_warnings() as noted:
        try:
            yield
        except EogkitError as error:
            failure.append(f"not measured. {error}")
    heard = [text for text in noted if not only_failures or "did not converge" in text]
    for text in dict.fromkeys(heard + failure):
        warnings.setdefault(text, []).append(who)
