"""Reports. The two names here are what a report's notebook is written with."""

from typing import TYPE_CHECKING

from .pages import SubjectPage

if TYPE_CHECKING:
    from eogkit.studies.page.notebook import StudyPage

__all__ = ["StudyPage", "SubjectPage"]


def __getattr__(name: str) -> object:
    # The study page was released under this name, but is built on this package: load it late.
    if name != "StudyPage":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from eogkit.studies.page.notebook import StudyPage

    return StudyPage
