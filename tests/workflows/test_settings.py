import pytest

import eogkit as ek
from eogkit.studies.folder import Entry, Subject
from eogkit.studies.inputs import find_inputs, name_inputs
from eogkit.studies.outliers import outlier_reasons
from eogkit.studies.settings_file import StudySettings
from eogkit.workflows.settings import UsageError

SETTINGS = """# für Zoë
threshold = 0.5
mode = "Full"
events = [1, "007"]

[subjects.007]
threshold = 0.3

[subjects."a b{é}"]
bad = "=1+1"
"""


def entry(name):
    return Entry(name, f"/study/{name}.edf", f"{name}.edf", f"subjects/{name}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_override_outranks_a_flag_which_outranks_the_file(encoding, tmp_path):
    file = tmp_path / "study.toml"
    file.write_text(SETTINGS, encoding, newline="\r\n")
    settings = StudySettings.of(file, {"threshold": 0.6})
    bond, accented, other = (settings.for_subject(entry(n)) for n in ("007", "a b{é}", "7"))
    assert (bond["threshold"], other["threshold"], other["mode"]) == (0.3, 0.6, "full")
    assert accented["bad"] == ["=1+1"] and other["events"] == ["1", "007"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("treshold = 0.5", "no setting 'treshold'.*Did you mean 'threshold'"),
        ("[subjects.a]\nmetod = 'sobi'", "subject a: .*Did you mean 'method'"),
        ("[subjects.a]\nevents = ['x']", "holds for the whole study"),
        ("[subjects.aa]\nskip = true", "no subject 'aa'. Did you mean 'a'"),
        ("[subject.a]\nskip = true", "no setting 'subject'"),
        ("", "the file is empty"),
        ("threshold = '0.5'", "must be a number"),
        ("threshold = 40", "from 0 to 1"),
        ("threshold = 0,5", "line 1.*decimal point"),
        ("method = “sobi”", "straight quotes"),
        ("method = 'sobbi'", "Did you mean 'sobi'"),
        ("options = {max_itr = 3}", "max_itr"),
        ("window = [7, 8]", "outside the trials"),
        ("reference_subject = 'z'", "'z' is not in the study"),
    ],
)
def test_a_mistake_in_the_settings_is_named_before_any_work(text, message, tmp_path):
    (tmp_path / "a.edf").touch()
    (tmp_path / "study.toml").write_text(text, "utf-8")
    with pytest.raises(UsageError, match=message):
        ek.batch(tmp_path, tmp_path / "out", settings=tmp_path / "study.toml")
    assert not (tmp_path / "out").exists()


def test_a_name_stays_with_its_file_whatever_is_added(tmp_path):
    def names(inputs, earlier):
        return name_inputs(*find_inputs(inputs, tmp_path / "out"), tmp_path / "out", earlier)

    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.edf").write_text(folder)
    first = names(tmp_path / "one", [])
    (tmp_path / "one" / "X.bdf").touch()
    second = names(tmp_path / "one" / "*", first)
    assert {e.relative: e.name for e in second} == {"x.edf": "x", "X.bdf": "X_bdf"}
    third = names(tmp_path / "two", second)
    assert {e.name: e.active for e in third} == {"x_edf": True, "x": False, "X_bdf": False}


def test_only_a_figure_far_above_the_others_is_an_outlier():
    left = {"a": 0.10, "b": 0.10, "c": 0.10, "d": 0.13, "e": 0.01, "f": None, "g": 0.4}
    alike = {"brain_lost": 0.02, "n_removed": 2, "n_blinks": 9, "duration": 60, "n_saccades": 0}
    subjects = [
        Subject(k, k, figures=alike | {"blinks_left": v, "saccades_left": None}, person=k)
        for k, v in left.items()
    ]
    # However many recordings one person has, they do not become the study's norm.
    reasons = outlier_reasons(subjects + subjects[-1:] * 20)
    assert [name for name in reasons if reasons[name]] == ["g"]
    assert "0.40" in reasons["g"][0] and "median of 0.10" in reasons["g"][0]
