"""Writing a BIDS table."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import pandas as pd


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Cells stand between tabs as they are: MNE-BIDS would keep a CSV writer's quotes as text."""
    rows = [table.columns, *table.astype(object).itertuples(index=False)]
    path.write_bytes("".join("\t".join(map(_cell, row)) + "\n" for row in rows).encode())


def _cell(value: Any) -> str:
    return "n/a" if pd.isna(value) else re.sub(r"[\t\r\n]", " ", str(value)) or "n/a"
