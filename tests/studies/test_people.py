"""Studies in which a person has several recordings."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import eogkit as ek
from eogkit.cli import main
from eogkit.io.studies.averages import Averages, PersonAverages
from eogkit.io.studies.files import content_digest, digest
from eogkit.recording.marks import Marks
from eogkit.reports import StudyPage
from eogkit.simulation import simulate
from eogkit.studies.folder import Entry, Study
from eogkit.studies.people import fitting_groups, with_people
from eogkit.workflows.settings import UsageError
from tests.study_fixtures import CAP

pytestmark = [pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")]
RUNS = {"002": [2, 3, 4], "026": [3, 4, 7], "079": [3]}
TEN_TWENTY = [*CAP, "Fpz", "F3", "F4", "T7", "T8", "O1", "O2"]


@pytest.fixture(autouse=True)
def without_study_page(monkeypatch):
    """Each page starts a kernel. Its sections are still drawn."""
    monkeypatch.setattr(
        "eogkit.studies.page.writing.write_page", lambda page, *_, **__: page.touch()
    )


def name_of(person, number):
    return f"sub-{person}_task-motor_run-{number}"


def file_of(root, person, number):
    return root / f"sub-{person}" / "eeg" / f"{name_of(person, number)}_eeg.edf"


def stamps(output):
    return {path.name: path.stat().st_mtime_ns for path in output.glob("sub*/**/*.nc")}


def redone(output, before):
    return {name.split("_desc")[0] for name, at in stamps(output).items() if at != before.get(name)}


def saved(output, name):
    (path,) = output.glob(f"sub*/**/{name}*.nc")
    return ek.load(path)


def section(output, name):
    return str(StudyPage(output)._sections[name])


@pytest.fixture(scope="module")
def first_run(recordings, run, tmp_path_factory):
    """Real people as BIDS, on fewer channels and seconds. One run marks a channel as bad."""
    root = tmp_path_factory.mktemp("people") / "bids"
    for person, numbers in RUNS.items():
        for number in numbers:
            rec = ek.read(recordings / "people" / f"S{person}R0{number}.edf")
            file_of(root, person, number).parent.mkdir(parents=True, exist_ok=True)
            ek.write(rec.pick(TEN_TWENTY).crop(0, 50), file_of(root, person, number))
    (root / "dataset_description.json").write_text('{"Name": "Motor"}')
    channels = file_of(root, "026", 4).with_name(f"{name_of('026', 4)}_channels.tsv")
    channels.write_text("name\ttype\tstatus\nFp2.\tEEG\tbad\n")
    run(root, root.parent / "out", fit_per="subject")
    return root.parent


@pytest.fixture
def people(first_run, tmp_path):
    folder = shutil.copytree(first_run, tmp_path / "copy")
    return folder / "bids", folder / "out"


@pytest.mark.slow
def test_a_person_gets_one_fit_and_the_same_on_one_worker_as_on_two(first_run, run):
    root, two, one = (first_run / name for name in ("bids", "out", "serial"))
    table = run(root, one, fit_per="subject", scheduler=None, jobs=1)
    assert (one / "summary.csv").read_bytes() == (two / "summary.csv").read_bytes()
    assert all(saved(one, name) == saved(two, name) for name in table.index)

    assert len(table) == 7 and "failed" not in set(table["status"])
    assert table.groupby("person")["fit"].nunique().to_dict() == {f"sub-{k}": 1 for k in RUNS}
    assert table["blinks_left"].nunique() > 3
    results = [saved(two, name_of("026", number)) for number in RUNS["026"]]
    maps = [result.decomposition.mixing.sel(channel="Fp1.") for result in results]
    assert np.array_equal(maps[0], maps[1]) and np.array_equal(maps[0], maps[2])
    changed = [(r.cleaned.data != r.original.data).sel(channel="Fp2.").any() for r in results]
    assert changed == [True, False, True]

    # Python does the same.
    runs = [ek.read(file_of(root, "026", number)) for number in RUNS["026"]]
    for ours, theirs in zip(ek.split(ek.clean(ek.join(runs)), runs), results, strict=True):
        np.testing.assert_allclose(ours.cleaned.data, theirs.cleaned.data, atol=0.05)


@pytest.mark.slow
def test_one_review_reaches_all_the_runs_of_its_person(people, run):
    root, output = people
    study, fit = Study(output), "sub-026 (3 recordings)"
    names = [name_of("026", number) for number in RUNS["026"]]
    assert len(study.to_review()) == 3
    joined = study.open(fit)
    last = joined.decomposition.n_components - 1
    decided = joined.revise(joined.selection.decide(last, True, note="mine"))
    study.save_decisions(fit, decided)
    study.sign_off(fit, decided, "looks right")
    assert joined.original.duration == 150 and last in study.open(names[1]).selection.removed

    before = stamps(output)
    table = run(root, output, fit_per="subject")
    assert redone(output, before) == set(names) and set(table["status"][names]) == {"reviewed"}
    assert {saved(output, name).selection.removed for name in names} == {decided.selection.removed}

    # So does an edit of one run's table of components.
    (components,) = output.rglob(f"{names[2]}*_components.tsv")
    typed = pd.read_csv(components, sep="\t")
    typed.loc[last - 1, "status"] = "bad"
    typed.to_csv(components, sep="\t", index=False)
    run(root, output, fit_per="subject")
    assert all({last - 1, last} < {*saved(output, name).selection.removed} for name in names)

    # Marks on the joined recording land on each run's own clock, and can be taken back.
    marks = Marks.of(["O1.."], [(48, 53)])
    study.save_decisions(fit, study.open(fit), marks)
    table = run(root, output, fit_per="subject")
    spans = [saved(output, name).original.events.query("label == 'bad'") for name in names]
    assert [one[["onset", "duration"]].values.tolist() for one in spans] == [
        [[48, 2]],
        [[0, 3]],
        [],
    ]
    assert all("O1.." in one for one in table["bad_channels"][names])
    decisions, made_with = study.decided(fit)
    assert decisions.marks == made_with == Marks.of(["O1.."], [(48, 50), (50, 53)])
    assert made_with.off(study.open(fit).original).events.equals(joined.original.events)


@pytest.mark.slow
def test_a_shared_fit_is_marked_and_fitted_again_in_the_dashboard(people, run):
    root, output = people
    study, fit, second = Study(output), "sub-026 (3 recordings)", name_of("026", 4)
    path = study.record_path(next(entry for entry in study.entries() if entry.name == second))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"warnings": ["Look at 7.5 s."]}))
    board = ek.review(output)
    board.subject, board.view = fit, "traces"
    assert 'data-start="57.5"' in board._subjects._reasons.value
    flags = json.loads(board._workspace.built("traces").browser.widget._timeline)["events"]
    assert [50, 0, f"{second}_eeg.edf"] in flags

    board.mark_bad("O1..", spans=[(48, 53)])
    board.refit()
    board.toggle(5)
    reviewed = board.result
    board.close()
    run(root, output, fit_per="subject")
    assert study.open(fit).decomposition.fingerprint == reviewed.decomposition.fingerprint
    assert saved(output, second).selection.removed == reviewed.selection.removed
    assert "O1.." not in saved(output, second).decomposition.channels


@pytest.mark.slow
def test_a_changed_run_refreshes_its_group_and_a_broken_one_stops_no_other(people, run):
    root, output = people
    before, source = stamps(output), file_of(root, "002", 4)
    run(root, output, fit_per="subject")
    assert not redone(output, before)

    ek.write(ek.read(source).crop(5), root.parent / "shorter.edf").replace(source)
    run(root, output, fit_per="subject")
    assert redone(output, before) == {name_of("002", number) for number in RUNS["002"]}
    assert len(list(output.glob(".eogkit/fits/*"))) == 2

    source.write_bytes(source.read_bytes()[:300])
    table = run(root, output, fit_per="subject")
    assert list(table.index[table["status"] == "failed"]) == [name_of("002", 4)]
    assert table["fit"][name_of("002", 3)] == "sub-002 (2 recordings)"
    before = stamps(output)
    run(root, output, fit_per="subject")
    assert not redone(output, before)


@pytest.mark.slow
def test_people_are_the_unit_of_the_page_and_the_excluded_are_left_out(people):
    def drawn(title):
        figures = [
            next(iter(one["data"].values())) for one in StudyPage(output)._sections["averages"]
        ]
        return next(f for f in figures[1:] if title in f["layout"]["title"]["text"])

    _, output = people
    assert "3 people, 7 recordings" in section(output, "verdict")
    assert "found in 3 people" in str(drawn("“T0”")) and "(n = 3)" in str(drawn("“T0”"))
    assert "3 people was analysed, in 7 recordings (1–3 a person)" in section(output, "methods")

    study, fit = Study(output), "sub-002 (3 recordings)"
    study.sign_off(fit, study.open(fit), "exclude", "Fell <asleep>")
    assert "(n = 2)" in str(drawn("“T0”")) and "1 excluded" in section(output, "verdict")
    listed, _, excluded = section(output, "subjects").partition("<h3>Excluded</h3>")
    assert "sub-002" not in listed + section(output, "quality") + section(output, "maps")
    assert "<th>sub-002</th><td>Fell &lt;asleep&gt;</td>" in excluded
    assert "1 person was excluded on review" in section(output, "methods")
    summary = StudyPage(output).summary
    assert list(summary["person"][summary["status"] == "excluded"]) == ["sub-002"] * 3


@pytest.mark.slow
def test_plain_files_are_fitted_per_session_and_a_misfit_is_named(run, tmp_path):
    rec, folder = simulate(channels=CAP, duration=200, sfreq=100, seed=0).recording, tmp_path / "in"
    parts = {"am_1": (0, 30), "am_2": (30, 100), "pm_1": (100, 150), "pm_2": (150, 200)}
    folder.mkdir()
    for name, span in parts.items():
        part = rec.crop(*span)
        ek.write(part.resample(80) if name == "pm_2" else part, folder / f"Zoë_{name}.vhdr")
    options = {"name_pattern": "{subject}_{session}_*", "fit_per": "session"}
    output = tmp_path / "out"
    table = run(folder, output, **options).sort_index()
    assert list(table["fit"]) == ["Zoë am (2 recordings)"] * 2 + ["Zoë_pm_1", "Zoë_pm_2"]
    assert "Fitted apart from Zoë_pm_1: its rate is 80 Hz" in table["reasons"]["Zoë_pm_2"]

    # A person's average is that of all their trials.
    own = [Averages(output / ".eogkit" / "subjects" / f"Zoë_am_{k}.npz") for k in (1, 2)]
    trials = [
        saved(output, f"Zoë_am_{k}").cleaned.epochs("standard", baseline=(None, 0)) for k in (1, 2)
    ]
    expected = np.concatenate([one.sel(channel=CAP) for one in trials]).mean(0)
    np.testing.assert_allclose(PersonAverages(own).around("standard")[1], expected, atol=0.01)

    # Decisions from fits that were apart move to the one that replaces them.
    study, first = Study(output), Study(output).open("Zoë_pm_1")
    eye = int(first.selection.table["veog"].abs().argmax())
    study.save_decisions("Zoë_pm_1", first.revise(first.selection.decide(eye, True, note="mine")))
    table = run(folder, output, **options | {"fit_per": "subject", "resample": 80})
    assert set(table["fit"]) == {"Zoë (4 recordings)"} and set(table["n_by_hand"]) == {1}
    assert all("fitted again" in reasons for reasons in table["reasons"])


@pytest.mark.slow
def test_the_flags_reach_the_file_and_its_sidecars(small, cluster, tmp_path):
    source, rec = file_of(tmp_path / "bids", "01", 1), small(0)
    values = rec.data.values.copy()
    values[5] += np.random.default_rng(0).normal(0, 8 * values[5].std(), rec.n_samples)
    source.parent.mkdir(parents=True)
    ek.write(ek.Recording.from_array(values, 100, rec.names), source)
    (tmp_path / "bids" / "dataset_description.json").write_text('{"Name": "x"}')
    (tmp_path / "bids" / "task-motor_eeg.json").write_text('{"SoftwareFilters": {"Own": {"A": 1}}}')
    rows = ["onset\tduration\ttrial_type\tsample\trt", "2\t0\tgo\t200\t0.3", "20\t0\tgo\t2000\t0.4"]
    source.with_name(f"{name_of('01', 1)}_events.tsv").write_text("\n".join(rows))
    flags = "--rereference average --interpolate --bad auto --resample 80 --filter 0.5 none"
    flags += f" --notch 30 --crop 9.995 50 --no-report -q --scheduler {cluster.address}"
    with pytest.raises(SystemExit) as ended:
        main(["batch", str(tmp_path / "bids"), "-o", str(tmp_path / "out"), *flags.split()])
    assert ended.value.code == 0

    (path,) = (tmp_path / "out").rglob("*_eeg.edf")
    cleaned, stated = ek.read(path), json.loads(path.with_suffix(".json").read_text())
    assert (cleaned.sfreq, cleaned.duration, cleaned.data["bad"].any()) == (80, 40, False)
    assert abs(cleaned.pick("eeg").data.mean("channel")).max() < 0.05
    assert cleaned.data[5].std() < rec.data[5].std()
    assert stated["SoftwareFilters"]["eogkit high-pass"]["CutoffFrequency"] == 0.5
    assert {"Own", "eogkit notch"} < stated["SoftwareFilters"].keys()
    assert "average" in stated["EEGReference"] and stated["SamplingFrequency"] == 80
    channels, events = (
        pd.read_csv(next(path.parent.glob(f"*_{name}.tsv")), sep="\t")
        for name in ("channels", "events")
    )
    assert list(channels.loc[5, ["status", "status_description"]]) == [
        "good",
        "interpolated; was noisy",
    ]
    assert events[["onset", "sample", "rt"]].values.tolist() == [[10, 800, 0.4]]
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["interpolated"][0] == "C3"
    methods = section(tmp_path / "out", "methods")
    assert all(part in methods for part in ("high-passed at 0.5 Hz", "splines", "re-referenced"))


@pytest.mark.slow
def test_a_folder_of_format_1_runs_again_and_its_fits_can_be_brought_up_to_date(
    run, small, tmp_path
):
    fixtures = Path(__file__).parents[1] / "io" / "fixtures"
    output = shutil.copytree(fixtures / "study-format-1", tmp_path / "out")
    old, study = Study(output).open("007"), Study(output)
    # The fixture has no input. One is written from its samples, and booked as format 1 does it.
    (tmp_path / "in").mkdir()
    books = output / ".eogkit" / "subjects" / "007.json"
    record, fitting = json.loads(books.read_text()), {"method": "picard", "seed": 0}
    assert record["fit"] == digest([record["input"], fitting, ""])
    source = content_digest([ek.write(old.original, tmp_path / "in" / "007.edf")])
    books.write_text(json.dumps(record | {"input": source, "fit": digest([source, fitting, ""])}))
    ek.write(small(0), tmp_path / "in" / "new.edf")

    with pytest.warns(ek.EogkitWarning, match="mixes versions.*--update-fits"):
        table = run(tmp_path / "in", output)
    assert table["fitted_by"].to_dict() == {"007": "0.1.0", "new": ek.__version__}
    kept = saved(output, "007")
    assert kept.decomposition.fingerprint == old.decomposition.fingerprint
    assert kept.selection.threshold == 0.5 and kept.selection.table["note"][5] == "=1+1 µ"
    assert "mixes versions" in section(output, "verdict")
    assert "made by eogkit 0.1.0 (1 fit) and" in section(output, "methods")

    before = stamps(output)
    table = run(tmp_path / "in", output, update_fits=True)
    assert redone(output, before) == {"007.nc"} and set(table["fitted_by"]) == {ek.__version__}
    decided = study.open("007").selection.table.query("decided_by == 'hand'")
    assert decided[["removed", "note"]].values.tolist() == [[True, "=1+1 µ"]]
    assert "versions" not in section(output, "verdict")


@pytest.mark.parametrize(
    ("pattern", "path", "whose"),
    [
        (None, "sub-01/ses-a/eeg/sub-01_ses-a_task-x_eeg.edf", ("sub-01", "ses-a")),
        (None, "raw/sub-7_rest.edf", ("sub-7", "")),
        (None, "subject 7.edf", ("", "")),
        ("{subject}R{run}", "S026R03.edf", ("S026", "")),
        ("{subject}_{session}_*.bdf", "site/P1_pre_eyes_open.bdf", ("P1", "pre")),
        ("{subject}/{session}/*", "site/P (1)/day 2/rest.set", ("P (1)", "day 2")),
        ("{subject}\\{subject}_*", "a_b/a_b_1.edf", ("a_b", "")),
    ],
)
def test_a_path_says_whose_recording_it_is(pattern, path, whose):
    (entry,) = with_people([Entry("x", path, path, "x")], pattern)
    assert (entry.person, entry.session) == whose


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fit_per": "subject"}, "cannot tell for P1_a.edf.*--name-pattern"),
        ({"name_pattern": "{subject}-*"}, "does not match P1_a.edf"),
        ({"name_pattern": "{person}_*"}, "needs {subject}"),
        ({"name_pattern": "{subject}*"}, "begins or ends"),
        ({"name_pattern": "{subject}_*", "fit_per": "session"}, "needs {session}"),
    ],
)
def test_people_are_never_guessed(settings, message):
    entries = [Entry("P1_a", "P1_a.edf", "P1_a.edf", "x")]
    with pytest.raises(UsageError, match=message):
        fitting_groups(with_people(entries, settings.get("name_pattern")), settings)


def test_one_label_in_two_folders_is_not_taken_for_one_person():
    paths = ["a/sub-1.edf", "b/sub-1.edf", "a/sub-2/pre/x.edf", "a/sub-2/post/x.edf"]
    entries = with_people([Entry(path, path, path, path) for path in paths], None)
    assert [entry.person for entry in entries] == ["", "", "sub-2", "sub-2"]
