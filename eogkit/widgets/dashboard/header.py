"""What stays in view: the recording's name, both sides of the quality, and the warnings."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from eogkit.cleaning.findings import NOT_CHECKED, Finding
from eogkit.cleaning.quality.wording import Figure
from eogkit.cleaning.result import Result

from ..controls import Kit, tag
from .places import linked

_SACCADES = ("horizontal saccades", "vertical saccades")


class Header:
    """Its height does not change with a decision, so nothing moves under a dragged slider."""

    def __init__(self, kit: Kit) -> None:
        self._title, self._meters = kit.html(look="title grow"), kit.html(look="meters")
        self._warnings = kit.html(look="warnings")
        self.widget = kit.column(kit.row(self._title, self._meters), self._warnings, look="header")
        self._shown: Result | None = None
        self._figures: dict[str, Figure] = {}

    def refresh(self, result: Result, before_drag: Result | None = None) -> None:
        """Each figure's "was" is that of the result shown last, or during a drag its start."""
        if result is self._shown:
            return
        figures = _meters(result)
        earlier = self._figures if before_drag is None else _meters(before_drag)
        name = escape(result.original.name or "Recording")
        self._title.value = f'<h3 title="{name}">{name}</h3>{_outcome(result)}'
        self._meters.value = "".join(
            _meter(k, one, earlier.get(k, one)) for k, one in figures.items()
        )
        self._warnings.value = _warnings(result._warnings, result._notes)
        self._shown, self._figures = result, figures

    @staticmethod
    def prepare(result: Result) -> None:
        """Have the result work out, and keep, all that `refresh` would ask of it."""
        _meters(result)
        _warnings(result._warnings, result._notes)


def _outcome(result: Result) -> str:
    dec, removed = result.decomposition, result.selection.removed
    if not dec.n_components:
        share = result.quality.data_lost
        cost = tag("b", f": {share:.0%} of the data rejected", "removed-list") if share else ""
        return f"<p>{tag('span', f'Cleaned by {dec.method}, without components')}{cost}</p>"
    numbers = ", ".join(map(str, removed)) or "none"
    count = f"{len(removed)} of {dec.n_components} removed"
    return f'<p title="{count}: {numbers}">{count}: {tag("b", numbers, "removed-list")}</p>'


def _meters(result: Result) -> dict[str, Figure]:
    """There is room for one kind of saccade: that of which more is left. Its tip gives both."""
    figures, residuals = result._figures, result._headline.residuals
    meters = {"left": figures["blinks"]}
    if "unrest" in figures:
        worse = max(_SACCADES, key=lambda k: residuals[k].left if figures[k].measured else -1)
        both = "\n".join(_tip(figures[kind]) for kind in _SACCADES)
        meters["saccades_left"] = figures[worse]._replace(name="Saccade residual", meaning=both)
        meters["spikes_left"] = figures["saccadic spikes"]._replace(name="Spike potential")
        meters["unrest"] = figures["unrest"]
    else:
        meters["saccades_left"] = figures["saccades"]
    return meters | {"lost": figures["lost"]}


def _tip(one: Figure) -> str:
    return one.meaning if "\n" in one.meaning else str(one)


def _meter(key: str, now: Figure, earlier: Figure) -> str:
    changed = earlier.measured and earlier.value != now.value
    was = f"was {earlier.value.removesuffix(' µV')}" * changed
    floor = f"noise floor {now.noise_floor.removesuffix(' µV')}" if now.noise_floor else ""
    aside = "".join(tag("small", words) for words in (floor, was) if words)
    return (
        f'<div class="eogkit-meter" data-figure="{key}" title="{escape(_tip(now))}">'
        f"{tag('span', now.name)}<p>{tag('b', now.value)}<span>{aside}</span></p>"
        f'<div class="eogkit-track"><i style="width:{min(now.share, 1):.1%}"></i></div></div>'
    )


def _warnings(warnings: Sequence[Finding], notes: Sequence[Finding]) -> str:
    if not warnings and not notes:
        return tag("p", "No warnings.", "calm")
    items = "".join(
        f"<li>{'' if one.severity == 'warning' else 'Note: '}{linked(one)}</li>"
        for one in (*warnings, *notes)
    )
    if not warnings:
        unchecked = [one.text for one in notes if one.code == NOT_CHECKED]
        words = unchecked[0] if unchecked else f"No warnings. Note: {notes[0].text}"
        look = "" if unchecked else ' class="eogkit-calm"'
        return f"<details{look}>{tag('summary', words)}<ul>{items}</ul></details>"
    count = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
    summary = f"<summary>{tag('b', count)} <span>{linked(warnings[0])}</span></summary>"
    return f"<details>{summary}<ul>{items}</ul></details>"
