"""How the tiles and the Component view say what share of a component is subtracted."""

from __future__ import annotations

from eogkit.caching import cached
from eogkit.cleaning.result import Result
from eogkit.summaries.subtracted import shares_removed


@cached
def shares_in_words(result: Result) -> list[tuple[str, str]]:
    """For each component, the share and a sentence on it. A kept one below 0.5% has neither."""
    words = []
    for k, share in enumerate(shares_removed(result)):
        # 100% is reserved for a component that is subtracted whole.
        figure = "99%" if 0.99 < share < 0.9999 else f"{share:.0%}"
        if k in result.selection.removed:
            words.append((figure, f"The removal takes {figure} of its variance."))
        elif figure != "0%":
            words.append((figure, f"{figure} of its variance is subtracted as spike potential."))
        else:
            words.append(("", ""))
    return words
