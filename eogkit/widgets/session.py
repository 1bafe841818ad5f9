"""The state of a review: the result, its past, and the component in hand. No widgets here."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

from eogkit.cleaning.fitting.projection import data_fingerprint
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import as_components
from eogkit.cleaning.summaries.channels import used_eeg
from eogkit.cleaning.summaries.components import require_components, table_of

#: The orders in which components can be gone through, and the column that each sorts by.
ORDERS = {"Evidence": "score", "Variance": "variance", "Kurtosis": "kurtosis", "Number": None}


def decisions_of(result: Result) -> Hashable:
    """All that a review can change. Comparing results themselves would compare their samples."""
    sel = result.selection
    marks = tuple(sel._by_hand.items()), tuple(sel._notes.items())
    return sel.fingerprint, sel.rule, sel.threshold, frozenset(sel.also), result.mode, marks


class Session:
    """Results are immutable, so undo is a list of the earlier ones."""

    def __init__(self, result: Result) -> None:
        self.result = self._first = result
        rec = result.original
        #: Equal for two reviews that began with the same components of the same samples.
        self.origin = result.selection.fingerprint, data_fingerprint(rec, used_eeg(rec))
        self.order = "Evidence"
        self._past: list[Result] = []
        self._future: list[Result] = []
        self._gesture: Hashable = None
        self._saved = decisions_of(result)
        self.component = self.sequence[0] if self.count else 0

    @property
    def count(self) -> int:
        return self.result.decomposition.n_components

    @property
    def sequence(self) -> list[int]:
        """The components in the chosen order. No decision changes it, so none moves a map."""
        column = ORDERS[self.order]
        if column is None or not self.count:
            return list(range(self.count))
        values = table_of(self.result)[column]
        return sorted(range(self.count), key=lambda k: -values[k])

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    @property
    def unsaved(self) -> bool:
        return decisions_of(self.result) != self._saved

    def mark_saved(self) -> None:
        self._saved = decisions_of(self.result)

    def go_to(self, component: int) -> None:
        require_components(self.result)
        (self.component,) = as_components([component], self.count)

    def step(self, by: int) -> None:
        """Move along `sequence`, and stop at its ends."""
        if sequence := self.sequence:
            place = sequence.index(self.component) + by
            self.component = sequence[max(0, min(place, self.count - 1))]

    def toggle(self, component: int) -> None:
        require_components(self.result)
        self.change(self.result.revise(self.result.selection.toggle(component)))

    def decide(self, remove: bool | None) -> None:
        self.change(self.result.revise(self.result.selection.decide(self.component, remove)))

    def annotate(self, component: int, note: str) -> None:
        """A note leaves the decision with whoever made it."""
        selection = self.result.selection
        noted = selection.decide(component, selection._by_hand.get(component), note=note)
        self.change(self.result.revise(noted))

    def change(self, result: Result, gesture: Hashable = None) -> None:
        """Go on to `result`. Changes in one gesture, such as a drag, are undone together."""
        if decisions_of(result) == decisions_of(self.result):
            return
        if gesture is None or gesture != self._gesture:
            self._past.append(self._shelved())
        self._future.clear()
        self._enter(result, gesture)

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        if self._past:
            self._future.append(self._shelved())
            self._enter(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self._shelved())
            self._enter(self._future.pop())

    def _shelved(self) -> Result:
        """The result without its cleaned samples, or every undo step could hold a recording."""
        return self.result if self.result is self._first else replace(self.result)

    def _enter(self, result: Result, gesture: Hashable = None) -> None:
        refitted = result.decomposition is not self.result.decomposition
        self.result, self._gesture = result, gesture
        if refitted:
            self.component = self.sequence[0] if self.count else 0
