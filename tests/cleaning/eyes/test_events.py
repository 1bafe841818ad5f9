"""`result.eye_events`, against the simulator's truth."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.eyes import sharpening
from eogkit.cleaning.survey import survey_of
from eogkit.simulation import simulate

SEARCH = {"eyes": "search", "channels": 19, "duration": 120, "sfreq": 128, "seed": 540}
BANANA = "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp2-F8 F8-T8 T8-P8 P8-O2 Fp1-F3 F3-C3 Fp2-F4 F4-C4 Fz-Cz"
pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def matches(rec, label, true, reach):
    events = survey_of(rec).eye_events.query("label == @label")
    return events, np.abs(events.eval("onset + duration / 2").to_numpy()[:, None] - true) < reach


@pytest.mark.parametrize(
    ("options", "least"),
    [
        ({}, 0.85),
        ({"eog": "monopolar", "faults": "inverted"}, 0.8),
        ({"eog": "none", "reference": "Cz"}, 0.6),
        ({"eog": "none", "channels": BANANA.split()}, 0.6),
        ({"eog": "none", "channels": ["AF7", "AF8"]}, 0.3),
    ],
    ids=["EOG", "inverted", "no EOG", "bipolar", "two channels"],
)
def test_blinks_and_saccades_are_found_with_their_directions(options, least):
    scene = simulate(**SEARCH | {"duration": 300} | options)
    _, blinks = matches(scene.recording, "blink", scene.blinks, 0.1)
    # A glance up and straight back passes for a blink at times, and this subject makes many.
    assert blinks.any(0).mean() >= 0.8 and blinks.any(1).mean() >= 0.7
    found, near = matches(scene.recording, "saccade", scene.saccades + 0.02, 0.07)
    assert near.any(1).mean() > 0.9
    assert near.any(0)[np.hypot(*scene.jumps.T) > 5].mean() > least
    axes = {"right": (1, 0), "left": (-1, 0), "up": (0, 1), "down": (0, -1)}
    said = np.array([axes[one] for one in found["direction"][near.any(1)]])
    assert ((said * scene.jumps[near.argmax(1)[near.any(1)]]).sum(1) > 0).mean() > 0.95
    assert np.abs(said).sum(0).min() >= 3


def test_closures_have_their_length():
    scene = simulate(**SEARCH | {"eyes": "closures", "duration": 200})
    closures = survey_of(scene.recording).eye_events.query("label == 'closure'")
    assert len(closures) >= 0.6 * len(scene.closures)
    for onset, duration in closures[["onset", "duration"]].to_numpy():
        assert np.abs(scene.closures - [onset, onset + duration]).max(1).min() < 0.4


def test_discharges_are_no_blinks(recordings):
    assert "blink" not in set(
        survey_of(ek.read(recordings / "clinical/GPD1.edf")).eye_events["label"]
    )


def test_blinks_are_found_beside_a_seizure(recordings, monkeypatch):
    events = survey_of(ek.read(recordings / "clinical/SZ1.edf")).eye_events.query(
        "label == 'blink'"
    )
    assert events["onset"].between(2, 2.4).any()
    assert not events["onset"].between(23, 45).any()
    monkeypatch.setattr(sharpening, "sharpened", lambda weights, *_: weights)
    assert len(survey_of(ek.read(recordings / "clinical/SZ1.edf")).eyes.blinks) < len(events)


def test_marks_of_a_tracker_count_once_each():
    scene = simulate(**SEARCH | {"eyes": "blinks"})
    unseen = scene.blinks[:-1][np.diff(scene.blinks).argmax()] + 1
    onsets = np.repeat([*scene.blinks[:5], unseen], 2) - 0.1
    marked = scene.recording.with_events({"onset": onsets, "duration": 0.2, "label": "BAD_blink"})
    with_marks, without = (
        survey_of(one).eye_events.query("label == 'blink'") for one in (marked, scene.recording)
    )
    assert len(with_marks) == len(without) + 1
    assert (with_marks["onset"] - unseen).abs().min() < 0.4


def test_the_events_go_into_a_file_as_annotations(tmp_path):
    result = ek.clean(simulate(**SEARCH | {"duration": 40}).recording)
    events = result.eye_events
    assert list(events)[:4] == ["onset", "duration", "label", "amplitude"]
    assert 100 < events.query("label == 'blink'")["amplitude"].median() < 500
    ek.write(result.cleaned.with_events(events), tmp_path / "marked.edf")
    stored = ek.read(tmp_path / "marked.edf").events.query("label in ('blink', 'saccade')")
    np.testing.assert_allclose(stored["onset"], events["onset"], atol=1e-3)
