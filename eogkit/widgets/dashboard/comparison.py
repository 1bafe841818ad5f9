"""A dashboard that shows several methods side by side."""

from __future__ import annotations

import ipywidgets as ipw

from eogkit.cleaning.selecting.selection import as_components
from eogkit.errors import InputError, require_choice
from eogkit.evaluation.comparison import Comparison
from eogkit.plots import comparison as figures
from eogkit.plots import theme

from ..controls import Action, figure_or_reason, set_visible, tag
from ..frame import Board
from ..shell import Shell

_PAGE = 8
_VIEWS = {
    "components": "Each column is one component as each method found it; ρ is the correlation of "
    "its time course with the top one. Click a column to see the time courses.",
    "scores": "Judge a method by the residual and the change to the EEG together. Independence "
    "alone does not make a good cleaning.",
    "independence": "Separation aims at components that tell nothing about each other.",
    "uniqueness": "Where rotating a pair changes nothing, its split into two is left to chance.",
}


class ComparisonBoard(Board):
    """The methods of `eogkit.compare` side by side, with their components matched.

    Make it the last line of a cell. To go on with one method, pass `compared.results[name]` to
    `eogkit.review`.

    Parameters
    ----------
    compared : Comparison
        From `eogkit.compare`.

    Attributes
    ----------
    view : {"components", "scores", "independence", "uniqueness"}
        The open tab. It can be set.
    component : int or None
        The first method's component whose time courses are shown. It can be set.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.simulation.simulate(channels=12, duration=60, sfreq=100).recording
    >>> compared = ek.compare(rec, ["picard", "sobi"], seeds=1, eyes=None, progress=False)
    >>> board = ek.widgets.ComparisonBoard(compared)
    >>> board.view = "scores"
    """

    def __init__(self, compared: Comparison) -> None:
        super().__init__()
        kit = self._kit
        if not isinstance(compared, Comparison):
            self.close()
            raise InputError(
                f"A ComparisonBoard shows a Comparison, not a {type(compared).__name__}. "
                "Get one from eogkit.compare."
            )
        self._compared = compared
        self._order = figures.telling_order(compared) if compared._separated else []
        views = [(name.capitalize(), name) for name in (_VIEWS if self._order else ["scores"])]
        self._view = kit.control(ipw.ToggleButtons, "", look="tabs", options=views)
        self._component = kit.dropdown("Component", self._order)
        self._picker = kit.row(
            kit.button("‹", lambda: self._step(-1), "The component before"),
            self._component,
            kit.button("›", lambda: self._step(1), "The next component"),
            kit.html(tag("span", "Those that any method removed come first.", "hint")),
        )
        self._hint, self._main, self._courses = kit.html(), kit.figure(None), kit.figure(None)
        self._main.on_click(lambda point: self._pick(point["index"]))
        self._shown: object = None
        title = f"Methods compared on {compared.original.name or 'a recording'}"
        notes = "".join(tag("p", note, "hint") for note in compared._footnotes())
        self._below = kit.column(self._courses)
        parts = (self._view, self._hint, self._picker, self._main, self._below, kit.html(notes))
        heading = kit.html(tag("h3", title))
        self.children = (kit.make(Shell), kit.column(heading, self._notices.widget, *parts))
        self._draw()

    @property
    def view(self) -> str:
        """The open tab: components, scores, independence or uniqueness."""
        return str(self._view.value)

    @view.setter
    def view(self, name: str) -> None:
        require_choice("view", name, [value for _, value in self._view.options])
        self._view.value = name

    @property
    def component(self) -> int | None:
        """The first method's component whose time courses are shown."""
        return None if self._component.value is None else int(self._component.value)

    @component.setter
    def component(self, number: int) -> None:
        (self._component.value,) = as_components([number], len(self._order))
        self.view = "components"

    def __repr__(self) -> str:
        return f"<ComparisonBoard of {', '.join(self._compared.results)}>"

    def _still(self) -> str:
        return self._compared._repr_html_()

    def _page(self) -> list[int]:
        first = self._order.index(self._component.value) // _PAGE * _PAGE
        return self._order[first : first + _PAGE]

    def _step(self, by: int) -> None:
        self._component.index = (self._component.index + by) % len(self._order)

    def _pick(self, cell: int) -> None:
        if self.view == "components":
            self.component = self._page()[cell % len(self._page())]

    def _attempt(self, action: Action) -> None:
        def act_and_draw() -> None:
            action()
            self._draw()

        super()._attempt(act_and_draw)

    def _draw(self) -> None:
        compared, view, matching = self._compared, self.view, self.view == "components"
        wanted = (view, self.component if matching else None)
        if wanted == self._shown:
            return
        self._shown = wanted
        self._hint.value = tag("p", _VIEWS[view], "hint")
        set_visible(self._picker, matching)
        set_visible(self._below, matching)
        if matching:
            maps = figures.matched_maps(compared, self._page())
            self._main.show(figures.outlining(maps, self._page().index(self._component.value)))
            self._courses.show(figure_or_reason(figures.matched_courses, compared, self.component))
        elif view == "scores":
            self._main.show(figures.method_scores(compared))
        else:
            self._main.show(theme.message("Estimating mutual information…"))
            build = figures.variability if view == "uniqueness" else figures.pairwise_information
            self._main.show(figure_or_reason(build, compared))
