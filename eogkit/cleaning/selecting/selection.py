"""The `Selection` type."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from eogkit.caching import cached
from eogkit.errors import InputError, require_choice
from eogkit.recording import Step
from eogkit.recording.history import step_now
from eogkit.recording.html import as_text_block

from ..equality import ComparedByValue

RULES = ("auto", "correlation", "joyce")
USUAL_THRESHOLD = 0.4
EYE_LABELS = ("blink", "vertical movement", "horizontal movement")
#: What the classifier tells apart.
CLASSES = ("brain", *EYE_LABELS, "muscle", "heart", "line noise", "channel noise", "other")
#: Labelled under every rule, but removed only on request.
OTHER_ARTIFACTS = ("heart", "muscle", "line noise", "channel noise")
#: A component can have any of these labels. That of brain activity is "other".
LABELS: tuple[str, ...] = (*EYE_LABELS, *OTHER_ARTIFACTS, "other")
#: The columns with each class's probability.
PROBABILITIES = (
    *("p_brain", "p_eye", "p_muscle", "p_heart", "p_line_noise", "p_channel_noise", "p_other"),
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection(ComparedByValue):
    """Which components to remove, and why. `eogkit.select` makes one; methods return a new value.

    Each rule gives each component a score on the scale of a correlation, and removes those whose
    score exceeds `threshold`. A decision made by hand stands whatever the rule and threshold.

    Attributes
    ----------
    removed : tuple of int
        The numbers of the components to remove.
    table : pandas.DataFrame
        A row per component: `removed`, `decided_by`, `label`, `confidence`, `reason`, `note` and
        `score`, and then the evidence, such as the correlations `veog` and `heog`, and the
        probability of each class, from `p_brain` to `p_other`.
    rule : {"auto", "correlation", "joyce"}
        How the components were scored.
    threshold : float
        The score, from 0 to 1, above which a component is removed.
    also : tuple of str
        The other artifacts that are removed too.
    references : str
        Which channels served as VEOG and HEOG, or stood in for them.
    fingerprint : str
        That of the decomposition which it belongs to.
    history : tuple
        The steps that led to it.

    Examples
    --------
    >>> import eogkit as ek
    >>> sel = ek.clean(ek.example()).selection
    >>> sel = sel.decide(0, False, note="Kept, to study the blinks.")
    >>> 0 in sel.removed
    False
    """

    rule: str
    threshold: float
    #: Other artifacts to remove: any of "heart", "muscle", "line noise" and "channel noise".
    also: tuple[str, ...] = ()
    #: In words, which channels served as VEOG and HEOG, or stood in for them.
    references: str
    #: That of the decomposition which it belongs to.
    fingerprint: str
    history: tuple[Step, ...] = ()
    #: The columns of `evidence.gather_evidence`, as lists: pandas is too slow to follow a slider.
    _evidence: dict[str, list[Any]]
    _by_hand: dict[int, bool] = field(default_factory=dict)
    _notes: dict[int, str] = field(default_factory=dict)
    #: The labels that were given by hand.
    _labels: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_rule(self.rule, self.threshold, self.also)

    @property
    @cached
    def removed(self) -> tuple[int, ...]:
        """The numbers of the components to remove."""
        return tuple(k for k, by_rule in enumerate(self._by_rule) if self._by_hand.get(k, by_rule))

    @property
    def table(self) -> pd.DataFrame:
        """A row per component: the decision, who made it and why, and the evidence."""
        table = pd.DataFrame(
            self._columns, pd.RangeIndex(len(self._evidence["label"]), name="component")
        ).astype({"removed": bool})
        reasons = [self._reason(k) for k in range(len(table))]
        table.insert(table.columns.get_loc("note"), "reason", reasons)
        return table

    def revise(
        self,
        *,
        threshold: float | None = None,
        rule: str | None = None,
        also: str | Iterable[str] | None = None,
    ) -> Selection:
        """Change the rule's settings. Decisions made by hand are kept.

        Parameters
        ----------
        threshold : float, optional
            The score, from 0 to 1, above which a component is removed. None keeps the present
            value, here and below.
        rule : {"auto", "correlation", "joyce"}, optional
            How components are scored; see `eogkit.select`.
        also : str or list of str, optional
            Other artifacts to remove: any of "heart", "muscle", "line noise" and "channel noise".

        Returns
        -------
        Selection
            A new selection. Give it to `Result.revise` or `eogkit.remove`.
        """
        rule = self.rule if rule is None else rule
        threshold = self.threshold if threshold is None else threshold
        also = self.also if also is None else as_labels(also)
        check_rule(rule, threshold, also)
        return self._changed(rule=rule, threshold=float(threshold), also=also)

    def decide(self, component: int, remove: bool | None, *, note: str | None = None) -> Selection:
        """Remove (True) or keep (False) a component by hand, or hand it back to the rule (None).

        Parameters
        ----------
        component : int
            Its number, from 0.
        remove : bool or None
            True removes it, False keeps it, and None leaves it to the rule.
        note : str, optional
            Your reason, which `table` then shows.

        Returns
        -------
        Selection
            A new selection. Give it to `Result.revise` or `eogkit.remove`.
        """
        (component,) = as_components([component], len(self._evidence["label"]))
        if not isinstance(remove, bool | np.bool_ | None):
            raise InputError(f"remove must be True, False or None, not {remove!r}.")
        by_hand = self._by_hand | {component: remove}
        notes = self._notes if note is None else self._notes | {component: str(note)}
        return self._changed(
            _by_hand={
                k: bool(choice) for k, choice in sorted(by_hand.items()) if choice is not None
            },
            _notes={k: text for k, text in sorted(notes.items()) if text},
        )

    def relabel(self, component: int, label: str | None) -> Selection:
        """Say by hand what a component is, or hand that back to the classifier (None).

        One that is called ocular is removed as such, whatever its score. Any other is removed only
        if `also` names its label. This replaces an earlier decision to keep or remove it.

        Parameters
        ----------
        component : int
            Its number, from 0.
        label : str or None
            "blink", "vertical movement", "horizontal movement", "heart", "muscle", "line noise",
            "channel noise" or "other". "brain" is taken as "other".

        Returns
        -------
        Selection
            A new selection. Give it to `Result.revise` or `eogkit.remove`.
        """
        (component,) = as_components([component], len(self._evidence["label"]))
        label = "other" if label == "brain" else label
        if label is not None:
            require_choice("label", label, LABELS)
        labels = self._labels | {component: label}
        return self._changed(
            _labels={k: own for k, own in sorted(labels.items()) if own is not None},
            _by_hand={k: v for k, v in self._by_hand.items() if k != component or label is None},
        )

    def toggle(self, component: int) -> Selection:
        """Decide by hand to keep a component that is removed, or to remove one that is kept.

        Parameters
        ----------
        component : int
            Its number, from 0.

        Returns
        -------
        Selection
            A new selection. Give it to `Result.revise` or `eogkit.remove`.
        """
        return self.decide(component, component not in self.removed)

    @property
    @cached
    def _columns(self) -> dict[str, list[Any]]:
        """`table` as lists, without the reasons."""
        facts, numbers = self._facts, range(len(self._evidence["label"]))
        columns: dict[str, list[Any]] = {
            "removed": [k in self.removed for k in numbers],
            "decided_by": [
                "hand" if k in self._by_hand | self._labels else "rule" for k in numbers
            ],
            "label": facts["label"],
            "confidence": facts["confidence"],
            "note": [self._notes.get(k, "") for k in numbers],
            "score": facts[f"score_{self.rule}"],
        }
        columns |= {n: v for n, v in facts.items() if not n.startswith(("why", "score_"))}
        # A selection that an earlier release saved has no probabilities.
        return columns | {n: [np.nan] * len(numbers) for n in PROBABILITIES if n not in columns}

    @property
    @cached
    def _facts(self) -> dict[str, list[Any]]:
        """The evidence, with the labels that were given by hand."""
        facts = {name: list(self._evidence[name]) for name in ("label", "confidence")}
        for k, label in self._labels.items():
            facts["label"][k], facts["confidence"][k] = label, 1.0
        return self._evidence | facts

    @property
    def _kept_by_hand(self) -> list[int]:
        return [k for k, choice in self._by_hand.items() if not choice]

    @property
    def _by_rule(self) -> list[bool]:
        pairs = zip(self._facts[f"score_{self.rule}"], self._facts["label"], strict=True)
        return [
            label in self.also
            or (label in EYE_LABELS if k in self._labels else score > self.threshold)
            for k, (score, label) in enumerate(pairs)
        ]

    def _reason(self, k: int) -> str:
        why, label, score = (self._facts[n][k] for n in ("why", "label", f"score_{self.rule}"))
        side = "above" if score > self.threshold else "not above"
        side = "just " * (side == "above" and round(score, 2) <= self.threshold) + side
        verdict = f"Its {self.rule} score, {score:.2f}, is {side} {self.threshold:.2f}."
        if label in self.also:
            verdict = f"Removal of {label} components was asked for."
        if k in self._labels:
            verdict = f"Labelled “{label}” by hand, in place of “{self._evidence['label'][k]}”."
        if k in self._by_hand:
            verdict += f" {'Removed' if self._by_hand[k] else 'Kept'} by hand."
        return f"{why} {verdict}"

    def _changed(self, **changes: object) -> Selection:
        """A copy whose last step holds its settings, so that a slider leaves no trail."""
        new = replace(self, **changes)  # type: ignore[arg-type]
        step = step_now(
            "select",
            rule=new.rule,
            threshold=new.threshold,
            also=new.also,
            remove=[k for k, choice in new._by_hand.items() if choice],
            keep=[k for k, choice in new._by_hand.items() if not choice],
            **({"labels": [*new._labels.items()]} if new._labels else {}),
        )
        earlier = (
            new.history[:-1] if new.history and new.history[-1].name == "select" else new.history
        )
        return replace(new, history=(*earlier, step))

    def _describe(self) -> str:
        labels = self._facts["label"]
        return ", ".join(f"{k} ({labels[k]})" for k in self.removed) or "nothing"

    def __repr__(self) -> str:
        return f"<Selection by rule {self.rule} at {self.threshold:g}: removes {self._describe()}>"

    def _repr_html_(self) -> str:
        columns = ["removed", "decided_by", "label", "confidence", "score", "veog", "heog", "note"]
        table = self.table[columns].to_html(float_format="{:.2f}".format, border=0)
        return as_text_block(repr(self)[1:-1], f"<p>{escape(self.references)}</p>{table}")


def check_rule(rule: str, threshold: float, also: Iterable[str]) -> None:
    """Refuse settings that no rule has."""
    require_choice("rule", rule, RULES)
    if isinstance(threshold, bool) or not isinstance(threshold, Real) or not 0 <= threshold <= 1:
        raise InputError(f"The threshold is a correlation from 0 to 1, not {threshold!r}.")
    for label in also:
        require_choice("other artifact", label, OTHER_ARTIFACTS)


def as_labels(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """One label or several, as a tuple."""
    return (given,) if isinstance(given, str) else tuple(() if given is None else given)


def as_components(given: Iterable[int], count: int) -> tuple[int, ...]:
    """Check component numbers, and return each once, in order."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"Give the components as a list of numbers, not as {given!r}.")
    numbers = list(given)
    for number in numbers:
        if isinstance(number, bool) or not isinstance(number, Integral) or not 0 <= number < count:
            valid = f"They count from 0 to {count - 1}." if count else "This result has none."
            raise InputError(f"There is no component {number!r}. {valid}")
    return tuple(sorted({int(number) for number in numbers}))
