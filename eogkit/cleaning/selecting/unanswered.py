"""Saying so where `also=` names an artifact that is plainly there, but that no component holds."""

from __future__ import annotations

import numpy as np

from eogkit.caching import cached

from ..arrays import spectrum
from ..fitting.unmixed import Unmixed
from ..screening.excerpt import fitting_copy
from ..screening.mains import MAINS_HZ, mains_share
from .other_artifacts import heart_share, heartbeats
from .selection import Selection

#: Mains hum is plain from this share of a channel's power, in a quarter of the channels.
_PLAIN_SHARE = 0.1
#: A heartbeat is plain in the EEG if this share of a component's power follows the ECG.
_FOLLOWS = 0.1


def unanswered(unmixed: Unmixed, selection: Selection) -> list[str]:
    """A warning for each such artifact, with its remedy."""
    missing, warnings = set(selection.also) - set(selection._facts["label"]), []
    if "line noise" in missing and (hertz := _plain_mains(unmixed)):
        warnings.append(
            f"Mains hum at {hertz:g} Hz is plain, but no component holds it alone, so it was not "
            f"removed. Filter it out with notch={hertz:g}, or --notch {hertz:g}."
        )
    if "heart" in missing and _plain_heartbeat(unmixed):
        warnings.append(
            "A heartbeat is plain, but no component holds it alone, so it was not removed. With an "
            'ECG channel, method="cbss" and reference="ecg" give it a component.'
        )
    return warnings


@cached
def _plain_mains(unmixed: Unmixed) -> float | None:
    # The fitted copy has had strong hum reduced already.
    copy = fitting_copy(unmixed.rec, unmixed.screening, unmixed.screening.eeg, 1.0)
    frequencies, power = spectrum(copy.values, copy.sfreq, copy.spans)
    shares = {hz: np.quantile(mains_share(frequencies, power, hz), 0.75) for hz in MAINS_HZ}
    hertz = max(shares, key=shares.__getitem__)
    return hertz if shares[hertz] > _PLAIN_SHARE else None


@cached
def _plain_heartbeat(unmixed: Unmixed) -> bool:
    if (follows := heart_share(unmixed)) is not None:
        return bool(follows.max() > _FOLLOWS)
    return bool(heartbeats(unmixed, unmixed.prepared_sources).max() > 0.5)
