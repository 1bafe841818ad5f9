"""Which channels and samples can be trusted. Fitting, scoring and removal all ask here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eogkit.recording import Recording, access
from eogkit.recording.timeline import runs
from eogkit.threads import in_parallel

from ..arrays import Array, robust_sd
from .channel_marks import channel_marks, with_marks_predicted
from .exclusions import Exclusion
from .heartbeat import carries_heartbeat
from .zero_reference import zero_reference

#: A channel that is faulty for longer than this share of the time costs less to drop than to mask.
_MOST_FAULTY_SHARE = 0.15
#: A swing beyond this is not physiology, unless a person's blinks are unusually large.
_LARGEST_SWING_UV = {"eeg": 1000.0, "eog": 2000.0}
_WINDOW_S = 0.25
_SHORTEST_FLAT_S = 1.0
_LOWEST_RATE_HZ = 32.0


@dataclass(frozen=True, eq=False)
class Screening:
    """The used channels and the usable samples of one recording."""

    #: Rows of the used EEG and EOG channels, sorted by name so that their order cannot matter.
    rows: list[int]
    eeg: list[int]
    eog: list[int]
    usable: NDArray[np.bool_]
    #: The first sample of each segment.
    edges: list[int]
    exclusions: tuple[Exclusion, ...]
    #: The runs of usable samples, cut at segment edges.
    spans: list[tuple[int, int]]


def screen(rec: Recording, also: tuple[int, ...] = ()) -> Screening:
    """Screen the EEG and EOG channels. The rows in `also` are used whatever they hold."""
    if rec.sfreq < _LOWEST_RATE_HZ:
        raise access.error(
            rec,
            f"a rate of {rec.sfreq:g} Hz is too slow to tell eyes from brain. "
            f"It takes at least {_LOWEST_RATE_HZ:g} Hz.",
        )
    marks, rec = channel_marks(rec), with_marks_predicted(rec)
    marked = marks.everywhere
    edges = [segment.start for segment in access.segments(rec)]
    # The reference holds no blink and no fault, so it is neither used nor reported.
    reference = zero_reference(rec, access.good_rows(rec, "eeg"))
    good = set(access.good_rows(rec, "eeg", "eog")) - {reference, *marks.mostly}
    candidates = sorted({*good, *also}, key=rec.names.__getitem__)
    faults = _find_faults(rec, candidates, edges)
    faults = {row: [] if row == reference else found for row, found in faults.items()}

    # A dropout that most channels share is no reason to drop any of them.
    count = sum((_as_mask(one, rec.n_samples) for one in faults.values() if one), np.int16(0))
    shared = marked | (count > 0.8 * len(candidates))
    usable, rows = ~marked, []
    exclusions = [
        Exclusion(rec.names[row], "marked bad" + _for_how_long(marks.mostly.get(row, 1)))
        for row in access.of_kind(rec, "eeg", "eog")
        if row not in candidates and row != reference
    ]
    for row in candidates:
        mask = _as_mask(faults[row], rec.n_samples)
        verdict = _verdict(rec, row, faults[row], mask, shared) if row not in also else None
        if verdict:
            exclusions.append(verdict)
        else:
            rows.append(row)
            usable &= ~mask
    exclusions += _stretches(rec, {row: faults[row] for row in rows}, marked, edges)

    eeg, eog = ([row for row in rows if rec.kinds[row] == kind] for kind in ("eeg", "eog"))
    found = " Left out: " + "; ".join(map(str, exclusions[:4])) + "." if exclusions else ""
    if not eeg or len(rows) < 2:
        raise access.error(
            rec,
            f"cleaning takes at least two usable EEG or EOG channels, one of them EEG, and there "
            f"are {len(eeg)} EEG and {len(eog)} EOG. {_why_no_eeg(rec)}{found}",
        )
    if usable.sum() < rec.sfreq:
        raise access.error(
            rec, f"less than a second of the data is usable, which is too little.{found}"
        )
    return Screening(rows, eeg, eog, usable, edges, tuple(exclusions), runs(usable, edges))


def _for_how_long(share: float) -> str:
    return f" for {share:.0%} of the time" if share < 1 else ""


def _why_no_eeg(rec: Recording) -> str:
    source = access.mne_source(rec)
    types = set(source.types) if source and not access.of_kind(rec, "eeg") else set()
    if "csd" in types:
        return (
            "These data are a current source density (CSD), with other units and topographies. "
            "Clean the EEG first, and compute the CSD from the result."
        )
    if others := sorted(types - {"eeg", "eog", "stim"}):
        return f"eogkit cleans scalp EEG only, and MNE's types here are {', '.join(others)}."
    return "Check the channels' kinds."


class _Fault(NamedTuple):
    start: int
    stop: int
    reason: str


def _find_faults(rec: Recording, rows: list[int], edges: list[int]) -> dict[int, list[_Fault]]:
    width = round(_WINDOW_S * rec.sfreq)
    starts = np.concatenate([np.arange(s.start, s.stop, width) for s in access.segments(rec)])
    bounds = np.append(starts, rec.n_samples)
    size = len(rows) * rec.n_samples

    def swing_of(row: int) -> Array:
        values = access.samples(rec)[row]
        with np.errstate(invalid="ignore", over="ignore"):
            return np.asarray(np.fmax.reduceat(values, starts) - np.fmin.reduceat(values, starts))

    swings = dict(zip(rows, in_parallel(swing_of, rows, size), strict=True))
    lively = [swing[np.isfinite(swing) & (swing > 0)] for swing in swings.values()]
    typical = float(np.median([np.median(swing) for swing in lively if len(swing)] or [0]))
    room = _room_for_blinks([swings[row] for row in rows if rec.kinds[row] == "eeg"])

    def faults_of(row: int) -> list[_Fault]:
        values, swing = access.samples(rec)[row], swings[row]
        # The bounds relative to the data keep the test sound where the unit is off.
        usual = _LARGEST_SWING_UV.get(rec.kinds[row], np.inf)
        limit = np.clip(room * usual, 0.03 * usual * typical, 300 * typical) if typical else np.inf
        wild = swing > limit
        found = [_Fault(a, b, "NaN") for a, b in runs(~np.isfinite(values))]
        found += [_Fault(a, b, "glitch") for a, b in _spikes(values, edges, typical)]
        for a, b in runs(wild):
            part = np.delete(values[bounds[a] : bounds[b]], _within(found, bounds[a], bounds[b]))
            if len(part) and np.ptp(part) > limit:  # more than the glitches that are known already
                found.append(_Fault(max(bounds[a] - width, 0), bounds[b] + width, "glitch"))
        for a, b in runs(swing == 0):
            if bounds[b] - bounds[a] >= min(_SHORTEST_FLAT_S * rec.sfreq, rec.n_samples):
                found.append(_Fault(max(bounds[a] - width, 0), bounds[b] + width, "flat"))
        return found

    return dict(zip(rows, in_parallel(faults_of, rows, size), strict=True))


def _room_for_blinks(swings: list[Array]) -> float:
    """By how much the limit widens, up to threefold, for large swings that keep coming back.

    Blinks reach at least two channels, as a loose electrode does not, and leave most others far
    behind, as a movement does not.
    """
    recurring = np.sort([np.quantile(np.nan_to_num(one, posinf=0), 0.98) for one in swings])
    if len(recurring) < 3:
        return 1.0
    blinks = recurring[-2] - np.quantile(recurring, 0.25)
    return float(np.clip(2.5 * blinks / _LARGEST_SWING_UV["eeg"], 1, 3))


def _within(faults: list[_Fault], start: int, stop: int) -> Array:
    parts = [np.arange(max(f.start, start), min(f.stop, stop)) - start for f in faults]
    return np.concatenate([np.empty(0, int), *parts])


def _spikes(values: Array, edges: list[int], typical_swing: float) -> list[tuple[int, int]]:
    """Samples that leap out and back within a few samples, which no physiological signal does."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values)
    steps[np.asarray(edges[1:], int) - 1] = 0
    sample = steps[:: max(1, len(steps) // 20_000)]
    sample = sample[np.isfinite(sample)]
    limit = max(30 * robust_sd(sample), 6 * typical_swing) if len(sample) else np.inf
    leaps = np.flatnonzero(np.abs(steps, out=steps) > limit)
    if not len(leaps):
        return []
    suspects = np.unique(np.clip(leaps[:, None] + np.arange(-2, 4), 0, len(values) - 1))
    owner = np.searchsorted(edges, suspects, side="right")
    first, last = np.asarray(edges)[owner - 1], np.append(edges, len(values))[owner] - 1
    around = suspects[:, None] + np.arange(-3, 4)
    around = first[:, None] + np.abs(around - first[:, None])  # mirrored at the segment's edges
    around = np.clip(last[:, None] - np.abs(last[:, None] - around), 0, None)
    wide = np.clip(suspects[:, None] + np.arange(-8, 9), first[:, None], last[:, None])
    mask = np.zeros(len(values), bool)
    with np.errstate(invalid="ignore"):
        level = np.median(values[around], 1)
        # At a low rate a blink's peak stands out too, but it sits on flanks that are larger still.
        flanks = np.median(np.abs(values[wide] - level[:, None]), 1)
        mask[suspects] = np.abs(values[suspects] - level) > np.maximum(limit, 3 * flanks)
    return runs(mask)


def _as_mask(faults: list[_Fault], n_samples: int) -> NDArray[np.bool_]:
    mask = np.zeros(n_samples, bool)
    for fault in faults:
        mask[fault.start : fault.stop] = True
    return mask


def _verdict(
    rec: Recording, row: int, faults: list[_Fault], mask: Array, shared: Array
) -> Exclusion | None:
    """Why the whole channel is left out, if it is."""
    if faults and (mask.all() or (mask & ~shared).sum() > _MOST_FAULTY_SHARE * (~shared).sum()):
        worst = max(faults, key=lambda fault: fault.stop - fault.start)
        reason = "glitching" if worst.reason == "glitch" else worst.reason
        if not mask.all():
            reason += (
                f" for {mask.mean():.0%} of the time, first at {access.times(rec)[mask][0]:.1f} s"
            )
        return Exclusion(rec.names[row], reason)
    if rec.kinds[row] == "eog":
        start, stop = max(runs(~mask), key=lambda span: span[1] - span[0])
        if carries_heartbeat(access.samples(rec)[row, start:stop], rec.sfreq):
            return Exclusion(rec.names[row], "carries a heartbeat, so it is no EOG")
    return None


def _stretches(
    rec: Recording, faults: dict[int, list[_Fault]], marked: Array, edges: list[int]
) -> list[Exclusion]:
    """One entry for each stretch that is left out, with all the channels at fault in it."""

    def entry(channel: str, reason: str, start: int, stop: int) -> Exclusion:
        times = float(access.times(rec)[start]), float(access.times(rec)[stop - 1] + 1 / rec.sfreq)
        return Exclusion(channel, reason, *times)

    found = [entry("", "marked bad", *span) for span in runs(marked, edges)]
    for reason in ("NaN", "flat", "glitch"):
        own = [(row, f) for row in faults for f in faults[row] if f.reason == reason]
        own = [(row, f) for row, f in own if not marked[f.start : f.stop].all()]
        spans = runs(_as_mask([fault for _, fault in own], rec.n_samples))
        names: list[dict[str, None]] = [{} for _ in spans]
        owners = np.searchsorted([a for a, _ in spans], [f.start for _, f in own], side="right")
        for (row, _), owner in zip(own, owners, strict=True):
            names[owner - 1][rec.names[row]] = None
        for span, at_fault in zip(spans, names, strict=True):
            channel = "" if len(at_fault) == len(faults) else ", ".join(at_fault)
            found.append(entry(channel, reason, *span))
    return sorted(found, key=lambda exclusion: exclusion.start or 0)
