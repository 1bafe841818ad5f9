"""The line in which a dashboard reports an error, confirms an action or asks a question."""

from __future__ import annotations

import traceback
from collections.abc import Mapping
from functools import partial

from eogkit.errors import EogkitError

from .controls import Action, Kit, set_look, set_visible, tag


class Notices:
    """One notice at a time. It stays until it is closed or replaced."""

    def __init__(self, kit: Kit) -> None:
        self._text = kit.html(look="grow")
        self._answers: list[Action] = []
        self._buttons = [kit.button("", partial(self._answer, i), look="answer") for i in range(2)]
        self._close = kit.button("Close", self.clear)
        self.widget = kit.row(self._text, *self._buttons, self._close, look="notice hidden")
        #: "error", "question", "news" or "passing"; empty when nothing is shown.
        self.kind = ""
        #: Counts the notices, which tells a new one from one that has stayed.
        self.serial = 0

    def tell(self, text: str, *, passing: bool = False) -> None:
        """A `passing` notice is true only until the next decision, and goes with it."""
        self._show("passing" if passing else "news", tag("span", text))

    def ask(self, text: str, answers: Mapping[str, Action]) -> None:
        self._show("question", tag("span", text), answers)

    def fail(self, error: Exception) -> None:
        """Show a user's error as it is worded, and any other with its traceback."""
        markup = tag("span", error)
        if not isinstance(error, EogkitError):
            said = tag("summary", f"Something went wrong: {type(error).__name__}: {error}")
            markup = (
                f"<details>{said}{tag('pre', ''.join(traceback.format_exception(error)))}</details>"
            )
        self._show("error", markup)

    def clear(self) -> None:
        self._show("", "")

    def _show(self, kind: str, markup: str, answers: Mapping[str, Action] | None = None) -> None:
        texts, self._answers = list(answers or {}), list((answers or {}).values())
        self.kind, self._text.value, self.serial = kind, markup, self.serial + 1
        for index, button in enumerate(self._buttons):
            button.description = button.tooltip = texts[index] if index < len(texts) else ""
            set_visible(button, index < len(texts))
        self._close.description = "Cancel" if texts else "Close"
        set_look(self.widget, "error", kind == "error")
        set_visible(self.widget, kind)

    def _answer(self, index: int) -> None:
        # The second half of a double click finds the question gone.
        if index < len(self._answers):
            action = self._answers[index]
            self.clear()
            action()
