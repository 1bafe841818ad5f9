"""The functions that Dask is handed.

They import the library themselves, where a failure is the job's. While Dask unpacks a task, it
would close the worker for good, and the run would wait for ever.
"""

from __future__ import annotations

from typing import Any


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
