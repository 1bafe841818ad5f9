"""The figures that every screen leads with, as numbers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..findings import Place

KINDS = ("blinks", "horizontal saccades", "vertical saccades", "saccadic spikes")
COLUMNS = ("events", "before", "after", "chance", "left")


class Residual(NamedTuple):
    """The average of one kind of event, where most of it is left. NaN with too few events."""

    events: int
    before: float = np.nan
    after: float = np.nan
    #: The noise floor, two standard errors of `after`; and how far `after` lies beyond it.
    chance: float = np.nan
    left: float = np.nan
    #: Where the event lies that is left the largest.
    place: Place | None = None
    #: Those events of which over half is left, and that stand clear of the background, in µV.
    missed: tuple[float, ...] = ()

    @property
    def shows(self) -> bool:
        """False if it never rose above the noise floor: a small residual is then no success."""
        return bool(self.before > self.chance or self.left > 0)


def as_table(residuals: dict[str, Residual]) -> pd.DataFrame:
    """A row for each kind, with `COLUMNS`."""
    rows = [one[: len(COLUMNS)] for one in residuals.values()]
    return pd.DataFrame(rows, pd.Index(list(residuals), name="kind"), list(COLUMNS))


class Headline(NamedTuple):
    """The figures of `Quality` that are quick enough to follow a slider."""

    left: float
    lost: float
    saccades_left: float
    n_blinks: int
    n_saccades: int
    unrest: float
    residuals: dict[str, Residual]
