"""Practice in reading components, on simulated subjects whose truth is known."""

from __future__ import annotations

from functools import partial

import ipywidgets as ipw
import numpy as np
import pandas as pd

from eogkit.bss.checks import require_count
from eogkit.errors import InputError, collecting_warnings, require_choice
from eogkit.plots import component as figures
from eogkit.plots import maps
from eogkit.summaries.true_composition import KINDS, known_subject

from ..controls import set_look, tag
from .lesson import Lesson

_SECONDS = 10
_SIGNS = {
    "eye": "Eyes lie in front of the cap: the topography is strongest at the forehead's rim, or "
    "opposite at the two temples. The time course has pulses or steps, and the spectrum falls with "
    "no peak.",
    "brain": "The brain lies under the skull: the topography is broad and smooth. The time course "
    "has no pulses or steps, and the spectrum falls gently, often with a peak at 4–13 Hz.",
    "muscle": "Muscles lie just under the skin: the topography is a small patch at the rim. The "
    "time course comes in dense bursts, and the spectrum stays high above 20 Hz.",
    "mains": "Mains hum is a steady sine: one narrow peak in the spectrum, a flat or two-humped "
    "histogram, and a patchy topography that follows the electrodes' contact.",
}


class Practice(Lesson):
    """Shows a simulated component, takes your verdict, and explains from the known truth.

    Make it the last line of a cell. When one subject's components are used up, another follows.

    Parameters
    ----------
    seed : int, default 0
        The first subject, and the order of the questions.

    Attributes
    ----------
    answers : pandas.DataFrame
        A row for each verdict so far: `subject`, `component`, `verdict`, `truth` and `right`.

    Examples
    --------
    >>> import eogkit as ek
    >>> practice = ek.widgets.Practice()
    >>> practice.answer("eye")
    >>> share_right = practice.answers["right"].mean()
    """

    def __init__(self, *, seed: int = 0) -> None:
        super().__init__()
        kit = self._kit
        self._answers: list[tuple[int, int, str, str, bool]] = []
        self._waiting: list[int] = []
        self._verdict: str | None = None
        self._title, self._explanation = kit.html(look="title"), kit.html(look="explanation")
        self._map, self._course = kit.figure(250, "map"), kit.figure(250)
        self._spectrum, self._histogram = kit.figure(190), kit.figure(190)
        self._start = kit.control(
            ipw.IntSlider, "Time (s)", lambda _: self._draw_course(), "grow", step=2
        )
        self._buttons = {k: kit.button(k.capitalize(), partial(self.answer, k)) for k in KINDS}
        self._next = kit.button("Next component", self.next)
        question = kit.html(tag("b", "What is it, mostly?"))
        self._views = kit.column(
            kit.row(self._map, self._course, look="figures"),
            kit.row(self._start),
            kit.row(self._spectrum, self._histogram, look="figures"),
        )
        verdicts = kit.row(question, *self._buttons.values(), kit.html(look="grow"), self._next)
        self._lay_out(self._title, self._views, verdicts, self._notices.widget, self._explanation)
        with self._building():
            require_count("seed", seed, 0)
            self._seed = seed - 1
            self.next()

    @property
    def answers(self) -> pd.DataFrame:
        """A row for each verdict so far: subject, component, verdict, truth, and right."""
        columns = ["subject", "component", "verdict", "truth", "right"]
        return pd.DataFrame(self._answers, columns=columns)

    def answer(self, verdict: str) -> None:
        """Give your verdict on the component that is shown, as its button does.

        Parameters
        ----------
        verdict : {"eye", "brain", "muscle", "mains"}
            What the component mostly is.
        """
        require_choice("verdict", verdict, KINDS)
        with self._lock:
            if self._verdict is not None:
                raise InputError("This component has its verdict. Go on to the next one.")
            truth = str(self._subject.shares.loc[self._component].idxmax())
            self._answers.append((self._seed, self._component, verdict, truth, verdict == truth))
            self._verdict = verdict
            self._explanation.value = self._explained(verdict, truth)
            self._refresh()

    def next(self) -> None:
        """Show another component. One that had no verdict does not count."""
        with self._lock:
            while not self._waiting:
                self._meet_subject(self._seed + 1)
            self._component, self._verdict = self._waiting.pop(), None
            self._explanation.value = tag("p", "Scroll through the time course first.", "hint")
            result, k = self._undecided, self._component
            self._map.show(maps.scalp_map(result.decomposition.mixing[:, k], title="Map"))
            self._spectrum.show(figures.component_spectrum(result, k))
            self._histogram.show(figures.histogram(result, k))
            self._draw_course()
            self._refresh()

    def _meet_subject(self, seed: int) -> None:
        set_look(self._views, "stale", True)
        try:
            with collecting_warnings():  # They are about a cleaning that nobody will use.
                self._subject = known_subject(seed)
        finally:
            set_look(self._views, "stale", False)
        self._seed, self._waiting = seed, self._subject.questions(np.random.default_rng(seed))
        # With nothing removed, no colour gives the answer away.
        self._undecided = self._subject.result.revise(threshold=1.0)
        self._start.max = int(self._undecided.original.duration) - _SECONDS

    def _draw_course(self) -> None:
        result, k, start = self._undecided, self._component, self._start.value
        # Unfiltered, since the default would hide the hum that the reader is asked to spot.
        self._course.show(figures.time_course(result, k, start=start, duration=_SECONDS, band=None))

    def _refresh(self) -> None:
        right, given = sum(row[-1] for row in self._answers), len(self._answers)
        self._title.value = tag("h3", f"Simulated subject {self._seed}") + tag(
            "p", f"{right} of {given} right so far" if given else "No verdict yet"
        )
        for kind, button in self._buttons.items():
            button.disabled = self._verdict is not None
            set_look(button, "primary", kind == self._verdict)
        set_look(self._next, "primary", self._verdict is not None)

    def _explained(self, verdict: str, truth: str) -> str:
        shares = self._subject.shares.loc[self._component].sort_values(ascending=False)
        made_of = ", ".join(
            f"{share:.0%} {kind}" for kind, share in shares.items() if share >= 0.01
        )
        row = self._subject.result.selection.table.loc[self._component]
        heading = "Right." if verdict == truth else f"No: it is mostly {truth}."
        lines = [_SIGNS[truth], *([] if verdict == truth else [_SIGNS[verdict]])]
        decision = f"eogkit {'removes' if row['removed'] else 'keeps'} it. {row['reason']}"
        return (
            f"<p>{tag('b', heading, 'kept' if verdict == truth else 'removed')} "
            + tag("span", f"Above 1 Hz, component {self._component} is {made_of}.")
            + "</p>"
            + "".join(tag("p", line) for line in lines)
            + tag("p", decision, "hint")
        )
