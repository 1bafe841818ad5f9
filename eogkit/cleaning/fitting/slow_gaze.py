"""Splitting off slow eye movements, which ICA cannot do by itself.

Rolling eyes and a wandering gaze are nearly Gaussian and lie mostly below the fit's high-pass. What
sets them apart is second-order: far more slow power, for their fast power, than any brain source.
"""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.bss.numerics import unit_rows

from ..arrays import Array, correlations, places
from ..eyes.field import FEWEST_PLACED, eye_fit, eye_moments
from ..survey import Survey

#: A direction must be this many times as slow as the median one. Brain activity reaches about 3.
_SLOWNESS, _EXTREME_SLOWNESS, _GAP = 5.0, 25.0, 2.0
_CLEAR_FIT, _FAIR_FIT, _EOG_CORRELATION = 0.89, 0.75, 0.6
#: The second lower edge is for recordings in which electrode drift hides the eyes.
_LOW_EDGES_HZ, _SPLIT_HZ = (None, 0.2), 2.0
_MOST = 3


def find_gaze(
    survey: Survey, rows: list[int], whitener: Array, dewhitener: Array
) -> tuple[Array, Array]:
    """Filters (n, `rows`) and topographies (`rows`, n) of the slow eye movements; often n is 0.

    They lie within the space that `whitener` and `dewhitener` span.
    """
    band, used = survey.eye_band, survey.screening.rows
    filters, maps = whitener[:0], dewhitener[:, :0]
    # With fewer independent slow samples than this, some direction is slow by chance.
    if len(band.samples) / band.sfreq < max(20, len(whitener)) or len(whitener) < 4:
        return filters, maps
    white = whitener.astype(np.float32) @ band.values[places(rows, among=used)]
    fast = np.cov(band.band(_SPLIT_HZ, 20, white))
    fast += 1e-6 * np.trace(fast) / len(fast) * np.eye(len(fast))
    for low in _LOW_EDGES_HZ:
        slow = band.band(low, _SPLIT_HZ, white)
        slowness, directions = scipy.linalg.eigh(np.cov(slow), fast)
        slowness = np.maximum(slowness / np.median(slowness), 1e-12)
        patterns = dewhitener @ fast @ directions
        ocular = _are_ocular(survey, rows, patterns, directions.T @ slow, slowness)
        # Directions that are about equally slow come out mixed, so all such must be ocular.
        gaps = np.abs(np.log(slowness[:, None] / slowness[~ocular])).min(1, initial=np.inf)
        distinct = (slowness > _SLOWNESS) & (gaps > np.log(_GAP))
        chosen = np.flatnonzero(ocular & distinct)
        chosen = chosen[::-1][: min(_MOST, len(whitener) - 2)]
        alone = len(chosen) == 1 and slowness[chosen[0]] < _EXTREME_SLOWNESS
        if alone and _may_be_blinks(survey, rows, patterns[:, chosen]):
            continue
        if len(chosen) > len(filters):
            filters, maps = directions[:, chosen].T @ whitener, patterns[:, chosen]
    if len(filters) >= 2:
        turn = _towards_axes(survey, rows, maps[:, :2])
        filters[:2], maps[:, :2] = np.linalg.solve(turn, filters[:2]), maps[:, :2] @ turn
    signs = np.where(maps.max(0) >= -maps.min(0), 1, -1)
    return filters * signs[:, None], maps * signs


def _are_ocular(
    survey: Survey, rows: list[int], maps: Array, courses: Array, slowness: Array
) -> Array:
    """By a clearly ocular topography, or a doubtful one with the EOG or extreme slowness."""
    screening, eyes, band = survey.screening, survey.eyes, survey.eye_band
    follows_eog = np.zeros(len(courses), bool)
    if measured := [t for t in (eyes.vertical, eyes.horizontal) if t and not t.stand_in]:
        eog = np.array([trace.among(band.values, screening.rows) for trace in measured])
        axes = np.linalg.svd(band.band(None, _SPLIT_HZ, eog), full_matrices=False)[2]
        follows_eog = np.linalg.norm(correlations(courses, axes), axis=1) > _EOG_CORRELATION
    cap = survey.cap
    if len(cap.rows) < FEWEST_PLACED:
        return follows_eog
    fit = eye_fit(cap, maps[places(cap.rows, among=rows)])[0]
    supported = follows_eog | (slowness > _EXTREME_SLOWNESS)
    return np.asarray(fit > np.where(supported, _FAIR_FIT, _CLEAR_FIT))


def _may_be_blinks(survey: Survey, rows: list[int], maps: Array) -> bool:
    """Blinks are somewhat slow too. ICA finds them better, and a poor split would smear them."""
    cap = survey.cap
    placed = len(cap.rows) >= FEWEST_PLACED
    sideways = placed and eye_fit(cap, maps[places(cap.rows, among=rows)])[1][0] > 0.5
    return len(survey.eyes.blinks) >= 3 and not sideways


def _towards_axes(survey: Survey, rows: list[int], maps: Array) -> Array:
    """Rotate two equally slow, and so mixed, topographies to a horizontal and a vertical one."""
    cap = survey.cap
    if len(cap.rows) < FEWEST_PLACED:
        return np.eye(2)
    moments = eye_moments(cap, maps[places(cap.rows, among=rows)])
    vertical = np.array([moments[0, 1], -moments[0, 0]])
    share = (moments @ vertical) @ moments
    turn = unit_rows(np.array([[share[1], -share[0]], vertical])).T
    return turn if abs(np.linalg.det(turn)) > 0.3 else np.eye(2)
