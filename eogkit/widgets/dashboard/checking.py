"""The views that compare before and after: traces and spectra."""

from __future__ import annotations

from eogkit.cleaning.result import Result
from eogkit.plots import before_after
from eogkit.summaries import whereabouts
from eogkit.summaries.channels import midline, used_eeg

from ..browser.signals import SignalBrowser
from ..controls import Kit, tag
from .pickers import Scroller
from .session import Session


class TracesView:
    """The signal browser, which keeps to the same time as the Component view."""

    def __init__(self, kit: Kit, session: Session, scroller: Scroller) -> None:
        self._session, self._scroller = session, scroller
        self.browser = SignalBrowser(kit, session.result, session.mark)
        self.widget = kit.column(self.browser.widget)
        #: Where this view left the scroller. If it is elsewhere, the other view has moved it.
        self._left_at: float | None = None

    def point_at(self, start: float, stop: float, channel: str | None) -> None:
        self._left_at = self._scroller.start
        self.browser.point_at(start, stop, channel)

    def prepare(self, effect: Result) -> None:
        whereabouts.left_and_changed(effect)

    def refresh(self) -> None:
        scroller, state = self._scroller, self._session.state
        if scroller.start != self._left_at:
            self.browser.centre_on(scroller.start + scroller.duration / 2)
        self.browser.refresh(self._session.effect(), state.marks, state.fitted)
        view = self.browser.view
        scroller.move_to(view.start + (view.duration - scroller.duration) / 2)
        self._left_at = scroller.start


class SpectraView:
    """Spectra of all EEG channels together, and of one."""

    def __init__(self, kit: Kit, session: Session) -> None:
        self._session, rec = session, session.result.original
        names = [rec.names[row] for row in used_eeg(rec)]
        self._channel = kit.dropdown("Channel", names, value=rec.names[midline(rec)[0]])
        self._all, self._one = kit.panel("spectra"), kit.panel()
        hint = "A good cleaning lowers the lowest frequencies, and leaves the rest as it was."
        self.widget = kit.column(
            kit.row(kit.html(tag("span", hint), "hint grow"), self._channel),
            kit.row(self._all, self._one, look="figures"),
        )

    def refresh(self) -> None:
        effect = self._session.effect()
        self._all.show(before_after.spectra(effect))
        self._one.show(before_after.spectra(effect, channels=[self._channel.value]))
