"""The bar that steps through a study's subjects, saves their decisions and signs them off."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from html import escape

import ipywidgets as ipw

from eogkit.cleaning.findings import Finding
from eogkit.cleaning.result import Result
from eogkit.errors import FileError, InputError
from eogkit.io.studies.decisions import apply_review, choices
from eogkit.studies.folder import Study, Subject

from ..controls import Kit, set_look, set_visible, tag
from ..notices import Notices
from .places import linked
from .session import Session, State

_LOOKS = {"exclude": "remove", "unsure": "doubt", "looks right": "keep"}


class SubjectBar:
    """Every decision is saved as it is made, so leaving a subject never loses one.

    A decision does not sign a subject off. Only the three buttons do, and each takes itself back.

    Args:
        show: Puts a subject's result into the dashboard, and returns its session.
    """

    def __init__(
        self, kit: Kit, study: Study, notices: Notices, show: Callable[[State], Session]
    ) -> None:
        self._study, self._notices, self._show = study, notices, show
        everyone = study.to_review()
        # The order is fixed now. A reviewed subject is no longer flagged, and would jump down.
        self._subjects = [subject for subject in everyone if not subject.error]
        self._failed = [subject for subject in everyone if subject.error]
        if not self._subjects:
            causes = "".join(f" {one.name}: {one.error}" for one in self._failed[:3])
            raise FileError(f"{study.folder}: no subject has a result to review.{causes}")
        self._place = 0
        self._session: Session | None = None
        #: Those of the subject as it was opened. The header shows them, so this bar need not.
        self._warnings: tuple[str, ...] = ()
        self._shifts: dict[str, float] = {}
        self._menu = kit.dropdown("", self._options(), self.open, "subject")
        self._previous = kit.button("‹", partial(self._step, -1), "The subject before")
        self._next = kit.button("›", partial(self._step, 1), "The next subject")
        self._note = kit.control(
            ipw.Text, "", self._annotate, "verdict-note", continuous_update=False
        )
        self._note.placeholder = "Note for the sign-off"
        #: Notes that have no verdict to be saved with yet.
        self._drafts: dict[str, str] = {}
        self._verdicts = {
            verdict: kit.button("", partial(self._sign, verdict), look=f"once {look}")
            for verdict, look in _LOOKS.items()
        }
        self._tally, self._reasons = kit.html(look="hint grow tally"), kit.html(look="hint reasons")
        controls = self._menu, self._previous, self._next, self._tally, self._note
        self.widget = kit.column(
            self._reasons, kit.row(*controls, *self._verdicts.values()), look="study"
        )

    @property
    def names(self) -> list[str]:
        return [subject.name for subject in self._subjects]

    @property
    def name(self) -> str:
        return self._subjects[self._place].name

    def open(self, place: int) -> None:
        self.save_changes()
        name = self._subjects[place].name
        result = self._study.open(name)
        decisions, fitted = self._study.decided(name)
        self._session = self._show(State(result, decisions.marks, fitted))
        self._session.recall = self._recall
        self._place, self._warnings = place, self._session.result.warnings
        self._shifts = self._study.shifts(name)

    def open_first(self) -> None:
        """A damaged subject must not keep the user from all the others."""
        errors = []
        for place in range(len(self._subjects)):
            try:
                self.open(place)
                break
            except FileError as error:
                errors.append(error)
        else:
            raise errors[0]
        if errors:
            self._notices.fail(errors[0])

    def save_changes(self) -> None:
        if self._session and self._session.unsaved:
            self._save(self._session)

    def refresh(self) -> None:
        subject, count = self._subjects[self._place], len(self._subjects)
        with self._menu.hold_sync():
            if list(self._menu.options) != (options := self._options()):
                self._menu.options = options
            self._menu.value = self._place
        self._previous.disabled, self._next.disabled = self._place == 0, self._place == count - 1
        for verdict, button in self._verdicts.items():
            given = subject.verdict == verdict
            goes_on = verdict == "looks right" and not (given or self._next.disabled)
            button.description = "✓ " * given + verdict.capitalize() + ", next ›" * goes_on
            button.tooltip = "Take this back" if given else f"Sign it off as “{verdict}”"
            set_look(button, "chosen", given)
        set_look(self._verdicts["looks right"], "primary", not subject.verdict)
        self._note.value = self._drafts.get(subject.name, subject.verdict_note)
        reviewed = sum(one.reviewed for one in self._subjects)
        flagged = sum(one.flagged for one in self._subjects)
        pending = any(one.pending for one in self._subjects)
        self._tally.value = tag("p", f"{reviewed} of {count} signed off, {flagged} flagged") + tag(
            "p", "Saved. Run batch to apply." if pending else "Saves as you go."
        )
        warned = (self._as_joined(one) for one in subject.findings if one.severity == "warning")
        others = [linked(one) for one in warned if not any(w in one.text for w in self._warnings)]
        lines = [f"Flagged in the last run: {' '.join(others)}"] if others else []
        if self._failed:
            lines.append(
                escape(f"Without a result: {', '.join(one.name for one in self._failed)}.")
            )
        self._reasons.value = f"<p>{' '.join(lines)}</p>"
        set_visible(self._reasons, lines)

    def _as_joined(self, finding: Finding) -> Finding:
        """One run's warning has the times of that run, and the traces those of all of them."""
        own = (shift for run, shift in self._shifts.items() if finding.text.startswith(f"{run}: "))
        return finding.shifted(next(own, 0.0))

    def _save(self, session: Session) -> None:
        self._study.save_decisions(self.name, session.result, session.marks)
        session.mark_saved()
        self._read_standing()

    def _read_standing(self) -> None:
        """This subject's alone: going through a large study at each decision would be slow."""
        subject = self._subjects[self._place]
        fresh = self._study.subject(subject.name)
        self._subjects[self._place] = replace(fresh, findings=subject.findings)

    def _recall(self, result: Result) -> Result | None:
        """The subject was left after this very fit, and batch has not run since."""
        for latest in self._study.decided(self.name)[0].reviews[-1:]:
            if latest.fingerprint == result.decomposition.fingerprint:
                return apply_review(result, latest, choices(result.selection, result.mode))
        return None

    def _sign(self, verdict: str) -> None:
        assert self._session is not None
        state, taken_back = self._session.state, self._subjects[self._place].verdict == verdict
        approves = verdict == "looks right" and not taken_back
        if approves and state.marks != state.fitted:
            raise InputError("The marks have changed since the fit. Fit again, and look at that.")
        self._drafts[self.name] = note = self._note.value
        self._study.sign_off(self.name, state.result, None if taken_back else verdict, note)
        self._read_standing()
        if approves:
            self._step(1)

    def _annotate(self, note: str) -> None:
        assert self._session is not None
        self._drafts[self.name] = note
        if verdict := self._subjects[self._place].verdict:
            self._study.sign_off(self.name, self._session.result, verdict, note)
            self._read_standing()

    def _step(self, by: int) -> None:
        if 0 <= self._place + by < len(self._subjects):
            self.open(self._place + by)

    def _options(self) -> list[tuple[str, int]]:
        return [(_caption(subject), place) for place, subject in enumerate(self._subjects)]


def _caption(subject: Subject) -> str:
    standing = subject.verdict or "flagged" * subject.flagged
    return f"{subject.name} · {standing}" if standing else subject.name
