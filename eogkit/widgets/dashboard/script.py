"""The few lines of Python that make a reviewed result again, without widgets."""

from __future__ import annotations

import ast
import inspect
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from eogkit.cleaning.fitting.decompose import decompose
from eogkit.cleaning.fitting.projection import data_fingerprint
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import Selection
from eogkit.io.reading import read
from eogkit.recording import Recording, Step
from eogkit.recording.marks import Marks

_LONGEST_LINE = 88


def script_for(result: Result, saved_as: str, later: Marks | None = None) -> str:
    """Code that ends with `result`. What no history can make again is taken from `saved_as`.

    `later` are the marks that were made after the fit.
    """
    rec, dec, sel = result.original, result.decomposition, result.selection
    lines = _making("rec", rec.history, rec.name)
    needs_saved = lines is None
    lines = lines or ["rec = saved.original"]

    *before, fit = dec.history or [Step("", {}, {})]
    arguments: dict[str, Any] = {"method": dec.method}
    fitted_here = fit.name == "decompose" and tuple(before) == rec.history and _was_fitted(result)
    if fitted_here or not dec.n_components:
        arguments |= _changed(fit.parameters)
    elif fit.name == "decompose" and (other := _making("fitted", before, rec.name)):
        fitting = _call("dec = ek.decompose", ["fitted"], arguments | _changed(fit.parameters))
        lines, arguments = [*lines, *other, fitting], {"decomposition": _Code("dec")}
    elif fit.name != "decompose" and (stored := _imported_from(sel)):
        lines.append(f"dec = ek.read_ica({stored!r}, rec).decomposition")
        arguments = {"decomposition": _Code("dec")}
    else:
        needs_saved, arguments = True, {"decomposition": _Code("saved.decomposition")}

    if dec.n_components:
        arguments |= {"threshold": sel.threshold, "rule": sel.rule, "mode": result.mode}
        optional = {
            "also": list(sel.also),
            "remove": [k for k, remove in sel._by_hand.items() if remove],
            "keep": [k for k, remove in sel._by_hand.items() if not remove],
            "clean_eog": result.clean_eog,
        }
        arguments |= {name: value for name, value in optional.items() if value}
    arguments |= {name: value for name, value in asdict(result._finishing).items() if value}
    opening = ["import eogkit as ek", ""]
    if needs_saved:
        opening += ["# Save the result first: part of it cannot be made again from a file."]
        opening += [f"saved = ek.load({saved_as!r})"]
    lines.append(_call("result = ek.clean", ["rec"], arguments))
    for k, label in sel._labels.items():
        decided = f".decide({k}, {sel._by_hand[k]})" if k in sel._by_hand else ""
        lines.append(f"result = result.revise(result.selection.relabel({k}, {label!r}){decided})")
    if later:
        lines.append("# Marked after the fit, which still used them.")
        lines.append(_call("cleaned = result.cleaned.mark_bad", [], later.plain()))
    return "\n".join([*opening, *lines, ""])


class _Code(str):
    """An argument that is written as it is."""

    def __repr__(self) -> str:
        return str(self)


def _imported_from(sel: Selection) -> str | None:
    """The file that the components were read from, if they were and it is still there."""
    steps = [step for step in sel.history if step.name == "read_ica"]
    files = [file for step in steps for file in step.parameters["sources"]]
    return next(
        (f for f in files if f.lower().endswith((".set", ".fif")) and os.path.exists(f)), None
    )


def _was_fitted(result: Result) -> bool:
    return result.decomposition._fitted_on == data_fingerprint(
        result.original, result._unmixed.projection.rows
    )


def _making(name: str, history: Sequence[Step], title: str) -> list[str] | None:
    """The lines that make a recording with this history, if any can."""
    if not history or not all(_is_literal(step.parameters) for step in history):
        return None
    first, *later = history
    given = first.parameters
    if first.name == "read" and os.path.exists(source := given["sources"][0]):
        accepted = inspect.signature(read).parameters
        options = {key: value for key, value in given.items() if key in accepted}
        lines = [_call(f"{name} = ek.read", [repr(source)], options)]
    elif first.name == "simulate" and title.startswith("example"):
        lines = [f"{name} = ek.example()"]
    elif first.name == "simulate":
        lines = [_call(f"{name} = ek.simulation.simulate", [], given) + ".recording"]
    else:
        return None
    if not all(hasattr(Recording, step.name) for step in later):
        return None
    for step in later:
        # A step also notes what it found, such as the rate before it.
        found = {"crop": "clipped", "resample": "was"}.get(step.name)
        given = {key: value for key, value in step.parameters.items() if key != found}
        lines.append(_call(f"{name} = {name}.{step.name}", [], given))
    return lines


def _is_literal(value: object) -> bool:
    try:
        ast.literal_eval(repr(value))
    except ValueError:  # An infinity, say.
        return False
    return True


def _changed(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The seed, and the options of a fit that are not at their default."""
    known = inspect.signature(decompose).parameters
    return {
        name: value
        for name, value in parameters.items()
        if name == "seed" or name not in known or value != known[name].default
    }


def _call(function: str, positional: list[str], named: Mapping[str, Any]) -> str:
    arguments = positional + [f"{name}={value!r}" for name, value in named.items()]
    line = f"{function}({', '.join(arguments)})"
    if len(line) <= _LONGEST_LINE:
        return line
    return f"{function}(\n" + "".join(f"    {argument},\n" for argument in arguments) + ")"
