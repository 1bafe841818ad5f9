"""The bar that steps through a study's subjects and saves each one's decisions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from eogkit.cleaning.result import Result
from eogkit.errors import FileError
from eogkit.io.studies.folder import Study, Subject

from .controls import Kit, tag
from .notices import Notices
from .session import Session


class SubjectBar:
    """Every decision is saved as it is made, so leaving a subject never loses one.

    Args:
        show: Puts a subject's result into the dashboard, and returns its session.
    """

    def __init__(
        self, kit: Kit, study: Study, notices: Notices, show: Callable[[Result], Session]
    ) -> None:
        self._study, self._notices, self._show = study, notices, show
        everyone = study.subjects()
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
        self._menu = kit.dropdown("Subject", self._options(), self.open, "subject")
        self._previous = kit.button("‹", partial(self._step, -1), "The subject before")
        self._next = kit.button("›", partial(self._step, 1), "The next subject")
        self._done = kit.button("", self._approve, "Mark it as reviewed, and go on", "primary once")
        self._tally, self._reasons = kit.html(look="hint grow"), kit.html(look="hint")
        controls = kit.row(self._menu, self._previous, self._next, self._tally, self._done)
        self.widget = kit.column(controls, self._reasons, look="study")

    @property
    def names(self) -> list[str]:
        return [subject.name for subject in self._subjects]

    @property
    def name(self) -> str:
        return self._subjects[self._place].name

    def open(self, place: int) -> None:
        self.save_changes()
        self._session = self._show(self._study.open(self._subjects[place].name))
        self._place, self._warnings = place, self._session.result.warnings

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
        self._done.description = "Looks right" + ", next ›" * (not self._next.disabled)
        reviewed = sum(one.reviewed for one in self._subjects)
        flagged = sum(one.flagged for one in self._subjects)
        tally = f"{reviewed} of {count} reviewed, {flagged} flagged. "
        pending = any(one.pending for one in self._subjects)
        tally += "Saved; run batch to update the outputs." if pending else "Saves as you go."
        self._tally.value = tag("span", tally)
        others = [reason for reason in subject.reasons if reason not in self._warnings]
        lines = [f"Flagged in the last run: {' '.join(others)}"] * bool(others)
        if self._failed:
            lines.append(f"Without a result: {', '.join(one.name for one in self._failed)}.")
        self._reasons.value = "".join(tag("p", line) for line in lines)

    def _save(self, session: Session) -> None:
        self._study.save_decisions(self.name, session.result)
        session.mark_saved()
        subject = self._subjects[self._place]
        self._subjects[self._place] = replace(subject, reviewed=True, pending=True)

    def _approve(self) -> None:
        assert self._session is not None
        self._save(self._session)
        self._study.sign_off(self.name, self._session.result, "looks right")
        self._step(1)

    def _step(self, by: int) -> None:
        if 0 <= self._place + by < len(self._subjects):
            self.open(self._place + by)

    def _options(self) -> list[tuple[str, int]]:
        return [(_caption(subject), place) for place, subject in enumerate(self._subjects)]


def _caption(subject: Subject) -> str:
    return subject.name + (" · reviewed" if subject.reviewed else " · flagged" * subject.flagged)
