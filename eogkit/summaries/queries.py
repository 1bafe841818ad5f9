"""Which events a condition stands for: a label, or a query on their fields.

A query reads like one of pandas, which is not used for two reasons. It would run any code in a
settings file. And its `position != 1` also finds the events that have no position.
"""

from __future__ import annotations

import ast
import operator
import re
from collections.abc import Callable, Mapping
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from eogkit.cleaning.arrays import Array
from eogkit.errors import InputError, suggest
from eogkit.recording import Recording, access
from eogkit.recording.event_fields import field_names, plain
from eogkit.recording.timeline import marks_bad_data

#: In a query: whether a blink, closure or saccade falls into the event's trial.
EYE_EVENT = "eye_event"
#: That name and its like, with the labels of the eye events that each asks for.
_EYE_FIELDS = {
    EYE_EVENT: ("blink", "closure", "saccade"),
    "has_blink": ("blink", "closure"),
    "has_saccade": ("saccade",),
}
#: A field with more values than this is a measurement or a serial number, and no condition.
_MOST_LEVELS, _MOST_OFFERED = 8, 200
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda value, among: value in among,
    ast.NotIn: lambda value, among: value not in among,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: lambda one, other: float(one) * float(other),
    ast.Div: operator.truediv,
    ast.Mod: lambda one, other: float(one) % float(other),
}
_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|[&|~]""")
_WORDS = {"&": " and ", "|": " or ", "~": " not "}
_EXAMPLE = "as in \"label == 'square' and position == 1\""


def labels_of(rec: Recording, condition: str) -> list[str]:
    """The labels that `condition` names. As in MNE, `stimulus` stands for `stimulus/face` too."""
    known = list(dict.fromkeys(access.events(rec)["label"][~marks_bad_data(access.events(rec))]))
    below = [label for label in known if label.startswith(f"{condition}/")]
    return [condition] if condition in known else below


def as_query(rec: Recording, condition: str) -> str:
    """A condition in the form that `and` can be added to."""
    labels = labels_of(rec, condition)
    return f"label in {labels!r}" if labels else f"({condition})"


def matching(rec: Recording, condition: str, in_trial: Callable[[tuple[str, ...]], Array]) -> Array:
    """Which events meet the condition, of which there must be some. Bad marks never do.

    `in_trial` says which events have an eye event with one of the given labels in their trial.
    """
    events = access.events(rec)
    if labels := labels_of(rec, condition):
        return np.asarray(events["label"].isin(labels))
    names = ["label", "onset", "duration", *field_names(events)]
    columns: dict[str, Callable[[], Any]] = {
        name: partial(in_trial, labels) for name, labels in _EYE_FIELDS.items()
    }
    columns |= {name: events[name].tolist for name in names}
    tree, quoted = _parsed(condition)
    body = None if tree is None else tree.body
    is_query = isinstance(body, ast.Compare | ast.BoolOp | ast.UnaryOp) or (
        isinstance(body, ast.Name) and quoted.get(body.id, body.id) in columns
    )
    if body is None or not is_query:
        if re.search("[=<>]", condition):
            raise InputError(f"{condition!r} is no label and no query. Write one {_EXAMPLE}.")
        known = dict.fromkeys(events["label"][~marks_bad_data(events)])
        remedy = suggest(condition, known) if known else "The recording has no events."
        raise access.error(rec, f"there is no event {condition!r}. {remedy}")
    query = _Query(condition, columns, quoted, len(events))
    found = query.truth(body).to_numpy(bool, na_value=False) & ~marks_bad_data(events)
    if not found.any():
        raise access.error(rec, f"no event meets {condition!r}. {query.values_seen()}")
    return np.asarray(found)


def offered(rec: Recording) -> dict[str, tuple[str, int]]:
    """For each label and each value of a field that parts it: a query, a caption and a count."""
    events = access.events(rec)[~marks_bad_data(access.events(rec))]
    found = {}
    for label, own in events.groupby("label", sort=False) if field_names(events) else ():
        for name in (name for name in field_names(events) if "`" not in name):
            counts = pd.Series(map(plain, own[name]), dtype=object).value_counts()
            if 1 < len(counts) <= _MOST_LEVELS and counts.max() > 1:
                for value in sorted(counts.index, key=str):
                    field = name if name.isidentifier() and _parsed(name)[0] else f"`{name}`"
                    query = f"label == {label!r} and {field} == {value!r}"
                    found[query] = f"“{label}”, {name} {value}", int(counts.to_dict()[value])
    return dict(list(found.items())[:_MOST_OFFERED])


def _parsed(text: str) -> tuple[ast.Expression | None, dict[str, str]]:
    """The syntax tree if it has one, and what the names in backticks are called in it."""
    quoted: dict[str, str] = {}

    def in_python(token: re.Match[str]) -> str:
        if token[0].startswith("`"):
            quoted[name := f"__quoted_{len(quoted)}"] = token[0][1:-1]
            return name
        return _WORDS.get(token[0], token[0])

    try:
        return ast.parse(_TOKEN.sub(in_python, text).strip(), mode="eval"), quoted
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None, quoted


class _Query:
    """Where a field is missing, a comparison is neither true nor false, and nor is its negation."""

    def __init__(
        self, text: str, columns: Mapping[str, Callable[[], Any]], quoted: dict[str, str], size: int
    ) -> None:
        self._text, self._columns, self._quoted, self._size = text, columns, quoted, size
        self._seen: dict[str, list[Any]] = {}

    def truth(self, node: ast.expr) -> pd.Series:
        if isinstance(node, ast.BoolOp):
            join = operator.and_ if isinstance(node.op, ast.And) else operator.or_
            return reduce(join, map(self.truth, node.values))
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return ~self.truth(node.operand)
        if isinstance(node, ast.Compare):
            sides = pairwise(map(self._values, [node.left, *node.comparators]))
            parts = (self._each(op, *pair) for op, pair in zip(node.ops, sides, strict=True))
            return reduce(operator.and_, (pd.Series(part, dtype="boolean") for part in parts))
        values = self._values(node)
        if not set(values) <= {True, False, None}:
            raise self._error(f"{ast.unparse(node)} is neither true nor false: compare it")
        return pd.Series([one if one is None else bool(one) for one in values], dtype="boolean")

    def values_seen(self) -> str:
        """What the fields that were asked for do hold."""
        sentences = []
        for name, values in self._seen.items():
            held = [repr(one) for one in dict.fromkeys(values) if one is not None]
            sentences.append(f"{name} is {', '.join(held[:8])}{', …' if held[8:] else ''}")
        return f"Here {'; '.join(sentences)}."

    def _values(self, node: ast.expr) -> list[Any]:
        if isinstance(node, ast.Name):
            name = self._quoted.get(node.id, node.id)
            if name not in self._columns:
                remedy = suggest(name, self._columns)
                raise self._error(f"events have no field {name}. {remedy} Text goes in quotes")
            return self._seen.setdefault(name, [*map(plain, self._columns[name]())])
        if isinstance(node, ast.BinOp):
            return self._each(node.op, self._values(node.left), self._values(node.right))
        try:
            return [ast.literal_eval(node)] * self._size
        except (ValueError, TypeError):
            raise self._error(f"{ast.unparse(node)} is no field, number, text or list") from None

    def _each(self, op: ast.AST, left: list[Any], right: list[Any]) -> list[Any]:
        if type(op) not in _OPERATORS:
            raise self._error("the operators are == != < <= > >= in + - * / % and, or, not")
        known = [None not in pair for pair in zip(left, right, strict=True)]
        texts = [
            {isinstance(one, str) for one in side if one is not None} for side in (left, right)
        ]
        if isinstance(op, ast.Eq | ast.NotEq) and all(texts) and texts[0].isdisjoint(texts[1]):
            raise self._error(f"text is compared with a number. {self.values_seen()[:-1]}")
        try:
            return [
                _OPERATORS[type(op)](one, other) if is_known else None
                for one, other, is_known in zip(left, right, known, strict=True)
            ]
        except (TypeError, ValueError, ArithmeticError) as error:
            raise self._error(f"the values do not go together ({error})") from None

    def _error(self, cause: str) -> InputError:
        return InputError(f"In the condition {self._text!r}, {cause}.")
