"""From a `Spec` to a plotly figure that never offers to upload itself."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

import plotly
import plotly.graph_objects as go

from eogkit.cleaning.result import Result
from eogkit.errors import InputError
from eogkit.recording import Recording
from eogkit.summaries.averages import NothingToShow

from .theme import CONFIG, Spec, message

P = ParamSpec("P")


class Figure(go.Figure):  # type: ignore[misc]
    """A plotly figure that is shown and exported with `CONFIG`, unless it is given another."""

    def show(self, *args: Any, **kwargs: Any) -> Any:
        return super().show(*args, **_configured(kwargs))

    def to_html(self, *args: Any, **kwargs: Any) -> Any:
        return super().to_html(*args, **_configured(kwargs))

    def write_html(self, *args: Any, **kwargs: Any) -> Any:
        return super().write_html(*args, **_configured(kwargs))

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        return super()._repr_mimebundle_(*args, **_configured(kwargs))

    def _ipython_display_(self) -> None:
        self.show()


def _configured(options: dict[str, Any]) -> dict[str, Any]:
    # Older plotly warns of this key, though the script that it ships knows it.
    unknown = () if int(plotly.__version__.partition(".")[0]) >= 7 else ("typesetMath",)
    config = {key: value for key, value in CONFIG.items() if key not in unknown}
    return options | {"config": config | (options.get("config") or {})}


def to_figure(spec: Spec) -> Figure:
    """Validate a figure's plain data."""
    return Figure(spec)


def drawn(build: Callable[P, Spec], /, *args: P.args, **kwargs: P.kwargs) -> Spec:
    """What `build` returns, or a figure that says what the recording lacks for it."""
    try:
        return build(*args, **kwargs)
    except NothingToShow as missing:
        return message(str(missing))


def public(build: Callable[P, Spec]) -> Callable[P, Figure]:
    """The function that users call in place of `build`: it checks a `result` and gives a figure."""
    signature = inspect.signature(build)
    first = signature.parameters.get("result")
    kinds = (Result, Recording) if first and "Recording" in first.annotation else (Result,)

    @functools.wraps(build)
    def plot(*args: P.args, **kwargs: P.kwargs) -> Figure:
        given = signature.bind(*args, **kwargs).arguments
        if "result" in given and not isinstance(given["result"], kinds):
            raise InputError(
                f"{build.__name__} draws a {' or a '.join(kind.__name__ for kind in kinds)}, "
                f"not a {type(given['result']).__name__}. "
                "Get one from eogkit.clean or eogkit.load."
            )
        return to_figure(drawn(build, *args, **kwargs))

    plot.__signature__ = signature.replace(return_annotation="Figure")  # type: ignore[attr-defined]
    return plot
