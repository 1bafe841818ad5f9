"""Marks as a reviewer makes them, and a result whose fit does not know of them yet."""

from __future__ import annotations

from collections.abc import Iterable

from eogkit.caching import recall
from eogkit.cleaning.findings import Finding
from eogkit.cleaning.result import Result, with_outcome
from eogkit.recording import Recording, access
from eogkit.recording.marks import Marks, Span
from eogkit.recording.state import Channels

_STALE = "marks changed"


def checked_marks(rec: Recording, channels: Channels, spans: Iterable[Span]) -> Marks:
    """What `rec.mark_bad` would add. It refuses what `rec` does not have."""
    marked = rec.mark_bad(channels, spans=spans)
    return Marks.of(**marked.history[-1].parameters)


def marked_at_source(rec: Recording, own: Marks) -> Marks:
    """The channels that are bad in `rec` by its file or its settings, and not by `own` marks."""
    bad = (name for name, is_bad in zip(rec.names, access.bad_channels(rec), strict=True) if is_bad)
    return Marks.of(bad) - own


def with_later_marks(result: Result, fitted: Marks, marks: Marks) -> Result:
    """`result`, which was fitted with the marks `fitted`, owning up to what was marked since.

    Its cleaned recording has the new marks, so they are saved and exported with it.
    """
    if marks == fitted:
        return result

    def make() -> Result:
        added, taken_back = marks - fitted, fitted - marks
        words = ["The marks have changed since the fit."]
        words += [f"Marked bad, but still in the fit: {added}."] * bool(added)
        words += [f"No longer marked, but still left out: {taken_back}."] * bool(taken_back)
        warning = Finding(_STALE, " ".join([*words, "Fit again."]))
        return with_outcome(
            result,
            cleaned=added.on(result.cleaned),
            quality=result.quality,
            warnings=(warning, *result._warnings),
        )

    return recall(result, "with later marks", (fitted, marks), make, keep=1)


def without_later_marks(result: Result) -> tuple[Result, Marks]:
    """Take apart what `with_later_marks` gave, as when it was saved and is opened again."""
    others = tuple(one for one in result._warnings if one.code != _STALE)
    if others == result._warnings:
        return result, Marks()
    added = Marks.last_made_on(result.cleaned)
    return with_outcome(result, cleaned=added.off(result.cleaned), warnings=others), added
