"""The place in a recording that most deserves a look."""

from __future__ import annotations

from eogkit.cleaning.findings import Finding
from eogkit.cleaning.result import Result


def worst_finding(result: Result) -> Finding | None:
    """The first warning that names a place, or else a note on the eye event left largest."""
    if warned := next((one for one in result._warnings if one.places), None):
        return warned
    for kind, one in result._measured.residuals.items() if "unrest" in result._figures else ():
        if one.place:
            text = f"Of the {kind}, most is left of the one {one.place}."
            return Finding("largest residual", text, (one.place,), "note")
    return None
