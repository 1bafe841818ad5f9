"""Power spectra before and after cleaning."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from eogkit.caching import recall
from eogkit.cleaning.arrays import Array
from eogkit.cleaning.result import Result
from eogkit.cleaning.survey import survey_of
from eogkit.recording import Recording, access

from .channels import clear_of, rejected_by

_SECONDS, _MOST_FRAMES, HIGHEST_HZ = 2.0, 120, 80.0


class Spectra(NamedTuple):
    """Power density in µV²/Hz, averaged over channels."""

    freqs: Array
    before: Array
    after: Array
    removed: Array


class _Frames:
    """Hann windows spread over the usable data. Their transforms are linear in the signal."""

    def __init__(self, rec: Recording) -> None:
        spans = survey_of(rec).screening.spans
        lengths = np.array([stop - start for start, stop in spans])
        typical = np.quantile(lengths, 0.5, weights=lengths, method="inverted_cdf")
        width = int(min(round(_SECONDS * rec.sfreq), typical))
        step = max(1, width // 2)
        starts = np.concatenate([np.arange(a, b - width + 1, step) for a, b in spans])
        chosen = np.linspace(0, len(starts) - 1, min(len(starts), _MOST_FRAMES))
        self.samples = starts[chosen.round().astype(int), None] + np.arange(width)
        self.taper = np.hanning(width + 1)[:-1].astype(np.float32)
        freqs = scipy.fft.rfftfreq(width, 1 / rec.sfreq)
        self.shown = (freqs > 0) & (freqs <= HIGHEST_HZ) & (freqs < rec.sfreq / 2)
        self.freqs = freqs[self.shown]
        self.scale = 2 / rec.sfreq / float((self.taper**2).sum())

    def transform(self, values: Array) -> Array:
        """(2 × frames, frequencies): the real parts, and then the imaginary ones."""
        frames = values[self.samples].astype(float)
        with np.errstate(invalid="ignore"):
            frames -= frames.mean(1, keepdims=True)
            waves = scipy.fft.rfft(frames * self.taper)[:, self.shown]
        return np.vstack([waves.real, waves.imag]).astype(np.float32)

    def power(self, transforms: Array) -> Array:
        """The density over (channels, 2 × frames, frequencies). It is NaN without any frame."""
        total = np.einsum("cwf,cwf->f", transforms, transforms).astype(float)
        count = transforms.shape[0] * transforms.shape[1] / 2
        return np.asarray(total * self.scale / (count or np.nan))


def spectra(result: Result, rows: list[int]) -> Spectra:
    """Welch's estimate over at most 120 windows of 2 s, less any that the cleaning rejected."""
    rec, taken = result.original, result._subtraction
    frames = recall(rec, "frames", None, partial(_Frames, rec))

    def of_recording() -> Array:
        return np.array([frames.transform(access.samples(rec)[row]) for row in rows])

    before = recall(rec, "transforms", tuple(rows), of_recording)
    removed = np.zeros_like(before)
    if taken.courses:
        courses = [
            recall(course, "transform", None, partial(frames.transform, course.values))
            for course in taken.courses
        ]
        removed = np.tensordot(taken.maps[rows].astype(np.float32), np.array(courses), 1)
    after = before - removed
    if len(rejected := rejected_by(result)):
        after = after[:, np.tile(clear_of(rejected, *frames.samples[:, [0, -1]].T), 2)]
    return Spectra(frames.freqs, *map(frames.power, (before, after, removed)))
