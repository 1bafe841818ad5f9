"""The view that says how the components were fitted, and offers another fit."""

from __future__ import annotations

from dataclasses import replace

import ipywidgets as ipw

from eogkit.bss import METHODS
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.screening.excerpt import HIGHPASS_HZ
from eogkit.errors import InputError
from eogkit.recording.html import summary_html
from eogkit.recording.marks import Marks
from eogkit.recording.names import KINDS

from ..controls import Kit, set_visible, tag
from .refitting import Recipe, Refitter
from .session import Session


class FitView:
    """Its controls begin at the present fit. In a study, only the marks are the reviewer's."""

    def __init__(self, kit: Kit, session: Session, refitter: Refitter, *, in_study: bool) -> None:
        self._session, self._refitter = session, refitter
        self._described: Decomposition | None = None
        self._kinds: dict[str, str] = {}
        self._method = kit.dropdown("Method", METHODS, look="method")
        self._seed = kit.control(ipw.BoundedIntText, "Seed", look="seconds", max=2**31 - 1)
        self._highpass = kit.control(ipw.Text, "High-pass (Hz)", look="number", placeholder="none")
        self._count = kit.control(ipw.Text, "Components", look="number", placeholder="automatic")
        self._channel = kit.dropdown("Channel", session.result.original.names, look="channel")
        self._kind = kit.dropdown("is", [(kind.upper(), kind) for kind in KINDS], self._set_kind)
        self._changes, self._marks = kit.html(look="hint grow"), kit.html(look="grow")
        self._clear = kit.button("Clear the marks", lambda: session.mark(Marks()))
        begin = refitter.start if in_study else lambda: refitter.start(self._recipe())
        self._start = kit.button("Fit again", begin, look="primary act")
        self._facts = kit.html(look="facts")
        rows = [
            kit.row(self._method, self._seed, self._highpass, self._count),
            kit.row(self._channel, self._kind, self._changes),
        ]
        if in_study:
            hint = "The method, its options and the kinds of the channels are settings of batch."
            rows = [kit.html(tag("span", hint), "hint")]
        self.widget = kit.column(*rows, kit.row(self._marks, self._clear, self._start), self._facts)

    def refresh(self) -> None:
        result, marks = self._session.result, self._session.marks
        rec = result.original
        if result.decomposition is not self._described:
            self._begin_at(result.decomposition)
        name = self._channel.value
        self._kind.value = self._kinds.get(name, rec.kinds[rec.names.index(name)])
        changes = ", ".join(f"{name} is {kind.upper()}" for name, kind in self._kinds.items())
        self._changes.value = tag("span", changes and f"In the next fit, {changes}.")
        how = "Nothing is marked. In Traces, click a channel's name, or drag with Shift held."
        self._marks.value = tag("span", f"Marked bad: {marks}" if marks else how)
        set_visible(self._clear, marks)
        self._start.disabled = self._refitter.running
        for control in (self._seed, self._highpass, self._count):
            control.disabled = self._method.value not in METHODS
        fit = {**result.decomposition._summary(), "Eye channels": result.selection.references}
        self._facts.value = summary_html("Fit", fit) + rec._repr_html_()

    def _begin_at(self, dec: Decomposition) -> None:
        self._described, self._kinds, recipe = dec, {}, Recipe.of(dec)
        self._method.options = list(dict.fromkeys([*METHODS, recipe.method]))
        self._method.value, self._seed.value = recipe.method, recipe.options.get("seed", 0)
        highpass = recipe.options.get("highpass", HIGHPASS_HZ)
        self._highpass.value = f"{highpass:g}" if highpass else ""
        self._count.value = str(recipe.options.get("n_components") or "")

    def _set_kind(self, kind: str) -> None:
        rec, name = self._session.result.original, self._channel.value
        self._kinds[name] = kind
        if kind == rec.kinds[rec.names.index(name)]:
            del self._kinds[name]

    def _recipe(self) -> Recipe:
        recipe = Recipe.of(self._session.result.decomposition).by(self._method.value)
        options = dict(recipe.options)
        if recipe.method in METHODS:
            options["seed"] = self._seed.value
            options["highpass"] = _number(self._highpass, float, "a number of Hz") or None
            options["n_components"] = _number(self._count, int, "a whole number")
        return replace(recipe, options=options, kinds=dict(self._kinds))


def _number(field: ipw.Text, kind: type[float], wanted: str) -> float | None:
    text = field.value.strip().replace(",", ".")
    try:
        return kind(text) if text else None
    except ValueError:
        raise InputError(f"{field.description} must be {wanted} or empty, not {text!r}.") from None
