"""The box that every dashboard is built in."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as ipw
from IPython.display import display

from .controls import Action, Kit
from .notices import Notices
from .still import as_still


class Frame(ipw.Box):  # type: ignore[misc]
    """A box in the dashboard's look, which shows the errors of whatever is done in the page."""

    def __init__(self, *looks: str) -> None:
        self._kit = Kit(self._attempt)
        classes = ["eogkit", *(f"eogkit-{look}" for look in looks)]
        super().__init__(_dom_classes=[*classes, "tex2jax_ignore", "mathjax_ignore"])
        # The browser's messages may arrive in another thread than the user's code, as does a refit.
        self._lock, self._notices = threading.RLock(), Notices(self._kit)

    def close(self) -> None:
        """Remove the widget from the page."""
        if self.comm is not None:
            self._kit.close()
            self.layout.close()
        super().close()

    @contextmanager
    def _building(self) -> Iterator[None]:
        """An error while the widget is built belongs to the cell, and leaves nothing behind."""
        try:
            yield
        except BaseException:
            self.close()
            raise

    def _attempt(self, action: Action) -> None:
        """Run what the user asked for in the page, where an exception would go unseen."""
        with self._lock:
            try:
                self._notices.clear()
                action()
            except Exception as error:
                self._notices.fail(error)


class Board(Frame):
    """A frame that leaves a still summary in the notebook, for when there is no kernel."""

    _stills: tuple[Any, ...] = ()

    def _still(self) -> str:
        """The summary, as HTML."""
        raise NotImplementedError

    def _ipython_display_(self) -> None:
        display(self._repr_mimebundle_(), raw=True)
        self._stills += (display(self._still_output(), raw=True, display_id=True),)

    def _renew_stills(self) -> None:
        for still in filter(None, self._stills):
            still.update(self._still_output(), raw=True)

    def _still_output(self) -> dict[str, str]:
        return {"text/html": as_still(self._still()), "text/plain": ""}
