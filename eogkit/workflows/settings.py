"""The settings of a command or a study, as plain values that travel to a worker."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from eogkit.bss.registry import REGISTRY
from eogkit.bss.separation import check_options
from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.clean import clean
from eogkit.cleaning.removing.remove import MODES
from eogkit.cleaning.selecting.selection import check_rule
from eogkit.errors import InputError, require_choice, suggest
from eogkit.io.formats import WRITABLE
from eogkit.recording.limits import MAX_RATE

Settings = dict[str, Any]
USUAL_SPAN = (-0.2, 0.8)
FIT_PER = ("file", "session", "subject")


class UsageError(InputError):
    """The settings are wrong, whatever the recordings hold."""

    exit_status = 2


class _Expected(Exception):
    """A value is of the wrong type. The message says what it should be."""


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise _Expected("text in quotes, and not empty")
    return value


def _choice(value: object) -> str:
    """One of our own names, all of which are in lower case."""
    return _text(value).strip().lower()


def _path(value: object) -> str:
    return _text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise _Expected("a number, without quotes")
    return float(value)


def _whole(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise _Expected("a whole number from 0, without quotes")
    return int(value)


def _switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise _Expected("true or false, without quotes")
    return value


def _names(value: object) -> list[str]:
    given = value if isinstance(value, list | tuple) else [value]
    if any(isinstance(one, bool) or not isinstance(one, str | Integral) for one in given):
        raise _Expected('a list of names, such as ["VEOG", "007"]')
    return [str(one) for one in given]


def _two_conditions(value: object) -> list[str]:
    with suppress(_Expected):
        if len(set(conditions := _names(value))) == len(conditions) == 2 and all(conditions):
            return conditions
    raise _Expected('two different labels or queries, such as ["target", "standard"]')


def _span(value: object) -> list[float]:
    try:
        start, stop = map(_number, value if isinstance(value, list | tuple) else ())
    except (_Expected, ValueError):
        raise _Expected("two times in seconds, such as [-0.2, 0.8]") from None
    if start >= stop:
        raise _Expected("a start and a later stop")
    return [start, stop]


def _edges(value: object) -> list[float | None]:
    """Two numbers, of which either may be left open."""

    def edge(one: object) -> float | None:
        opened = one is None or str(one).strip().lower() in ("none", "inf", "-inf")
        return None if opened else _number(one) or None

    try:
        low, high = map(edge, value if isinstance(value, list | tuple) else ())
    except (_Expected, ValueError):
        raise _Expected('two numbers, such as [1, 40], with "none" for an open end') from None
    if not 0 <= (low or 0) < (high or math.inf) or low is high is None:
        raise _Expected("a number from 0 and a larger one, of which one may be left open")
    return [low, high]


def _hertz(value: object) -> float:
    if not 0 < _number(value) <= MAX_RATE:
        raise _Expected(f"a frequency above 0 Hz and up to {MAX_RATE:,.0f} Hz")
    return _number(value)


def _table(value: object) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise _Expected("a table, such as {name = value}")
    return {str(key): one for key, one in value.items()}


def _text_or_number(value: object) -> object:
    return value if isinstance(value, str) else _number(value)


_Kinds = dict[str, Callable[[object], Any]]
#: What `read` takes.
READING: _Kinds = {
    **dict.fromkeys(["eog", "ecg", "misc", "names"], _names),
    "kinds": _table,
    "sfreq": _number,
    "unit": _text_or_number,
    "montage": _path,
    "stream": lambda value: _text(str(value)),
    "sample_bits": _whole,
    **dict.fromkeys(["decimal", "encoding", "channels_in"], _text),
}
#: What is done to the recording before the fit, and to the cleaned one after it.
PREPARING: _Kinds = {"crop": _edges, "notch": _hertz, "filter": _edges, "resample": _hertz}
FINISHING: _Kinds = {"interpolate": _switch, "rereference": _names}
#: What `decompose` takes, with the method's own `options`, and the `bad` channels to leave out.
FITTING: _Kinds = {
    "method": _choice,
    "seed": _whole,
    "n_components": _whole,
    "highpass": _number,
    "include_eog": _switch,
    "gaze": _switch,
    "reference": _names,
    "options": _table,
    "bad": _names,
}
DECIDING: _Kinds = {
    "threshold": _number,
    "rule": _choice,
    "also": _names,
    "mode": _choice,
    "clean_eog": _switch,
}
#: Which averages the reports show.
AVERAGING: _Kinds = {"events": _names, "span": _span, "baseline": _span}
#: Which difference they draw and measure. It takes `window` too.
CONTRASTING: _Kinds = {"contrast": _two_conditions, "contrast_channels": _names}
WRITING: _Kinds = {"format": _choice, "eye_events": _switch, "report": _switch, "template": _path}
#: For the study page, so that a change of these redoes no subject, but for a contrast's window.
COMPARING: _Kinds = {"reference_subject": _text, "window": _span, "study_template": _path}
#: Whose each recording is, and which ones share a fit.
GROUPING: _Kinds = {"fit_per": _choice, "name_pattern": _text}

_OF_ANY = READING | PREPARING | FITTING | DECIDING | FINISHING | WRITING
OF_RECORDING = _OF_ANY | AVERAGING | CONTRASTING
OF_STUDY = OF_RECORDING | COMPARING | GROUPING
#: The trials must be the same for all subjects, or their averages could not be pooled.
OF_SUBJECT = _OF_ANY | {"skip": _switch}


def checked(given: Mapping[str, Any], known: _Kinds, where: str = "") -> Settings:
    """The settings that are not None, as plain values. `where` begins any message."""
    settings = {}
    for key, value in given.items():
        if key not in known:
            remedy = suggest(key, known, most=50)
            if key in OF_STUDY and known is OF_SUBJECT:
                remedy = "It holds for the whole study: put it at the top, before any table."
            raise UsageError(_sentence(where, f"there is no setting {key!r} here. {remedy}"))
        try:
            if value is None and key == "highpass":
                settings[key] = 0.0  # As in decompose, None turns the filter off. TOML has no None.
            elif value is not None:
                settings[key] = known[key](value)
        except _Expected as expected:
            wrong = f"the setting {key} must be {expected}, not {value!r}."
            raise UsageError(_sentence(where, wrong)) from None
    return settings


def completed(settings: Settings, where: str = "") -> Settings:
    """With the defaults filled in, once it is sure that the values exist and go together."""
    parameters = inspect.signature(clean).parameters
    defaults = {key: parameters[key].default for key in ("method", "seed", *DECIDING)}
    full: Settings = defaults | {"report": True} | settings
    full["also"] = sorted(full["also"])
    try:
        require_choice("method", full["method"], [*REGISTRY, *CLASSICAL])
        if full["method"] in REGISTRY:
            check_options(full["method"], full.get("options", {}))
        check_rule(full["rule"], full["threshold"], full["also"])
        require_choice("mode", full["mode"], MODES)
        require_choice("choice for fit_per", full.get("fit_per", "file"), FIT_PER)
        if full.get("fit_per", "file") != "file" and full["method"] in CLASSICAL:
            raise InputError(f"{full['method']} has no fit to share. Set fit_per to file.")
        if "format" in full:
            name = full["format"].lstrip(".")
            full["format"] = {end[1:]: one for one, end in WRITABLE.items()}.get(name, name)
            require_choice("output format", full["format"], WRITABLE)
        if "contrast_channels" in full and not contrast_in(full):
            raise InputError("contrast_channels needs the setting contrast, with two conditions.")
        first, last = full.get("span", USUAL_SPAN)
        for key in full.keys() & {"baseline", "window"}:
            if not first <= full[key][0] < full[key][1] <= last:
                raise InputError(
                    f"The {key}, {full[key]}, lies outside the trials, [{first}, {last}]. "
                    "Widen them with the setting span."
                )
    except InputError as error:
        raise UsageError(_sentence(where, str(error))) from error
    for key in ("template", "study_template", "montage"):
        path = os.path.expanduser(full.get(key, ""))
        if path and (key != "montage" or os.path.isfile(path)):
            full[key] = os.path.abspath(path)
    return full


def contrast_in(settings: Settings) -> Settings | None:
    """The arguments of `eogkit.contrast`, if one is named, or just two `events` are."""
    conditions = settings.get("contrast") or settings.get("events") or []
    if len(set(conditions)) != 2 or len(conditions) != 2:
        return None
    given = {key: settings.get(key) for key in ("window", "span")}
    given |= {"channels": settings.get("contrast_channels") or None}
    given |= {"baseline": settings.get("baseline", "auto")}
    return {"first": conditions[0], "second": conditions[1], **given}


def among(settings: Settings, *groups: _Kinds) -> Settings:
    """The settings that belong to any of `groups`."""
    return {key: value for key, value in settings.items() if any(key in one for one in groups)}


def _sentence(where: str, words: str) -> str:
    return f"{where}: {words[0].lower()}{words[1:]}" if where else words[0].upper() + words[1:]
