"""The weighted sums of channels in which eye events are sought."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, places
from ..screening.excerpt import Excerpt
from ..screening.usable import Screening
from .field import FEWEST_PLACED, Cap
from .shapes import level_change
from .traces import EyeTrace

#: Noise of this share of a usual channel's power is assumed at each electrode. It keeps the weights
#: small, so that it matters little where a real head differs from the model.
_LOADING = 0.5
_MOST_SECONDS = 300


def searched_traces(
    copy: Excerpt,
    screening: Screening,
    cap: Cap,
    forehead: EyeTrace,
    vertical: EyeTrace,
    horizontal: EyeTrace | None,
) -> tuple[list[Array], Array]:
    """Weights on the used channels: for any VEOG and for the forehead; and for the HEOG."""
    end = round(_MOST_SECONDS * copy.sfreq)
    spans = [(start, min(stop, end)) for start, stop in copy.spans if start < end]
    changes = level_change(copy.values[:, :end], copy.sfreq, spans)[:, ::3].astype(float)

    def weights_of(trace: EyeTrace) -> Array:
        weights = trace.along(screening.rows)
        if trace.stand_in and len(cap.rows) >= FEWEST_PLACED:
            placed = places(cap.rows, among=screening.rows)
            weights[placed] = sharpened(weights[placed], changes[placed], cap)
        return weights

    uprights = [weights_of(vertical), *([] if vertical.stand_in else [weights_of(forehead)])]
    return uprights, weights_of(horizontal) if horizontal else _across(uprights[0], changes)


def sharpened(weights: Array, changes: Array, cap: Cap) -> Array:
    """An LCMV beamformer: the gain of `weights` for the eyes' field, and the least other power."""
    size = (changes**2).sum(0)
    covariance = (changes / np.maximum(size, np.quantile(size, 0.75) + 1e-12)) @ changes.T
    usual = np.median(np.diag(cap.without_reference(cap.without_reference(covariance).T)))
    covariance += (_LOADING * usual + 1e-9) * np.eye(len(covariance))
    held = cap.eye_fields()[0]
    held = held if cap.is_bipolar else np.column_stack([held, np.ones(len(held))])
    steered = np.linalg.solve(covariance, held)
    return np.asarray(steered @ np.linalg.lstsq(held.T @ steered, held.T @ weights)[0])


def _across(upright: Array, changes: Array) -> Array:
    """Without positions: the direction of the largest quick changes that `upright` does not see."""
    along = upright @ changes
    apart = np.eye(len(changes)) - np.outer(changes @ along / (along @ along + 1e-12), upright)
    if len(changes) > 4:
        apart -= apart.mean(0)
    rest = apart @ changes
    size = (rest**2).sum(0)
    largest = rest[:, size >= np.quantile(size, 0.97)]
    axis = np.linalg.eigh(largest @ largest.T)[1][:, -1]
    return np.asarray(axis * axis[np.abs(axis).argmax()] @ apart)
