"""What the eyes do after each kind of event, over the people of a study."""

from __future__ import annotations

from typing import Any

import pandas as pd

from eogkit.cleaning.quality.conditions import HEADINGS
from eogkit.reports.blocks import Block, Html, note, tag, text, together
from eogkit.summaries import conditions

from ..subjects import Subject

_MOST_ROWS = 12


def condition_blocks(subjects: list[Subject], records: dict[str, dict[str, Any]]) -> list[Block]:
    """One table, of the events and pairs that most people have. Older records have none."""
    rows = pd.DataFrame(
        {"event": event, "person": one.person} | row
        for one in subjects
        for event, row in records[one.name].get("conditions", {}).items()
    )
    if rows.empty:
        return []
    rows = rows.astype(dict.fromkeys(HEADINGS, float))
    runs = rows.groupby(["event", "person"], sort=False)[list(HEADINGS)]
    counts = ["trials", "shut"]
    own = runs.mean().assign(**runs.sum(min_count=1)[counts]).groupby("event", sort=False)
    table, people = own.mean(), own.size()
    table = table.loc[people.nlargest(_MOST_ROWS).index].sort_values(
        "trials", key=pd.Series.isna, kind="stable"
    )
    table.index = [f"{event} (n = {people[event]})" for event in table.index]
    words = (
        "Means over n people. A person's counts are summed over their recordings, and their other "
        f"figures averaged. {conditions.HOW_TO_READ}"
    )
    return together(text(tag("h3", conditions.TITLE), Html(conditions.as_html(table))), note(words))
