"""A review's decisions without its samples, to be offered when its cell is run again."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from eogkit.cleaning.clean import clean
from eogkit.cleaning.result import with_finishing
from eogkit.recording.marks import Marks

from .refitting import Recipe
from .session import Session, State


@dataclass(frozen=True)
class Unsaved:
    decisions: Hashable
    #: The result's decomposition, selection and mode.
    parts: Mapping[str, Any]
    kinds: Mapping[str, str]
    marks: Marks
    fitted: Marks

    @classmethod
    def of(cls, state: State) -> Unsaved:
        result, rec = state.result, state.result.original
        parts = {name: getattr(result, name) for name in ("decomposition", "selection", "mode")}
        kinds = dict(zip(rec.names, rec.kinds, strict=True))
        return cls(state.decisions, parts, kinds, state.marks, state.fitted)

    def restore(self, session: Session) -> None:
        """Make these decisions in `session`, as one step that can be undone."""
        now = Unsaved.of(session.state).kinds
        kinds = {name: kind for name, kind in self.kinds.items() if now.get(name, kind) != kind}
        rec, dec = session.recording_for(self.fitted, kinds), self.parts["decomposition"]
        if dec.n_components:
            result = replace(session.result, original=rec, _given={}, **self.parts)
        else:  # Without components, only running the method again gives the cleaned samples.
            result = clean(rec, dec.method, **Recipe.of(dec).options)
            result = with_finishing(result, session.result._finishing)
        session.enter(State(result, self.marks, self.fitted))

    def __str__(self) -> str:
        marks = f", and has marked {self.marks}" if self.marks else ""
        return f"It removes {self.parts['selection']._describe()}{marks}."
