"""What stays in view: the recording's name, both sides of the quality, and the warnings."""

from __future__ import annotations

import math
from collections.abc import Sequence

from eogkit.cleaning.quality.figures import Headline
from eogkit.cleaning.result import Result

from .controls import Kit, tag
from .places import linked

_METERS = {
    "left": ("Blinks left", "What is left of the blink-locked average. Less is better."),
    "saccades_left": ("Saccades left", "What is left of the saccade-locked average."),
    "lost": ("Brain lost", "The change at 8–30 Hz, away from blinks. Less is better."),
}


class Header:
    """Its height does not change with a decision, so nothing moves under a dragged slider."""

    def __init__(self, kit: Kit) -> None:
        self._title, self._meters = kit.html(look="title grow"), kit.html(look="meters")
        self._warnings = kit.html(look="warnings")
        self.widget = kit.column(kit.row(self._title, self._meters), self._warnings, look="header")
        self._shown: Result | None = None

    def refresh(self, result: Result) -> None:
        if result is self._shown:
            return
        figures, earlier = result._headline, (self._shown or result)._headline
        self._title.value = tag("h3", result.original.name or "Recording") + _outcome(result)
        self._meters.value = "".join(_meter(name, figures, earlier) for name in _METERS)
        self._warnings.value = _warnings(result.warnings)
        self._shown = result


def _outcome(result: Result) -> str:
    dec, removed = result.decomposition, result.selection.removed
    if not dec.n_components:
        share = result.quality.data_lost
        cost = tag("b", f": {share:.0%} of the data rejected", "removed-list") if share else ""
        return f"<p>{tag('span', f'Cleaned by {dec.method}, without components')}{cost}</p>"
    numbers = tag("b", ", ".join(map(str, removed)) or "none", "removed-list")
    return f"<p>{len(removed)} of {dec.n_components} components removed: {numbers}</p>"


def _meter(name: str, figures: Headline, earlier: Headline) -> str:
    title, tip = _METERS[name]
    share, before = getattr(figures, name), getattr(earlier, name)
    if math.isnan(share):
        value, was, share = "–", "too little data" if name == "lost" else "too few found", 0
    else:
        value = f"{share:.0%}"
        was = f"was {before:.0%}" if f"{before:.0%}" not in (value, "nan%") else ""
    return (
        f'<div class="eogkit-meter" data-figure="{name}" title="{tip}">{tag("span", title)}'
        f"<div>{tag('b', value)} {tag('small', was)}</div>"
        f'<div class="eogkit-track"><i style="width:{min(share, 1):.1%}"></i></div></div>'
    )


def _warnings(warnings: Sequence[str]) -> str:
    if not warnings:
        return tag("p", "No warnings.", "calm")
    count = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
    summary = f"<summary>{tag('b', count)} {linked('span', warnings[0])}</summary>"
    return f"<details>{summary}<ul>{''.join(linked('li', one) for one in warnings)}</ul></details>"
