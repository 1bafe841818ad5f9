"""What a report's notebook calls.

When eogkit runs the notebook, the process that holds the result has drawn the sections already, and
names their file in the environment. The kernel then loads neither the recording nor the numerical
libraries, unless a cell asks for them. Run in any other way, the notebook draws them itself.
"""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eogkit.caching import Caching, cached
from eogkit.errors import InputError, require_choice

from .blocks import PREPARED_VARIABLE, Block

if TYPE_CHECKING:
    from eogkit.cleaning.result import Result


class Page(Caching):
    """What the pages on a subject and on a study share."""

    def __init__(self, source: str | os.PathLike[str] | None) -> None:
        super().__init__()
        self._source = source

    def show(self, section: str) -> None:
        """Display one of the report's sections.

        Parameters
        ----------
        section : str
            Its name, such as "verdict". `help` on the page lists them.
        """
        from IPython.display import display

        require_choice("section", section, self._sections)
        for block in self._sections[section]:
            display(block["data"], metadata=block["metadata"], raw=True)

    @property
    @cached
    def _sections(self) -> dict[str, list[Block]]:
        if file := os.environ.get(PREPARED_VARIABLE):
            prepared = json.loads(Path(file).read_bytes())
            if prepared["source"] == self._source:
                return dict(prepared["sections"])
        return self._draw()

    def _draw(self) -> dict[str, list[Block]]:
        raise NotImplementedError

    def _path(self) -> Path:
        if self._source is None:
            raise InputError(
                "This report was made from a result in memory. To run it again, save the result "
                "with eogkit.save, and give its path as source."
            )
        # papermill's -p turns a name such as 007 into a number.
        if not isinstance(self._source, str | os.PathLike):
            raise InputError(
                f"source must be a path, not {self._source!r}. With papermill, pass it with -r."
            )
        return Path(self._source)


class SubjectPage(Page):
    """The report on one recording, section by section, for a report's notebook.

    `show` takes "verdict", "recording", "removed", "near misses", "correlations", "traces",
    "averages", "spectra", "warnings", "parameters" and "methods".

    Parameters
    ----------
    source : path-like
        A saved result. A recording's file is cleaned with the defaults first, and "" stands for the
        built-in example.

    Attributes
    ----------
    result : Result
        The result that the report is about, for cells of your own.

    Examples
    --------
    >>> import eogkit as ek
    >>> from eogkit.reports import SubjectPage
    >>> page = SubjectPage(ek.save(ek.clean(ek.example()), "sub-01.nc"))
    >>> figure = ek.plots.component_maps(page.result)
    """

    @property
    @cached
    def result(self) -> Result:
        """The result that the report is about, for cells of your own."""
        import eogkit

        if self._source == "":
            return eogkit.clean(eogkit.example())
        path = self._path()
        result: Any = eogkit.load(path) if path.suffix.lower() == ".nc" else eogkit.read(path)
        if isinstance(result, eogkit.Recording):
            return eogkit.clean(result)
        if not isinstance(result, eogkit.Result):
            raise InputError(f"{path.name} holds a {type(result).__name__}, and not a result.")
        return result

    def _draw(self) -> dict[str, list[Block]]:
        from .subject_sections import subject_sections

        return subject_sections(self.result)
