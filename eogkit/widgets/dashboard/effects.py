"""What decisions do to the recording, kept so that the slider seldom has to wait for it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from eogkit.caching import Caching, recall
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import EYE_LABELS, USUAL_THRESHOLD
from eogkit.recording import Recording

#: Where the slider can stand.
_STOPS = [k / 100 for k in range(101)]


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Caching):
    """Results of one fit, by what they remove. Most moves of the slider do not change that."""

    original: Recording
    decomposition: Decomposition

    def of(self, result: Result) -> Result:
        """A result with the same samples, figures and warnings, and perhaps another threshold."""
        if result._given:
            return result
        sel = result.selection
        decided = sel.removed, tuple(sel._kept_by_hand), tuple(sel._labels.items()), sel.also
        key = decided, result.mode, result.clean_eog, result._finishing
        # A copy, which nobody asks for its cleaned samples, and so never holds them.
        return recall(self, Effects, key, lambda: replace(result))

    def suits(self, result: Result) -> bool:
        return result.original is self.original and result.decomposition is self.decomposition


def next_on_slider(result: Result, *, lowering: bool) -> Result | None:
    """The nearest threshold that removes other components, if that is quick to work out."""
    selection, table = result.selection, result.selection._columns
    scores = [score for k, score in enumerate(table["score"]) if table["decided_by"][k] == "rule"]
    now = sum(score > selection.threshold for score in scores)
    for stop in _STOPS[::-1] if lowering else _STOPS:
        count = sum(score > stop for score in scores)
        if count > now if lowering else count < now:
            other = result.revise(threshold=stop)
            # The filters would be fitted again for an unlikely eye, which can take seconds.
            unlikely = (
                table["label"][k] in EYE_LABELS
                and selection._evidence["score_auto"][k] <= USUAL_THRESHOLD
                for k in {*selection.removed} ^ {*other.selection.removed}
            )
            return None if any(unlikely) else other
    return None
