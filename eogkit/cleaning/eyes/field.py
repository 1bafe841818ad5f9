"""The field that a pair of eyes makes on the scalp, and how well a topography matches it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from eogkit.bss.numerics import unit_rows
from eogkit.recording import Recording, access
from eogkit.recording.names import parse_names
from eogkit.recording.positions import fit_sphere, positions_from_names, standard_sites

from ..arrays import Array, ratio

#: Three moments and a reference fit any four channels, so a fit to fewer than this says little.
FEWEST_PLACED = 7
_TEN_TWENTY = ("FP1", "FP2", "F7", "F8", "FZ", "T7", "T8", "CZ", "P7", "P8", "PZ", "O1", "O2")
#: Interpolated topographies vary over about a radian divided by the root of this.
_SHARPNESS = 3.0
#: Places for the right eye, in head radii from the head's centre. Caps and heads differ, and the
#: skull blurs the field as more depth would, so a topography may match any of them.
_RIGHT_EYES = np.array(
    [(0.33, 0.72, -0.45), (0.33, 0.80, -0.30), (0.33, 0.62, -0.55), (0.30, 0.85, -0.50)]
)


@dataclass(frozen=True, eq=False)
class Cap:
    """The channels whose place on the head is known, on a unit sphere."""

    rows: list[int]
    plus: Array
    #: The second electrode of each bipolar channel; NaN for the others.
    minus: Array

    @property
    def is_bipolar(self) -> bool:
        return bool(np.isfinite(self.minus).any())

    def dipole_fields(self, places: Array) -> Array:
        """(places, channels, 3): the potential of a unit dipole along x, y and z at each place."""

        def at(electrodes: Array) -> Array:
            offsets = electrodes - places[:, None]
            distances = np.linalg.norm(offsets, axis=2, keepdims=True)
            return np.asarray(np.nan_to_num(offsets / distances**3))

        return np.asarray(at(self.plus) - at(self.minus))

    def eye_fields(self) -> Array:
        """(places, channels, 3): both eyes' dipoles turned right, forward and up together."""
        return np.asarray(
            self.dipole_fields(_RIGHT_EYES) + self.dipole_fields(_RIGHT_EYES * [-1, 1, 1])
        )

    def without_reference(self, fields: Array) -> Array:
        """Take out of (..., channels, n) what an unknown common reference could account for."""
        common = np.isnan(self.minus[:, :1]).astype(float)
        return np.asarray(
            fields - common * ratio((common * fields).sum(-2, keepdims=True), common.sum())
        )


def cap_of(rec: Recording, rows: list[int]) -> Cap:
    """Place those of `rows` that have a position, or a bipolar name such as `Fp1-F7`."""
    names = parse_names(rec.names)
    plus, minus = access.positions(rec)[rows], np.full((len(rows), 3), np.nan)
    placed = np.isfinite(plus[:, 0])
    if placed.any():
        plus = plus - fit_sphere(plus[placed])[0]
    named = positions_from_names(rec.names)[rows]
    both = placed & np.isfinite(named[:, 0])
    if both.sum() >= FEWEST_PLACED:
        named -= _standard_centre()
        # Positions in another frame, such as one with the nose along x, contradict the names.
        if (unit_rows(plus[both]) * unit_rows(named[both])).sum(1).mean() < 0.8:
            plus = named
    for index, row in enumerate(rows):
        if names[row].minus:
            sites = standard_sites()
            centre = _standard_centre()
            plus[index] = sites.get(names[row].site or "", np.nan) - centre
            minus[index] = sites.get(names[row].minus or "", np.nan) - centre
    known = np.linalg.norm(plus, axis=1) > 0
    return Cap(np.asarray(rows)[known].tolist(), unit_rows(plus[known]), unit_rows(minus[known]))


def interpolation(cap: Cap, sites: tuple[str, ...]) -> Array:
    """(sites, channels of `cap`): the weights that give a smooth topography at standard sites."""
    wanted = unit_rows(np.array([standard_sites()[site] for site in sites]) - _standard_centre())

    def likeness(first: Array, second: Array) -> Array:
        return np.asarray(np.nan_to_num(np.exp(_SHARPNESS * (first @ second.T - 1))))

    def to_channels(points: Array) -> Array:
        return likeness(points, cap.plus) - likeness(points, cap.minus)

    # A Gaussian process on the sphere, with a large share for the unknown reference.
    common = np.isnan(cap.minus[:, :1]).astype(float)
    among = to_channels(cap.plus) - to_channels(cap.minus) + 100 * common * common.T
    return np.asarray(np.linalg.solve(among + 0.01 * np.eye(len(among)), to_channels(wanted).T).T)


def _standard_centre() -> Array:
    return fit_sphere(np.array([standard_sites()[site] for site in _TEN_TWENTY]))[0]


def eye_fit(cap: Cap, maps: Array) -> tuple[Array, Array]:
    """For `maps` (channels of `cap`, n): the R² of the best eye field, and its sideways share."""
    fields, maps = cap.without_reference(cap.eye_fields()), cap.without_reference(maps)
    moments = np.linalg.pinv(fields) @ maps
    fitted = ((fields @ moments) ** 2).sum(1)
    sideways = ((fields[..., :1] @ moments[:, :1]) ** 2).sum(1)
    best = fitted.argmax(0), np.arange(maps.shape[1])
    explained = _adjusted(ratio(fitted[best], (maps**2).sum(0)), len(maps))
    return explained, np.minimum(ratio(sideways, fitted)[best], 1)


def _adjusted(explained: Array, channels: int) -> Array:
    """R² less what three moments and a reference would explain of any topography."""
    return np.asarray(np.clip(1 - (1 - explained) * (channels - 1) / (channels - 4), 0, 1))


def eye_moments(cap: Cap, maps: Array) -> Array:
    """(3, n): how far each topography is the field of eyes turned right, forward and up."""
    field = cap.without_reference(cap.eye_fields()[0])
    return np.asarray(np.linalg.pinv(field) @ cap.without_reference(maps))


def brain_fit(cap: Cap, maps: Array) -> Array:
    """For topographies (channels of `cap`, n): the R² of the best single dipole in the brain."""
    grid = np.stack(np.meshgrid(*[np.linspace(-0.75, 0.75, 11)] * 3), -1).reshape(-1, 3)
    # The underside of the brain slopes up towards the forehead, over the orbits.
    inside = (np.linalg.norm(grid, axis=1) <= 0.78) & (grid[:, 2] >= -0.25 + 0.35 * grid[:, 1])
    axes = np.linalg.qr(cap.without_reference(cap.dipole_fields(grid[inside])))[0]
    maps = cap.without_reference(maps)
    axes, fitted = (
        np.ascontiguousarray(axes.transpose(2, 0, 1), np.float32),
        np.zeros(maps.shape[1]),
    )
    for start in range(0, maps.shape[1], 1000):
        along = axes @ maps[:, start : start + 1000].astype(np.float32)
        fitted[start : start + 1000] = (along**2).sum(0).max(0)
    return _adjusted(ratio(fitted, (maps**2).sum(0)), len(maps))
