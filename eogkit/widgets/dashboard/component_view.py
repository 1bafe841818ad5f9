"""The Component view: all that is known about one component, and the decision on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from math import isnan
from typing import Any

import ipywidgets as ipw

from eogkit.cleaning.selecting.selection import LABELS, PROBABILITIES
from eogkit.plots import component, theme
from eogkit.summaries.components import row_of

from ..controls import Kit, figure_or_reason, lean, set_look, tag
from ..host import as_json, draw_ahead
from .pickers import EventPicker, Scroller
from .session import Session, decisions_of
from .shares import shares_in_words

_LABELS = [("brain or other" if label == "other" else label, label) for label in LABELS]


class ComponentView:
    """Its figures are kept, and those of the next component are drawn ahead."""

    def __init__(self, kit: Kit, session: Session, scroller: Scroller) -> None:
        self._session, self._scroller = session, scroller
        self._previous = kit.button("‹ Previous", partial(session.step, -1), "Previous (←)")
        self._next = kit.button("Next ›", partial(session.step, 1), "Next (→)")
        self._name, self._reason = kit.html(look="name"), kit.html(look="reason grow")
        self._classes = kit.html(look="classes")
        self._keep = kit.button("Keep", partial(session.decide, False), "Keep it (space)", "keep")
        self._remove = kit.button(
            "Remove", partial(session.decide, True), "Remove it (space)", "remove"
        )
        self._release = kit.button(
            "By rule", partial(session.decide, None), "Hand the decision back to the rule"
        )
        self._note = kit.control(
            ipw.Text, "", self._annotate, "note grow", placeholder="Note", continuous_update=False
        )
        self._label = kit.dropdown(
            "Label", _LABELS, lambda label: session.relabel(session.component, label), "label-menu"
        )
        self._label.tooltip = "A component that you call ocular is removed as such"
        self._noted = session.component
        self._events = EventPicker(kit, session.result.original, "Trials", blinks=False)
        large = [kit.panel(look) for look in ("map", "course")]
        small = [kit.panel(look) for look in ("spectrum", "histogram", "projection")]
        self._hosts = [*large, *small, kit.panel("trials")]
        large[0]._on_rest(lambda: kit.attempt(self._draw_ahead))
        self._drawn: int | None = None
        self._ahead: int | None = None
        #: Each component's figures, which hold for as long as the settings do.
        self._made: dict[int, list[bytes]] = {}
        self._settings: tuple[object, ...] = (None,)
        decision = self._label, self._note, self._keep, self._remove, self._release
        rows = kit.row(*large, look="figures upper"), kit.row(*small, look="figures")
        self.widget = kit.column(
            kit.row(self._previous, self._next, self._name, *decision),
            kit.row(self._reason, self._classes, look="evidence"),
            kit.row(kit.column(*rows, look="properties"), self._hosts[-1], look="figures"),
            kit.row(self._events.widget, scroller.widget),
        )

    def refresh(self) -> None:
        result, k = self._session.result, self._session.component
        row, sequence = row_of(result, k), self._session.sequence
        share = shares_in_words(self._session.effect())[k]
        self._name.value = tag("h4", f"Component {k}") + _pill(row["removed"], *share)
        self._reason.value, self._classes.value = tag("p", row["reason"]), _probabilities(row)
        self._label.value = row["label"]
        self._previous.disabled, self._next.disabled = k == sequence[0], k == sequence[-1]
        set_look(self._keep, "chosen", not row["removed"])
        set_look(self._remove, "chosen", row["removed"])
        self._release.disabled = row["decided_by"] != "hand"
        self._note.value, self._noted = row["note"], k

        self._draw(k, sequence)

    def _draw(self, k: int, sequence: list[int]) -> None:
        """Show component `k`, and note which is next in the direction of travel."""
        settings = decisions_of(self._session.result), self._scroller.shown, self._events.event
        if settings != self._settings:
            self._settings, self._made = settings, {}
        for host, figure in zip(self._hosts, self._figures(k), strict=True):
            host._figure = figure
        earlier, self._drawn = self._drawn, k
        way = sequence[::-1] if earlier in sequence[sequence.index(k) + 1 :][:1] else sequence
        # Only after a step: while the user scrolls, it would be drawn again and again for nothing.
        self._ahead = None if k in (earlier, way[-1]) else way[way.index(k) + 1]

    def _draw_ahead(self) -> None:
        """Prepare the next component while the user looks at this one."""
        if self._ahead is not None and self._settings[0] == decisions_of(self._session.result):
            draw_ahead(self._hosts, self._figures(self._ahead))

    def _figures(self, k: int) -> list[bytes]:
        if k not in self._made:
            self._made[k] = self._build(k)
        return self._made[k]

    def _build(self, k: int) -> list[bytes]:
        window = self._scroller.shown
        trials = {"event": self._events.event, "lowpass": window["band"][1]}
        panels: list[tuple[Callable[..., theme.Spec], dict[str, Any]]] = [
            (component.component_map, {}),
            (component.time_course, window),
            (component.component_spectrum, {}),
            (component.histogram, {}),
            (component.back_projection, window),
            (component.trial_image, trials),
        ]
        result = self._session.effect()
        return [as_json(lean(figure_or_reason(build, result, k, **more))) for build, more in panels]

    def _annotate(self, note: str) -> None:
        self._session.annotate(self._noted, note)


def _pill(removed: bool, share: str, meaning: str) -> str:
    """The decision, and how much of the component it takes."""
    state = "removed" if removed else "kept"
    words = f"{share} removed" if removed else f"kept, less {share}" if share else state
    return f'<span title="{meaning}">{tag("span", words, f"pill {state}")}</span>'


def _probabilities(row: Mapping[str, Any]) -> str:
    """A small bar for each class. A result that an earlier release saved has no probabilities."""
    if isnan(row["p_eye"]):
        return ""
    likeliest = max(PROBABILITIES, key=row.__getitem__)
    return "".join(
        f'<div data-class="{name}" data-likeliest="{str(name == likeliest).lower()}" '
        'title="The classifier’s probability. A label by hand does not change it.">'
        f"{tag('span', name[2:].replace('_', ' ').capitalize())}{tag('b', f'{row[name]:.0%}')}"
        f'<div class="eogkit-track"><i style="width:{row[name]:.1%}"></i></div></div>'
        for name in PROBABILITIES
    )
