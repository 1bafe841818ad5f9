"""Sliders joined to a function that draws."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import ipywidgets as ipw

from eogkit.errors import InputError, collecting_warnings, require_choice

from ..controls import set_look, tag
from .lesson import Lesson

#: A function that draws within this many seconds follows a slider while it is dragged.
_QUICK_S = 0.3


class Sliders(Lesson):
    """A control for each argument of a function, above what the function returns.

    Parameters
    ----------
    draw : callable
        Returns a figure or a line of text, or a tuple of them to show one below another. Those in a
        list stand side by side. Its defaults are the first values, and each `EogkitWarning` is
        shown under the figures.
    **controls
        For each argument, a tuple (lowest, highest, step) or a list of its values.

    Attributes
    ----------
    values : dict
        The arguments as they stand. Assign a dict with some of them to move the controls.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> def draw(start=0):
    ...     return ek.plots.traces(rec, start=start)
    >>> sliders = ek.widgets.Sliders(draw, start=(0, 100, 10))
    >>> sliders.values = {"start": 20}
    """

    def __init__(self, draw: Callable[..., Any], /, **controls: Any) -> None:
        super().__init__()
        kit = self._kit
        self._draw, self._setting = draw, False
        self._places: dict[tuple[int, int, bool], Any] = {}
        self._rows: list[Any] = []
        # A control holds a place in its list, since ipywidgets takes None for no choice.
        self._lists: dict[str, list[Any]] = {}
        self._body, self._warnings = kit.column(), kit.html(look="warnings")
        with self._building():
            firsts = _first_values(draw, controls)
            self._controls = {n: self._control(n, controls[n], firsts[n]) for n in controls}
            self._refresh()
        self._lay_out(
            kit.row(*self._controls.values()), self._notices.widget, self._body, self._warnings
        )

    @property
    def values(self) -> dict[str, Any]:
        """The arguments as they stand. Assign a dict with some of them to move the controls."""
        held = {name: control.value for name, control in self._controls.items()}
        return held | {name: options[held[name]] for name, options in self._lists.items()}

    @values.setter
    def values(self, wanted: dict[str, Any]) -> None:
        for name in wanted:
            require_choice("control", name, self._controls)
        held = {n: self._held(n, value, self._controls[n]) for n, value in wanted.items()}
        with self._lock:
            self._setting = True
            try:
                for name, value in held.items():
                    self._controls[name].value = value
            finally:
                self._setting = False
            self._refresh()

    def _control(self, name: str, given: Any, first: Any) -> Any:
        traits: dict[str, Any]
        if isinstance(given, list | range) and len(given):
            named = any(isinstance(value, str | bool) for value in given)
            kind = ipw.Dropdown if named else ipw.SelectionSlider
            traits = {"options": [(str(value), i) for i, value in enumerate(given)]}
            self._lists[name] = list(given)
        elif _is_span(given):
            whole = all(isinstance(number, Integral) for number in given)
            kind = ipw.IntSlider if whole else ipw.FloatSlider
            traits = dict(zip(("min", "max", "step"), given, strict=True))
            decimals = len(f"{given[2]:.6f}".rstrip("0").partition(".")[2])
            traits |= {"value": given[0], "readout_format": f".{decimals}f"}
        else:
            raise InputError(
                f"{name} must be a tuple (lowest, highest, step) or a list of values, "
                f"not {given!r}."
            )
        text = name.replace("_", " ").capitalize() if len(name) > 1 else name
        control = self._kit.make(kind, "grow" * (kind is not ipw.Dropdown), **traits)
        if first is not inspect.Parameter.empty:
            control.value = self._held(name, first, control)
        control.description = text
        control.observe(self._moved, "value")
        return control

    def _held(self, name: str, value: Any, control: Any) -> Any:
        """What the control holds for `value`. ipywidgets would clip a bad one without a word."""
        if options := self._lists.get(name):
            if value not in options:
                listed = ", ".join(map(str, options))
                raise InputError(f"{name} cannot be {value!r}. Choose from: {listed}.")
            return options.index(value)
        whole = isinstance(control, ipw.IntSlider)
        if isinstance(value, Integral if whole else Real) and control.min <= value <= control.max:
            return value
        raise InputError(
            f"{name} cannot be {value!r}. It takes {'whole ' * whole}numbers from "
            f"{control.min:g} to {control.max:g}."
        )

    def _moved(self, _: object) -> None:
        if not self._setting:
            self._attempt(self._refresh)

    def _refresh(self) -> None:
        sliders = [c for c in self._controls.values() if c.has_trait("continuous_update")]
        set_look(self._body, "stale", not all(slider.continuous_update for slider in sliders))
        began = time.perf_counter()
        try:
            with collecting_warnings() as said:
                self._show(self._draw(**self.values))
        except Exception:
            # The old figures would pass for those of the new values.
            self._body.children, self._warnings.value = (), ""
            raise
        finally:
            set_look(self._body, "stale", False)
        self._notices.clear()
        self._warnings.value = "".join(tag("p", f"⚠ {one}") for one in dict.fromkeys(said))
        quick = time.perf_counter() - began < _QUICK_S
        for slider in sliders:
            slider.continuous_update = quick

    def _show(self, drawn: Any) -> None:
        rows = drawn if isinstance(drawn, tuple) else (drawn,)
        self._rows += [self._kit.row(look="figures") for _ in rows[len(self._rows) :]]
        for i, row in enumerate(rows):
            items = row if isinstance(row, list) else [row]
            self._rows[i].children = [self._placed(i, j, item) for j, item in enumerate(items)]
        self._body.children = self._rows[: len(rows)]

    def _placed(self, row: int, column: int, item: Any) -> Any:
        """The widget at that place is kept, so a figure is replaced without a flicker."""
        is_text = isinstance(item, str)
        if (key := (row, column, is_text)) not in self._places:
            self._places[key] = self._kit.html(look="grow") if is_text else self._kit.figure(None)
        if is_text:
            self._places[key].value = tag("p", item, "caption")
        else:
            self._places[key].show(item)
        return self._places[key]


def _first_values(draw: Callable[..., Any], controls: dict[str, Any]) -> dict[str, Any]:
    if not callable(draw):
        raise InputError(f"Sliders takes a function first, not a {type(draw).__name__}.")
    signature = inspect.signature(draw)
    try:
        signature.bind(**controls)
    except TypeError as error:
        raise InputError(f"The controls do not fit the function {signature}: {error}.") from error
    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}
    return {name: defaults.get(name, inspect.Parameter.empty) for name in controls}


def _is_span(given: Any) -> bool:
    if not isinstance(given, tuple) or len(given) != 3:
        return False
    return all(isinstance(n, Real) for n in given) and given[0] < given[1] and given[2] > 0
