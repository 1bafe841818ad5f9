"""The review dashboard."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from eogkit.cleaning.result import Result
from eogkit.errors import InputError, collecting_warnings, require_choice
from eogkit.io.atomic import as_path
from eogkit.io.studies.folder import Study, is_study
from eogkit.recording import Recording

from .chooser import Chooser
from .controls import Action
from .frame import Frame
from .opening import Opened, open_source
from .session import Session, decisions_of
from .shell import Shell
from .subjects import SubjectBar
from .workspace import Workspace

Source = Result | Recording | str | os.PathLike[str] | None

#: Unsaved decisions, by `Session.origin`, so that running a cell again does not lose them.
_unsaved: dict[Hashable, dict[str, Any]] = {}


def review(source: Source = None, **options: Any) -> Dashboard:
    """Review a cleaning in JupyterLab: judge the components, and see what each decision does.

    Make the dashboard the last line of a cell. Nothing leaves this machine, and nothing is written
    until you save, except in a study, where each decision is saved as it is made.

    Args:
        source: A result; a recording, which is cleaned first; the path of a recording or of a
            saved result (`.nc`); or the output folder of `eogkit.batch`. An EEGLAB file opens with
            its own ICA if it has one. With nothing, or another folder, a file chooser opens.
        **options: For `eogkit.clean`, where `source` is still to be cleaned.

    Returns:
        The dashboard. Its `result` is always current.
    """
    return Dashboard(source, **options)


class Dashboard(Frame):
    """What `eogkit.review` returns. Whatever is set from code shows at once, and can be undone."""

    def __init__(self, source: Source = None, **options: Any) -> None:
        self._options, self._busy = options, False
        self._workspace: Workspace | None = None
        self._chooser: Chooser | None = None
        self._subjects: SubjectBar | None = None
        super().__init__()
        self._shell = self._kit.make(Shell, on_key=self._press)
        with self._building(), self._changing():
            self._open(Path.cwd() if source is None else source)

    @property
    def result(self) -> Result:
        """The result as it stands, with every decision made so far."""
        return self._open_workspace().session.result

    @property
    def component(self) -> int:
        """The component in hand. Setting it opens that component's view."""
        return self._open_workspace().session.component

    @component.setter
    def component(self, number: int) -> None:
        with self._changing():
            self._open_workspace().open_component(number)

    @property
    def threshold(self) -> float:
        """The score above which a component is removed, unless it was decided by hand."""
        return self.result.selection.threshold

    @threshold.setter
    def threshold(self, value: float) -> None:
        with self._changing():
            self._open_workspace().session.change(self.result.revise(threshold=value))

    @property
    def view(self) -> str:
        """The open tab, by its name in lower case, such as "threshold" or "traces"."""
        return self._open_workspace().view

    @view.setter
    def view(self, name: str) -> None:
        with self._changing():
            self._open_workspace().view = name

    @property
    def subject(self) -> str:
        """In a study, the name of the subject that is open."""
        return self._open_study().name

    @subject.setter
    def subject(self, name: str) -> None:
        with self._changing():
            names = self._open_study().names
            require_choice("subject", name, names)
            self._open_study().open(names.index(name))

    def toggle(self, component: int) -> None:
        """Decide by hand to keep a component that goes, or to remove one that stays."""
        with self._changing():
            self._open_workspace().session.toggle(component)

    def undo(self) -> None:
        """Take back the last decision, setting or refit, if there is one."""
        with self._changing():
            self._open_workspace().session.undo()

    def redo(self) -> None:
        """Make again what `undo` took back."""
        with self._changing():
            self._open_workspace().session.redo()

    def script(self) -> str:
        """The lines of Python that make `result` again, without the dashboard."""
        with self._changing():
            return str(self._open_workspace().built("export").script())

    def close(self) -> None:
        """Remove the dashboard from the page, so that its recording can be freed."""
        if self.comm is not None and self._workspace:
            self._workspace.close()
        super().close()

    def __repr__(self) -> str:
        if self._workspace is None:
            return "<Dashboard with no recording yet>"
        result = self.result
        return f"<Dashboard of {result.original.name}: removes {result.selection._describe()}>"

    def _open_workspace(self) -> Workspace:
        if self._workspace is None:
            raise InputError("No recording is open yet. Choose one in the dashboard.")
        return self._workspace

    def _open_study(self) -> SubjectBar:
        if self._subjects is None:
            raise InputError("Only the review of a study's output folder has subjects.")
        return self._subjects

    def _open(self, source: object, reading: Mapping[str, Any] | None = None) -> None:
        folder = as_path(source).absolute() if isinstance(source, str | os.PathLike) else None
        if folder is None or not folder.is_dir():
            self._offer_unsaved(self._show(open_source(source, self._options, reading)))
        elif not is_study(folder):
            self._chooser = Chooser(self._kit, folder, self._open)
            self.children = (self._shell, self._chooser.widget, self._notices.widget)
        elif self._options:
            raise InputError(f"{', '.join(self._options)}: a study has its settings from batch.")
        else:
            self._subjects = SubjectBar(self._kit, Study(folder), self._notices, self._show_subject)
            try:
                self._subjects.open_first()
            except Exception:
                self._subjects = None  # The chooser stays, and may open something else.
                raise

    def _show_subject(self, result: Result) -> Session:
        return self._show(Opened(result, None))

    def _show(self, opened: Opened) -> Session:
        earlier, session = self._workspace, Session(opened.result)
        self._workspace = Workspace(
            self._attempt,
            session,
            self._notices,
            origin=opened.origin,
            in_study=self._subjects is not None,
        )
        self._chooser = None
        self._notices.clear()
        above = [self._subjects.widget] if self._subjects else []
        self.children = (self._shell, *above, self._workspace.widget)
        if earlier:
            self._workspace.view = earlier.view
            earlier.close()
        return session

    def _offer_unsaved(self, session: Session) -> None:
        earlier = replace(session.result, **_unsaved.get(session.origin, {}))
        if decisions_of(earlier) != decisions_of(session.result):
            self._notices.ask(
                "An earlier dashboard on this recording has decisions that were not saved. "
                f"It removes {earlier.selection._describe()}.",
                {"Take them over": partial(session.change, earlier)},
            )

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Around every change. Controls that are set meanwhile do not answer; then all redraw."""
        # What deserves a warning is among the result's own, which the header shows.
        with self._lock, collecting_warnings():
            self._busy = True
            try:
                session = self._workspace and self._workspace.session
                before = session and (decisions_of(session.result), session.unsaved)
                yield
                if session and before != (decisions_of(session.result), session.unsaved):
                    self._keep_decisions(session)
            finally:
                try:
                    self._refresh()
                finally:
                    self._busy = False

    def _keep_decisions(self, session: Session) -> None:
        if session.unsaved and self._notices.kind == "passing":
            self._notices.clear()
        if self._subjects:
            self._subjects.save_changes()
        elif session.unsaved:
            parts = ("decomposition", "selection", "mode")
            _unsaved[session.origin] = {name: getattr(session.result, name) for name in parts}
        else:
            _unsaved.pop(session.origin, None)

    def _refresh(self) -> None:
        for part in (self._chooser, self._subjects, self._workspace):
            if part:
                part.refresh()

    def _attempt(self, action: Action) -> None:
        """A notice stays, and a control that is set during a change does not answer."""
        with self._lock:
            if self._busy:
                return
            try:
                with self._changing():
                    action()
            except Exception as error:
                self._notices.fail(error)

    def _press(self, key: str, columns: int) -> None:
        if self._workspace and key == "grab":
            self._workspace.session.end_gesture()
        elif self._workspace:
            self._attempt(partial(self._workspace.press, key, columns))
