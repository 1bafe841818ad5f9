"""What the cells of a text table hold: numbers as people write them, and times of day."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..parsing.contents import Refusal
from ..parsing.units import microvolts_per

#: How programs and spreadsheets write a missing value, in lower case.
MISSING = frozenset(
    ["", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "–", "—", "?", "."]
)
SECONDS_PER = {
    **dict.fromkeys(["s", "sec", "secs", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "millis", "milliseconds"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "micros", "microseconds"], 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}
_SPACES = " \u00a0\u202f\u2009"
_NUMBER = {
    mark: re.compile(
        rf"[+\-−]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}'’{_SPACES}]\d{{3}})+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+|inf(?:inity)?)(?:e[+\-−]?\d+)?",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}
_TIME_OF_DAY = re.compile(
    r"(?:^|[ T_])(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,:]\d+)?)\s*([ap]m)?"
    r"(?:\s*(?:z|utc|[+-][\d:]+))?$",
    re.IGNORECASE,
)


def is_number(cell: str, marks: str = ".,") -> bool:
    """Whether a cell is a number with one of the decimal `marks`."""
    return any(_NUMBER[mark].fullmatch(cell) for mark in marks)


def is_time(cell: str) -> bool:
    """Whether a cell ends in a time of day."""
    return ":" in cell and _TIME_OF_DAY.search(cell) is not None


def holds_times(cells: pd.Series) -> bool:
    """Whether a column holds times of day."""
    if pd.api.types.is_numeric_dtype(cells):
        return False
    first = [cell for cell in as_text(cells.dropna().head(50)) if cell]
    return sum(map(is_time, first)) > len(first) / 2


def is_unit(word: str) -> bool:
    """Whether a word is a unit of voltage or of time."""
    return microvolts_per(word) is not None or word.lower() in SECONDS_PER


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str:
    """The decimal mark of the numbers among `cells`. `1,234` alone does not tell."""
    marked = [cell for cell in cells if ("," in cell or "." in cell) and is_number(cell)]
    points = sum(not is_number(cell, ",") for cell in marked)
    commas = sum(not is_number(cell, ".") for cell in marked)
    if points or commas:
        return "," if commas > points else "."
    with_comma = [cell for cell in marked if "," in cell]
    if not with_comma:
        return "."
    # As thousands, these would be a signal that crosses zero and is never near it.
    both_signs = len({cell[0] in "-−" for cell in with_comma}) == 2
    if delimiter == ";" or (both_signs and len(with_comma) > 50):
        return ","
    raise Refusal(
        f"the comma in {with_comma[0]!r} may be a decimal mark or may separate thousands. "
        "Give decimal=',' or decimal='.' (--decimal)."
    )


def as_text(cells: pd.Series) -> pd.Series:
    """Cells as trimmed text, with missing ones empty."""
    text = cells.astype(object).fillna("").astype(str).str.strip(_SPACES + "\t'")
    return text.where(~text.str.lower().isin(MISSING), "")


def as_numbers(cells: pd.Series, mark: str) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The numbers in `cells`, NaN where there is none, and which cells hold something else."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(float), np.zeros(len(cells), bool)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    text = as_text(pd.Series(distinct, dtype=object))
    numbers = np.array([_number(cell, mark) for cell in text], float)
    return numbers[codes], (np.isnan(numbers) & (text != "").to_numpy())[codes]


def as_seconds(cells: pd.Series) -> NDArray[np.float64]:
    """Times of day as seconds, which run on past midnight. Dates, in any order, are not needed."""
    seconds = np.full(len(cells), np.nan)
    for row, cell in enumerate(as_text(cells)):
        if found := _TIME_OF_DAY.search(cell):
            hours = int(found[1] or 0)
            if found[4]:
                hours = hours % 12 + 12 * (found[4].lower() == "pm")
            seconds[row] = 3600 * hours + 60 * int(found[2]) + float(re.sub("[,:]", ".", found[3]))
    known = np.isfinite(seconds)
    # A spreadsheet may show minutes and seconds only.
    period = 86_400 if known.any() and seconds[known].max() >= 3600 else 3600
    seconds[known] += period * np.cumsum(np.diff(seconds[known], prepend=0) < -period / 2)
    return seconds


def _number(cell: str, mark: str) -> float:
    if not _NUMBER[mark].fullmatch(cell):
        return np.nan
    return float(cell.translate(_PLAIN[mark]))


_PLAIN = {
    mark: str.maketrans(f"{mark}−", ".-", f"{other}'’{_SPACES}") for mark, other in (".,", ",.")
}
