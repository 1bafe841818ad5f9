"""How like the group's each person's ocular topographies are."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from eogkit.cleaning.selecting.selection import EYE_LABELS
from eogkit.recording.names import parse_names

#: A topography that correlates less than this with the group's is pointed out.
ODD_BELOW = 0.8
_FEWEST_OTHERS, _FEWEST_CHANNELS = 3, 8

#: A removed component: its number, its label and its topography.
Removed = tuple[int, str, xr.DataArray]


def likeness(
    removed: Mapping[str, Sequence[Removed]], person_of: Mapping[str, str]
) -> dict[tuple[str, int], float]:
    """By fit and component: its multiple correlation with the topographies of the group.

    The group has one for each kind of ocular component, from all other people. Any mixture of
    those is as good as one, since ICA often mixes blinks and glances. Without three others who have
    its own kind, a component gets no figure. A correlation ignores the reference.
    """
    maps = {
        (fit, number): (label, _by_site(values))
        for fit, components in removed.items()
        for number, label, values in components
        if label in EYE_LABELS
    }
    # A person counts once for each kind, with their largest topography.
    leading: dict[str, dict[str, pd.Series]] = {}
    for (fit, _), (label, values) in sorted(maps.items(), key=lambda item: item[1][1].std()):
        leading.setdefault(label, {})[person_of[fit]] = values
    aligned = {label: _aligned(pd.DataFrame(own)) for label, own in leading.items()}
    found = {}
    for (fit, number), (label, values) in maps.items():
        others = (one.drop(columns=person_of[fit], errors="ignore") for one in aligned.values())
        usual = {
            kind: one.median(axis=1)
            for kind, one in zip(aligned, others, strict=True)
            if one.shape[1] >= _FEWEST_OTHERS
        }
        both = pd.DataFrame({"own": values, **usual}).dropna()
        if label in usual and len(both) >= _FEWEST_CHANNELS:
            own, group = np.hsplit((both - both.mean()).to_numpy(), [1])
            fitted = group @ np.linalg.lstsq(group, own)[0]
            found[fit, number] = float(np.linalg.norm(fitted) / np.linalg.norm(own))
    return found


def _by_site(values: xr.DataArray) -> pd.Series:
    """`EEG Fp1-REF` in one file is `Fp1` in another."""
    names = values["channel"].values.tolist()
    parsed = zip(names, parse_names(names), strict=True)
    sites = [f"{one.site}-{one.minus}" if one.site else name for name, one in parsed]
    return pd.Series(values.values, sites).groupby(level=0).mean().dropna()


def _aligned(maps: pd.DataFrame) -> pd.DataFrame:
    """(sites, people) at one size and one sign, both of which are arbitrary in ICA."""
    maps = maps[maps.notna().mean(axis=1) >= 0.5]
    scores = (maps - maps.mean()) / maps.std()
    if scores.empty:
        return scores
    first = np.linalg.svd(scores.fillna(0).to_numpy(), full_matrices=False)[2][0]
    return scores * np.where(first < 0, -1, 1)
