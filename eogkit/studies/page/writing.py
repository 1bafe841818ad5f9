"""Writing the page on a whole study, from what its output folder holds."""

from __future__ import annotations

from pathlib import Path

from eogkit.io.atomic import atomic_path
from eogkit.reports.export import write_page
from eogkit.reports.notebooks import notebooks_folder

from ..folder import Study
from .sections import study_sections


def write_study_page(study: Study) -> None:
    """Write `index.html` and its notebook."""
    manifest = study.manifest()
    template = manifest["settings"].get("study_template", notebooks_folder() / "study_report.ipynb")
    sections = study_sections(study, study.subjects())
    title = f"{manifest['title']}: eye artifact study"
    with atomic_path(study.page, overwrite=True) as draft:
        write_page(draft, Path(template), ".", sections, title=title, kernel_folder=study.folder)
