"""Applying a result's cleaning, unchanged, to other recordings and to arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from eogkit.cleaning.arrays import Array, ratio, robust_sd
from eogkit.cleaning.preprocessing.before import prepared_for_cleaning
from eogkit.cleaning.removing.fixed import FixedRemoval
from eogkit.cleaning.result import Result
from eogkit.errors import InputError, collecting_warnings, warn
from eogkit.recording import Recording, access
from eogkit.recording.history import step_now
from eogkit.threads import on_one_thread, one_thread

from .arrays import Likeness, as_samples

#: The options of `clean` that new data need too.
PREPARING = ("notch", "filter", "resample")
#: The spatial filters are checked on stretches of this many seconds, and read up to that many.
_CHECKED_S, _READ_S = 10, 60
#: They may pass this many times the noise that they passed where they were fitted.
_MOST_NOISE_GROWTH = 3.0


class Applying:
    """`microvolts` is the size of an array's unit, and `sfreq` the rate before `preparing`."""

    @on_one_thread
    def __init__(
        self, result: Result, preparing: dict[str, Any], microvolts: float, sfreq: float
    ) -> None:
        rec = result.original
        self.result, self._preparing = result, preparing
        self._microvolts, self._sfreq = microvolts, sfreq
        how = result.selection, result.mode, result.clean_eog
        self._removal = FixedRemoval.of(result._unmixed, *how)
        self._rows = np.array(self._removal.rows)
        self._eeg = np.flatnonzero(np.take(rec.kinds, self._rows) == "eeg")
        self._eeg_names = [rec.names[row] for row in self._rows[self._eeg]]
        self._likeness = Likeness.of(access.samples(rec)[self._rows[self._eeg]], rec.sfreq)
        self._noise_gain = self._noise_gain_in(access.samples(rec)[self._rows, self._first_minute])
        #: A filter needs a second, like the targeted removal.
        self.least = max(round(sfreq), 1) if preparing else self._removal.least

    def to(self, given: Any) -> Any:
        """The cleaned copy of a recording or an array."""
        if isinstance(given, Recording):
            return self._to_recording(given)
        values = as_samples(given, len(self.result.original.names))
        self._require_length(values.shape[-1])
        if not values.size:
            return values.copy()
        if self._preparing or self.result._finishing:
            return self._through_recording(values)
        cleaned = values.copy()
        for trial in cleaned.reshape(-1, *values.shape[-2:]):
            x = trial[self._rows].astype(float) * self._microvolts
            self._likeness.require(x[self._eeg], self._eeg_names)
            trial[self._rows] -= self._subtracted(x) / self._microvolts
        return cleaned

    def affine(self) -> tuple[Array, Array]:
        """The matrix and the offset of a removal of whole components."""
        rec, removal = self.result.original, self._removal
        if self.result.mode != "full":
            raise _NoMatrix(f'The {self.result.mode} removal is no fixed matrix. Use mode="full".')
        matrix, offset = np.eye(len(rec.names)), np.zeros((len(rec.names), 1))
        matrix[np.ix_(self._rows, self._rows)] -= removal.maps @ removal.unmixing
        offset[self._rows] = removal.maps @ removal.at_centre / self._microvolts
        if not self.result._finishing:
            return matrix, offset
        identity = self._like_fitted(np.eye(len(matrix)))
        finish = access.samples(self.result._finishing.applied(identity, rec)).astype(float)
        return finish @ matrix, finish @ offset

    def _subtracted(self, x: Array) -> Array:
        if x.shape[1] >= _CHECKED_S * self.result.original.sfreq:
            self._check_noise(x)
        if x.size < 50_000 and self._removal.ocular is None:  # too small for BLAS to use threads
            return self._removal.subtracted(x)
        with one_thread():
            return self._removal.subtracted(x)

    @property
    def _first_minute(self) -> slice:
        return slice(round(_READ_S * self.result.original.sfreq))

    @on_one_thread
    def _noise_gain_in(self, x: Array) -> Array:
        """Each whole component's usual step from sample to sample, over that of the channels."""
        steps = np.diff(x[:, np.isfinite(x).all(0)])
        if not (steps.size and len(self._removal.unmixing)):
            return np.zeros(len(self._removal.unmixing))
        noise = robust_sd(self._removal.unmixing @ steps)
        return np.asarray(ratio(noise, np.median(robust_sd(steps))))

    def _check_noise(self, x: Array) -> None:
        """ICA can lean on the difference of two nearly bridged channels, which does not last."""
        growth = ratio(self._noise_gain_in(x[:, self._first_minute]), self._noise_gain)
        if growth.max(initial=0) > _MOST_NOISE_GROWTH:
            warn(
                f"A removed component holds {growth.max():.0f} times the noise in these data that "
                "it held in the fitted ones, so the cleaning may add noise and leave blinks. Fit "
                'with fewer n_components, or use mode="targeted".'
            )

    def _require_length(self, samples: int) -> None:
        if 0 < samples < self.least:
            what = "Filtering" if self._preparing else f"The {self.result.mode} removal"
            remedy = "filter the stream yourself" if self._preparing else 'use mode="full"'
            raise InputError(
                f"{what} needs at least {self.least} samples ({self.least / self._sfreq:.3g} s) at "
                f"a time, and got {samples}. For shorter chunks, {remedy}."
            )

    def _like_fitted(self, microvolts: Array) -> Recording:
        rec = self.result.original
        with collecting_warnings():  # on the unit, which is checked against the fit
            return Recording.from_array(
                microvolts, self._sfreq, rec.names, rec.kinds, positions=access.positions(rec)
            )

    def _through_recording(self, values: Array) -> Array:
        cleaned = access.samples(self._to_recording(self._like_fitted(values * self._microvolts)))
        trials = np.stack(np.split(cleaned, len(values), axis=1)) if values.ndim == 3 else cleaned
        return np.asarray(trials / self._microvolts, values.dtype)

    def _to_recording(self, rec: Recording) -> Recording:
        fitted, dec = self.result.original, self.result.decomposition
        if not np.isclose(rec.sfreq, self._sfreq, rtol=1e-4):
            raise access.error(
                rec, f"its rate is {rec.sfreq:g} Hz, and the fit's {self._sfreq:g} Hz. Resample it."
            )
        dec._rows_in(rec)
        rows = [access.row(rec, fitted.names[row]) for row in self._rows]
        if bad := [rec.names[row] for row in rows if access.bad_channels(rec)[row]]:
            raise access.error(
                rec, f"channel {bad[0]} is marked bad here, but was fitted. Fit again without it."
            )
        eeg = [rec.names[row] for row in access.good_rows(rec, "eeg")]
        if foreign := [name for name in eeg if name not in fitted.names]:
            warn(f"Not in the fit, and so not cleaned: {', '.join(foreign)}.")
        self._require_length(min(one.stop - one.start for one in access.segments(rec)))
        rec = prepared_for_cleaning(rec, **self._preparing)
        values = access.samples(rec).copy()
        self._likeness.require(values[np.take(rows, self._eeg)], self._eeg_names)
        for start, stop, *_ in access.segments(rec):
            values[rows, start:stop] -= self._subtracted(values[rows, start:stop])
        step = step_now(
            "remove",
            components=list(self.result.selection.removed),
            mode="confined" if self.result.mode == "targeted" else self.result.mode,
            clean_eog=self.result.clean_eog,
            decomposition=dec.fingerprint,
        )
        return self.result._finishing.applied(access.derive(rec, step, samples=values), fitted)


class _NoMatrix(InputError, AttributeError):
    """So that `hasattr` and a debugger's list of attributes work."""
