"""A program written against a release keeps working: its names, arguments, columns and flags stay.

Run as a script, this prints the interface of the installed version, for a new file in `released/`.
"""

import inspect
import json
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
import typer

import eogkit as ek
from eogkit.cli import app

MODULES = ["", ".bss", ".metrics", ".simulation", ".plots", ".widgets", ".reports", ".homework"]
RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))
#: Users get these from functions. The reference tells them not to call the class.
NOT_CALLED = (ek.Recording, ek.Decomposition, ek.Selection, ek.Result, ek.Comparison)


def arguments(function):
    """Each argument as `name`, `name=default`, `*name` or `**name`, and `*` before keywords."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    public = [p for p in bare if not p.name.startswith("_")]
    by_keyword = [p for p in public if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD)]
    return [*(str(p) for p in public if p not in by_keyword), "*", *map(str, by_keyword)]


def members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("eogkit")]
    names = {one for base in ours for one in [*vars(base), *inspect.get_annotations(base)]}
    for member in sorted(one for one in names if not one.startswith("_")):
        value = getattr(kind, member, None)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        yield f"{name}.{member}", arguments(value) if is_method else None


def names(result):
    found = {}
    for module in (import_module(f"eogkit{suffix}") for suffix in MODULES):
        for own in module.__all__:
            name, value = f"{module.__name__}.{own}", getattr(module, own)
            made_by_users = inspect.isclass(value) and not (
                value in NOT_CALLED
                or "__dataclass_fields__" in vars(value)
                or issubclass(value, Exception)
            )
            found[name] = arguments(value) if inspect.isfunction(value) or made_by_users else None
            if inspect.isclass(value):
                found.update(members(name, value))
    for value in (result.quality, result.history[0], result.decomposition.exclusions[0]):
        found.update(members(type(value).__name__, type(value)))
    return found


def tables(result):
    rec = result.original
    with tempfile.TemporaryDirectory() as scratch:
        ek.write(rec, Path(scratch, "one.edf"))
        out = Path(scratch, "out")
        summary = ek.batch([Path(scratch, "one.edf")], out, report=False, progress=False, jobs=1)
        found = {
            "Recording.events": rec.events,
            "Recording.segments": rec.segments,
            "Selection.table": result.selection.table,
            "Quality.kurtosis": result.quality.kurtosis,
            "Quality.components": result.quality.components,
            "Comparison.table": ek.compare(rec, ["picard", "regression"], progress=False).table,
            "eogkit.batch": summary,
            "summary.csv": pd.read_csv(out / "summary.csv"),
            "components.tsv": pd.read_csv(next(out.rglob("*_components.tsv")), sep="\t"),
        }
    return {name: list(table.columns) for name, table in found.items()}


def flags():
    return {
        name: [
            f"{flag}={option.default!r}" if flag.startswith("-") else f"argument {place}"
            for place, option in enumerate(command.params)
            for flag in option.opts
        ]
        for name, command in typer.main.get_command(app).commands.items()
    }


def interface():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)
        rec = ek.simulation.simulate(channels=8, duration=60, sfreq=100).recording
        result = ek.clean(rec.mark_bad(spans=[(1, 2)]))
        choices = {"eogkit.bss.METHODS": list(ek.bss.METHODS)}
        return {"names": names(result), "lists": tables(result) | flags() | choices}


def call_still_works(old, new):
    """New arguments may follow the released ones, if they have defaults."""
    by_place = old[: old.index("*")]
    added = [one for one in new if one not in old]
    return (
        new[: len(by_place)] == by_place
        and set(old) <= set(new)
        and all("=" in one or one.startswith("*") for one in added)
    )


def broken(released, present):
    found = [
        name
        for name, old in released["names"].items()
        if name not in present["names"]
        or (old is None) != (present["names"][name] is None)
        or (old and not call_still_works(old, present["names"][name]))
    ]
    for name, entries in released["lists"].items():
        found += [f"{name}: {one}" for one in entries if one not in present["lists"].get(name, [])]
    return found


def test_every_release_still_holds():
    present = interface()
    assert RELEASES
    for release in RELEASES:
        assert not broken(json.loads(release.read_text(encoding="utf-8")), present), release.name


@pytest.mark.parametrize(
    ("new", "works"),
    [
        (["rec", "seed=0", "more=1", "*", "keep=()", "other=None"], True),
        (["rec", "seed=1", "*", "keep=()"], False),
        (["rec", "more=1", "seed=0", "*", "keep=()"], False),
        (["rec", "*", "seed=0", "keep=()"], False),
        (["rec", "seed=0", "*"], False),
        (["rec", "seed=0", "*", "keep=()", "needed"], False),
    ],
)
def test_a_changed_argument_counts_as_a_break(new, works):
    released = {"names": {"f": ["rec", "seed=0", "*", "keep=()"]}, "lists": {}}
    assert broken(released, {"names": {"f": new}, "lists": {}}) == ([] if works else ["f"])


def test_a_missing_name_or_column_counts_as_a_break():
    released = {"names": {"x": None}, "lists": {"table": ["a", "b"]}}
    assert broken(released, {"names": {}, "lists": {"table": ["a", "c"]}}) == ["x", "table: b"]


if __name__ == "__main__":
    parts = [
        f'"{title}": {{\n' + ",\n".join(json.dumps({k: v})[1:-1] for k, v in part.items()) + "\n}"
        for title, part in interface().items()
    ]
    print("{" + ",\n".join(parts) + "}")
