"""What holds for every cleaning, on seeded random subjects."""

import numpy as np
import pytest

import eogkit as ek
from benchmarks.cleaning import measures
from corpus.signals import plain_blinks
from eogkit.simulation import simulate

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


@pytest.fixture(scope="module", params=range(540, 544))
def scene(request):
    rng = np.random.default_rng(request.param)
    return simulate(
        channels=int(rng.choice([14, 19, 32])),
        eyes=("search", "glances", "blinks", "search")[request.param % 4],
        eog=str(rng.choice(["none", "bipolar"])),
        locked_blinks=0.4,
        lifelike=True,
        duration=80,
        sfreq=int(rng.choice([128, 200])),
        seed=request.param,
    )


def with_events(rec, events):
    return ek.Recording.from_array(rec.data, rec.sfreq, rec.names, rec.kinds, events=events)


def test_condition_labels_change_no_bit(scene):
    rec = scene.recording
    shuffled = rec.events.assign(label=np.random.default_rng(0).permutation(rec.events["label"]))
    cleaned = ek.clean(rec).cleaned.data.values
    assert not np.array_equal(cleaned, rec.data.values)
    for events in (shuffled, None):
        assert ek.clean(with_events(rec, events)).cleaned.data.values.tobytes() == cleaned.tobytes()


def test_the_reference_and_a_lost_rank_stay(scene):
    rec = scene.recording
    eeg, values = np.equal(rec.kinds, "eeg"), rec.data.values.astype(float)
    values[4] = values[[2, 3, 5]].mean(0)  # as after an interpolation
    values[eeg] -= values[eeg].mean(0)
    result = ek.clean(ek.Recording.from_array(values, rec.sfreq, rec.names, rec.kinds))
    assert result.selection.removed
    cleaned = result.cleaned.data.values.astype(float)
    assert np.abs(cleaned[eeg].mean(0)).max() < 1e-3
    assert np.abs(cleaned[4] - cleaned[[2, 3, 5]].mean(0)).max() < 1e-2


def test_a_component_kept_by_hand_stays(scene):
    result = ek.clean(scene.recording, clean_eog=True)
    dec, eyes = result.decomposition, result.selection.removed
    before = dec.sources(scene.recording).values
    for k in (*eyes, *np.argsort(result.selection.table["p_eye"])[-len(eyes) - 2 : -len(eyes)]):
        after = dec.sources(result.revise(result.selection.decide(int(k), False)).cleaned).values
        assert np.abs(after[k] - before[k]).max() < 1e-3 * before[k].std()


def test_confined_changes_the_removed_components_alone(scene):
    result = ek.clean(scene.recording, clean_eog=True, mode="confined")
    before, after = map(result.decomposition.sources, (scene.recording, result.cleaned))
    changed = np.abs(after - before).max("time") > 1e-3 * before.std("time")
    assert tuple(np.flatnonzero(changed)) == result.selection.removed != ()


def test_marking_the_blinks_does_no_harm(scene):
    marked = scene.recording.with_events({"onset": scene.blinks, "label": "blink"})
    plain, helped = (scene.error(ek.clean(one).cleaned) for one in (scene.recording, marked))
    assert helped < 1.05 * plain


def test_marking_real_blinks_does_no_harm(recordings):
    rec = ek.read(recordings / "real/S001R03.edf")
    before, blinks = measures.eeg_of(rec, rec), plain_blinks(rec)
    marked = rec.with_events({"onset": blinks / rec.sfreq, "label": "blink"})
    plain, helped = (
        measures.blink_and_unrest(
            before, measures.eeg_of(ek.clean(one).cleaned, rec), rec.sfreq, blinks
        )[0]
        for one in (rec, marked)
    )
    assert helped < plain + 1
