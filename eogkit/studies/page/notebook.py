"""What the study page's notebook calls."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eogkit.caching import cached
from eogkit.reports.blocks import Block
from eogkit.reports.pages import Page

if TYPE_CHECKING:
    import pandas as pd


class StudyPage(Page):
    """The page on a whole study, section by section, for its notebook.

    `show` takes "verdict", "subjects", "quality", "averages", "maps", "reference", "methods" and
    "settings".

    Parameters
    ----------
    source : path-like
        The output folder of `eogkit.batch`.

    Attributes
    ----------
    summary : pandas.DataFrame
        A row for each recording, as `eogkit.batch` returns it, for cells of your own.

    Examples
    --------
    >>> import eogkit as ek
    >>> from eogkit.reports import StudyPage
    >>> file = ek.write(ek.example(), "sub-01.edf")
    >>> table = ek.batch([file], "cleaned", report=False, progress=False)
    >>> to_check = StudyPage("cleaned").summary.query("status == 'check'")
    """

    @property
    @cached
    def summary(self) -> pd.DataFrame:
        """A row per subject, as `eogkit.batch` returns it, for cells of your own."""
        from ..folder import Study
        from ..summary import summary_table

        study = Study(self._path())
        return summary_table(study, study.subjects())

    def _draw(self) -> dict[str, list[Block]]:
        from ..folder import Study
        from .sections import study_sections

        study = Study(self._path())
        return study_sections(study, study.subjects())
