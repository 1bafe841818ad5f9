"""As a teacher would: set homework for three students, have it done, and mark it."""

import json
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pytest

import eogkit as ek
from eogkit.homework import assign, hand_in, mark, subjects
from eogkit.homework.key import read_key
from eogkit.reports.notebooks import notebooks_folder

CLASS = {"s01": "homework-s01", "Ünal, B.": "homework-Ünal_B", "007": "homework-007"}


@pytest.fixture(scope="module")
def homework(tmp_path_factory):
    root = tmp_path_factory.mktemp("homework")
    (root / "class.txt").write_text(" s01\n\nU\u0308nal,  B.\n007\n", "utf-16", newline="\r\n")
    assert assign(root / "class.txt", root, seed=1).index.tolist() == list(CLASS)
    return root


@pytest.fixture(scope="module")
def key(homework):
    return read_key(homework / "key.json")


@pytest.fixture(scope="module")
def loaded(homework):
    return {name: ek.load(homework / "students" / CLASS[name] / "subject.nc") for name in CLASS}


@pytest.fixture
def answer(loaded, key, tmp_path):
    """Hands in the right verdicts, and then changes any fields of the file."""

    def write(name, threshold=0.5, file=None, **edits):
        path = hand_in(loaded[name], key[name].verdicts, threshold, "Because.", folder=tmp_path)
        path.write_text(json.dumps(json.loads(path.read_bytes()) | edits))
        return path.rename(tmp_path / file) if file else path

    return write


def test_each_student_has_another_subject_and_no_way_to_its_truth(homework, loaded, key):
    assert len({one.original.data.values.tobytes() for one in loaded.values()}) == 3
    for name, subject in loaded.items():
        folder = homework / "students" / CLASS[name]
        assert sorted(one.name for one in folder.iterdir()) == ["homework.ipynb", "subject.nc"]
        assert b"simulat" not in (folder / "subject.nc").read_bytes()
        assert "simulate" not in {step.name for step in subject.history}
        assert subject.original.name == name and not subject.selection.removed
        kinds = list(key[name].verdicts.values())
        assert len(kinds) == 8 and "eye" in kinds and 3 <= kinds.count("brain") <= 4
    first = [k for one in key.values() for k, kind in one.verdicts.items() if kind == "eye"]
    assert max(first) > 5


def test_the_keys_verdicts_are_what_the_evidence_shows(loaded, key):
    for name, subject in loaded.items():
        table = subject.selection.table
        for k, kind in key[name].verdicts.items():
            assert (table.at[k, "line_share"] > 0.5) == (kind == "mains")
        assert key[name].verdicts.get(table["score"].idxmax(), "eye") == "eye"


def test_the_keys_figures_are_those_of_the_students_cleaning(monkeypatch):
    made, simulated = [], subjects._simulated
    monkeypatch.setattr(subjects, "_simulated", lambda *a: made.append(simulated(*a)) or made[-1])
    subject, truth = subjects.make_subject("s01", np.random.default_rng(0))
    parts = made[-1][1]
    assert np.allclose(sum(one.data for one in parts.values()), subject.original.data, atol=0.01)

    def rms(values):
        rec = ek.Recording.from_array(values, 160, subject.original.names)
        return pytest.approx(float(rec.pick("eeg").filter(1, 30).data.std()), abs=0.05)

    for threshold in (1, 0.6, 0.2):
        result = subject.revise(threshold=threshold)
        count, x = truth.removed_at(threshold), subject.original.data.values.astype(float)
        assert count == len(result.selection.removed)
        # Whole components are removed by a fixed matrix, which the cleaned samples give away.
        taken = x - result.cleaned.data.values
        removal = np.linalg.lstsq(np.diff(x).T, np.diff(taken).T)[0].T
        eyes, brain = parts["eye"].data.values, parts["brain"].data.values
        assert truth.eyes_left[count] == rms(eyes - removal @ eyes)
        assert truth.brain_taken[count] == rms(removal @ brain)


def test_a_latecomer_changes_nobody_elses_homework(homework, key, tmp_path):
    shutil.copy(homework / "key.json", tmp_path)
    assert assign([*CLASS, "late"], tmp_path)["new"].tolist() == [False, False, False, True]
    assert [one.name for one in (tmp_path / "students").iterdir()] == ["homework-late"]
    assert dict(list(read_key(tmp_path / "key.json").items())[:3]) == key
    (tmp_path / "key.json").unlink()
    with pytest.raises(ek.EogkitError, match="Put its key back"):
        assign(["late"], tmp_path)


def test_only_a_seed_makes_a_subject_again(key, tmp_path):
    for folder, seed in (("same", 1), ("other", None)):
        assign(["007"], tmp_path / folder, seed=seed)
        assert (read_key(tmp_path / folder / "key.json")["007"] == key["007"]) == (seed == 1)


@pytest.mark.parametrize(
    ("students", "words"),
    [
        (["a b", "A_b"], "cannot be told apart"),
        (["a", "a"], "cannot be told apart"),
        ([7], "in quotes"),
        (["../"], "no student's name"),
        ([" "], "no names"),
        (3, "list of names"),
        ("a, b", "one name on each line"),
    ],
)
def test_a_bad_class_list_is_refused_before_anything_is_written(students, words, tmp_path):
    with pytest.raises(ek.EogkitError, match=words):
        assign(students, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_student_hears_all_that_is_missing(loaded, tmp_path):
    words = r"3 cannot be 'blink'.*no verdict: 1, 2.*eye, brain.*not 40.*defence.*Nothing was"
    with pytest.raises(ek.EogkitError, match=words):
        hand_in(loaded["s01"], {1: "", 2: None, 3: "Blink", 4: " Eye"}, 40, "\n", folder=tmp_path)
    assert not list(tmp_path.iterdir())


def test_marks_follow_the_truth(homework, key, answer, tmp_path):
    answer("s01")
    best = float(mark(tmp_path, homework).at[0, "best_thresholds"].split()[0])
    answer("s01", best)
    answer("Ünal, B.", 1, verdicts=dict.fromkeys(key["Ünal, B."].verdicts, "brain"))
    answer("007", 0, verdicts={}, defence="=1+1")
    good, timid, bold = (row for _, row in mark(tmp_path, homework / "key.json").iterrows())
    assert good[:5].tolist() == ["s01", 1, 1, "", ""] and good["defence"] == "Because."
    assert 0 < timid["verdict_mark"] <= 0.5 and "is eye, not brain" in timid["mistakes"]
    assert timid["removed"] == timid["brain_taken"] == 0 and timid["eyes_left"] > 5
    assert bold["verdict_mark"] == 0 and "count as wrong" in bold["problem"]
    assert bold["eyes_left"] == 0 and bold["brain_taken"] > 5 and bold["defence"] == "'=1+1"
    assert max(timid["threshold_mark"], bold["threshold_mark"]) < 0.7


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"student": "007"}, "bears the name '007', but is about the subject of 's01'"),
        ({"subject": "last year's"}, "another homework"),
        ({"student": "x", "subject": "y"}, "'x', who is not in this key"),
        ({"eogkit_homework": 2}, "later eogkit"),
        ({"verdicts": ["eye"]}, "damaged"),
        ({"student": ["s01"]}, "damaged"),
        ({"defence": None}, "damaged"),
        ({"eogkit_homework": None}, "damaged"),
    ],
)
def test_a_foreign_or_edited_hand_in_gets_a_row_and_no_mark(homework, answer, edits, words):
    marks = mark(answer("s01", **edits).parent, homework)
    assert marks["problem"][:3].tolist() == ["No hand-in."] * 3 and len(marks) == 4
    assert words in marks.at[3, "problem"] and marks.at[3, "file"] == "answers-s01.json"
    assert marks[["verdict_mark", "threshold_mark"]].isna().all(axis=None)


def test_a_download_folder_as_it_comes(homework, answer, tmp_path):
    shutil.copytree(homework / "students" / CLASS["007"], tmp_path / "whole folder")
    whole = answer("007", file="whole folder/renamed.txt").read_text()
    answer("s01", 0.3, "first.json"), answer("s01", 0.6, "second.json")
    files = {
        "again.json": "\ufeff" + whole,
        "cut.json": whole[:90],
        "nan.json": whole.replace("0.5", "NaN"),
        "empty.json": "",
        "list.json": "[1]",
        "homework.ipynb": "{}",
        "all.zip": "PK",
        ".DS_Store": "",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    marks = mark(tmp_path, homework)
    assert marks["student"].tolist() == ["s01", "s01", "Ünal, B.", "007", *[""] * 6]
    wanted = [
        "One of 2",
        "One of 2",
        "No hand-in",
        "renamed.txt is a copy",
        "archive",
        "damaged",
        "no hand-in",
    ]
    wanted += ["a notebook", "no hand-in", "nan, is no number"]
    assert all(words in said for words, said in zip(wanted, marks["problem"], strict=True))
    assert marks["verdict_mark"].notna().tolist() == [True, True, False, True, *[False] * 6]


def test_a_folder_that_came_back_without_answers_gets_a_row(homework, tmp_path):
    shutil.copytree(homework / "students" / CLASS["007"], tmp_path / "007")
    last = mark(tmp_path, homework).iloc[-1]
    assert last["file"] == "007/homework.ipynb" and "Ask for the answers" in last["problem"]


def test_a_wrong_key_or_folder_is_an_error(homework, answer, tmp_path):
    with pytest.raises(ek.EogkitError, match="this is no key"):
        mark(tmp_path, answer("s01"))
    with pytest.raises(ek.EogkitError, match=r"key\.json: cannot be read"):
        mark(homework, tmp_path)
    with pytest.raises(ek.EogkitError, match="no folder"):
        mark(tmp_path / "missing", homework)


@pytest.mark.slow
def test_from_papermill_through_the_students_notebook_to_the_marks(tmp_path):
    def papermill(*arguments, cwd):
        subprocess.run([sys.executable, "-m", "papermill", *arguments], cwd=cwd, check=True)
        cells = nbformat.read(cwd / arguments[1], 4).cells
        assert "ename" not in str(cells)
        return str(cells[-1].get("outputs"))

    (tmp_path / "class.txt").write_text("s01")
    template = notebooks_folder() / "set_homework.ipynb"
    papermill(template, "set.ipynb", "-p", "folder", "2027", cwd=tmp_path)
    folder = tmp_path / "2027/students/homework-s01"
    assert "Not ready to hand in" in papermill("homework.ipynb", "blank.ipynb", cwd=folder)

    sheet = nbformat.read(folder / "homework.ipynb", 4)
    verdicts, threshold = (cell for cell in sheet.cells if cell.metadata.get("tags"))
    verdicts.source = verdicts.source.replace('""', '"brain"')
    threshold.source = threshold.source.replace("None", "0.55").replace("\n\n", "\nA gap.\n")
    nbformat.write(sheet, folder / "homework.ipynb")
    assert "Hand in answers-s01.json" in papermill("homework.ipynb", "done.ipynb", cwd=folder)

    marks = mark(folder, tmp_path / "2027").iloc[0]
    assert marks[["student", "problem", "threshold", "defence"]].tolist() == [
        "s01",
        "",
        0.55,
        "A gap.",
    ]
    assert 0.3 < marks["verdict_mark"] <= 0.5
