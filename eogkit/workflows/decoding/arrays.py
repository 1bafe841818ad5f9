"""Plain arrays as a `Cleaner` takes them, and whether new samples are like the fitted ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError, warn
from eogkit.recording import Recording
from eogkit.recording.accepting import as_recording, is_mne
from eogkit.recording.amplitudes import implausible, typical_amplitude
from eogkit.recording.construction import as_kinds, as_names, as_rate

#: Another unit is suspected from this ratio of amplitudes, or in a short chunk, of magnitudes.
_OTHER_UNIT, _OTHER_UNIT_IN_CHUNK = 100, 1e4
#: The mean of the channels is this small, against them, only in the average reference.
_ZERO_SUM = 1e-3


def as_samples(given: Any, channels: int) -> Array:
    """Floats, as (channels, times) or (trials, channels, times)."""
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise InputError("The trials of an array must all have the same shape.") from error
    if values.dtype.kind not in "fiu":
        raise InputError(
            "A Cleaner takes a Recording, MNE's Raw or Epochs, or an array of real numbers, not a "
            f"{type(given).__name__} of {values.dtype}."
        )
    if values.ndim not in (2, 3) or values.shape[-2] != channels:
        hint = " Transpose it." if values.ndim > 1 and values.shape[-1] == channels else ""
        raise InputError(
            f"The array has the shape {values.shape}, but there are {channels} channels. Give "
            f"(channels, times) or (trials, channels, times).{hint}"
        )
    return values if values.dtype.kind == "f" else values.astype(float)


def recording_to_fit(
    given: Any,
    names: Sequence[str] | None,
    sfreq: float | None,
    kinds: Sequence[str] | Mapping[str, str] | None,
) -> tuple[Recording, float]:
    """The recording, and how many µV one unit of an array like `given` is."""
    if is_mne(given) or isinstance(given, Recording):
        return as_recording(given), 1e6 if is_mne(given) else 1.0
    if names is None or sfreq is None:
        raise InputError(
            "To fit on an array, give the Cleaner its channels and rate: names=[...], sfreq=250."
        )
    names, sfreq = as_names(names), as_rate(sfreq)
    values, kinds = as_samples(given, len(names)), as_kinds(kinds, names)
    eeg = [row for row, kind in enumerate(kinds) if kind == "eeg"]
    size = typical_amplitude(np.hstack([*values[:9]]) if values.ndim == 3 else values, eeg, sfreq)
    for microvolts in (1.0, 1e6):
        if not implausible(size * microvolts):
            return Recording.from_array(values * microvolts, sfreq, names, kinds), microvolts
    raise InputError(
        f"The EEG typically varies by {size:.3g}, which suits neither volts nor µV. Convert it."
    )


class Likeness(NamedTuple):
    """What the fitted EEG was like, in µV."""

    sfreq: float
    #: The usual standard deviation over a second, and the usual largest value of a sample.
    amplitude: float
    magnitude: float
    common: float

    @classmethod
    def of(cls, eeg: Array, sfreq: float) -> Likeness:
        some = eeg[:, :: eeg.shape[1] // 2000 + 1]
        some = some[:, np.isfinite(some).all(0)]
        amplitude = typical_amplitude(eeg, range(len(eeg)), sfreq)
        return cls(sfreq, amplitude, float(np.median(np.abs(some).max(0))), _common(some))

    def require(self, eeg: Array, names: Sequence[str]) -> None:
        """Refuse another unit or reference. Under a second, only volts can be told from µV."""
        if eeg.shape[1] < self.sfreq:
            gain, limit = np.abs(eeg).max(initial=0) / self.magnitude, _OTHER_UNIT_IN_CHUNK
        else:
            own = Likeness.of(eeg, self.sfreq) if np.isfinite(eeg).all(0).any() else self
            gain, limit = own.amplitude / self.amplitude, _OTHER_UNIT
            low, high = sorted((own.common, self.common))
            if gain and low < _ZERO_SUM < high / 30:
                raise InputError(
                    "Of these data and the fitted ones, only one is in the average reference. Give "
                    "both the same reference."
                )
            if gain and (flat := np.flatnonzero(np.ptp(eeg, axis=1) == 0)).size:
                warn(
                    f"Channel {names[flat[0]]} is flat here, but was fitted. That spoils the "
                    "cleaning of the others: fit again with it marked bad."
                )
        if 0 < gain < 1 / limit or limit < gain < np.inf:
            raise InputError(
                f"These samples are about {gain:.1g} times the size of the fitted ones. Give them "
                "in the same unit: volts after a fit on MNE's objects, and µV after a Recording."
            )


def _common(eeg: Array) -> float:
    changes = np.diff(eeg, axis=1)
    return float(changes.mean(0).std() / (changes.std() + 1e-30)) if changes.size else np.nan
