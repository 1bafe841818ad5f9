"""BIDS data sets in, and derivatives out that the BIDS validator passes."""

import csv
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import mne
import mne_bids
import pandas as pd
import pytest

import eogkit as ek
from eogkit.io.bids.events_table import events_table
from eogkit.io.bids.tables import write_table

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")

CASES = {"value": "value_column", "gap": "edf_gap", "json": "inherited_json", "pos": "electrodes"}


def source(recordings, case):
    return next((recordings / "faults" / f"bids_{CASES[case]}").rglob("*.edf"))


def test_values_tell_trials_of_one_type_apart(recordings):
    rec = ek.read(source(recordings, "value"))
    assert list(rec.events["label"]) == ["STATUS/face", "STATUS/house"] * 2
    assert (len(rec.epochs("STATUS/face")), len(rec.epochs("STATUS"))) == (2, 4)


@pytest.mark.parametrize(("start", "samples"), [(5.003, [62, 312, 562]), (9, [125, 375])])
def test_rows_follow_their_events_through_a_crop_a_gap_and_a_new_rate(recordings, start, samples):
    path = source(recordings, "gap")
    rec = ek.read(path).crop(start).resample(62.5).mark_bad(spans=[(16, 17)])
    table = events_table(rec, next(path.parent.glob("*_events.tsv")))
    assert list((table["onset"].astype(float) * 62.5).round())[:-1] == samples
    assert list(table["value"])[:-1] == ["house", "face", "house"][-len(samples) :]
    assert list(table["trial_type"])[-2:] == ["STATUS", "bad"]


def test_eye_events_join_the_rows_of_the_source(small, run, tmp_path):
    folder = tmp_path / "raw/sub-01/eeg"
    folder.mkdir(parents=True)
    (tmp_path / "raw/dataset_description.json").write_text('{"Name": "x"}')
    ek.write(small(0), folder / "sub-01_task-x_eeg.edf")
    (folder / "sub-01_task-x_events.tsv").write_text(
        "onset\tduration\ttrial_type\trt\n10.0\t0\tface\t0.4\n20.0\t0\tface\t0.5\n"
    )
    run(tmp_path / "raw", tmp_path / "out", eye_events=True, crop=(5, None))
    found = ek.load(output(tmp_path / "out", "01", "result.nc")).eye_events
    table = pd.read_csv(output(tmp_path / "out", "01", "events.tsv"), sep="\t")
    faces, eyes = table[table["trial_type"] == "face"], table[table["trial_type"] != "face"]
    assert faces[["onset", "rt"]].values.tolist() == [[5, 0.4], [15, 0.5]]
    assert len(found) > 3 and list(eyes["trial_type"]) == list(found["label"])
    assert list(eyes["onset"]) == pytest.approx(list(found["onset"]))
    assert table["onset"].is_monotonic_increasing
    assert len(ek.read(output(tmp_path / "out", "01", "eeg.edf")).events) == len(table)


@pytest.fixture(scope="module")
def derivative(recordings, tmp_path_factory):
    """One data set with a subject for each case, cleaned."""
    root = tmp_path_factory.mktemp("bids") / "raw"
    for subject, case in [*((case, case) for case in CASES), ("link", "pos"), ("zero", "pos")]:
        folder = root / f"sub-{subject}" / "eeg"
        folder.mkdir(parents=True)
        for one in source(recordings, case).parent.iterdir():
            shutil.copyfile(one, folder / one.name.replace("sub-01", f"sub-{subject}"))
    for one in source(recordings, "json").parents[2].glob("*.json"):
        shutil.copyfile(one, root / one.name)
    (root / "task-x_events.json").write_text('{"value": {"Description": "The picture"}}')
    # As DataLad has it.
    linked, stored = root / "sub-link/eeg/sub-link_task-x_eeg.edf", root.parent / "MD5E-s63132--0a"
    linked.rename(stored)
    linked.symlink_to(os.path.relpath(stored, linked.parent))
    zero = root / "sub-zero/eeg/sub-zero_task-x_eeg.edf"
    ek.write(ek.read(zero).rereference("Cz"), zero.with_suffix(".vhdr"))
    zero.unlink()
    table = ek.batch(root, root / "derivatives/eogkit", jobs=1, report=False, progress=False)
    assert "failed" not in set(table["status"]), list(table["reasons"])
    return root / "derivatives/eogkit"


def output(derivative, subject, ending):
    return derivative / f"sub-{subject}/eeg/sub-{subject}_task-x_desc-clean_{ending}"


@pytest.mark.slow
def test_events_are_on_their_samples_once_a_gap_is_closed(derivative):
    table = pd.read_csv(output(derivative, "gap", "events.tsv"), sep="\t")
    assert list(table["onset"] * 125) == [250, 750, 1250, 1750]
    assert list(table["response_time"]) == [0.4] * 4
    raw = mne.io.read_raw_edf(output(derivative, "gap", "eeg.edf"), verbose="error")
    events, _ = mne.events_from_annotations(raw, regexp="STATUS", verbose="error")
    assert list(events[:, 0]) == [250, 750, 1250, 1750]
    assert list(ek.read(raw.filenames[0]).events["onset"]) == [2, 6, 14, 18]


@pytest.mark.slow
def test_inherited_keys_reach_the_derivative(derivative):
    stated = json.loads(output(derivative, "json", "eeg.json").read_text())
    keys = ("TaskName", "EEGReference", "PowerLineFrequency", "EEGChannelCount")
    assert [stated[key] for key in keys] == ["x", "Cz", 50, 19]
    assert "The picture" in output(derivative, "json", "events.json").read_text()


@pytest.mark.slow
def test_a_link_into_a_store_gives_the_same_derivative(derivative):
    def contents(subject):
        files = (derivative / f"sub-{subject}/eeg").iterdir()
        own = f"sub-{subject}"
        return {
            one.name.replace(own, ""): one.read_bytes().replace(own.encode(), b"")
            for one in files
            if one.suffix != ".nc"
        }

    assert contents("link") == contents("pos")
    assert "_task-x_electrodes.tsv" in contents("link")


@pytest.mark.slow
def test_a_reference_of_zeros_is_good(derivative):
    table = pd.read_csv(output(derivative, "zero", "channels.tsv"), sep="\t", index_col="name")
    assert table.loc["Cz", "status"] == "good"


def errors_of(folder):
    program = shutil.which("bids-validator-deno", path=Path(sys.executable).parent)
    ended = subprocess.run(
        [program, folder, "--json"],
        capture_output=True,
        text=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"},
    )
    issues = json.loads(ended.stdout)["issues"]["issues"]
    return [(one["code"], one.get("location")) for one in issues if one["severity"] == "error"]


@pytest.mark.slow
def test_the_bids_validator_passes_it(derivative, tmp_path):
    assert errors_of(derivative) == []
    spoilt = Path(shutil.copytree(derivative, tmp_path / "spoilt"))
    next(spoilt.rglob("*_electrodes.tsv")).rename(output(spoilt, "pos", "electrodes.tsv"))
    assert errors_of(spoilt)


@pytest.fixture(scope="module")
def described(small, tmp_path_factory):
    """A data set that MNE-BIDS wrote and a lab described, and its derivative."""
    root, rec = tmp_path_factory.mktemp("described") / "raw", small(0)
    raw = ek.to_mne(rec.bipolar("C3", "C4", "Belt", kind="misc"))
    raw.set_channel_types({"Belt": "resp"}).set_meas_date(1_600_000_000)
    raw.set_annotations(mne.Annotations([0, 10, 20], [50, 0, 0], ["block", 'word "cat"', '"a" b']))
    raw.info["line_freq"] = 50
    path = mne_bids.BIDSPath("01", "1", "x", root=root, datatype="eeg")
    with warnings.catch_warnings(action="ignore"):
        mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )
    edits = {
        "participants.tsv": {"age": "31"},
        "sub-01/ses-1/eeg/*_channels.tsv": {"low_cutoff": "0.016", "description": 'Ag "wet"'},
        "sub-01/ses-1/eeg/*_events.tsv": {"HED": ["Experiment-structure", "Word", "Phrase"]},
    }
    for pattern, columns in edits.items():
        table = read(file := next(root.glob(pattern))).assign(**columns)
        table.to_csv(file, sep="\t", index=False, quoting=csv.QUOTE_NONE)
    facts = json.loads((root / "dataset_description.json").read_bytes()) | {"HEDVersion": "8.3.0"}
    (root / "dataset_description.json").write_text(json.dumps(facts))
    options = {"crop": (5, None), "filter": (None, 30), "rereference": "Cz", "report": False}
    table = ek.batch(root, root.parent / "out", jobs=1, progress=False, **options)
    assert "failed" not in set(table["status"]), list(table["reasons"])
    return root.parent / "out"


def read(path):
    return pd.read_csv(path, sep="\t", dtype=str, quoting=csv.QUOTE_NONE, keep_default_na=False)


@pytest.mark.slow
def test_mne_bids_reads_the_labels_types_and_person_of_a_derivative(described):
    path = mne_bids.get_bids_path_from_fname(next(described.rglob("*_eeg.vhdr")))
    with warnings.catch_warnings(action="ignore"):
        raw = mne_bids.read_raw_bids(path, verbose="error")
    assert list(raw.annotations.description) == ["block", 'word "cat"', '"a" b']
    assert (list(raw.annotations.onset), raw.annotations.duration[0]) == ([0, 5, 15], 45)
    assert read(next(described.rglob("*_events.tsv")))["HED"][0] == "Experiment-structure"
    assert "8.3.0" in (described / "dataset_description.json").read_text()
    assert raw.get_channel_types(["VEOG", "Belt"]) == ["eog", "resp"]
    assert raw.info["meas_date"].timestamp() == 1_600_000_005
    assert read(described / "participants.tsv")["age"].tolist() == ["31"]
    assert (described / "participants.json").is_file()


@pytest.mark.slow
def test_the_channels_table_keeps_its_columns_and_follows_the_steps(described):
    table = read(next(described.rglob("*_channels.tsv"))).set_index("name")
    columns = ["type", "low_cutoff", "high_cutoff", "description", "reference"]
    assert table.loc["Fp1", columns].tolist() == ["EEG", "0.016", "30.0", 'Ag "wet"', "Cz"]
    assert table.loc["Belt", columns].tolist() == ["RESP", "0.016", "50.0", 'Ag "wet"', "n/a"]


@pytest.mark.slow
def test_the_bids_validator_passes_the_tables_of_people_and_scans(described, tmp_path):
    # With HED tags, the validator would fetch their schema.
    plain = Path(shutil.copytree(described, tmp_path / "plain"))
    write_table(events := next(plain.rglob("*_events.tsv")), read(events).drop(columns="HED"))
    facts = json.loads((plain / "dataset_description.json").read_bytes())
    del facts["HEDVersion"]
    (plain / "dataset_description.json").write_text(json.dumps(facts))
    assert list(plain.rglob("*_scans.tsv")) and errors_of(plain) == []


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (['"two\nlines"', '"a ""b"""', "c"], ["two\nlines", 'a "b"', "c"]),
        (['"opens', "007", 'closes"'], ['"opens', "007", 'closes"']),
    ],
)
def test_quotes_in_a_table_of_events_swallow_no_row(small, tmp_path, cells, words):
    path = ek.write(small(0), tmp_path / "sub-01_task-x_eeg.edf")
    rows = "".join(f"{k}\t0\tgo\t{k / 2}\t{cell}\n" for k, cell in enumerate(cells))
    header = "onset\tduration\ttrial_type\trt\tword\n"
    path.with_name("sub-01_task-x_events.tsv").write_text(header + rows)
    events = ek.read(path).events
    assert (list(events["word"]), list(events["rt"])) == (words, [0, 0.5, 1])
