"""The functions that Dask is handed.

While Dask unpacks a task, a failed import would close the worker for good, and the run would wait
for ever. So they travel by name, and are imported where a failure is the job's. The scheduler,
which unpacks tasks too, then needs no eogkit.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any


def by_name(function: Callable[[Any], Any]) -> Callable[[dict[str, Any]], Any]:
    """A stand-in made of Python's own parts. Call it with `{"argument": …}`."""
    module = f"__import__('importlib').import_module({function.__module__!r})"
    return partial(eval, f"{module}.{function.__name__}(argument)")


def lacking(needs: dict[str, Any]) -> str:
    """What keeps this worker from doing a job of the driver's, if anything does."""
    import os

    from eogkit import __version__

    if needs["version"] != __version__:
        return f"has eogkit {__version__}, and not {needs['version']}. Install the same"
    if unseen := [path for path in needs["paths"] if not os.path.exists(path)]:
        return f"does not see {unseen[0]}. It needs the inputs and the output under the same paths"
    from .. import jobs  # noqa: F401  (a library that is missing shows now)

    return ""


def work(job: dict[str, Any]) -> dict[str, str] | str:
    """Clean a group of recordings. Returns why they failed: by name, or one text for all."""
    from ..jobs import do_job

    return do_job(job)


def make_study_page(folder: str) -> str:
    """Write a study's page. A worker has loaded all that this takes, and the driver none of it."""
    from ..folder import Study
    from ..page.writing import write_study_page

    write_study_page(Study(folder))
    return ""
