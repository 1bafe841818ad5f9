"""A study's folder of format version 1, with a review that its outputs do not show yet."""

import shutil
from pathlib import Path

import pytest

from eogkit.reports import StudyPage
from eogkit.studies.folder import Study

VERSION_1 = Path(__file__).parents[1] / "io" / "fixtures" / "study-format-1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(VERSION_1, tmp_path / "study")


def test_its_decisions_open_whole(folder):
    selection = Study(folder).open("007").selection
    assert (selection.threshold, selection.removed) == (0.5, (0, 5))
    assert list(selection.table.loc[5, ["decided_by", "note"]]) == ["hand", "=1+1 µ"]


def test_its_books_and_averages_still_make_a_page(folder):
    page = StudyPage(folder)
    assert page.summary[["subject", "status"]].values.tolist() == [
        ["cut", "failed"],
        ["007", "reviewed"],
    ]
    assert "Around “standard”" in str(page._sections["averages"])


def test_a_folder_of_format_2_opens_with_its_shared_fit_marks_and_verdict(tmp_path):
    study = Study(shutil.copytree(VERSION_1.with_name("study-format-2"), tmp_path / "study"))
    name = "sub-07 (2 recordings)"
    joined = study.open(name)
    assert joined.original.duration == 80
    for selection in (joined.selection, study.open("sub-07_run-2").selection):
        assert (selection.threshold, selection.removed) == (0.5, (0, 5))
        assert selection.table["note"][5] == "=1+1 µ"
    assert study.decided("sub-07_run-1")[0].marks.spans == ((10, 12),)
    run = study.subject("sub-07_run-2")
    assert (run.verdict, run.verdict_note) == ("unsure", "O2 is noisy")
    assert len(StudyPage(study.folder).summary) == 2


def test_a_folder_of_format_3_opens_with_its_contrast(tmp_path):
    folder = shutil.copytree(VERSION_1.with_name("study-format-3"), tmp_path / "study")
    assert list(Study(folder).open("007").original.events["side"][:2]) == ["left", "right"]
    shown = str(StudyPage(folder)._sections["averages"])
    assert "Cz, 0.25 to 0.45 s: means over 1 person" in shown and "Mean of 1 person" in shown
