"""The view that saves, exports, and gives the Python for a result."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path

import ipywidgets as ipw

from eogkit.errors import collecting_warnings
from eogkit.io.atomic import as_path, check_target
from eogkit.io.components_table import write_components
from eogkit.io.formats import WRITABLE, output_files, output_suffix, stem
from eogkit.io.origin import source_files
from eogkit.io.store import save
from eogkit.io.studies.files import stamp
from eogkit.io.writing import write

from .controls import Kit, set_visible, tag
from .notices import Notices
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
        self._code = kit.html(look="code hidden")
        self._folder = kit.html(look="hint")

        def section(title: str, text: str, *controls: object) -> object:
            words = kit.html(tag("h4", title) + tag("p", text, "hint"), "purpose")
            return kit.row(words, *controls, look="section")

        formats = ", ".join(WRITABLE.values())
        self._table_section = section(
            "Components table",
            "The decisions and notes, as MNE-BIDS-Pipeline keeps them.",
            self._table,
            kit.button("Export table", self._export_table, look="act"),
        )
        self.widget = kit.column(
            section(
                "Result",
                "Data, components and decisions. Open it again with ek.review or ek.load.",
                self._result,
                kit.button("Save result", self.save, look="act primary"),
            ),
            section(
                "Cleaned recording",
                f"For other tools. The ending chooses the format: {formats}.",
                self._cleaned,
                kit.button("Export recording", self._export_recording, look="act"),
            ),
            self._table_section,
            section(
                "Python",
                "The lines that make this result again, without the dashboard.",
                kit.html(look="grow"),
                kit.button("Show Python", partial(set_visible, self._code, True), look="act"),
            ),
            self._code,
            self._folder,
        )

    def refresh(self) -> None:
        self._code.value = tag("pre", self.script())
        self._folder.value = tag("span", f"A name without a folder goes to {Path.cwd()}")
        set_visible(self._table_section, self._session.count)

    def script(self) -> str:
        return script_for(self._session.result, self._result.value)

    def save(self) -> None:
        def writer(path: Path, overwrite: bool) -> None:
            save(self._session.result, path, overwrite=overwrite)
            self._session.mark_saved()

        self._offer(self._result, writer)

    def _export_recording(self) -> None:
        self._offer(
            self._cleaned,
            lambda path, overwrite: write(self._session.result.cleaned, path, overwrite=overwrite),
        )

    def _export_table(self) -> None:
        def writer(path: Path, overwrite: bool) -> None:
            result = self._session.result
            inputs = source_files(result)
            write_components(result.selection, path, overwrite=overwrite, inputs=inputs)

        self._offer(self._table, writer)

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
        self._notices.tell(" ".join([f"Saved as {path}.", *warnings]), passing=True)


def _free_name(path: Path) -> Path:
    """The first of `name-2`, `name-3` and so on that is not taken. A FIF name keeps its ending."""
    name = re.sub(r"(_raw|-epo)$", "", stem(path))
    names = (path.with_name(f"{name}-{n}{path.name[len(name) :]}") for n in count(2))
    return next(one for one in names if not any(file.exists() for file in output_files(one)))
