"""What `review` shows when it is given no recording."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as ipw

from eogkit.errors import FileError, InputError
from eogkit.io.atomic import as_path
from eogkit.io.examples import example
from eogkit.io.formats import READABLE, mne_format, suffix
from eogkit.studies.folder import is_study

from ..controls import Kit, set_visible, tag


class Chooser:
    """Browses the folders of the kernel's machine, so that no recording passes through the page.

    Args:
        choose: Opens a path or a recording, with these options for `read`.
    """

    def __init__(
        self, kit: Kit, folder: Path, choose: Callable[[Any, dict[str, Any]], None]
    ) -> None:
        self._choose, self._folder = choose, folder
        text = {"continuous_update": False}
        self._path = kit.control(ipw.Text, "Folder", self._go_to, "grow path", **text)
        self._entries = kit.control(ipw.Select, "", self._pick, "entries", rows=12)
        self._rate = kit.control(ipw.Text, "Rate (Hz)", look="rate", placeholder="from the file")
        self._eog = kit.control(ipw.Text, "EOG channels", placeholder="found by their names")
        self._open = kit.button("Open", self._open_choice, look="primary act")
        self._empty, self._status = kit.html(look="hint"), kit.html(look="notice busy hidden")
        self.widget = kit.column(
            kit.html(
                tag("h3", "Choose a recording")
                + tag("p", "Or a saved result (.nc), or the output folder of a study."),
                "title",
            ),
            kit.row(kit.button("↑ Up", lambda: self._list(self._folder.parent)), self._path),
            self._entries,
            self._empty,
            kit.row(
                self._rate,
                self._eog,
                kit.html(look="grow"),
                kit.button("Try the example", lambda: self._load(example(), "the example")),
                self._open,
            ),
            self._status,
            look="chooser",
        )
        self._list(folder)

    def refresh(self) -> None:
        self._open.disabled = self._entries.value is None and not is_study(self._folder)
        study = self._entries.value is None and not self._open.disabled
        self._open.description = "Open this study" if study else "Open"

    def _list(self, folder: Path) -> None:
        try:
            found = [one for one in folder.iterdir() if not one.name.startswith(".")]
            found.sort(key=lambda one: one.name.lower())
            folders = [(f"▸ {one.name}/", one) for one in found if _is_folder(one)]
            files = [(one.name, one) for one in found if _can_open(one)]
        except OSError as error:
            self._path.value = str(self._folder)
            raise FileError(f"{folder}: cannot be listed ({error.strerror}).") from error
        self._folder, self._path.value = folder, str(folder)
        with self._entries.hold_sync():
            self._entries.options = folders + files
            self._entries.index = None
        self._empty.value = tag("span", "" if files else "No recording lies in this folder itself.")

    def _go_to(self, text: str) -> None:
        path = self._folder / as_path(text.strip())
        self._list(path.parent if path.is_file() else path)
        if path.is_file() and _can_open(path):
            self._entries.value = path

    def _pick(self, path: Path | None) -> None:
        if path is not None and _is_folder(path):
            self._list(path)

    def _open_choice(self) -> None:
        path = self._entries.value or self._folder
        self._load(path, path.name)

    def _load(self, source: object, name: str) -> None:
        options: dict[str, Any] = {}
        if rate := self._rate.value.strip():
            try:
                options["sfreq"] = float(rate)
            except ValueError:
                raise InputError(f"The rate must be a number of Hz, not {rate!r}.") from None
        if names := [one.strip() for one in self._eog.value.split(",") if one.strip()]:
            options["eog"] = names
        self._status.value = tag("span", f"Opening {name}, and finding its components…")
        set_visible(self._status, True)
        try:
            self._choose(source, options)
        finally:
            set_visible(self._status, False)


def _can_open(path: Path) -> bool:
    return bool(mne_format(path)) or (suffix(path) in (*READABLE, ".nc") and path.is_file())


def _is_folder(path: Path) -> bool:
    """EGI's recordings are folders too, but there is nothing to choose inside one."""
    return path.is_dir() and not mne_format(path)
