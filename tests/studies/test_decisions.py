"""Sign-offs and marks in a study's file of decisions."""

import shutil
from pathlib import Path

import pytest

import eogkit as ek
from eogkit.errors import InputError
from eogkit.recording.marks import Marks
from eogkit.studies.folder import Study

VERSION_1 = Path(__file__).parents[1] / "io" / "fixtures" / "study-format-1"


@pytest.fixture
def study(tmp_path):
    return Study(shutil.copytree(VERSION_1, tmp_path / "study"))


def standing(study):
    (subject,) = (one for one in study.subjects() if one.name == "007")
    return subject.verdict, subject.verdict_note, subject.reviewed


def test_approval_lapses_with_a_change_and_comes_back_with_it(study):
    result = study.open("007")
    assert standing(study) == ("looks right", "", True)
    study.save_decisions("007", result.revise(result.selection.toggle(1)))
    assert standing(study) == ("", "", False)
    study.save_decisions("007", result, Marks.of(spans=[(1, 2)]))
    assert standing(study) == ("", "", False)
    assert study.decided("007")[0].marks.spans == ((1, 2),)
    study.save_decisions("007", result, Marks())
    assert standing(study) == ("looks right", "", True)


def test_a_label_by_hand_is_kept_with_the_decisions(study):
    result = study.open("007")
    study.save_decisions("007", result.revise(result.selection.relabel(1, "muscle")))
    assert Study(study.folder).open("007").selection.table["label"][1] == "muscle"


@pytest.mark.parametrize("verdict", ["unsure", "exclude"])
def test_the_other_verdicts_stand_until_they_are_taken_back(study, verdict):
    result = study.open("007")
    study.sign_off("007", result, verdict, "asleep, µ")
    study.save_decisions("007", result.revise(result.selection.toggle(1)))
    assert standing(study) == (verdict, "asleep, µ", verdict == "exclude")
    study.sign_off("007", result, None)
    assert standing(study) == ("", "", False)
    with pytest.raises(InputError, match="verdict"):
        study.sign_off("007", result, "fine")


def test_marks_come_off_a_recording_as_they_went_on():
    rec = ek.example().mark_bad("Cz", spans=[(1, 2)]).crop(0, 30)
    marked = rec.mark_bad("Oz", spans=[(20.1, 25.3)]).mark_bad("Fz")
    marks = Marks.last_made_on(marked)
    assert marks == Marks.of(["Oz", "Fz"], [(20.1, 25.3)])
    assert marks.off(marked) == rec
    assert Marks.of(["Fz"]).off(marked) == rec.mark_bad("Oz", spans=[(20.1, 25.3)])
