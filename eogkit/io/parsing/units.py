"""From the units that files state, or leave out, to µV."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from eogkit.errors import InputError
from eogkit.recording.amplitudes import PLAUSIBLE, implausible, typical_amplitude

from .contents import Contents, listed

SIGNALS = ("eeg", "eog", "ecg", "emg")
_PREFIXES = {
    # Besides µ itself: what is left of it after a wrong code page, or after ASCII.
    r"u|µ|μ|micro|mikro|âµ|î¼|æ|\x83ê|ƒê|\?|\ufffd": 1.0,
    r"m|milli": 1e3,
    r"n|nano": 1e-3,
    r"": 1e6,
}


@lru_cache(maxsize=256)
def microvolts_per(unit: str) -> float | None:
    """How many µV one `unit` is, or None if it is no unit of voltage."""
    text = re.sub(r"[\s_-]", "", unit).lower()
    for prefix, factor in _PREFIXES.items():
        if re.fullmatch(rf"(?:{prefix})v(?:olts?)?", text):
            return factor
    return None


def is_unstated(unit: str) -> bool:
    """Whether a file's word for a unit leaves it open."""
    return unit.strip().lower() in ("", "-", "?", "n/a", "na", "none", "unknown", "[]")


def option_factor(unit: str | float) -> float:
    """The µV per stored number that the `unit` option gives."""
    try:
        factor = float(unit)
    except (TypeError, ValueError):
        factor = microvolts_per(str(unit)) or np.nan
    if isinstance(unit, bool) or not 0 < factor < np.inf:
        raise InputError(
            f"There is no unit {unit!r}. Choose from: V, mV, µV (or uV), nV, or give the µV per "
            "step of the converter as a number."
        )
    return factor


def convert(contents: Contents, kinds: Sequence[str], unit: str | float | None) -> None:
    """Bring voltages to µV in place, and doubt amplitudes that EEG cannot have."""
    values, remedy = contents.values, f"If that is wrong, {contents.remedy('unit')}."
    factors = [microvolts_per(stated) for stated in contents.units]
    signals = [row for row, kind in enumerate(kinds) if kind in SIGNALS]
    eeg = [row for row in signals if kinds[row] == "eeg"] or signals
    unknown = [row for row in signals if factors[row] is None]
    if unit is not None:
        for row in signals:
            factors[row] = option_factor(unit) / contents.converted_by
    elif unknown:
        judged = [row for row in unknown if row in eeg]
        size = typical_amplitude(values, judged, contents.sfreq)
        guess = "V" if 0 < size < 1e-3 else "mV" if 0 < size < PLAUSIBLE[0] else "µV"
        whose = "" if unknown == signals else f" for {listed(contents.names[r] for r in unknown)}"
        sentence = f"The file states no unit of voltage{whose}"
        if guess == "µV":
            contents.notes.append(f"{sentence}, so µV was assumed. {remedy}")
        else:
            contents.warning(f"{sentence}; values near {size:.2g} were taken as {guess}. {remedy}")
        for row in unknown:
            factors[row] = microvolts_per(guess)

    for row, factor in enumerate(factors):
        if factor is not None and kinds[row] != "stim":
            contents.units[row] = "µV"
            if row in contents.steps:
                contents.steps[row] *= factor
            if factor != 1:
                np.multiply(values[row], factor, out=values[row], dtype=float, casting="same_kind")
    if doubt := implausible(typical_amplitude(values, eeg, contents.sfreq)):
        contents.warning(f"{doubt} If the unit is wrong, {contents.remedy('unit')}.")
