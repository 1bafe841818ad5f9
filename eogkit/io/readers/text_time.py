"""The sampling rate and the segments of a text table."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.timeline import Segment

from ..parsing import limits
from ..parsing.contents import Contents, Refusal
from . import clock
from .cells import SECONDS_PER
from .columns import CLOCK, Field

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq[a-z]*)|\bsampling|\bs_?rate|\bs_?freq|\bf_?s|abtastrate"
    r"|(?<![a-z] )\brate|(?:sampled|recorded) at)"
    r"[ \t]*(?:[(\[]hz[)\]]|_hz)?[ \t:=,;|\"]*(?:eeg_)?(\d+(?:[.,]\d+)?) ?(khz)?",
    re.IGNORECASE,
)
_REMEDY = "If that is wrong, give sfreq= (--sfreq)."
_UNITS = (1, 1e-3, 1e-6, 1e-9)


def stated_rate(preamble: str, delimiter: str | None) -> float:
    """The rate that the lines above a table give, or 0."""
    if not (stated := _RATE.search(preamble)):
        return 0.0
    number, in_kilohertz = stated.groups()
    if re.fullmatch(r"\d[.,]\d{3}", number) and not in_kilohertz:  # no EEG is sampled at 1.024 Hz
        return float(re.sub("[.,]", "", number))
    number = number.partition(",")[0] if delimiter == "," else number.replace(",", ".")
    return float(number) * (1e3 if in_kilohertz else 1)


def set_timeline(
    contents: Contents,
    fields: list[Field],
    time: Field | None,
    keep: NDArray[np.bool_],
    given: float | None,
) -> None:
    """Set the rate and the segments. `keep` marks the rows that are samples."""
    groups = [field for field in fields if field.role in ("segment", "trial")]
    changes = (np.flatnonzero(np.abs(np.diff(field.numbers[keep])) > 0) + 1 for field in groups)
    cuts = sorted({int(cut) for found in changes for cut in found})
    rate = given or contents.sfreq
    if rate and not given:
        contents.notes.append(
            f"The rate of {rate:g} Hz comes from a line above the table. {_REMEDY}"
        )
    if time is None or np.isfinite(time.numbers[keep]).sum() < 2:
        if not rate:
            raise Refusal(
                "the sampling rate is unknown: the table has no time column, and no line above it "
                "gives the rate. Give it in Hz with sfreq= (--sfreq)."
            )
        spans = zip([0, *cuts], [*cuts, int(keep.sum())], strict=True)
        contents.sfreq, contents.segments = rate, [Segment(a, b, a / rate) for a, b in spans]
        return
    stamps = _filled(time.numbers[keep])
    timing = clock.fit(stamps * _unit_in_seconds(contents, time, stamps, rate), cuts)
    clock.reconcile(contents, timing, given, "A line above the table")
    # Where the time begins anew in each trial, it counts from the locking event.
    if (
        any(field.role == "trial" for field in groups)
        and np.ptp(timing.firsts) < 0.5 / contents.sfreq
    ):
        tmin = round(timing.firsts[0] * contents.sfreq, 3) / contents.sfreq
        contents.segments = [segment._replace(tmin=tmin) for segment in contents.segments]


def _filled(stamps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Some devices stamp only the first sample of each packet."""
    known, samples = np.flatnonzero(np.isfinite(stamps)), np.arange(len(stamps))
    if len(known) == len(stamps):
        return stamps
    step = np.median(np.diff(stamps[known]) / np.diff(known))
    return np.asarray(np.interp(samples, known, stamps[known] - step * known) + step * samples)


def _unit_in_seconds(
    contents: Contents, time: Field, stamps: NDArray[np.float64], rate: float
) -> float:
    """The unit of a time column: as stated, or else as the size of its numbers suggests."""
    for word in (time.unit.lower(), *re.findall(r"[^\W_]+", time.name.lower())):
        if word in SECONDS_PER or word == CLOCK:
            return SECONDS_PER.get(word, 1)
    for unit in _UNITS:
        if 1e9 < stamps[0] * unit < 4e9 and _usual_step(stamps) * unit < 30:  # a date since 1970
            return unit
    step, counts = _usual_step(stamps), (np.diff(stamps) == 1).mean() > 0.9
    if 2e4 < stamps[0] < 8e4 and step < 2e-6:  # days, as spreadsheets count them
        return 86_400
    if rate:
        return 1 / rate if counts else min(_UNITS, key=lambda unit: abs(np.log(step * unit * rate)))
    if step <= 1.001 / limits.MIN_RATE:
        return 1
    name = time.name or "the time column"
    if counts:
        raise Refusal(
            f"{name} rises by 1 in each row, which may count samples, milliseconds or seconds. "
            "Give the sampling rate in Hz with sfreq= (--sfreq)."
        )
    unit, word = (1e-3, "milliseconds") if step <= 100 else (1e-6, "microseconds")
    if step < 0.9:  # as likely a slow series in seconds, such as band powers, as EEG above 1 kHz
        raise Refusal(
            f"{name} rises by {step:.4g} in each row. In seconds that is too slow for EEG; if it "
            f"is milliseconds, give sfreq={1e3 / step:.6g} (--sfreq)."
        )
    contents.warning(
        f"No unit is stated for {name}; its steps of {step:.4g} were taken as {word}. {_REMEDY}"
    )
    return unit


def _usual_step(stamps: NDArray[np.float64]) -> float:
    """The mean step, without the rare jumps."""
    steps = np.diff(stamps)
    usual = steps[(steps >= 0) & (steps <= 20 * np.median(steps[steps > 0]))]
    return float(usual.mean())
