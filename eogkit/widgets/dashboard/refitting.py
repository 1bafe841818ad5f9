"""Fitting again in the background, with the reviewer's marks, and carrying the decisions over."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from eogkit.bss import METHODS
from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.clean import clean
from eogkit.cleaning.fitting.decompose import decompose
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result, with_finishing
from eogkit.cleaning.selecting.select import select
from eogkit.errors import collecting_warnings
from eogkit.io.studies.decisions import Review, recognise
from eogkit.recording import Recording
from eogkit.recording.marks import Marks

from ..controls import Kit, set_visible, tag
from ..notices import Notices
from .session import Session

#: How the recording was prepared holds for any method. A method's own options do not.
_OF_ANY_METHOD = ("seed", "n_components", "highpass", "include_eog", "gaze")


@dataclass(frozen=True)
class Recipe:
    """How to fit."""

    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The channels whose kind is to change first.
    kinds: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, dec: Decomposition) -> Recipe:
        """The one that gave `dec`. For another tool's components, it is eogkit's usual one."""
        last = dec.history[-1] if dec.history else None
        if last is None or last.name not in ("decompose", *CLASSICAL):
            return cls("picard")
        options = {name: value for name, value in last.parameters.items() if name != "method"}
        return cls(dec.method, options)

    def by(self, method: str) -> Recipe:
        if method == self.method:
            return self
        kept = {name: self.options[name] for name in _OF_ANY_METHOD if name in self.options}
        return Recipe(method, kept if method in METHODS else {}, self.kinds)


def refitted(old: Result, dec: Decomposition, rec: Recording | None = None) -> tuple[Result, str]:
    """`old`'s settings and decisions on new components, and in words what became of them."""
    sel, rec = old.selection, rec or old.original
    selection = select(dec, rec, sel.threshold, sel.rule, also=sel.also)
    mode = old.mode if old.decomposition.n_components else "targeted"
    fresh = Result(
        original=rec, decomposition=dec, selection=selection, mode=mode, clean_eog=old.clean_eog
    )
    moved: dict[int, int] = {}
    lost = []
    for entry in Review.of(old.decomposition, sel, {}).components:
        number = recognise(entry, fresh)
        if number is None or number in moved:
            lost.append(str(entry["component"]))
        else:
            moved[number] = entry["component"]
            selection = selection.relabel(number, entry["label"])
            selection = selection.decide(number, entry["remove"], note=entry["note"])
    words = []
    if moved:
        pairs = ", ".join(f"{was} is now {now}" for now, was in moved.items())
        words.append(f"Your decisions and notes moved with their components: {pairs}.")
    if lost:
        words.append(
            f"Decisions on component{'s' * (len(lost) > 1)} {', '.join(lost)} were NOT carried "
            "over, because no new component is the same."
        )
    return fresh.revise(selection), " ".join(words)


class _Cancelled(Exception):
    """Raised from within a solver's loop to end it."""


@dataclass(frozen=True)
class _Job:
    recipe: Recipe
    marks: Marks
    rec: Recording
    cancelled: threading.Event = field(default_factory=threading.Event)


class Refitter:
    """A fit from the page runs in a thread, so the review can go on, and it can be cancelled.

    Args:
        in_study: Fit as `batch` does, so that its next run finds these very components.
    """

    def __init__(self, kit: Kit, session: Session, notices: Notices, *, in_study: bool) -> None:
        self._kit, self._session, self._notices, self._in_study = kit, session, notices, in_study
        self.thread: threading.Thread | None = None
        self._job: _Job | None = None
        self._status = kit.html(look="grow")
        #: Shown over every view while a fit runs.
        self.progress = kit.row(
            self._status, kit.button("Cancel the fit", self.cancel), look="notice busy hidden"
        )

    @property
    def running(self) -> bool:
        return self._job is not None

    def start(self, recipe: Recipe | None = None) -> None:
        """Begin a fit, by default like the present one, and return at once."""
        if not self.running:
            self.thread = threading.Thread(target=self._work, args=[self._new(recipe)], daemon=True)
            self.thread.start()

    def run(self) -> None:
        """Fit like the present fit, in place of any that is running, and wait for it."""
        self.cancel()
        job = self._new(None)
        try:
            self._finish(job, self._fit(job))
        finally:
            self.cancel()

    def cancel(self) -> None:
        if self._job:
            self._job.cancelled.set()
        self._job = None
        set_visible(self.progress, False)

    def _new(self, recipe: Recipe | None) -> _Job:
        session = self._session
        recipe = recipe or Recipe.of(session.result.decomposition)
        self._job = _Job(recipe, session.marks, session.recording_for(session.marks, recipe.kinds))
        self._notices.clear()
        self._status.value = tag("span", f"Fitting by {recipe.method}…")
        set_visible(self.progress, True)
        return self._job

    def _work(self, job: _Job) -> None:
        outcome: Decomposition | Result | Exception
        try:
            outcome = self._fit(job)
        except Exception as error:
            outcome = error
        self._kit.attempt(partial(self._finish, job, outcome))

    def _fit(self, job: _Job) -> Decomposition | Result:
        method, options = job.recipe.method, job.recipe.options
        # The outcome keeps its warnings, and the header shows them.
        with collecting_warnings(), threadpool_limits(1 if self._in_study else None):
            if method in CLASSICAL:
                return clean(job.rec, method, **options)
            return decompose(job.rec, method, progress=self._telling(job), **options)

    def _telling(self, job: _Job) -> Callable[[str], None]:
        began = told = time.monotonic()
        steps = 0

        def advance(_: str) -> None:
            nonlocal steps, told
            if job.cancelled.is_set():
                raise _Cancelled
            steps += 1
            if time.monotonic() - told > 0.25:
                told = time.monotonic()
                words = f"Fitting by {job.recipe.method}: step {steps}, after {told - began:.0f} s…"
                self._status.value = tag("span", words)

        return advance

    def _finish(self, job: _Job, outcome: Decomposition | Result | Exception) -> None:
        if job.cancelled.is_set():
            return
        self.cancel()
        if isinstance(outcome, Exception):
            raise outcome
        # From the present result, so that what was decided during the fit is carried over too.
        session, old = self._session, self._session.result
        dec = outcome.decomposition if isinstance(outcome, Result) else outcome
        if job.rec is old.original and dec.fingerprint == old.decomposition.fingerprint:
            self._notices.tell("The fit gave the same components, so nothing has changed.")
            return
        result, moves = (
            (outcome, "") if isinstance(outcome, Result) else refitted(old, dec, job.rec)
        )
        result = with_finishing(result, old._finishing.check(job.rec))
        if recalled := session.recall(result):
            result, moves = recalled, "The decisions that were saved for this fit hold again."
        session.enter(replace(session.state, result=result, fitted=job.marks))
        without = f", without {job.marks}" if job.marks else ""
        words = [f"Fitted again by {dec.method}{without}.", moves, "Undo brings back the last fit."]
        self._notices.tell(" ".join(filter(None, words)), passing=not moves)
