"""Notches at the mains frequency and its harmonics, which have settled before the data begin."""

from __future__ import annotations

import numpy as np
import scipy

from eogkit.recording import Recording, access
from eogkit.recording.history import step_now
from eogkit.recording.timeline import runs

from ..arrays import Array

#: Each notch is this wide where one pass halves the power. It runs both ways.
NOTCH_WIDTH_HZ = 1.0
_SETTLING_S = 2.0
_BLOCK_VALUES = 2_000_000


def notched(rec: Recording, hertz: float) -> Recording:
    """Without `hertz` and its harmonics. Stim and misc channels stay as they are."""
    highest = (rec.sfreq - NOTCH_WIDTH_HZ) / 2
    if not 2 * NOTCH_WIDTH_HZ < hertz <= highest:
        raise access.error(
            rec,
            f"a notch at {hertz:g} Hz does not fit a rate of {rec.sfreq:g} Hz. "
            f"It must lie between {2 * NOTCH_WIDTH_HZ:g} and {highest:g} Hz.",
        )
    notches = hertz * np.arange(1, highest // hertz + 1)
    comb, values = _Comb(notches, rec.sfreq), access.samples(rec).copy()
    rows = np.array(access.of_kind(rec, "eeg", "eog", "ecg", "emg"), int)
    for segment in access.segments(rec):
        part = values[:, segment.start : segment.stop]
        finite = np.asarray(np.isfinite(part).all(1))[rows]
        whole, step = rows[finite], max(1, _BLOCK_VALUES // part.shape[1])
        for chosen in (whole[k : k + step] for k in range(0, len(whole), step)):
            part[chosen] = comb.both_ways(part[chosen].astype(float))
        for row in rows[~finite]:
            for start, stop in runs(np.isfinite(part[row])):
                part[row, start:stop] = comb.both_ways(part[None, row, start:stop].astype(float))
    made = step_now("notch", frequencies=notches, width=NOTCH_WIDTH_HZ)
    return access.derive(rec, made, samples=values)


class _Comb:
    """The filter settles on each stretch's own mains, continued before its start and past its end.

    That is linear in a few sines and in the filter's state. So it is worked out once for those,
    and a thousand short stretches cost little more than one long one.
    """

    def __init__(self, notches: Array, sfreq: float) -> None:
        sections = [scipy.signal.iirnotch(one, one / NOTCH_WIDTH_HZ, sfreq) for one in notches]
        self._sos = np.array([np.concatenate(section) for section in sections])
        self._settled = scipy.signal.sosfilt_zi(self._sos).ravel()
        pad = round(_SETTLING_S * sfreq)
        phases = 2 * np.pi * np.outer(notches, np.arange(-pad, pad // 2)) / sfreq
        waves = np.vstack([np.sin(phases), np.cos(phases)])
        self._waves, self._fits = waves[:, pad:], dict[int, Array]()
        # Each lead-in ends at 0, but for the last, which carries the stretch's first value.
        leads = np.vstack([waves[:, :pad] - waves[:, pad, None], np.ones(pad)])
        self._after_lead_in = self._state_after(leads)
        at_rest, units = np.zeros((len(leads), len(self._settled))), np.eye(len(self._settled))
        self._back_from_lead_out = self._state_after(self._run(leads[:, ::-1], at_rest)[0][:, ::-1])
        ringing = self._run(np.zeros((len(units), pad)), units)[0]
        self._back_from_ringing = self._state_after(ringing[:, ::-1])

    def both_ways(self, rows: Array) -> Array:
        forward, state = self._run(rows, self._mains(rows) @ self._after_lead_in)
        state = state @ self._back_from_ringing
        state += self._mains(rows[:, ::-1]) @ self._back_from_lead_out
        return self._run(forward[:, ::-1], state)[0][:, ::-1]

    def _mains(self, rows: Array) -> Array:
        """The weights of the lead-ins that continue `rows` into the time before them."""
        start = rows[:, : self._waves.shape[1]]
        if (length := start.shape[1]) not in self._fits:
            self._fits[length] = np.linalg.pinv(self._waves[:, :length], 0.1)
        weights = (start - start.mean(1, keepdims=True)) @ self._fits[length]
        return np.column_stack([weights, rows[:, 0]])

    def _state_after(self, rows: Array) -> Array:
        return self._run(rows, rows[:, :1] * self._settled)[1]

    def _run(self, rows: Array, states: Array) -> tuple[Array, Array]:
        """Filter from `states` (rows, 2 × sections) on, and give those at the end too."""
        initial = states.reshape(len(rows), -1, 2).swapaxes(0, 1)
        out, final = scipy.signal.sosfilt(self._sos, rows, zi=initial)
        return out, final.swapaxes(0, 1).reshape(len(rows), -1)
