"""The figures of a contrast, as a table to show."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape

import pandas as pd

from .averages import Span

HOW_TO_READ = (
    "Mean amplitudes in µV, ± their standardised measurement error (Luck et al. 2021). “Passed” is "
    "the share that comes through the cleaning of a wave with that row's own scalp map and timing, "
    "taken from its trials without eye events."
)


def measured_in_words(channels: Sequence[str], window: Span) -> str:
    """As in "Cz, 0.25 to 0.45 s"."""
    where = ", ".join(channels) if len(channels) <= 4 else f"{len(channels)} channels"
    return f"{where}, " + f"{window[0]:.3g} to {window[1]:.3g} s".replace("-", "−")


def amplitude(mean: float, error: float) -> str:
    """As in "−1.2 ± 0.4"."""
    spread = "" if math.isnan(error) else f" ± {error:.1f}"
    return "–" if math.isnan(mean) else f"{mean:.1f}{spread}".replace("-", "−")


def share(passed: float) -> str:
    return "–" if math.isnan(passed) else f"{passed:.0%}".replace("-", "−")


def as_html(table: pd.DataFrame, corner: str = "Condition", count: str = "Trials") -> str:
    """The table of `contrast`. Without the column `passed`, those cells are left open."""
    head = "".join(
        f'<th class="number">{name}</th>' for name in (count, "Before", "After", "Passed")
    )
    rows = []
    for name, row in table.iterrows():
        cells = [f"{row['trials']:.0f}"]
        cells += [amplitude(row[stage], row[f"sme_{stage}"]) for stage in ("before", "after")]
        cells += [share(row["passed"]) if "passed" in row else "?"]
        numbers = "".join(f'<td class="number">{cell}</td>' for cell in cells)
        named = escape(str(name))
        rows.append(f'<tr><td title="{named}"><bdi>{named}</bdi></td>{numbers}</tr>')
    return (
        f'<table class="conditions"><thead><tr><th>{escape(corner)}</th>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table>"
    )
