"""The channels and stretches that a reviewer has marked as bad, apart from the recording."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import access, timeline
from .history import Step
from .model import Recording

Span = tuple[float, float]


@dataclass(frozen=True)
class Marks:
    """What `Recording.mark_bad` takes. Make one with `of`, so that equal marks compare equal."""

    channels: tuple[str, ...] = ()
    #: (start, stop) in seconds.
    spans: tuple[Span, ...] = ()

    @classmethod
    def of(cls, channels: Iterable[str] = (), spans: Iterable[Iterable[float]] = ()) -> Marks:
        pairs = {(float(start), float(stop)) for start, stop in spans}
        return cls(tuple(sorted({str(name) for name in channels})), tuple(sorted(pairs)))

    @classmethod
    def last_made_on(cls, rec: Recording) -> Marks:
        """Those that `mark_bad` added after all other steps, and that `off` can take back."""
        marks = cls()
        for step in reversed(rec.history):
            if step.name != "mark_bad":
                break
            marks |= cls.of(**step.parameters)
        return marks

    def __bool__(self) -> bool:
        return bool(self.channels or self.spans)

    def __or__(self, other: Marks) -> Marks:
        return Marks.of(self.channels + other.channels, self.spans + other.spans)

    def __sub__(self, other: Marks) -> Marks:
        return Marks.of({*self.channels} - {*other.channels}, {*self.spans} - {*other.spans})

    def __str__(self) -> str:
        spans = [f"{start:g}–{stop:g} s" for start, stop in self.spans]
        return ", ".join(
            [*self.channels, *(spans if len(spans) < 5 else [f"{len(spans)} stretches"])]
        )

    def plain(self) -> Mapping[str, Any]:
        """As JSON keeps it, and as `of` takes it."""
        return {"channels": list(self.channels), "spans": [list(span) for span in self.spans]}

    def on(self, rec: Recording) -> Recording:
        """`rec` with these marks. Without any, it is `rec` itself."""
        return rec.mark_bad(self.channels, spans=self.spans) if self else rec

    def off(self, rec: Recording) -> Recording:
        """`rec` as it was before it got these marks."""
        if not self:
            return rec
        events = access.events(rec)
        own = {(start, stop - start) for start, stop in self.spans}
        rows = zip(events["onset"], events["duration"], events["label"], strict=True)
        stays = np.array([label != "bad" or (a, b) not in own for a, b, label in rows], bool)
        return access.derive(
            rec,
            None,
            bad_channels=access.bad_channels(rec) & ~np.isin(rec.names, self.channels),
            events=timeline.make_events(events[stays]),
            history=tuple(filter(None, map(self._taken_from, rec.history))),
        )

    def _taken_from(self, step: Step) -> Step | None:
        if step.name != "mark_bad":
            return step
        left = Marks.of(**step.parameters) - self
        return Step(step.name, dict(left.plain()), step.versions) if left else None
