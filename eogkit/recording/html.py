"""The views that JupyterLab and `print` show of a value."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from html import escape

_CELL = "text-align:left;vertical-align:top;padding:2px 12px 2px 0"
_SPELT = {"ρ": "rho", "µ": "u", "−": "-", "–": "-", "×": "x", "…": "...", "→": "->", "≥": ">="}


def summary_text(title: str, facts: Mapping[str, str]) -> str:
    """A titled list of the facts that are not empty. A fact's further lines are indented."""
    lines = (f"{key}: {value}".replace("\n", "\n    ") for key, value in facts.items() if value)
    return printable("\n  ".join([title.strip(), *lines]))


def printable(text: str) -> str:
    """Text that `print` can write: redirected output on Windows is cp1252, which has no ρ."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    lacking = {one for one in set(text) if not one.encode(encoding, "ignore")}
    spelt = text.translate({ord(one): _SPELT[one] for one in lacking & _SPELT.keys()})
    return spelt.encode(encoding, "backslashreplace").decode(encoding) if lacking else text


def summary_html(title: str, facts: Mapping[str, str]) -> str:
    """A titled table of the facts that are not empty. All text is escaped."""
    rows = "".join(
        f'<tr><th style="{_CELL};white-space:nowrap">{escape(key)}</th>'
        f'<td style="{_CELL};white-space:pre-wrap">{escape(value)}</td></tr>'
        for key, value in facts.items()
        if value
    )
    return as_text_block(title, f'<table style="margin:4px 0;table-layout:auto">{rows}</table>')


def as_text_block(title: str, html: str) -> str:
    """Titled HTML, whose classes keep MathJax from typesetting a name with dollar signs."""
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><strong>{escape(title)}</strong>{html}</div>'
