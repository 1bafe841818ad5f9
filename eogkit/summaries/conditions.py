"""What the eyes do after each kind of event, as a table to show."""

from __future__ import annotations

import math
from html import escape

import pandas as pd

from eogkit.cleaning.quality.conditions import HEADINGS, conditions_of
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of

TITLE = "Do the eyes differ between conditions?"
HOW_TO_READ = (
    "A trial lasts up to 0.8 s from its event. VEOG and HEOG are the mean change from before the "
    "event, uncleaned. The last column is the most that the cleaning changed the average, or the "
    "difference of two, at any channel and time."
)


def conditions(result: Result) -> pd.DataFrame:
    """A row for each frequent kind of event, and for pairs of them."""
    return conditions_of(survey_of(result.original), result._subtraction)


def as_html(table: pd.DataFrame) -> str:
    """The table under its headings. What does not apply to a row is left empty."""
    head = "".join(f'<th class="number">{heading}</th>' for heading, _ in HEADINGS.values())
    rows = [
        f"<tr><td>{escape(str(event))}</td>"
        + "".join(
            f'<td class="number">{"" if math.isnan(row[key]) else form.format(row[key])}</td>'
            for key, (_, form) in HEADINGS.items()
        )
        + "</tr>"
        for event, row in table.iterrows()
    ]
    return (
        f'<table class="conditions"><thead><tr><th>Event</th>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table>"
    )
