"""The pieces of a report, as notebook outputs. Whatever is not `Html` is escaped on its way in."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from markupsafe import Markup

from eogkit.cleaning.quality import wording

#: The environment variable that tells a report's kernel where its drawn sections are.
PREPARED_VARIABLE = "EOGKIT_PREPARED"

Html = Markup
PLOTLY = "application/vnd.plotly.v1+json"
#: What `IPython.display.display` takes: `data` by media type, and `metadata`.
Block = dict[str, Any]


def tag(name: str, /, *content: object, **attributes: object) -> Html:
    """An element. In an attribute's name, `_` stands for `-`, and `class_` for `class`."""
    stated = Html("").join(
        Html(' {}="{}"').format(key.rstrip("_").replace("_", "-"), value)
        for key, value in attributes.items()
        if value is not None
    )
    closing = Html("" if name == "img" else f"</{name}>")
    return Html(f"<{name}{stated}>") + Html("").join(content) + closing  # type: ignore[arg-type]


def listing(items: Iterable[object], name: str = "ul") -> Html:
    return tag(name, *(tag("li", item) for item in items))


def facts(rows: Mapping[str, object]) -> Html:
    """A table of names and values, without the empty ones."""
    cells = (tag("tr", tag("th", key), tag("td", value)) for key, value in rows.items() if value)
    return tag("table", *cells, class_="facts")


def tiles(*figures: tuple[object, object, object]) -> Html:
    """Large numbers in a row, each given as (name, value, what it means)."""
    shown = (
        tag("div", tag("div", name), tag("div", tag("strong", value)), tag("small", meaning))
        for name, value, meaning in figures
    )
    return tag("div", *shown, class_="tiles")


def verdict(headline: str, *details: object, sound: bool) -> Html:
    mood = "verdict sound" if sound else "verdict doubtful"
    return tag("div", tag("strong", headline), *details, class_=mood)


def text(*content: Html) -> Block:
    # The classes keep JupyterLab from typesetting a name that holds dollar signs.
    html = tag("div", *content, class_="tex2jax_ignore mathjax_ignore")
    return {"data": {"text/html": str(html)}, "metadata": {}}


def note(words: object) -> Block:
    """A few words on how to read what follows."""
    return text(tag("p", words, class_="note"))


def figure(drawn: Any, *, width: int = 100, height: int | None = None) -> Block:
    """A plotly figure that takes `width` percent of the page."""
    from eogkit.plots.theme import CONFIG

    plain = json.loads(drawn.to_json()) | {"config": CONFIG}
    plain["layout"]["height"] = height or plain["layout"].get("height") or 400
    return {"data": {PLOTLY: plain}, "metadata": {"eogkit": {"width": width}}}


def together(*blocks: Block) -> list[Block]:
    """Blocks that no page break may part, and that share a line where they fit."""
    for block, mark in ((blocks[0], "opens"), (blocks[-1], "closes")):
        block["metadata"].setdefault("eogkit", {})[mark] = True
    return list(blocks)


def percent(share: float | None) -> str:
    """A share, or a dash where it was not measured."""
    if share is None or share != share:
        return "–"
    return wording.percent(share)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def people(number: int) -> str:
    return "1 person" if number == 1 else f"{number} people"


def folded(title: object, *content: object) -> Html:
    """Content that a click on its title unfolds."""
    return tag("details", tag("summary", title), *content)
