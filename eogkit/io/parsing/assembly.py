"""From a file's contents and the user's options to a `Recording`, noting every guess."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from eogkit.errors import InputError, require_choice, suggest, warn
from eogkit.recording import Recording
from eogkit.recording.amplitudes import grid_steps
from eogkit.recording.event_fields import columns_of
from eogkit.recording.header import Header
from eogkit.recording.history import step_now
from eogkit.recording.mne_source import MneSource
from eogkit.recording.names import KINDS, names_an_electrode, parse_name, parse_names
from eogkit.recording.timeline import Segment, nearest_samples

from .. import edges
from . import limits, montages, triggers, units
from .contents import Contents, Event, Options, listed


def assemble(contents: Contents, options: Options, name: str, step: str, **facts: Any) -> Recording:
    """Build the recording, and give its warnings. `step` and `facts` begin its history."""
    try:
        in_file = contents.names
        stated_names = contents.names = unique_names(in_file, contents.notes)
        _rename(contents, options.names)
        now = dict(zip([*in_file, *stated_names], contents.names * 2, strict=True))
        contents.events = _with_channels(contents.events, now)
        segments = _settle_timeline(contents, options.sfreq)
        kinds = _settle_kinds(contents, options)
        units.convert(contents, kinds, options.unit)
        positions = montages.settle(contents, kinds, options.montage)
    except InputError as error:
        if not name:
            raise
        raise InputError(f"{name}: {str(error)[0].lower()}{str(error)[1:]}") from error
    if contents.find_triggers:
        triggers.add_triggers(contents, kinds, segments)

    given = {key: value for key, value in vars(options).items() if value is not None}
    columns = zip(contents.names, kinds, contents.units, strict=True)
    other_units = {one: unit for one, kind, unit in columns if kind == "misc" and unit != "µV"}
    pairs = zip(stated_names, contents.names, strict=True)
    found = {"units": other_units, "renamed": {old: new for old, new in pairs if old != new}}
    facts |= given | {key: value for key, value in found.items() if value}
    rec = Recording(
        _values=contents.values,
        sfreq=float(contents.sfreq),
        names=tuple(contents.names),
        kinds=tuple(kinds),
        _positions=positions,
        _bad=np.isin(np.arange(len(kinds)), list(contents.bad)),
        _events=_as_table(contents.events),
        _segments=tuple(segments),
        name=name,
        notes=tuple(contents.notes),
        _warnings=tuple(contents.warnings),
        history=(step_now(step, **facts),),
        start=contents.start,
        _rounding=_rounding(contents, kinds),
        _mne=contents.mne and _as_taken(contents.mne, contents, kinds, options),
        _header=Header(
            {contents.names[row]: name for row, name in contents.references.items() if name},
            {contents.names[row]: hertz for row, hertz in contents.filters.items() if hertz},
            contents.design,
            contents.urevents,
        ),
    )
    for warning in contents.warnings:
        warn(f"{name}: {warning}" if name else warning)
    return rec


def _as_table(events: list[Event]) -> pd.DataFrame:
    """The events are checked already, and checking them again slows a small file's read."""
    events = sorted(events, key=lambda event: event.onset)
    onset, duration = (np.array([event[k] for event in events], float) for k in (0, 1))
    label = pd.Series([event.label for event in events], dtype=object)
    table = pd.DataFrame({"onset": onset, "duration": duration, "label": label}, copy=False)
    if any(event.channels for event in events):
        table["channels"] = pd.Series([event.channels for event in events], dtype=object)
    if fields := columns_of([event.fields for event in events]):
        table = pd.concat([table, pd.DataFrame(fields)], axis=1)
    return table


def _with_channels(events: list[Event], now: dict[str, str]) -> list[Event]:
    """Give events the names that their channels have `now`, also those spelt `label@@name`."""
    merged: list[Event] = []
    places: dict[tuple[float, float, str], int] = {}
    for event in events:
        label, spelt, name = event.label.rpartition(edges.CHANNEL_MARK)
        if not (spelt and name in now):
            named = tuple(now[name] for name in event.channels if name in now)
            merged.append(event._replace(channels=named) if event.channels else event)
        elif (k := places.setdefault((*event[:2], label), len(merged))) < len(merged):
            merged[k] = merged[k]._replace(channels=(*merged[k].channels, now[name]))
        else:
            merged.append(event._replace(label=label, channels=(now[name],)))
    return merged


def _rounding(contents: Contents, kinds: list[str]) -> dict[str, float]:
    """The steps that the header gives, or else those that the samples show."""
    steps = contents.steps or dict(enumerate(grid_steps(contents.values).tolist()))
    used = (row for row, step in steps.items() if step and kinds[row] in units.SIGNALS)
    return {contents.names[row]: abs(steps[row]) for row in used}


def _as_taken(
    source: MneSource, contents: Contents, kinds: list[str], options: Options
) -> MneSource:
    """Note each channel's name, and its kind unless options chose kinds, which then count."""
    chosen = (options.eog, options.ecg, options.misc, options.kinds)
    guessed = kinds if all(one is None for one in chosen) else [""] * len(kinds)
    return replace(source, names=tuple(contents.names), kinds=tuple(guessed))


def unique_names(given: list[str], notes: list[str]) -> list[str]:
    """Names that differ from each other. As in MNE, repeated ones get `-0`, `-1` and so on."""
    names = [name.strip() or f"Ch{row + 1}" for row, name in enumerate(given)]
    repeated = [name for name, count in Counter(names).items() if count > 1]
    for name in repeated:
        free = (new for k in range(2 * len(names)) if (new := f"{name}-{k}") not in names)
        names = [next(free) if old == name else old for old in names]
    if repeated:
        notes.append(
            f"Channels that share a name were numbered: {listed(repeated)}. "
            "To name them yourself, give names= (--names)."
        )
    return names


def _rename(contents: Contents, wanted: Any) -> None:
    if wanted is None:
        return
    names = contents.names
    if isinstance(wanted, Mapping):
        changes = {_row(names, old): new for old, new in wanted.items()}
    else:
        wanted = _as_list(wanted, names, "names")
        eeg = [row for row, kind in enumerate(_guess_kinds(contents)) if kind == "eeg"]
        rows = range(len(names)) if len(wanted) == len(names) else eeg
        if len(wanted) != len(rows):
            raise InputError(
                f"There are {len(wanted)} names for {len(names)} channels, of which {len(eeg)} "
                "are EEG. Give one for each channel, or for each EEG channel."
            )
        changes = dict(zip(rows, wanted, strict=True))
    contents.names = [str(changes.get(row, old)) for row, old in enumerate(names)]
    if repeated := [name for name, count in Counter(contents.names).items() if count > 1]:
        raise InputError(f"With these names, {repeated[0]!r} occurs more than once.")


def _settle_timeline(contents: Contents, sfreq: float | None) -> list[Segment]:
    """Cut at the marked edges, apply the `sfreq` option, and leave out events beyond the data."""
    limits.check_rate(sfreq or contents.sfreq)
    segments = contents.segments or [Segment(0, contents.values.shape[1], 0.0)]
    events = [
        event if 0 <= event.duration < np.inf else event._replace(duration=0.0)
        for event in contents.events
        if np.isfinite(event.onset)
    ]
    segments, events = edges.split(segments, events, contents.sfreq)
    last = segments[-1]
    end = max(last.onset + (last.stop - last.start) / contents.sfreq, last.onset - (last.tmin or 0))
    half = 0.5 / contents.sfreq
    inside = [
        e if e.onset >= -half else e._replace(onset=0.0, duration=e.onset + e.duration)
        for e in events
        if -half <= e.onset <= end + half or (e.onset < 0 < e.onset + e.duration and e.is_bad)
    ]
    if len(inside) < len(events):
        contents.notes.append(f"{len(events) - len(inside)} events outside the data were left out.")
    contents.events = inside = inside + _missing_locks(segments, inside, contents.sfreq)
    if sfreq is not None and sfreq != contents.sfreq:
        contents.notes.append(f"The file gives {contents.sfreq:g} Hz; sfreq= made it {sfreq:g} Hz.")
        ratio, contents.sfreq = contents.sfreq / sfreq, sfreq
        contents.events = [Event(e.onset * ratio, e.duration * ratio, *e[2:]) for e in inside]
        return [s._replace(onset=s.onset * ratio, tmin=s.tmin and s.tmin * ratio) for s in segments]
    return segments


def _missing_locks(segments: list[Segment], events: list[Event], sfreq: float) -> list[Event]:
    """A locking event for each trial that has none, if its time falls into no other segment."""
    trials = [segment for segment in segments if segment.tmin is not None]
    if not trials:
        return []
    zeros = np.array([segment.onset - (segment.tmin or 0.0) for segment in trials])
    onsets = np.sort([event.onset for event in events if not event.is_bad])
    before, after = (np.searchsorted(onsets, zeros + k / sfreq) for k in (-0.501, 0.501))
    samples = nearest_samples(segments, sfreq, zeros)
    return [
        Event(zero, 0.0, edges.UNNAMED_TRIAL)
        for trial, zero, sample, found in zip(trials, zeros, samples, after - before, strict=True)
        if not found and zero >= 0 and (sample < 0 or trial.start <= sample < trial.stop)
    ]


def _guess_kinds(contents: Contents) -> list[str]:
    kinds = [entry.kind for entry in parse_names(contents.names)]
    eeg = [row for row, kind in enumerate(kinds) if kind == "eeg"]
    # Where some EEG is in volts, a channel in °C or % is none, and so is an odd name with no unit.
    if any(units.microvolts_per(contents.units[row]) for row in eeg):
        for row in (row for row in eeg if not units.microvolts_per(contents.units[row])):
            electrode = names_an_electrode(contents.names[row])
            if not (electrode and units.is_unstated(contents.units[row])):
                kinds[row] = "misc"
    return [contents.kinds.get(row, kind) for row, kind in enumerate(kinds)]


def _settle_kinds(contents: Contents, options: Options) -> list[str]:
    names, chosen = contents.names, dict[int, str]()
    if not isinstance(options.kinds, Mapping | None):
        raise InputError("Give kinds= as a dictionary, such as {'EXG1': 'eog'}.")
    pairs = [(name, str(kind).lower()) for name, kind in (options.kinds or {}).items()]
    for kind in ("eog", "ecg", "misc"):
        pairs += [(name, kind) for name in _as_list(getattr(options, kind), names, kind)]
    for name, kind in pairs:
        require_choice("channel kind", kind, KINDS)
        if (earlier := chosen.setdefault(_row(names, name), kind)) != kind:
            raise InputError(f"The options make {name} both {earlier} and {kind}. Choose one.")
    kinds = [chosen.get(row, kind) for row, kind in enumerate(_guess_kinds(contents))]

    guessed = [row for row in range(len(names)) if row not in chosen | contents.kinds]
    by_kind = {kind: [names[row] for row in guessed if kinds[row] == kind] for kind in KINDS[1:]}
    if found := [f"{kind} ({listed(own)})" for kind, own in by_kind.items() if own]:
        contents.notes.append(
            f"Kinds were guessed from names and units: {'; '.join(found)}. "
            f"To change them, {contents.remedy('eog', 'ecg', 'misc', 'kinds')}."
        )
    odd = [names[r] for r in guessed if kinds[r] == "eeg" and not names_an_electrode(names[r])]
    if odd:
        contents.notes.append(
            f"Taken as EEG, though their names do not say so: {listed(odd)}. "
            f"To change that, {contents.remedy('eog', 'ecg', 'misc')}."
        )
    return kinds


def _as_list(given: Any, names: list[str], option: str) -> list[str]:
    if given is None:
        return []
    if isinstance(given, str):
        return [given] if given in names else [part for part in re.split(r"\s*,\s*", given) if part]
    try:
        return [str(name) for name in given]
    except TypeError:
        raise InputError(f"Give {option}= as channel names, not {given!r}.") from None


def _row(names: list[str], wanted: str) -> int:
    """The row of a channel, as spelt or else in another case or without prefix and reference."""
    wanted = str(wanted)
    if wanted in names:
        return names.index(wanted)
    entry, word = parse_name(wanted), re.escape(wanted)
    for alike in (
        [name for name in names if name.lower() == wanted.lower()],
        [name for name in names if entry.site and parse_name(name) == entry],
        [name for name in names if re.fullmatch(rf"(?i)(\w+ )?{word}\.*(-\w+)?", name)],
    ):
        if len(alike) == 1:
            return names.index(alike[0])
    raise InputError(f"There is no channel {wanted!r}. {suggest(wanted, names)}")
