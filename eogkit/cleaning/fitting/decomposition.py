"""The `Decomposition` type."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from eogkit.bss import Convergence
from eogkit.caching import cached
from eogkit.errors import InputError
from eogkit.recording import Recording, Step, access
from eogkit.recording.accepting import RecordingLike, as_recording
from eogkit.recording.history import step_now
from eogkit.recording.html import summary_html

from ..equality import ComparedByValue
from ..screening.excerpt import HIGHPASS_HZ
from ..screening.exclusions import Exclusion
from ..survey import survey_of
from .projection import Projection, data_fingerprint
from .reference_check import ReferenceProfile, reference_profile


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Decomposition(ComparedByValue):
    """Components of a recording: how each is read from the channels, and how it projects to them.

    `eogkit.decompose` makes one. Components count from 0, largest first. Each has unit variance in
    the fitted data, so its topography is in µV, and the largest weight of its topography is
    positive.

    Attributes
    ----------
    mixing : xarray.DataArray
        (channel, component), in µV. Each column is a scalp map.
    unmixing : xarray.DataArray
        (component, channel). Each row reads a component from the channels.
    channels : tuple of str
        The channels that the components are made of.
    n_components : int
        How many components there are.
    method : str
        The algorithm.
    convergence : eogkit.bss.Convergence or None
        How the solver ended, if the components were fitted here.
    exclusions : tuple
        The channels and stretches that the fit left out, and why.
    warnings : tuple of str
        What deserves a look.
    fingerprint : str
        A digest of the matrices.
    history : tuple
        The steps that led to it.

    Examples
    --------
    >>> import eogkit as ek
    >>> dec = ek.decompose(ek.example(), n_components=15)
    >>> largest_map = dec.mixing.sel(component=0)
    """

    #: (component, channel): sources are `unmixing @ (data - centre)`.
    unmixing: xr.DataArray
    #: (channel, component): a column is a scalp map.
    mixing: xr.DataArray
    method: str
    #: None where the components were not fitted here.
    convergence: Convergence | None
    #: The channels and stretches that the fit left out, and why.
    exclusions: tuple[Exclusion, ...] = ()
    warnings: tuple[str, ...] = ()
    history: tuple[Step, ...] = ()
    #: The edge of the filter through which components are scored, in Hz.
    _highpass: float | None = HIGHPASS_HZ
    #: The level of each channel at which all sources are 0, in the recording that was fitted.
    _centre: np.ndarray[Any, Any]
    _fitted_on: str
    _reference_profile: ReferenceProfile
    #: For a constrained method: (component, the channel that it was set to capture).
    _captures: tuple[tuple[int, str], ...] = ()

    def __post_init__(self) -> None:
        for array in (self.unmixing.values, self.mixing.values, self._centre):
            array.flags.writeable = False

    @classmethod
    def from_matrices(
        cls,
        rec: RecordingLike,
        unmixing: ArrayLike,
        mixing: ArrayLike | None = None,
        *,
        channels: Sequence[str] | None = None,
        centre: ArrayLike | None = None,
        method: str = "imported",
    ) -> Decomposition:
        """Take over components that were fitted elsewhere, in their order, sign and scale.

        Parameters
        ----------
        rec : Recording, mne.io.Raw or mne.Epochs
            The recording that they were fitted on.
        unmixing : array-like
            (components, channels), for data in µV.
        mixing : array-like, optional
            (channels, components). By default the pseudo-inverse of `unmixing`.
        channels : list of str, optional
            The names along the channel axis. By default all channels of `rec`.
        centre : array-like, optional
            The level of each channel, in µV, at which the sources are 0. By default 0, or for data
            with offsets one that gives each source a median of 0.
        method : str, default "imported"
            What reports call the method.

        Returns
        -------
        Decomposition
            The components, for `eogkit.select` or for `decomposition=` of `eogkit.clean`.
        """
        rec = as_recording(rec)
        rows = [access.row(rec, name) for name in (rec.names if channels is None else channels)]
        weights = np.array(unmixing, np.float64)
        if weights.ndim != 2 or weights.shape[1] != len(rows) or not np.isfinite(weights).all():
            raise InputError(
                f"The unmixing matrix must be finite and have the shape (components, {len(rows)}), "
                f"a column for each channel. It has the shape {weights.shape}."
            )
        maps = np.linalg.pinv(weights) if mixing is None else np.array(mixing, np.float64)
        if maps.shape != weights.T.shape or not np.isfinite(maps).all():
            raise InputError(
                f"The mixing matrix must be finite and have the shape {weights.T.shape}. "
                f"It has the shape {maps.shape}."
            )
        if centre is not None and np.shape(centre) != (len(rows),):
            raise InputError(f"The centre needs one value for each of the {len(rows)} channels.")
        projection = Projection.of(survey_of(rec), rows, weights, maps, centre)
        coords = {**access.channel_coords(rec, rows), "component": np.arange(len(weights))}
        return cls(
            unmixing=xr.DataArray(weights, coords, ("component", "channel"), "unmixing"),
            mixing=xr.DataArray(maps, coords, ("channel", "component"), "mixing", {"units": "µV"}),
            method=method,
            convergence=None,
            history=(*rec.history, step_now("from_matrices", method=method)),
            _centre=projection.centre_along(rows),
            _fitted_on=data_fingerprint(rec, rows),
            _reference_profile=reference_profile(survey_of(rec), rows),
        )

    @property
    def n_components(self) -> int:
        """How many components there are."""
        return len(self.unmixing)

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the channels that the components are made of."""
        return tuple(self.unmixing["channel"].values.tolist())

    @property
    @cached
    def fingerprint(self) -> str:
        """A digest of the matrices. A selection carries it, and refuses any other."""
        order = np.argsort(self.channels)
        digest = hashlib.sha256("\0".join(sorted(self.channels)).encode())
        digest.update(self.unmixing.values[:, order].astype("<f8").tobytes())
        digest.update(self.mixing.values[order].astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def sources(self, rec: RecordingLike) -> xr.DataArray:
        """The components' time courses (component, time) in `rec`, which is not filtered for it.

        Channels are matched by name. Where a channel is NaN, so are the sources.

        Parameters
        ----------
        rec : Recording, mne.io.Raw or mne.Epochs
            The recording that was decomposed, or another with the same channels and reference.

        Returns
        -------
        xarray.DataArray
            (component, time). Multiply by `mixing` for µV.
        """
        rec = as_recording(rec)
        values = self._projection(rec).sources(rec)
        coords = {"component": np.arange(len(values)), "time": rec.data["time"]}
        return xr.DataArray(values, coords, ("component", "time"), "sources")

    def _rows_in(self, rec: Recording) -> list[int]:
        try:
            return [access.row(rec, name) for name in self.channels]
        except InputError as error:
            missing = ", ".join([name for name in self.channels if name not in rec.names][:8])
            raise access.error(
                rec,
                f"the decomposition needs channels that are missing here: {missing}. "
                "Fit it on the channels that both recordings have.",
            ) from error

    def _projection(self, rec: Recording) -> Projection:
        """The matrices lined up with `rec`. Another recording has offsets of its own."""
        rows = self._rows_in(rec)
        centre = self._centre if data_fingerprint(rec, rows) == self._fitted_on else None
        return Projection.of(survey_of(rec), rows, self.unmixing.values, self.mixing.values, centre)

    def _summary(self) -> dict[str, str]:
        return {
            "Components": f"{self.n_components}, from {len(self.channels)} channels",
            "Method": self.method,
            "Convergence": str(self.convergence or ""),
            "Left out": "\n".join(map(str, self.exclusions[:12])),
            "Warnings": "\n".join(self.warnings),
        }

    def __repr__(self) -> str:
        size = f"{self.n_components} components of {len(self.channels)} channels"
        return f"<Decomposition by {self.method}: {size}>"

    def _repr_html_(self) -> str:
        return summary_html("Decomposition", self._summary())
