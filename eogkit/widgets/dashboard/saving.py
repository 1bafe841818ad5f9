"""The view that saves, exports, and gives the Python for a result."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from eogkit.errors import InputError, collecting_warnings
from eogkit.io.atomic import as_path, check_target
from eogkit.io.formats import WRITABLE, output_files, output_suffix, stem
from eogkit.io.ica.components_table import write_components
from eogkit.io.ica.exchange import write_ica
from eogkit.io.origin import source_files
from eogkit.io.store.file import save
from eogkit.io.studies.files import stamp
from eogkit.io.writing import write

from ..controls import Kit, set_visible, tag
from ..notices import Notices
from .script import script_for
from .session import Session

#: Writes to a path, and is told whether it may replace a file there.
Writer = Callable[[Path, bool], object]


class SaveView:
    """It asks before it replaces any file but one that it has itself just written."""

    def __init__(self, kit: Kit, session: Session, notices: Notices, origin: Path | None) -> None:
        self._session, self._notices = session, notices
        self._written: dict[Path, object] = {}
        rec = session.result.original
        name = stem(rec.name) if source_files(rec) else "_".join(re.findall(r"[\w-]+", rec.name))
        name = name or "result"
        path = partial(kit.control, ipw.Text, "", look="grow path", continuous_update=False)
        self._result = path(value=str(origin or f"{name}.nc"))
        self._cleaned = path(value=f"{name}_clean{output_suffix(rec)}")
        self._table = path(value=f"{name}_components.tsv")
        self._report = path(value=f"{name}_report.html")
        self._for_mne, self._for_eeglab = (
            path(value=f"{name}-ica.fif"),
            path(value=f"{name}_ica.set"),
        )
        self._code = kit.html(look="code hidden")
        self._folder = kit.html(look="hint grow folder")

        def section(title: str, text: str, *controls: object) -> Any:
            words = kit.html(tag("h4", title) + tag("p", text, "hint"), "purpose")
            return kit.row(words, *controls, look="section")

        def export(title: str, text: str, field: ipw.Text, button: str, writer: Writer) -> object:
            act = kit.button(button, partial(self._offer, field, writer), look="act")
            return section(title, text, field, act)

        whole = "The components and your choice. It removes them whole."
        self._of_components = [
            export("ICA for MNE", whole, self._for_mne, "Export for MNE", self._write_ica),
            export("ICA for EEGLAB", whole, self._for_eeglab, "Export for EEGLAB", self._write_ica),
            export(
                "Components table",
                "Decisions and notes, as MNE-BIDS-Pipeline keeps them.",
                self._table,
                "Export table",
                self._write_table,
            ),
        ]
        self._files = kit.column(
            section(
                "Result",
                "Data, components, decisions and marks, for ek.review or ek.load.",
                self._result,
                kit.button("Save result", self.save, look="act primary"),
            ),
            export(
                "Cleaned recording",
                f"The ending chooses the format: {' '.join(WRITABLE.values())}",
                self._cleaned,
                "Export recording",
                lambda path, overwrite: write(session.outcome.cleaned, path, overwrite=overwrite),
            ),
            export(
                "Report",
                "One page that works offline, and its notebook.",
                self._report,
                "Make report",
                self._write_report,
            ),
            *self._of_components,
            look="files",
        )
        self._shows_code = False
        self._switch = kit.button("", self._switch_code, look="act")
        python = section(
            "Python", "The lines that make this result without the dashboard.", self._folder
        )
        python.children += (self._switch,)
        self.widget = kit.column(self._files, python, self._code, look="export")

    def refresh(self) -> None:
        self._code.value = tag("pre", self.script())
        self._folder.value = tag("span", f"A name without a folder goes to {Path.cwd()}")
        self._switch.description = "Hide Python" if self._shows_code else "Show Python"
        set_visible(self._code, self._shows_code)
        set_visible(self._files, not self._shows_code)
        for section in self._of_components:
            set_visible(section, self._session.count)

    def script(self) -> str:
        state = self._session.state
        return script_for(state.result, self._result.value, state.marks - state.fitted)

    def save(self) -> None:
        def writer(path: Path, overwrite: bool) -> None:
            save(self._session.outcome, path, overwrite=overwrite)
            self._session.mark_saved()

        self._offer(self._result, writer)

    def _switch_code(self) -> None:
        self._shows_code = not self._shows_code

    def _write_table(self, path: Path, overwrite: bool) -> None:
        result = self._session.result
        write_components(result.selection, path, overwrite=overwrite, inputs=source_files(result))

    def _write_ica(self, path: Path, overwrite: bool) -> None:
        state = self._session.state
        if state.marks != state.fitted:
            raise InputError("These components were fitted with other marks. Fit again first.")
        write_ica(state.result, path, overwrite=overwrite)

    def _write_report(self, path: Path, overwrite: bool) -> None:
        from eogkit.reports.report import report

        self._notices.tell(f"Making {path.name}…", passing=True)
        report(self._session.outcome, path, overwrite=overwrite)

    def _offer(self, field: ipw.Text, writer: Writer) -> None:
        path = as_path(field.value.strip()).absolute()
        check_target(path, overwrite=True, inputs=source_files(self._session.result))
        there = [one for one in output_files(path) if one.exists()]
        others = [one for one in there if self._written.get(one) != stamp(one)]
        if not others:
            self._write(writer, path, overwrite=bool(there))
            return
        free = _free_name(path)

        def keep_both() -> None:
            self._write(writer, free, overwrite=False)
            field.value = str(Path(field.value.strip()).with_name(free.name))

        replace = partial(self._write, writer, path, overwrite=True)
        self._notices.ask(
            f"{others[0].name} exists already.",
            {"Replace it": replace, f"Save as {free.name}": keep_both},
        )

    def _write(self, writer: Writer, path: Path, *, overwrite: bool) -> None:
        with collecting_warnings() as warnings:
            writer(path, overwrite)
        self._written |= {one: stamp(one) for one in output_files(path)}
        if self._session.marks != self._session.state.fitted:
            warnings.append("It has your marks, but was fitted before them: fit again to use them.")
        self._notices.tell(" ".join([f"Saved as {path}.", *warnings]), passing=True)


def _free_name(path: Path) -> Path:
    """The first of `name-2`, `name-3` and so on that is not taken. A FIF name keeps its ending."""
    name = re.sub(r"(_raw|-epo)$", "", stem(path))
    names = (path.with_name(f"{name}-{n}{path.name[len(name) :]}") for n in count(2))
    return next(one for one in names if not any(file.exists() for file in output_files(one)))
