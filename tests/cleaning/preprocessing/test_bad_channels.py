import numpy as np
import pytest

import eogkit as ek
from benchmarks.bad_channels import planted, scores, trials
from eogkit.recording import access

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def test_planted_faults_are_found_on_real_backgrounds_with_blinks(recordings):
    names = ["people/S026R03.edf", "people/S088R10.edf", "real/eeglab_data.set"]
    table = trials(recordings, [*names, "clinical/LPD1.edf", "clinical/LRDA3.edf"], 3, seed=7)
    recorded = table[table["reference"] == "as recorded"]
    assert (recorded["fault"] != "none").sum() > 30 and min(scores(recorded)) >= 0.9
    assert min(scores(table)) >= 0.9


def test_an_unconnected_electrode_is_found_though_it_carries_the_average(recordings):
    rec = ek.read(recordings / "real/S001R03.edf")
    values = access.samples(rec).copy()
    values[rec.names.index("Cp3.")] = np.random.default_rng(0).normal(0, 10, rec.n_samples)
    loose = access.derive(rec, None, samples=values).rereference("average")
    assert ek.find_bad_channels(loose) == {"Cp3.": "uncorrelated"}


def test_names_in_the_wrong_order_make_no_channel_bad(recordings):
    rec = ek.read(recordings / "real/S001R03.edf")
    names = np.random.default_rng(0).permutation(rec.names).tolist()
    assert ek.find_bad_channels(ek.Recording.from_array(rec.data.values, rec.sfreq, names)) == {}


@pytest.mark.parametrize("name", ["people/S088R10.edf", "clinical/SZ1.edf", "clinical/LRDA4.edf"])
def test_blinks_make_no_frontal_channel_bad_even_where_it_alone_sees_them(name, recordings):
    rec = ek.read(recordings / name)
    few = rec.pick(["Fp1", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"])
    assert ek.find_bad_channels(rec) == ek.find_bad_channels(few) == {}


def test_a_noisy_channel_is_offered_and_a_flat_one_is_listed(small):
    rec, truth = planted(small(0), ["pink noise"], np.random.default_rng(1))
    (noisy,) = truth
    flat = next(name for name in ("Oz", "Pz") if name != noisy)
    values = access.samples(rec) * (np.array(rec.names) != flat)[:, None]
    rec = access.derive(rec, None, samples=values)
    assert ek.find_bad_channels(rec) == {noisy: "noisy", flat: "flat"}
    assert ek.find_bad_channels(rec.mark_bad([noisy, flat])) == {}
    result = ek.clean(rec)
    assert noisy in result.decomposition.channels
    assert any(f"{noisy}: noisy" in one and "--bad auto" in one for one in result.warnings)


@pytest.mark.parametrize(
    ("name", "channel"), [("real/eeglab_data.set", "C3"), ("people/S026R03.edf", "P4..")]
)
def test_three_times_the_gain_is_found(recordings, name, channel):
    rec = ek.read(recordings / name)
    gains = np.where(np.array(rec.names) == channel, 3, 1).astype("f4")[:, None]
    amplified = access.derive(rec, None, samples=access.samples(rec) * gains)
    assert ek.find_bad_channels(amplified) == ek.find_bad_channels(rec) | {channel: "high gain"}
