"""What eogkit says of its own cleaning, beside what the benchmark measured."""

import numpy as np
import pandas as pd

from eogkit.cleaning.findings import HARMFUL, INCOMPLETE, NOT_CHECKED
from eogkit.cleaning.quality.remaining import remaining_findings
from eogkit.cleaning.removing.subtraction import Subtraction
from eogkit.cleaning.survey import survey_of

from ..tables import print_table
from .measures import MOST_STAYED


def said(result):
    """Its findings and its blink figure, as scores."""
    findings, rec = result.findings, result.original
    # With classifiers that see no eye anywhere, nothing is removed and only this check is left.
    nothing = Subtraction(np.zeros((len(rec.names), 0)), ())
    return {
        "incomplete": findings["text"].str.startswith(INCOMPLETE).any(),
        "harmful": findings["text"].str.startswith(HARMFUL).any(),
        "not checked": (findings["code"] == NOT_CHECKED).any(),
        "incomplete if blind": bool(remaining_findings(survey_of(rec), nothing)),
        "codes": "; ".join(findings["code"]),
        "own blink": result._headline.residuals["blinks"].left,
    }


def print_verdicts(title, rows):
    """`rows` are eogkit's, with `stayed`."""
    rows = rows[rows["stayed"].notna()]
    failed, flags = rows["stayed"] > MOST_STAYED, ["incomplete", "harmful", "not checked"]
    flagged = rows[[*flags, "incomplete if blind"]].astype(bool)
    blind = flagged.assign(incomplete=flagged["incomplete if blind"], harmful=False)
    groups = {"Blinks stay": flagged[failed], "Sound": flagged[~failed], "Blind classifiers": blind}
    counts = {}
    for name, own in groups.items():
        own = own.assign(**{"not checked": own["not checked"] & ~own["incomplete"]})
        counts[name] = {"cleanings": len(own), **own[flags].sum()}
    print_table(f"{title}: what eogkit says", pd.DataFrame(counts).T)
    silent = rows["task"][failed & ~flagged["incomplete"] & ~flagged["not checked"]]
    print("Failed, and neither warned of nor left unchecked:", *silent, "\n")
    if "blink" in rows:
        near = (rows["own blink"] - rows["blink"]).abs() <= np.maximum(3, 0.3 * rows["blink"])
        print(f"Its blink figure is within 3 µV or 30% of ours in {near.sum()} of {len(near)}.\n")
