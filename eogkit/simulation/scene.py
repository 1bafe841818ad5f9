"""A recording together with the truth about it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import xarray as xr

from eogkit.errors import InputError
from eogkit.recording import Recording, Step, access
from eogkit.recording.accepting import RecordingLike, converted

from .behaviour import Behaviour
from .eyes import EYE_SOURCES, SKIN_SOURCES
from .head import Array
from .signals import Samples, add_sources


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scene:
    """A recording whose eye activity is known: `recording` is `truth` + `maps` @ `courses`.

    Only clipping and a slipping cap break that sum.

    Attributes
    ----------
    recording : Recording
        What the amplifier delivers.
    truth : Recording
        The same without eye artifacts. Heart, muscle and line noise are part of it.
    courses : xarray.DataArray
        The eyes' time courses (source, time). "blink", "vertical" and "horizontal" carry nearly
        everything; the others are the small ways in which real eyes are not three fixed
        topographies.
    maps : xarray.DataArray
        Their topographies (channel, source), in µV per unit of the time course.
    blinks : numpy.ndarray
        The times in seconds at which blinks peak.
    saccades : numpy.ndarray
        The times in seconds at which saccades of 2° or more begin.
    jumps : numpy.ndarray
        (saccades, 2): the degrees that each goes to the right and up.
    closures : numpy.ndarray
        (closures, 2): the times in seconds at which the lids shut for long, and open again.

    Examples
    --------
    >>> import eogkit as ek
    >>> scene = ek.simulation.simulate(channels=12, duration=60, sfreq=100)
    >>> scene.error(ek.clean(scene.recording).cleaned) < scene.error(scene.recording)
    True
    """

    recording: Recording
    truth: Recording
    courses: xr.DataArray
    maps: xr.DataArray
    blinks: Array
    saccades: Array
    jumps: Array
    closures: Array

    def error(self, cleaned: RecordingLike) -> float:
        """How far a cleaning is from the truth, on the good EEG channels.

        Parameters
        ----------
        cleaned : Recording, mne.io.Raw or mne.Epochs
            All of `recording`, after a cleaning.

        Returns
        -------
        float
            The RMS of `cleaned` minus the truth, over the RMS of the truth. 0 is perfect, and
            `scene.error(scene.recording)` is what no cleaning gives. The truth's RMS is taken about
            each channel's mean, so that electrode offsets do not flatter a result.
        """
        truth, cleaned = self.truth, converted(cleaned)
        if not isinstance(cleaned, Recording):
            raise InputError(
                f"error needs a Recording, such as result.cleaned, not a {type(cleaned).__name__}."
            )
        if (cleaned.n_samples, cleaned.sfreq) != (truth.n_samples, truth.sfreq):
            raise InputError(
                f"The cleaned recording has {cleaned.n_samples} samples at {cleaned.sfreq:g} Hz, "
                f"but the scene has {truth.n_samples} at {truth.sfreq:g} Hz. Give all of it."
            )
        wrong = power = 0.0
        for row in access.good_rows(truth, "eeg"):
            known = np.isfinite(access.samples(truth)[row])
            if known.any():
                true = access.samples(truth)[row, known].astype(float)
                wrong += np.sum(
                    (access.samples(cleaned)[access.row(cleaned, truth.names[row]), known] - true)
                    ** 2
                )
                power += np.sum((true - true.mean()) ** 2)
        if not power:
            raise InputError("The truth has no signal on any good EEG channel to compare with.")
        return float(np.sqrt(wrong / power))

    def __repr__(self) -> str:
        return (
            f"<Scene: {len(self.blinks)} blinks, {len(self.saccades)} saccades in {self.recording}>"
        )


def add_eyes(
    truth: Recording, maps: Array, courses: Samples, acts: Behaviour, step: Step | None = None
) -> Scene:
    """The scene in which the eyes are added to `truth`."""
    values = access.samples(truth).copy()
    add_sources(values, zip(maps.T, courses, strict=True))
    last, sources = truth.n_samples - 1, [*EYE_SOURCES, *SKIN_SOURCES][: len(courses)]
    blinks, saccades = (
        access.times(truth)[np.minimum(np.round(times * truth.sfreq).astype(int), last)]
        for times in (acts.blinks, acts.saccades)
    )
    return Scene(
        recording=access.derive(truth, step, samples=values),
        truth=truth,
        courses=xr.DataArray(
            courses, {"source": sources, "time": access.times(truth)}, ("source", "time")
        ),
        maps=xr.DataArray(
            maps, {**access.channel_coords(truth), "source": sources}, ("channel", "source")
        ),
        blinks=blinks,
        saccades=saccades,
        jumps=acts.jumps,
        closures=acts.closures,
    )
