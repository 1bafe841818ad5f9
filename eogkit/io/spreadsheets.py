"""Text that a spreadsheet shows, and does not run as a formula."""

from __future__ import annotations

import re

_FORMULA = re.compile(r"\s*(?![+-]\d+\.?\d*$)[=+\-@]|[\t\r]")


def inert(cell: str) -> str:
    """With an apostrophe in front where it would be a formula. A signed number is none."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def restored(cell: str) -> str:
    """The reverse."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell
