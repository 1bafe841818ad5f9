"""The places that warnings name, such as "at 12.3 s on Fp1", as links to the traces."""

from __future__ import annotations

import re
from html import escape

from eogkit.summaries.worst import PLACE


def shifted(text: str, seconds: float) -> str:
    """The same words with every place that much later."""

    def later(number: re.Match[str]) -> str:
        return f"{float(number[0]) + seconds:.{len(number[0].partition('.')[2]) or 1}f}"

    return PLACE.sub(lambda place: re.sub(r"[\d.]+", later, place[0]), text) if seconds else text


def linked(name: str, text: str) -> str:
    """An HTML element around plain text, in which each time is a link."""
    parts, done = [], 0
    for found in PLACE.finditer(text):
        start, stop = found[1], found[2] or found[1]
        rest = escape(text[found.end() :][:80])
        parts += [
            escape(text[done : found.start()]),
            f'<a class="eogkit-place" title="Show it in the traces" data-start="{start}" '
            f'data-stop="{stop}" data-rest="{rest}">{found[0]}</a>',
        ]
        done = found.end()
    return f"<{name}>{''.join(parts)}{escape(text[done:])}</{name}>"
