"""What a saved notebook shows in place of a dashboard, once its kernel is gone."""

from __future__ import annotations

from eogkit.cleaning.quality.wording import in_print
from eogkit.cleaning.result import Result
from eogkit.plots.head import picture, scalp_of
from eogkit.recording.html import summary_html
from eogkit.recording.marks import Marks

from .controls import tag

_MOST_MAPS = 8
# The still is an output of its own, after the widget's. Only one of the two is ever seen: without
# its kernel, a widget is a line that says "Error displaying widget".
_EITHER_OR = """<style>
.jp-OutputArea-child:has(.eogkit) + .jp-OutputArea-child:has(.eogkit-still),
.jp-OutputArea-child:not(:has(.eogkit)):has(+ .jp-OutputArea-child .eogkit-still) { display: none; }
</style>"""


def as_still(summary: str) -> str:
    """The output that holds a summary."""
    note = "As it was when opened or last saved. Run the cell for the dashboard."
    return f'<div class="eogkit-still">{_EITHER_OR}{summary}{tag("small", note)}</div>'


def summary_of(result: Result, marks: Marks) -> str:
    """The outcome in words, over the topographies of the removed components."""
    dec, removed = result.decomposition, result.selection.removed
    facts = {
        "Method": dec.method,
        "Removed": result.selection._describe() if dec.n_components else "",
        **in_print(result._figures),
        "Marked bad": str(marks),
        "Warnings": "\n".join(result.warnings),
        "Notes": "\n".join(result.notes),
    }
    maps = "".join(
        f'<img width="72" alt="Component {k}" title="Component {k}" '
        f'src="{picture(scalp_of(dec.mixing[:, k]), electrodes=False)}">'
        for k in removed[:_MOST_MAPS]
    )
    return summary_html(f"Review of {result.original.name or 'a recording'}", facts) + (
        f"<div>{maps}</div>"
    )
