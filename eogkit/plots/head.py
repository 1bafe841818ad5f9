"""Values on a head seen from above: nose up, left on the left. The head is the unit circle."""

from __future__ import annotations

import base64
import io
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr
from PIL import Image

from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError
from eogkit.recording.positions import fit_sphere

from .theme import DIVERGING, GUIDE

#: A picture reaches this far from the head's centre, to hold the nose and the ears.
REACH = 1.16
_PIXELS, _FEWEST_ELECTRODES = 64, 2
#: Further than this from any electrode, a colour would be a guess.
_FURTHEST = 0.7
#: With fewer electrodes, or with more of the head that far from them, each is drawn by itself.
_FEWEST_FOR_A_FIELD, _MOST_UNKNOWN = 10, 0.02
_BLANK = 255
_OUTLINE = (
    '<circle r="1"/><path d="M-.15-.989 0-1.13.15-.989'
    'M-.99-.15C-1.12-.24-1.14.26-.985.18M.99-.15C1.12-.24 1.14.26.985.18"/>'
)


class Scalp(NamedTuple):
    """The finite values of the EEG channels."""

    names: list[str]
    values: Array
    #: (channels, 2) within the unit circle, or None where too few positions are known.
    points: Array | None

    @property
    def peak(self) -> float:
        return float(np.abs(self.values).max(initial=0)) or 1.0

    @property
    def sparse(self) -> bool:
        """Whether the electrodes are too few, or cover too little, to tell the field between."""
        if self.points is None or len(self.points) < _FEWEST_FOR_A_FIELD:
            return self.points is not None
        return bool(_interpolation(self.points.tobytes())[1].mean() > _MOST_UNKNOWN)


def scalp_of(values: xr.DataArray) -> Scalp:
    """Lay out one value for each channel. Bad channels and those that are no EEG are left out."""
    if not isinstance(values, xr.DataArray) or values.dims != ("channel",):
        found = f"dimensions {values.dims}" if hasattr(values, "dims") else type(values).__name__
        raise InputError(
            "A scalp map takes a DataArray with the one dimension 'channel', such as "
            f"decomposition.mixing.sel(component=0). It was given {found}."
        )
    coords = {name: coord.values for name, coord in values.coords.variables.items()}
    shown = np.isfinite(values.values) & (coords.get("kind", "eeg") == "eeg")
    shown &= np.logical_not(coords.get("bad", False))
    positions = np.column_stack([coords.get(a, np.full(len(values), np.nan)) for a in "xyz"])
    placed = shown & np.isfinite(positions).all(1)
    points = None
    if placed.sum() >= max(_FEWEST_ELECTRODES, shown.sum() / 2):
        shown, points = placed, _flattened(positions[placed].astype(float).tobytes())
    return Scalp(
        [str(name) for name in values["channel"].values[shown]], values.values[shown], points
    )


@lru_cache(maxsize=16)
def _flattened(positions: bytes) -> Array:
    """The azimuthal equidistant projection about the vertex, shrunk to fit inside the head."""
    xyz = np.frombuffer(positions).reshape(-1, 3)
    x, y, z = (xyz - fit_sphere(xyz)[0]).T
    radius, angle = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    radius *= 0.94 / max(radius.max(), np.pi / 2)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


@lru_cache(maxsize=8)
def _interpolation(points: bytes) -> tuple[Array, Array]:
    """The weights (pixels, electrodes), and which pixels are too far from every electrode."""
    electrodes = np.frombuffer(points).reshape(-1, 2)
    centres = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
    pixels = np.stack(np.meshgrid(centres, -centres), -1).reshape(-1, 2)
    # Multiquadrics level off beyond the outer electrodes, where thin plates keep climbing.
    spline = scipy.interpolate.RBFInterpolator(
        electrodes, np.eye(len(electrodes)), None, 1e-4, "multiquadric", 8.0, degree=0
    )
    distance = np.linalg.norm(pixels[:, None] - electrodes, axis=2).min(1)
    return spline(pixels), (distance > _FURTHEST) & (np.hypot(*pixels.T) < 1.03)


def _palette() -> bytes:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in DIVERGING])
    places = np.linspace(0, len(stops) - 1, _BLANK)
    levels = [np.interp(places, np.arange(len(stops)), part) for part in stops.T]
    return np.column_stack(levels).round().astype(np.uint8).tobytes() + b"\xf7\xf7\xf7"


_PALETTE = _palette()


def picture(scalp: Scalp, limit: float | None = None, *, electrodes: bool = True) -> str:
    """The scalp map as a square image's data URI, coloured from −`limit` to `limit`.

    The colours are a small bitmap, which paints twenty times as fast as contours, and the rim is
    clipped as a vector. Without positions, the image has a bar for each channel, and with few
    electrodes a disc for each.
    """
    scaled = scalp.values / (limit or scalp.peak)
    if scalp.points is None:
        return _image(_bars(scaled))
    if scalp.sparse:
        return _image(_stroked(_OUTLINE) + _discs(scalp.points, scaled))
    return _head(scalp.points.tobytes(), scaled.astype(float).tobytes(), electrodes)


def outline() -> str:
    """The data URI of an empty head."""
    return _image(_stroked(_OUTLINE))


def _image(body: str) -> str:
    box = f"{-REACH} {-REACH} {2 * REACH} {2 * REACH}"
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}">{body}</svg>'
    return _data_uri("svg+xml", svg.encode())


def _stroked(shapes: str) -> str:
    return (
        f'<g fill="none" stroke="{GUIDE}" stroke-width=".024" stroke-linejoin="round">{shapes}</g>'
    )


@lru_cache(maxsize=256)
def _head(places: bytes, values: bytes, electrodes: bool) -> str:
    """Cached, since a component's view shows the topography that the overview has made."""
    scaled = np.frombuffer(values)
    weights, unknown = _interpolation(places)
    levels = _levels(weights @ scaled)
    levels[unknown] = _BLANK
    bitmap = Image.frombytes("P", (_PIXELS, _PIXELS), levels.tobytes())
    bitmap.putpalette(_PALETTE)
    file = io.BytesIO()
    bitmap.save(file, "png", transparency=_BLANK, compress_level=1)
    dots = _dots(places) if electrodes else ""
    return _image(
        '<clipPath id="c"><circle r="1"/></clipPath><image x="-1" y="-1" width="2" height="2" '
        f'clip-path="url(#c)" href="{_data_uri("png", file.getvalue())}"/>{_stroked(_OUTLINE)}'
        f'<path d="{dots}" stroke="#222" opacity=".5" stroke-width=".03" stroke-linecap="round"/>'
    )


def _levels(scaled: Array) -> Array:
    """Places in the palette, for values from −1 to 1."""
    return np.asarray(((np.clip(scaled, -1, 1) + 1) * (_BLANK - 1) / 2).round(), np.uint8)


def disc_radius(points: Array) -> float:
    """The size at which most electrodes' discs stay clear of each other."""
    nearest = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1]
    return float(np.clip(0.48 * np.quantile(nearest, 0.25), 0.06, 0.2))


def _discs(points: Array, scaled: Array) -> str:
    radius = disc_radius(points)
    return _stroked(
        "".join(
            f'<circle cx="{x:.3f}" cy="{-y:.3f}" r="{radius:.3f}" '
            f'fill="#{_PALETTE[3 * level : 3 * level + 3].hex()}"/>'
            for (x, y), level in zip(points, _levels(scaled).tolist(), strict=True)
        )
    )


@lru_cache(maxsize=8)
def _dots(places: bytes) -> str:
    return "".join(f"M{x:.2f} {-y:.2f}h0" for x, y in np.frombuffer(places).reshape(-1, 2).tolist())


def _bars(scaled: Array) -> str:
    width = 2 / max(1, len(scaled))
    bars = "".join(
        f'<path d="M{-1 + (i + 0.5) * width:.3f} 0V{-0.9 * value:.3f}" '
        f'stroke="{DIVERGING[-2 if value > 0 else 1]}" stroke-width="{0.75 * width:.3f}"/>'
        for i, value in enumerate(np.clip(scaled, -1, 1))
    )
    return bars + _stroked('<path d="M-1 0H1"/>')


def _data_uri(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
