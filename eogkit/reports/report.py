"""`report`: from a result to its page."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

from eogkit.cleaning.result import Result
from eogkit.errors import FileError, InputError
from eogkit.io.atomic import PathLike, as_path, atomic_path, check_target
from eogkit.io.origin import source_files
from eogkit.io.store.file import load, save

from .execution import load_template
from .export import protect_notebook, write_page
from .notebooks import notebooks_folder
from .subject_sections import subject_sections


def report(
    result: Result | PathLike,
    path: PathLike,
    *,
    template: PathLike | None = None,
    overwrite: bool = False,
) -> Path:
    """Write the report on a result: one HTML file that works offline, and its executed notebook.

    The report shows the result as it is, decisions made by hand included. Nothing is fitted again.

    Parameters
    ----------
    result : Result or path-like
        A result, such as a dashboard's `result`, or the path of a saved one.
    path : path-like
        The page, ending in `.html`. The notebook gets the same name, ending in `.ipynb`.
    template : path-like, optional
        Your own copy of `subject_report.ipynb`, which `eogkit lab` gives you.
    overwrite : bool, default False
        Replace an earlier report.

    Returns
    -------
    pathlib.Path
        The HTML file.

    Examples
    --------
    >>> import eogkit as ek
    >>> page = ek.report(ek.clean(ek.example()), "sub-01.html")
    """
    page = as_path(path)
    if page.suffix.lower() not in (".html", ".htm"):
        raise FileError(f"{page.name}: a report is a web page, so end the name in .html.")
    saved = as_path(result).absolute() if isinstance(result, str | os.PathLike) else None
    given: Any = result if saved is None else load(saved)
    if not isinstance(given, Result):
        raise InputError(
            f"report takes a Result and then a path. It was given a {type(given).__name__}. "
            "Get a result from eogkit.clean, or from a dashboard's result."
        )
    own_template = None if template is None else as_path(template)
    inputs = [*source_files(given.original), *filter(None, [own_template])]
    protect_notebook(page.with_suffix(".ipynb"))
    for target in (page, page.with_suffix(".ipynb")):
        check_target(target, overwrite=overwrite, inputs=inputs)
    with (
        atomic_path(page, overwrite=overwrite, inputs=inputs) as draft,
        tempfile.TemporaryDirectory(prefix="eogkit-") as scratch,
    ):
        # Only a user's own cells can ask for the samples, which are slow to hand over.
        if own_template and saved is None:
            load_template(own_template)
            saved = save(given, Path(scratch, "result.nc"))
        source = None if saved is None else str(saved)
        write_report(given, draft, source, own_template, page.parent)
    return page


def write_report(
    result: Result,
    page: Path,
    source: str | None,
    template: Path | None,
    kernel_folder: Path,
    **averaging: Any,
) -> None:
    """Write the page and its notebook. `source` is where the kernel can load the result."""
    write_page(
        page,
        template or notebooks_folder() / "subject_report.ipynb",
        source,
        subject_sections(result, **averaging),
        title=f"{result.original.name or 'Recording'}: eye artifact report",
        kernel_folder=kernel_folder,
    )
