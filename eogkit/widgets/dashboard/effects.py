"""What decisions do to the recording, kept so that the slider seldom has to wait for it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

from eogkit.caching import Caching, recall
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import EYE_LABELS, USUAL_THRESHOLD
from eogkit.recording import Recording

#: Where the slider can stand.
_STOPS = [k / 100 for k in range(101)]
#: Enough for a drag there and back. The results share their time courses, so each is small.
_KEPT = 16


def removal_of(result: Result) -> Hashable:
    """Equal for two results of one recording that subtract the same, for the same reasons."""
    sel = result.selection
    decided = sel.removed, tuple(sel._kept_by_hand), tuple(sel._labels.items()), sel.also
    return sel.fingerprint, decided, result.mode, result.clean_eog, result._finishing


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Caching):
    """Results of one fit, by what they remove. Most moves of the slider do not change that."""

    original: Recording
    decomposition: Decomposition

    def of(self, result: Result) -> Result:
        """A result with the same samples, figures and warnings, and perhaps another threshold."""
        if result._given:
            return result
        # A copy, which nobody asks for its cleaned samples, and so never holds them.
        return recall(self, Effects, removal_of(result), lambda: replace(result), _KEPT)

    def suits(self, result: Result) -> bool:
        return result.original is self.original and result.decomposition is self.decomposition


def ocular_in_filters(result: Result) -> Hashable:
    """The components that the removal's filters are fitted for. A new fit can take seconds."""
    if result.mode == "full" or not result.decomposition.n_components:
        return ()
    facts, removed = result.selection._facts, result.selection.removed
    return tuple(
        (k, label)
        for k, (label, score) in enumerate(zip(facts["label"], facts["score_auto"], strict=True))
        if label in EYE_LABELS and (k in removed or score > USUAL_THRESHOLD)
    )


def next_on_slider(result: Result, *, lowering: bool) -> Result | None:
    """The nearest threshold that removes other components, if that is quick to work out."""
    selection, table = result.selection, result.selection._columns
    scores = [score for k, score in enumerate(table["score"]) if table["decided_by"][k] == "rule"]
    now = sum(score > selection.threshold for score in scores)
    for stop in _STOPS[::-1] if lowering else _STOPS:
        count = sum(score > stop for score in scores)
        if count > now if lowering else count < now:
            other = result.revise(threshold=stop)
            return other if ocular_in_filters(other) == ocular_in_filters(result) else None
    return None
