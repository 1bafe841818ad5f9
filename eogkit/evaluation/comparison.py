"""The `Comparison` type: several methods' results on one recording, with components matched."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd

from eogkit import metrics
from eogkit.bss.checks import require_count
from eogkit.caching import Caching, cached
from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.errors import InputError, require_choice
from eogkit.metrics.arrays import match
from eogkit.recording import Recording
from eogkit.recording.html import as_text_block, printable

from .criteria import prepared_sources

#: Variability takes sixteen estimates for each pair, and their mean is less noisy than one.
_PAIR_SAMPLES, _ROTATED_SAMPLES = 20_000, 3000
_MATCH_SAMPLES = 30_000
#: The table's columns as a reader sees them, with the format of each.
HEADINGS = {
    "removed": ("Components removed", "{:.0f}"),
    "independence": ("Independence (nats)", "{:.3f}"),
    "independence_held_out": ("on held-out samples", "{:.3f}"),
    "left": ("Blinks left", "{:.1%}"),
    "lost": ("Change at 8–30 Hz", "{:.1%}"),
    "planted_error": ("Error for planted eyes", "{:.1%}"),
    "stability": ("Stability across seeds", "{:.2f}"),
    "stability_across_data": ("across data", "{:.2f}"),
    "seconds": ("Time (s)", "{:.2f}"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Caching):
    """Several methods on one recording. `eogkit.compare` makes one.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each method, with the columns under Notes. A figure that does not apply or cannot
        be measured is NaN.
    results : dict of Result
        Each method's cleaning of the whole recording. A method that failed has none.
    original : Recording
        What they were given.
    planted_error_before : float
        The `planted_error` of no cleaning at all.
    matches : pandas.DataFrame
        For each component of the first method (rows), its partner in each method (columns).
    similarity : pandas.DataFrame
        The signed correlation of each of those components with each partner.
    warnings : tuple of str
        What deserves a look, with the methods that it concerns.

    Notes
    -----
    components, removed, converged
        Of the fit to the whole recording.
    independence
        The mutual information removed beyond PCA, in nats per sample. More is better.
    independence_held_out
        The same on a fifth of the time, from a fit to the rest.
    left, lost, data_lost
        As in `Result.quality`. Less is better.
    planted_error
        With known eye activity added: the RMS error above 1 Hz, over the EEG's RMS. Less is better.
    stability
        The mean absolute correlation of matched components between seeds. 1 is best.
    stability_across_data
        The same between the fits with and without the held-out fifth.
    seconds
        The time of the fastest fit.
    """

    original: Recording
    table: pd.DataFrame
    results: Mapping[str, Result]
    planted_error_before: float
    warnings: tuple[str, ...] = ()
    _matrices: dict[tuple[str, str, int], pd.DataFrame] = field(default_factory=dict)

    @property
    def matches(self) -> pd.DataFrame:
        """For each component of the first method (rows), its partner in each method (columns).

        Partners are paired one to one by their time courses. `similarity` says how well.
        """
        return self._matching[0].astype("Int64")

    @property
    def similarity(self) -> pd.DataFrame:
        """The signed correlation of each component of the first method with its `matches`."""
        return self._matching[1].copy()

    def pairwise_information(self, method: str, components: int = 10) -> pd.DataFrame:
        """The mutual information that is left between a method's components, pair by pair.

        Parameters
        ----------
        method : str
            One of the compared methods that has components.
        components : int, default 10
            How many to take. They are the partners of the first method's largest components.

        Returns
        -------
        pandas.DataFrame
            (component, component), in nats. Less is better.
        """
        return self._matrix(metrics.pairwise_mutual_information, method, components, _PAIR_SAMPLES)

    def variability(self, method: str, components: int = 10) -> pd.DataFrame:
        """How sharply a method tells each pair of its components apart.

        Parameters
        ----------
        method : str
            One of the compared methods that has components.
        components : int, default 10
            How many to take. They are the partners of the first method's largest components.

        Returns
        -------
        pandas.DataFrame
            (component, component), as `eogkit.metrics.variability` gives it. Near 0, the split of
            that pair is left to chance.
        """
        return self._matrix(metrics.variability, method, components, _ROTATED_SAMPLES)

    @property
    def _separated(self) -> list[str]:
        """The methods that have components."""
        return [name for name, r in self.results.items() if r.decomposition.n_components]

    def _sources(self, method: str, most: int) -> Array:
        sources = prepared_sources(self.results[method].decomposition, self.original)
        return sources[:, :: -(-sources.shape[1] // most)]

    @property
    @cached
    def _matching(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        partners, similarity = {}, {}
        for name in self._separated:
            sources = self._sources(name, _MATCH_SAMPLES)
            if name == self._separated[0]:
                first = sources
            rows, found, rho = match(first, sources)
            partners[name], similarity[name] = pd.Series(found, rows), pd.Series(rho, rows)
        return (
            pd.DataFrame(partners).rename_axis("component"),
            pd.DataFrame(similarity).rename_axis("component"),
        )

    def _matrix(
        self, measure: Callable[[Array], Array], method: str, count: int, samples: int
    ) -> pd.DataFrame:
        require_count("components", count, 2)
        require_choice("method with components", method, self._separated)
        key = (measure.__name__, method, count)
        if key not in self._matrices:
            numbers = self.matches[method].iloc[:count].dropna().astype(int).tolist()
            if len(numbers) < 2:
                raise InputError(f"{method} has no pair among these components. Ask for more.")
            values = measure(self._sources(method, samples)[numbers])
            self._matrices[key] = pd.DataFrame(values, numbers, numbers)
        return self._matrices[key].copy()

    def _worded(self) -> pd.DataFrame:
        def word(value: float, form: str) -> str:
            return "–" if np.isnan(value) else form.format(value)

        columns = {
            heading: [word(value, form) for value in self.table[name].astype(float)]
            for name, (heading, form) in HEADINGS.items()
        }
        return pd.DataFrame(columns, list(self.table.index))

    def _footnotes(self) -> list[str]:
        before = self.planted_error_before
        planted = f"Without cleaning, the error for planted eyes is {before:.0%}."
        return [planted] * bool(np.isfinite(before)) + list(self.warnings)

    def __repr__(self) -> str:
        title = f"Comparison {self.original.name}".strip()
        return printable("\n".join([title, self._worded().T.to_string(), *self._footnotes()]))

    def _repr_html_(self) -> str:
        notes = "".join(f"<div>{escape(note)}</div>" for note in self._footnotes())
        table = self._worded().to_html(border=0)
        return as_text_block(f"Comparison {self.original.name}", table + notes)
