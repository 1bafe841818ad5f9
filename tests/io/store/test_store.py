import json
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.io import loadmat

import eogkit as ek
from eogkit.cleaning.methods_text import describe
from eogkit.io.store import groups as store_groups
from eogkit.recording import access
from eogkit.simulation import simulate

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "result-format-1.nc"


def awkward_result():
    """A reviewed result with everything in it that a format could drop."""
    rec = simulate(channels=8, duration=40, sfreq=64, seed=541).recording
    values = rec.data.values.copy()
    values[2, 100:110] = np.nan
    rec = access.derive(
        ek.Recording.from_array(
            values,
            rec.sfreq,
            [*rec.names[:7], "a b{é}</script>", *rec.names[8:]],
            bad=[rec.names[6]],
            events={"onset": [1.5, 30.0], "duration": [0, 1.0], "label": ["007", "blink_long"]},
            segments=pd.DataFrame({"start": [0, 1280], "stop": [1280, 2560], "onset": [0, 25.0]}),
            name="007.edf",
        ),
        None,
        start=datetime(2020, 2, 29, 12, tzinfo=UTC),
    )
    rec = access.derive(rec, None, notes=("A guess.",), warnings=("A guess.",))
    with pytest.warns(ek.EogkitWarning):
        result = ek.clean(rec, threshold=0.35)
    return result.revise(result.selection.decide(5, True, note="=1+1 µ"))


@pytest.fixture(scope="module")
def result():
    return awkward_result()


@pytest.mark.parametrize("part", [None, "original", "decomposition", "selection"])
def test_what_is_saved_loads_equal(result, part, tmp_path):
    value = getattr(result, part) if part else result
    assert ek.load(ek.save(value, tmp_path / "a.nc")) == value


def test_equality_sees_a_changed_note_or_mode(result):
    assert result != result.revise(result.selection.decide(5, True, note="other"))
    assert result != result.revise(mode="full")


def test_a_loaded_result_can_be_revised(result, tmp_path):
    loaded = ek.load(ek.save(result, tmp_path / "a.nc"))
    assert loaded.revise(threshold=0.1) == result.revise(threshold=0.1)
    assert "A guess." in loaded.revise(threshold=0.1).warnings


def test_xarray_reads_the_file_without_eogkit(result, tmp_path):
    with xr.open_dataset(ek.save(result, tmp_path / "a.nc"), group="cleaned") as group:
        xr.testing.assert_equal(group["data"], result.cleaned.data.reset_coords(drop=True))


def test_format_version_1_opens_whole():
    result = ek.load(VERSION_1)
    rec, table = result.original, result.selection.table
    assert (rec.name, rec.sfreq, rec.names[7], rec.notes) == (
        "007.edf",
        64,
        "a b{é}</script>",
        ("A guess.",),
    )
    assert rec.start == datetime(2020, 2, 29, 12, tzinfo=UTC)
    assert rec.events.values.tolist() == [[1.5, 0, "007"], [30, 1, "blink_long"]]
    assert list(rec.segments.onset) == [0, 25]
    assert list(np.flatnonzero(rec.data.bad)) == [6]
    assert np.isnan(rec.data).sum() == 10
    assert list(table.loc[5, ["removed", "decided_by", "note"]]) == [True, "hand", "=1+1 µ"]
    assert (table.label[0], result.selection.threshold, result.mode) == ("blink", 0.35, "targeted")
    assert [step.name for step in result.history] == ["decompose", "select", "remove"]
    assert [e.reason for e in result.decomposition.exclusions] == ["marked bad", "NaN"]
    assert result.decomposition.convergence.converged
    assert result.decomposition.fingerprint == result.selection.fingerprint
    with h5py.File(VERSION_1) as file:
        np.testing.assert_array_equal(result.cleaned.data, file["cleaned/data"])
        np.testing.assert_array_equal(rec.data, file["original/data"])
        assert result.quality.left == json.loads(file["quality"].attrs["eogkit"])["left"]
        assert list(result.warnings) == json.loads(file.attrs["eogkit"])["warnings"]
    assert result.revise(mode="full").quality.left == pytest.approx(result.quality.left, abs=0.1)


def test_what_is_drawn_of_an_earlier_release_is_what_it_saved():
    result = ek.load(VERSION_1)
    rec = result.original
    saved = np.nan_to_num(rec.data.values - result.cleaned.data.values)
    np.testing.assert_allclose(result._subtraction.window(0, rec.n_samples), saved, atol=0.05)
    owners = {course.component for course in result._subtraction.courses}
    assert owners - {None} == set(result.selection.removed)
    assert np.abs(result.revise()._subtraction.window(0, rec.n_samples) - saved).max() > 1


def test_format_version_2_opens_whole():
    result = ek.load(VERSION_1.with_name("result-format-2.nc"))
    with h5py.File(VERSION_1.with_name("result-format-2.nc")) as file:
        assert json.loads(file.attrs["eogkit"])["format"] == 2
        np.testing.assert_array_equal(result.cleaned.data, file["cleaned/data"])
    assert result.original.events.query("label == 'BAD_pop'")["channels"].tolist() == [("O1",)]
    assert access.rounding(result.original)["Fp1"] == pytest.approx(0.5, rel=1e-4)
    epochs = ek.to_mne(result.cleaned)
    assert epochs.event_id == {"target": 1, "standard": 2}
    assert epochs.events[:2].tolist() == [[896, 0, 2], [1152, 0, 2]]
    assert (epochs.selection[:3].tolist(), epochs.drop_log[0]) == ([1, 3, 4], ("USER",))
    assert epochs.metadata.loc[3].tolist() == [0.375, "b"]
    assert list(epochs.metadata["block"].cat.categories) == ["a", "b"]
    assert (epochs.baseline, epochs.info["line_freq"]) == ((-0.5, 0), 50)
    assert [one["active"] for one in epochs.info["projs"]] == [False]
    assert epochs.get_channel_types()[-1] == "pupil"
    assert epochs.info["meas_date"] == datetime(2020, 2, 29, 12, tzinfo=UTC)
    assert (epochs.annotations.onset[0], epochs.annotations.ch_names[0]) == (14.25, ("O1",))


def test_a_failed_or_unasked_write_leaves_the_earlier_file_whole(result, tmp_path, monkeypatch):
    path = ek.save(result.selection, tmp_path / "a.nc")
    with pytest.raises(ek.EogkitError, match="overwrite"):
        ek.save(result, path)

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(store_groups, "_write_decomposition", disk_full)
    with pytest.raises(ek.EogkitError, match="No space left"):
        ek.save(result, path, overwrite=True)
    assert ek.load(path) == result.selection
    assert list(tmp_path.iterdir()) == [path]


def test_bad_files_are_refused_by_name_and_cause(result, tmp_path):
    whole = ek.save(result, tmp_path / "a.nc").read_bytes()
    sample = whole.index(result.original.data.values[0, :8].tobytes())
    contents = {
        "empty": b"",
        "did not write": b"Fp1,Fp2",
        "cut short": whole[: len(whole) // 2],
        "damaged": whole[:sample] + bytes(4) + whole[sample + 4 :],
    }
    for cause, content in contents.items():
        (tmp_path / "b.nc").write_bytes(content)
        with pytest.raises(ek.EogkitError, match=rf"b\.nc: .*{cause}"):
            ek.load(tmp_path / "b.nc")
    with h5py.File(tmp_path / "a.nc", "r+") as file:
        file.attrs["eogkit"] = json.dumps({"format": 99})
    with pytest.raises(ek.EogkitError, match=r"a\.nc: it has format version 99"):
        ek.load(tmp_path / "a.nc")


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_a_result_of_the_first_release_is_not_credited_with_later_methods():
    old = ek.load(VERSION_1)
    saved, again = (describe(one)[0] for one in (old, ek.clean(old.original)))
    for words in ("classifier", "beamformer"):
        assert words in again and words not in saved


@pytest.mark.filterwarnings("ignore:.*the events. fields")
def test_format_version_3_opens_whole(tmp_path):
    path = VERSION_1.with_name("result-format-3.nc")
    result = ek.load(path)
    with h5py.File(path) as file:
        assert json.loads(file.attrs["eogkit"])["format"] == 3
        np.testing.assert_array_equal(result.cleaned.data, file["cleaned/data"])
    assert result.selection.table["label"][0] == "vertical movement"
    assert result.findings["text"][0].startswith("Cleaning may be harmful")
    assert result.findings["channel"][0] in result.original.names
    first, second = result.cleaned.events.to_dict("records")[:2]
    assert (first["position"], first["word"], first["bins"]) == (1, "007", (1, 3))
    assert (second["rt"], second["word"], np.isnan(first["rt"])) == (0.375, None, True)
    written = loadmat(ek.write(result.cleaned, tmp_path / "a.set"), simplify_cells=True)
    assert (written["subject"], written["chanlocs"][0]["ref"]) == ("S07", "FCz")
    assert written["urevent"][0] == {"type": "go", "latency": 129}
    assert ek.to_mne(result.original).info["highpass"] == 0.05


def test_a_result_of_the_second_release_keeps_its_own_removal():
    old = ek.load(VERSION_1.with_name("result-format-2.nc"))
    saved = np.nan_to_num(old.original.data.values - old.cleaned.data.values)
    np.testing.assert_allclose(old._subtraction.window(0, saved.shape[1]), saved, atol=0.05)
    assert "beamformer" not in describe(old)[0]
    assert old.selection.table["p_eye"].isna().all()
