import inspect

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import eogkit as ek
from eogkit.errors import collecting_warnings
from eogkit.io.ica.exchange import stored_ica


@pytest.fixture(scope="module")
def rec():
    return ek.simulation.simulate(channels=19, duration=60, sfreq=128, seed=1).recording


@pytest.fixture(scope="module")
def result(rec):
    found = ek.clean(rec, mode="full")
    assert found.selection.removed
    return found


def applied(ica, rec):
    cleaned = ica.apply(ek.to_mne(rec), verbose="error")
    return cleaned.get_data(list(rec.pick("eeg").names)) * 1e6


@pytest.mark.parametrize(
    "prepare",
    [
        lambda rec: rec,
        lambda rec: rec.drop("eog").rereference(),
        lambda rec: rec.mark_bad("Cz").pick(rec.names[::-1]),
    ],
)
def test_mne_applies_our_ica_as_we_do(tmp_path, rec, prepare):
    ours = ek.clean(prepare(rec), mode="full")
    ica = mne.preprocessing.read_ica(ek.write_ica(ours, tmp_path / "a-ica.fif"), verbose="error")
    assert tuple(ica.exclude) == ours.selection.removed != ()
    assert np.abs(applied(ica, ours.original) - ours.cleaned.pick("eeg").data.values).max() < 0.01
    sources = ica.get_sources(ek.to_mne(ours.original)).get_data()
    np.testing.assert_allclose(sources, ours.decomposition.sources(ours.original), atol=1e-3)


@pytest.mark.parametrize("through_file", [False, True])
def test_mne_gets_decisions_and_labels_and_is_told_how_far_it_departs(
    tmp_path, result, through_file
):
    ours = result.revise(mode="targeted")
    with pytest.warns(ek.EogkitWarning, match="differs from the reviewed cleaning") as said:
        ica = ek.write_ica(ours, tmp_path / "a-ica.fif") if through_file else ek.to_mne(ours)
    ica = mne.preprocessing.read_ica(ica, verbose="error") if through_file else ica
    labels = ours.selection.table["label"]
    assert tuple(ica.exclude) == ours.selection.removed
    assert set(labels.index[labels == "blink"]) <= set(ica.labels_["eog"])
    assert sorted(k for some in ica.labels_.values() for k in some) == list(labels.index)
    apart = applied(ica, ours.original) - ours.cleaned.pick("eeg").data.values
    words = str(said[0].message)
    assert f"by {np.sqrt(np.mean(apart**2)):.1f} µV RMS" in words
    assert f"by {np.abs(apart).max():.0f} µV at most" in words


def test_maps_that_are_no_pseudo_inverse_survive_too(rec, result):
    full = result.decomposition
    dec = ek.Decomposition.from_matrices(
        rec, full.unmixing[:5], full.mixing[:, :5], channels=full.channels
    )
    with pytest.warns(ek.EogkitWarning, match="more components"):
        ica = ek.to_mne(dec)
    ica.exclude = [0, 1]
    assert (
        np.abs(
            applied(ica, rec) - ek.remove(rec, dec, [0, 1], mode="full").pick("eeg").data.values
        ).max()
        < 0.01
    )


@pytest.mark.parametrize("projected", [False, True])
def test_we_apply_mnes_ica_as_mne_does(rec, projected):
    raw = ek.to_mne(rec)
    if projected:
        raw.set_eeg_reference(projection=True, verbose="error").apply_proj(verbose="error")
    seed = "rng" if "rng" in inspect.signature(mne.preprocessing.ICA).parameters else "random_state"
    ica = mne.preprocessing.ICA(8, method="infomax", max_iter=10, verbose="error", **{seed: 0})
    ica.fit(raw.copy().filter(1, None, verbose="error"), verbose="error").exclude = [0, 3]
    taken = ek.read_ica(ica, ek.from_mne(raw))
    theirs = ica.apply(raw, verbose="error").get_data("eeg") * 1e6
    assert taken.selection.removed == (0, 3)
    assert np.abs(taken.cleaned.pick("eeg").data.values - theirs).max() < 0.01


def test_our_ica_in_an_eeglab_set(tmp_path, result):
    path = ek.write_ica(result, tmp_path / "a.set")
    eeg = loadmat(path, simplify_cells=True)
    marked = np.flatnonzero(eeg["reject"]["gcompreject"])
    rows = eeg["icachansind"].astype(int) - 1
    sources = eeg["icaweights"] @ eeg["icasphere"] @ eeg["data"][rows]
    theirs = eeg["data"][rows] - eeg["icawinv"][:, marked] @ sources[marked]
    on_scalp = np.array(result.original.kinds)[rows] == "eeg"
    # EEGLAB does not centre its sources, which leaves a constant between the two.
    assert np.ptp((theirs - result.cleaned.data.values[rows])[on_scalp], axis=1).max() < 0.01
    maps = mne.preprocessing.read_ica_eeglab(path, verbose="error").get_components()
    np.testing.assert_allclose(maps, result.decomposition.mixing, atol=1e-6)

    back = ek.read_ica(path)
    assert back.selection.removed == tuple(marked) == result.selection.removed
    np.testing.assert_allclose(back.cleaned.data, result.cleaned.data, atol=1e-3)
    with pytest.raises(ek.EogkitError, match="is an input"):
        ek.write_ica(back, path, overwrite=True)


def test_eeglabs_own_ica(recordings):
    path = recordings / "real/eeglab_data_epochs_ica.set"
    taken, eeg = ek.read_ica(path), loadmat(path, simplify_cells=True)["EEG"]
    expected = eeg["icaweights"] @ eeg["icasphere"] @ taken.original.data.values
    np.testing.assert_allclose(taken.decomposition.sources(taken.original), expected, atol=1e-4)
    np.testing.assert_array_equal(taken.decomposition.mixing, eeg["icawinv"])
    assert np.abs(eeg["icawinv"][0]).argmax() in taken.selection.removed  # the largest at FPz
    assert ek.review(path).result.decomposition.fingerprint == taken.decomposition.fingerprint


@pytest.mark.filterwarnings("ignore:.*cannot hold channel types for MNE")
def test_files_without_an_ica(tmp_path, rec):
    for path in (ek.write(rec, tmp_path / "a.set"), ek.write(rec, tmp_path / "a.vhdr")):
        assert stored_ica(path, rec) is None
        with pytest.raises(ek.EogkitError, match="holds no ICA"):
            ek.read_ica(path, rec)
    with pytest.raises(ek.EogkitError, match="not been fitted"):
        ek.read_ica(mne.preprocessing.ICA(), rec)


def test_components_table(tmp_path, result):
    path = ek.write_ica(result, tmp_path / "sub-01_proc-ica_components.tsv")
    table = pd.read_csv(path, sep="\t")
    assert list(table.columns[:5]) == [
        "component",
        "type",
        "description",
        "status",
        "status_description",
    ]
    assert tuple(table.query("status == 'bad'")["component"]) == result.selection.removed

    table["status"] = np.where(table["component"] == 7, "bad", "good")
    table.to_csv(path, sep="\t", index=False, encoding="utf-8-sig")
    assert ek.read_ica(result, components=path).selection.removed == (7,)
    for wrong, cause in ((table[:-1], "another ICA"), (table.assign(status="maybe"), "'maybe'")):
        wrong.to_csv(path, sep="\t", index=False)
        with pytest.raises(ek.EogkitError, match=f"components.tsv: .*{cause}"):
            ek.read_ica(result, components=path)


@pytest.mark.parametrize("average", [False, True])
def test_eeglabs_pop_subcomp_on_a_reduced_ica_is_our_full_removal(average, tmp_path):
    rec = ek.simulation.simulate(channels=19, duration=40, sfreq=100, seed=1603).recording
    rec = rec.pick("eeg").rereference() if average else rec
    with collecting_warnings():
        result = ek.clean(rec, mode="full", n_components=8, remove=[0], clean_eog=True)
    with pytest.warns(ek.EogkitWarning, match=f"{10 if average else 13} more components"):
        path = ek.write_ica(result, tmp_path / "a.set")
    eeg = loadmat(path, simplify_cells=True)
    # pop_subcomp builds the data anew from the components that are kept.
    kept, data = eeg["reject"]["gcompreject"] == 0, eeg["data"][eeg["icachansind"].astype(int) - 1]
    theirs = eeg["icawinv"][:, kept] @ (eeg["icaweights"] @ eeg["icasphere"] @ data)[kept]
    assert (theirs - result.cleaned.data.values).std(1).max() < 0.001
    back = ek.read_ica(path)
    assert (back.decomposition.n_components, back.selection.removed) == (
        8,
        result.selection.removed,
    )
