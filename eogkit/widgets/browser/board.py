"""`browse`: the traces of a recording, for looking and marking."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from eogkit.errors import InputError, collecting_warnings
from eogkit.recording import Recording
from eogkit.recording.html import summary_html
from eogkit.recording.marks import Marks, Span
from eogkit.recording.state import Channels

from ..controls import Action, tag
from ..frame import Board
from ..shell import Shell
from .history import History
from .marking import checked_marks, marked_at_source
from .opening import open_recording
from .signals import SignalBrowser


def browse(source: Recording | str | os.PathLike[str] | Any, **options: Any) -> Browser:
    """Look through a recording in Jupyter, and mark bad channels and stretches. Nothing is fitted.

    Make the browser the last line of a cell. A click on a channel's name marks it, and a drag with
    Shift held marks a stretch.

    Parameters
    ----------
    source : Recording, path-like, mne.io.Raw or mne.Epochs
        The recording, or its path. It is not changed.
    **options
        Those of `eogkit.read`, and `bad=` for channels to begin with as marked.

    Returns
    -------
    eogkit.widgets.Browser
        The browser. Its `recording` has the marks made so far.

    Examples
    --------
    >>> import eogkit as ek
    >>> browser = ek.browse(ek.example())
    >>> browser.mark_bad("Oz", spans=[(20, 25)])
    >>> result = ek.clean(browser.recording)
    """
    return Browser(source, **options)


class Browser(Board):
    """The signal browser that `eogkit.browse` returns.

    Parameters
    ----------
    source : Recording, path-like, mne.io.Raw or mne.Epochs
        The recording, or its path. It is not changed.
    **options
        Those of `eogkit.read`, and `bad=` for channels to begin with as marked.

    Attributes
    ----------
    recording : Recording
        The recording with the marks made so far.

    Examples
    --------
    >>> import eogkit as ek
    >>> browser = ek.browse(ek.example())
    >>> browser.mark_bad("Oz")
    >>> browser.undo()
    >>> as_it_came = browser.recording
    """

    def __init__(self, source: Recording | str | os.PathLike[str] | Any, **options: Any) -> None:
        super().__init__("fitting", "browsing")
        kit = self._kit
        with self._building():
            self._rec = _recording(source, options)
            #: Those that the recording came with, and that can be taken back here.
            self._given = Marks.last_made_on(self._rec)
            self._history = History(self._given)
            self._signals = SignalBrowser(kit, self._rec, self._mark)
            self._undo = kit.button("Undo", self._history.undo, "Undo (Ctrl+Z)")
            self._redo = kit.button("Redo", self._history.redo, "Redo (Ctrl+Shift+Z)")
            self._title = kit.html(look="title grow")
            self.children = (
                kit.make(Shell, on_key=self._press),
                kit.column(
                    kit.row(self._title, self._undo, self._redo, look="header"),
                    self._notices.widget,
                    self._signals.widget,
                    look="workspace",
                ),
            )
            self._refresh()

    @property
    def recording(self) -> Recording:
        """The recording with the marks as they stand."""
        marks = self._history.now
        return self._rec if marks == self._given else marks.on(self._given.off(self._rec))

    def mark_bad(self, channels: Channels = (), *, spans: Iterable[Span] = ()) -> None:
        """Mark channels and stretches as bad. `undo` takes that back.

        Parameters
        ----------
        channels : str or list of str, default ()
            The channels that are bad throughout.
        spans : list of tuple, default ()
            The stretches that are bad in all channels, each as (start, stop) in seconds.
        """
        with self._lock:
            new = checked_marks(self._rec, channels, spans)
            self._mark(self._history.now | (new - marked_at_source(self._rec, self._given)))
            self._refresh()

    def undo(self) -> None:
        """Take back the last change to the marks, if there is one."""
        self._attempt(self._history.undo)

    def redo(self) -> None:
        """Make again what `undo` took back."""
        self._attempt(self._history.redo)

    def __repr__(self) -> str:
        return f"<Browser of {self._rec.name or 'a recording'}: {self._marked()}>"

    def _marked(self) -> str:
        return f"marked bad: {self._history.now}" if self._history.now else "nothing marked"

    def _still(self) -> str:
        facts = self._rec._summary() | {"Marked here": str(self._history.now)}
        return summary_html(f"Recording {self._rec.name}", facts)

    def _mark(self, marks: Marks) -> None:
        if marks != self._history.now:
            self._history.go_on(marks)

    def _press(self, key: str, **_: Any) -> None:
        if key in ("undo", "redo"):
            (self.undo if key == "undo" else self.redo)()

    def _attempt(self, action: Action) -> None:
        def act_and_draw() -> None:
            try:
                action()
            finally:
                self._refresh()

        super()._attempt(act_and_draw)

    def _refresh(self) -> None:
        rec, history = self._rec, self._history
        facts = f"{len(rec.names)} channels, {rec.duration:g} s at {rec.sfreq:g} Hz"
        self._title.value = tag("h3", rec.name or "Recording") + tag(
            "p", f"{facts}; {self._marked()}"
        )
        self._undo.disabled, self._redo.disabled = not history.can_undo, not history.can_redo
        with collecting_warnings():
            self._signals.refresh(rec, history.now, self._given)


def _recording(source: object, options: dict[str, Any]) -> Recording:
    rec, others = open_recording(source, options)
    if not isinstance(rec, Recording):
        raise InputError(
            "browse takes a Recording, its path, or MNE's Raw or Epochs. It was given a "
            f"{type(rec).__name__}. For a result, use eogkit.review, or browse its .cleaned."
        )
    if others:
        raise InputError(
            f"{', '.join(others)}: browse fits nothing, and takes only the options of reading."
        )
    return rec
