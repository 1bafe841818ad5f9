"""The view that says how the components were fitted, and fits them again by another method."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from functools import partial

import ipywidgets as ipw

from eogkit.bss import METHODS
from eogkit.cleaning.fitting.decompose import decompose
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.select import select
from eogkit.errors import collecting_warnings
from eogkit.io.studies.decisions import Review, recognise
from eogkit.recording.html import summary_html

from .controls import Kit, set_visible, tag
from .notices import Notices
from .session import Session

#: How the recording was prepared stays as it was. The options of the old method do not.
_CARRIED_OPTIONS = ("n_components", "highpass", "include_eog", "gaze")


def refitted(old: Result, dec: Decomposition) -> tuple[Result, str]:
    """`old`'s settings and decisions on new components, and in words what became of them."""
    sel = old.selection
    selection = select(dec, old.original, sel.threshold, sel.rule, also=sel.also)
    fresh = replace(old, decomposition=dec, selection=selection)
    moved: dict[int, int] = {}
    lost = []
    for entry in Review.of(old.decomposition, sel, {}).components:
        number = recognise(entry, fresh)
        if number is None or number in moved:
            lost.append(str(entry["component"]))
        else:
            moved[number] = entry["component"]
            selection = selection.decide(number, entry["remove"], note=entry["note"])
    words = [f"Fitted again by {dec.method}."]
    if moved:
        pairs = ", ".join(f"{was} is now {now}" for now, was in moved.items())
        words.append(f"Your decisions and notes moved with their components: {pairs}.")
    if lost:
        words.append(
            f"Those on component{'s' * (len(lost) > 1)} {', '.join(lost)} were NOT carried over, "
            "because no new component is the same."
        )
    words.append("Undo brings back the earlier fit with all its decisions.")
    return fresh.revise(selection), " ".join(words)


class _Cancelled(Exception):
    """Raised from within a solver's loop to end it."""


class FitView:
    """The fit runs in a thread, so the review can go on, and the fit can be cancelled."""

    def __init__(self, kit: Kit, session: Session, notices: Notices, *, can_refit: bool) -> None:
        self._kit, self._session, self._notices = kit, session, notices
        self.thread: threading.Thread | None = None
        self._cancelled = threading.Event()
        now = session.result.decomposition.method
        self._method = kit.dropdown(
            "Method", METHODS, look="method", value=now if now in METHODS else "picard"
        )
        self._seed = kit.control(ipw.BoundedIntText, "Seed", look="seconds", max=2**31 - 1)
        self._start = kit.button("Fit again", self._begin, look="primary")
        self._status, self._facts = kit.html(look="grow"), kit.html(look="facts")
        #: Shown over every view while a fit runs.
        self.progress = kit.row(
            self._status, kit.button("Cancel the fit", self.cancel), look="notice busy hidden"
        )
        hint = "Your decisions move to the matching new components, and Undo goes back."
        controls = [self._method, self._seed, self._start]
        if not can_refit:
            hint, controls = "To fit a subject otherwise, change its settings and run batch.", []
        self.widget = kit.column(
            kit.row(*controls, kit.html(tag("span", hint), "hint grow")), self._facts
        )

    def refresh(self) -> None:
        result = self._session.result
        fit = {**result.decomposition._summary(), "Eye channels": result.selection.references}
        self._facts.value = summary_html("Fit", fit) + result.original._repr_html_()

    def cancel(self) -> None:
        self._cancelled.set()
        self._show_running(False)

    def _begin(self) -> None:
        if self._start.disabled:
            return
        self._cancelled = threading.Event()
        self._status.value = tag("span", f"Fitting by {self._method.value}…")
        self._show_running(True)
        job = self._session.result, self._method.value, self._seed.value, self._cancelled
        self.thread = threading.Thread(target=self._fit, args=job, daemon=True)
        self.thread.start()

    def _fit(self, old: Result, method: str, seed: int, cancelled: threading.Event) -> None:
        began = told = time.monotonic()
        steps = 0

        def advance(_: str) -> None:
            nonlocal steps, told
            if cancelled.is_set():
                raise _Cancelled
            steps += 1
            if time.monotonic() - told > 0.25:
                told = time.monotonic()
                words = f"Fitting by {method}: step {steps}, after {told - began:.0f} s…"
                self._status.value = tag("span", words)

        given = next((step.parameters for step in old.decomposition.history[-1:]), {})
        options = {name: given[name] for name in _CARRIED_OPTIONS if name in given}
        outcome: Decomposition | Exception
        try:
            with collecting_warnings():  # The decomposition keeps them, and the header shows them.
                outcome = decompose(old.original, method, seed, progress=advance, **options)
        except Exception as error:
            outcome = error
        self._kit.attempt(partial(self._finish, outcome, cancelled))

    def _finish(self, outcome: Decomposition | Exception, cancelled: threading.Event) -> None:
        if cancelled.is_set():
            return
        self._show_running(False)
        if isinstance(outcome, Exception):
            raise outcome
        # From the current result, so that what was decided during the fit is carried over too.
        if outcome.fingerprint == self._session.result.decomposition.fingerprint:
            self._notices.tell("The fit gave the same components, so nothing has changed.")
            return
        result, words = refitted(self._session.result, outcome)
        self._session.change(result)
        self._notices.tell(words)

    def _show_running(self, running: bool) -> None:
        self._start.disabled = running
        set_visible(self.progress, running)
