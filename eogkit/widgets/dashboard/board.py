"""The review dashboard."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, overload

from eogkit.cleaning.result import Result
from eogkit.errors import InputError, collecting_warnings, require_choice
from eogkit.evaluation.comparison import Comparison
from eogkit.io.atomic import as_path
from eogkit.recording import Recording
from eogkit.recording.marks import Span
from eogkit.recording.state import Channels
from eogkit.studies.folder import Study, is_study

from ..browser.marking import checked_marks, marked_at_source
from ..browser.opening import open_source
from ..controls import Action, tag
from ..frame import Board
from ..shell import Shell
from ..still import summary_of
from .chooser import Chooser
from .comparison import ComparisonBoard
from .session import Session, State
from .subjects import SubjectBar
from .unsaved import Unsaved
from .workspace import Workspace

Source = Result | Recording | str | os.PathLike[str] | None

#: Unsaved decisions, by `Session.origin`, so that running a cell again does not lose them.
_unsaved: dict[Hashable, Unsaved] = {}


@overload
def review(source: Comparison) -> ComparisonBoard: ...
@overload
def review(source: Source = None, **options: Any) -> Dashboard: ...
def review(source: Source | Comparison = None, **options: Any) -> Dashboard | ComparisonBoard:
    """Review a cleaning in Jupyter: judge the components, and see what each decision does.

    Make the dashboard the last line of a cell. Nothing leaves this machine, and nothing is written
    until you save, except in a study, where each decision is saved as it is made.

    Parameters
    ----------
    source : Result, Recording, mne.io.Raw, mne.Epochs, Comparison or path-like, optional
        A result; a recording, which is cleaned first; the path of a recording or of a saved result
        (`.nc`); or the output folder of `eogkit.batch`. An EEGLAB file opens with its own ICA if it
        has one. With nothing, or another folder, a file chooser opens. What `eogkit.compare`
        returns opens its methods side by side.
    **options
        Where `source` is still to be cleaned, those of `eogkit.read`, of `eogkit.clean` and of the
        command line, such as `sfreq=`, `method=` and `bad=`.

    Returns
    -------
    eogkit.widgets.Dashboard or eogkit.widgets.ComparisonBoard
        The dashboard, whose `result` is always current; or for a comparison, its board.

    Examples
    --------
    >>> import eogkit as ek
    >>> board = ek.review(ek.clean(ek.example()))
    >>> cleaned = board.result.cleaned  # with the decisions made so far
    """
    if not isinstance(source, Comparison):
        return Dashboard(source, **options)
    if options:
        raise InputError(f"{', '.join(options)} cannot be given with a comparison, which is done.")
    return ComparisonBoard(source)


class Dashboard(Board):
    """The dashboard that `eogkit.review` returns.

    Whatever is set from code shows at once, and can be undone.

    Parameters
    ----------
    source : Result, Recording, mne.io.Raw, mne.Epochs or path-like, optional
        A result, a recording to clean, the file of either, or the output folder of a study. With
        nothing, a file chooser opens.
    **options
        Where `source` is still to be cleaned, those of `eogkit.read` and `eogkit.clean`.

    Attributes
    ----------
    result : Result
        The result with every decision made so far.
    threshold : float
        The score, from 0 to 1, above which a component is removed. It can be set.
    component : int
        The framed component. Setting it opens that component's view.
    view : str
        The open tab: "overview", "component", "threshold", "traces", "averages", "spectra", "fit"
        or "export". It can be set.
    subject : str
        In a study, the name of the open subject. Setting it opens another.

    Examples
    --------
    >>> import eogkit as ek
    >>> board = ek.review(ek.example())
    >>> board.toggle(3)
    >>> board.mark_bad("Oz", spans=[(20, 25)])
    >>> board.refit()
    >>> cleaned = board.result.cleaned
    """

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
        """The result as it stands, with every decision made so far.

        Marks made since the fit are on its `cleaned`, and a warning says so until `refit`.
        """
        with self._lock:
            return self._open_workspace().session.outcome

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
        return self._open_workspace().session.result.selection.threshold

    @threshold.setter
    def threshold(self, value: float) -> None:
        with self._changing():
            session = self._open_workspace().session
            session.change(session.result.revise(threshold=value))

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
        """Decide by hand to keep a removed component, or to remove a kept one.

        Parameters
        ----------
        component : int
            Its number, from 0.
        """
        with self._changing():
            self._open_workspace().session.toggle(component)

    def relabel(self, component: int, label: str | None) -> None:
        """Say by hand what a component is. One that is called ocular is removed as such.

        Parameters
        ----------
        component : int
            Its number, from 0.
        label : str or None
            As for `Selection.relabel`, such as "vertical movement". None takes the label back.
        """
        with self._changing():
            self._open_workspace().session.relabel(component, label)

    def mark_bad(self, channels: Channels = (), *, spans: Iterable[Span] = ()) -> None:
        """Mark channels and stretches as bad, for `refit` to leave out.

        Parameters
        ----------
        channels : str or list of str, default ()
            The channels that are bad throughout.
        spans : list of tuple, default ()
            The stretches that are bad in all channels, each as (start, stop) in seconds.
        """
        with self._changing():
            session = self._open_workspace().session
            rec, fitted = session.result.original, session.state.fitted
            new = checked_marks(rec, channels, spans) - marked_at_source(rec, fitted)
            session.mark(session.marks | new)

    def refit(self) -> None:
        """Fit again with the marks, as the present fit was made, and return when that is done.

        Decisions and notes move to the matching new components. `undo` brings back the last fit.
        """
        with self._changing():
            self._open_workspace().refitter.run()

    def undo(self) -> None:
        """Take back the last decision, mark, setting or refit, if there is one."""
        with self._changing():
            self._open_workspace().session.undo()

    def redo(self) -> None:
        """Make again what `undo` took back."""
        with self._changing():
            self._open_workspace().session.redo()

    def script(self) -> str:
        """The lines of Python that make `result` again, without the dashboard.

        Returns
        -------
        str
            The code, with every decision and mark.
        """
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
        result = self._workspace.session.result
        return f"<Dashboard of {result.original.name}: removes {result.selection._describe()}>"

    def _still(self) -> str:
        if self._workspace is None:
            return tag("p", "No recording is open.")
        return summary_of(self._workspace.session.result, self._workspace.session.marks)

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
        if folder is None or not folder.is_dir() or folder.suffix.lower() == ".mff":
            opened = open_source(source, {**self._options, **(reading or {})})
            self._offer_unsaved(self._show(State.of(opened.result), opened.origin))
        elif not is_study(folder):
            self._chooser = Chooser(self._kit, folder, self._open)
            self.children = (self._shell, self._chooser.widget, self._notices.widget)
        elif self._options:
            raise InputError(f"{', '.join(self._options)}: a study has its settings from batch.")
        else:
            self._subjects = SubjectBar(self._kit, Study(folder), self._notices, self._show)
            try:
                self._subjects.open_first()
            except Exception:
                self._subjects = None  # The chooser stays, and may open something else.
                raise

    def _show(self, state: State, origin: Path | None = None) -> Session:
        earlier, session = self._workspace, Session(state)
        self._workspace = Workspace(
            self._attempt,
            session,
            self._notices,
            origin=origin,
            in_study=self._subjects is not None,
        )
        self._chooser = None
        self._notices.clear()
        below = [self._subjects.widget] if self._subjects else []
        self.children = (self._shell, self._workspace.widget, *below)
        self.add_class("eogkit-fitting")
        self._renew_stills()
        if earlier:
            self._workspace.view = earlier.view
            earlier.close()
        return session

    def _offer_unsaved(self, session: Session) -> None:
        earlier = _unsaved.get(session.origin)
        if earlier and earlier.decisions != session.state.decisions:
            self._notices.ask(
                "An earlier dashboard on this recording has decisions that were not saved. "
                f"{earlier}",
                {"Take them over": partial(earlier.restore, session)},
            )

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Around every change. Controls that are set meanwhile do not answer; then all redraw."""
        # What deserves a warning is among the result's own, which the header shows.
        with self._lock, collecting_warnings():
            self._busy = True
            try:
                session = self._workspace and self._workspace.session
                before = session and (session.state.decisions, session.unsaved)
                notice = self._notices.serial
                yield
                if session and before != (session.state.decisions, session.unsaved):
                    self._keep_decisions(session, notice)
            finally:
                try:
                    self._refresh()
                finally:
                    self._busy = False

    def _keep_decisions(self, session: Session, notice: int) -> None:
        if self._notices.kind == "passing" and self._notices.serial == notice:
            self._notices.clear()
        if self._subjects:
            self._subjects.save_changes()
        elif session.unsaved:
            _unsaved[session.origin] = Unsaved.of(session.state)
        else:
            _unsaved.pop(session.origin, None)
            self._renew_stills()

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

    def _press(self, key: str, columns: int = 1, **place: Any) -> None:
        if self._workspace and key == "grab":
            self._workspace.session.end_gesture()
        elif self._workspace and key == "rest":
            self._attempt(self._workspace.prepare_for_slider)
        elif self._workspace and key == "place":
            self._attempt(partial(self._workspace.show_place, **place))
        elif self._workspace:
            self._attempt(partial(self._workspace.press, key, columns))
