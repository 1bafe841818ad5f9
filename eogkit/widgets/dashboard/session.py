"""The state of a review: the result, the marks, their past, and the component in hand."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace

from eogkit.cleaning.fitting.projection import data_fingerprint
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import as_components
from eogkit.recording import Recording
from eogkit.recording.marks import Marks
from eogkit.summaries.channels import used_eeg
from eogkit.summaries.components import require_components, table_of

from ..browser.history import History
from ..browser.marking import with_later_marks, without_later_marks
from .effects import Effects

#: The orders in which components can be gone through, and the column that each sorts by.
ORDERS = {"Evidence": "score", "Variance": "variance", "Kurtosis": "kurtosis", "Number": None}


def decisions_of(result: Result) -> Hashable:
    """All that a review can change. Comparing results themselves would compare their samples."""
    sel = result.selection
    marks = tuple(sel._by_hand.items()), tuple(sel._notes.items()), tuple(sel._labels.items())
    return sel.fingerprint, sel.rule, sel.threshold, frozenset(sel.also), result.mode, marks


@dataclass(frozen=True, eq=False)
class State:
    """What undo goes back to."""

    result: Result
    #: The reviewer's marks, and those of them with which `result` was fitted.
    marks: Marks
    fitted: Marks

    @classmethod
    def of(cls, result: Result) -> State:
        """With the marks that a result's history shows."""
        result, later = without_later_marks(result)
        fitted = Marks.last_made_on(result.original)
        return cls(result, fitted | later, fitted)

    @property
    def decisions(self) -> Hashable:
        return decisions_of(self.result), self.result.original.kinds, self.marks, self.fitted


class Session:
    """Results are immutable, so undo is a list of the earlier ones."""

    def __init__(self, state: State) -> None:
        first, rec = state.result, state.result.original
        #: Equal for two reviews that began with the same components of the same samples.
        self.origin = first.selection.fingerprint, data_fingerprint(rec, used_eeg(rec))
        self.order = "Evidence"
        #: Gives a new fit with the decisions that are on file for it, if there are any.
        self.recall: Callable[[Result], Result | None] = lambda _: None

        def shelved(old: State) -> State:
            """Without its cleaned samples, or every undo step could hold a recording."""
            return old if old.result is first else replace(old, result=replace(old.result))

        self._history = History(state, shelved)
        self._effects = Effects(rec, first.decomposition)
        self._saved = state.decisions
        self.component = self.sequence[0] if self.count else 0

    @property
    def state(self) -> State:
        return self._history.now

    @property
    def result(self) -> Result:
        return self.state.result

    def effect(self, result: Result | None = None) -> Result:
        """Stands in for `result`, by default the present one, wherever only its outcome shows."""
        result = result or self.result
        if not self._effects.suits(result):
            self._effects = Effects(result.original, result.decomposition)
        return self._effects.of(result)

    def effect_before_drag(self) -> Result | None:
        """`effect` as it was when the slider was taken, if the last change came from there."""
        state = self._history.before_gesture
        return self.effect(state.result) if state else None

    @property
    def marks(self) -> Marks:
        return self.state.marks

    @property
    def outcome(self) -> Result:
        """The result as it is handed out, with the marks that were made since its fit."""
        return with_later_marks(self.result, self.state.fitted, self.marks)

    def recording_for(self, marks: Marks, kinds: Mapping[str, str]) -> Recording:
        """The recording with these marks in place of the fitted ones, and these kinds."""
        rec, fitted = self.result.original, self.state.fitted
        if marks == fitted and not kinds:
            return rec
        return marks.on(fitted.off(rec).with_kinds(kinds) if kinds else fitted.off(rec))

    @property
    def count(self) -> int:
        return self.result.decomposition.n_components

    @property
    def sequence(self) -> list[int]:
        """The components in the chosen order. No decision changes it, so no tile moves."""
        column = ORDERS[self.order]
        if column is None or not self.count:
            return list(range(self.count))
        values = table_of(self.result)[column]
        return sorted(range(self.count), key=lambda k: -values[k])

    @property
    def can_undo(self) -> bool:
        return self._history.can_undo

    @property
    def can_redo(self) -> bool:
        return self._history.can_redo

    @property
    def unsaved(self) -> bool:
        return self.state.decisions != self._saved

    def mark_saved(self) -> None:
        self._saved = self.state.decisions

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
        selection = self.result.selection.decide(self.component, remove)
        if remove is None:
            selection = selection.relabel(self.component, None)
        self.change(self.result.revise(selection))

    def relabel(self, component: int, label: str | None) -> None:
        require_components(self.result)
        self.change(self.result.revise(self.result.selection.relabel(component, label)))

    def annotate(self, component: int, note: str) -> None:
        """A note leaves the decision with whoever made it."""
        selection = self.result.selection
        noted = selection.decide(component, selection._by_hand.get(component), note=note)
        self.change(self.result.revise(noted))

    def mark(self, marks: Marks) -> None:
        self.enter(replace(self.state, marks=marks))

    def change(self, result: Result, gesture: Hashable = None) -> None:
        self.enter(replace(self.state, result=result), gesture)

    def enter(self, state: State, gesture: Hashable = None) -> None:
        """Go on to `state`. Changes in one gesture, such as a drag, are undone together."""
        if state.decisions != self.state.decisions:
            self._move(lambda: self._history.go_on(state, gesture))

    def end_gesture(self) -> None:
        self._history.end_gesture()

    def undo(self) -> None:
        self._move(self._history.undo)

    def redo(self) -> None:
        self._move(self._history.redo)

    def _move(self, move: Callable[[], None]) -> None:
        fit = self.result.decomposition
        move()
        if self.result.decomposition is not fit:
            self.component = self.sequence[0] if self.count else 0
