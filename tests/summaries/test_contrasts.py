"""`contrast` against MNE's evoked difference and its `compute_sme`."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import eogkit as ek
from eogkit.recording import access, timeline
from eogkit.summaries.queries import matching

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")

POSITIONS = [f"label == 'square' and position == {k}" for k in (1, 2)]


@pytest.fixture(scope="module")
def tutorial(recordings):
    return ek.read(recordings / "real/eeglab_data.set")


@pytest.fixture(scope="module")
def result(small):
    return ek.clean(small(0))


def by_position(rec, recordings, baseline):
    """MNE's epochs of each position, which SciPy reads from the file."""
    events = loadmat(recordings / "real/eeglab_data.set", simplify_cells=True)["EEG"]["event"]
    rows = [(round(e["latency"] - 1), 0, e["position"]) for e in events if e["type"] == "square"]
    epochs = mne.Epochs(ek.to_mne(rec), np.array(rows), None, -0.2, 0.8, baseline, verbose="error")
    return [epochs[str(k)].load_data() for k in (1, 2)]


@pytest.mark.parametrize(
    ("window", "baseline", "finishing"),
    [
        ((0.25, 0.45), (-0.2, 0), {}),
        ((0.1, 0.333), (None, 0), {"interpolate": True, "rereference": "average"}),
        ((0.3, 0.5), None, {"rereference": ["T7", "T8"], "method": "regression"}),
    ],
)
def test_the_figures_are_mnes(tutorial, recordings, window, baseline, finishing):
    rec = tutorial.mark_bad("Pz") if "interpolate" in finishing else tutorial
    cleaning = ek.clean(rec, **finishing)
    options = {"window": window, "baseline": baseline, "channels": ["Pz"]}
    table = ek.contrast(cleaning, *POSITIONS, **options)
    figure = ek.plots.contrast(cleaning, *POSITIONS, lowpass=None, **options)
    assert list(table.index) == [*POSITIONS, "difference"] and list(table["trials"]) == [40, 40, 80]
    uncleaned = cleaning._finishing.applied(rec, rec)
    for stage, samples in (("before", uncleaned), ("after", cleaning.cleaned)):
        with mne.use_log_level("error"):
            both = by_position(samples, recordings, baseline)
        difference = mne.combine_evoked([one.average() for one in both], [1, -1])
        evokeds = [*(one.average() for one in both), difference]
        means = [1e6 * one.get_data("Pz", tmin=window[0], tmax=window[1]).mean() for one in evokeds]
        errors = [
            1e6 * mne.stats.erp.compute_sme(one.copy().pick("Pz"), *window)[0] for one in both
        ]
        np.testing.assert_allclose(table[stage], means, atol=1e-3)
        np.testing.assert_allclose(table[f"sme_{stage}"], [*errors, np.hypot(*errors)], atol=1e-3)
        drawn = {trace.name: trace.y for trace in figure.data}
        wave, power = drawn[stage.capitalize()], drawn[f"GFP, {stage}"]
        np.testing.assert_allclose(wave, 1e6 * difference.get_data("Pz")[0], atol=1e-3)
        np.testing.assert_allclose(power, 1e6 * difference.get_data("eeg").std(0), atol=1e-3)


def test_overlapping_trials_count_once_each(recordings):
    cleaning = ek.read_ica(recordings / "real/eeglab_data_epochs_ica.set")
    assert (cleaning.original.events["label"] == "square").sum() > 80
    assert list(ek.contrast(cleaning, *POSITIONS)["trials"]) == [40, 40, 80]


def test_a_wave_with_the_map_of_a_removed_component_does_not_pass(result):
    """Whole components are removed by a fixed matrix, so the answer is known."""
    rec, dec = result.original, result.decomposition
    events = {"onset": np.arange(2, 58, 2.0), "label": ["a", "b"] * 14}
    bump = np.zeros(rec.n_samples)
    for onset in events["onset"][::2]:
        bump[int(onset * 100) + 20 : int(onset * 100) + 50] = np.hanning(30)
    brain = int(result.selection.table["score"].idxmin())
    scalp = dec.mixing[:, brain].reindex(channel=list(rec.names), fill_value=0).values
    channel = rec.names[np.abs(scalp * (np.array(rec.kinds) == "eeg")).argmax()]
    values = access.samples(rec) + np.outer(150 * scalp / np.abs(scalp).max(), bump).astype("f4")
    planted = access.derive(rec, None, samples=values, events=timeline.make_events(events))

    def passed(removed):
        kept = set(range(dec.n_components)) - set(removed)
        cleaning = ek.clean(planted, mode="full", decomposition=dec, remove=removed, keep=kept)
        return ek.contrast(cleaning, "a", "b", channels=channel).loc["difference", "passed"]

    assert passed([]) == 1
    assert passed([brain]) == pytest.approx(0, abs=0.15)
    assert passed(result.selection.removed) == pytest.approx(1, abs=0.1)


def test_passed_is_no_ratio_of_after_to_before(tutorial):
    """At the forehead, blinks make the difference. The brain's wave there is still kept."""
    cleaning = ek.clean(tutorial)
    with pytest.warns(ek.EogkitWarning, match="Fewer than 5 trials of .*eye activity"):
        conditions = [f"label == 'square' and {word} eye_event" for word in ("", "not")]
        table = ek.contrast(cleaning, *conditions, channels="FPz")
    assert table["trials"].iloc[-1] == 80
    assert abs(table["after"].iloc[-1]) < 0.5 * abs(table["before"].iloc[-1])
    assert table["passed"].iloc[1] > 0.7


@pytest.mark.parametrize(
    ("field", "labels"), [("has_blink", "blink|closure"), ("has_saccade", "sac")]
)
def test_trials_are_told_apart_by_each_kind_of_eye_event(field, labels):
    cleaning = ek.clean(ek.example().crop(0, 60), "regression")
    eyes = cleaning.eye_events[cleaning.eye_events["label"].str.match(labels)]
    onsets = cleaning.original.epochs(["target", "standard"], 0, 0.2)["onset"].values[:, None]
    onsets = np.round(onsets * 200) / 200
    ends = (eyes["onset"] + eyes["duration"]).values
    hit = ((eyes["onset"].values <= onsets + 0.2) & (ends >= onsets)).any(1)
    table = ek.contrast(cleaning, field, f"not {field}", span=(0, 0.2))
    assert list(table["trials"][:2]) == [hit.sum(), (~hit).sum()]


def test_a_trial_with_a_mark_on_one_channel_is_left_out(result):
    rec = result.original
    onset = rec.events.query("label == 'target'")["onset"].iloc[0]
    mark = {"onset": [onset], "duration": [0.3], "label": ["BAD_pop"], "channels": [["Oz"]]}
    marked = ek.clean(rec.with_events(mark), decomposition=result.decomposition)
    trials = [ek.contrast(one, "target", "standard")["trials"].iloc[0] for one in (result, marked)]
    assert trials[1] == trials[0] - 1


def test_rejection_is_measured_on_the_trials_that_it_leaves(small):
    cleaning = ek.clean(small(0), "rejection")
    table = ek.contrast(cleaning, "standard", "target", channels="Cz", window=(0.2, 0.405))
    trials = cleaning.cleaned.epochs("standard", baseline=(None, 0)).sel(channel="Cz")
    assert len(trials) < table.loc["standard", "trials"] and table["passed"].isna().all()
    assert table.loc["standard", "after"] == pytest.approx(float(trials[:, 40:60].mean()), abs=1e-3)


EVENTS = {
    "onset": [1, 2, 3, 4, 5],
    "label": ["go", "go", "rt", "stop/left", "bad_move"],
    "position": [1, 2, None, 2, 1],
    "the word": ["a&b", "cat", None, "007", None],
}


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("go", [0, 1]),
        ("stop", [3]),
        ("position == 1", [0]),
        ("position != 1", [1, 3]),
        ("not position == 1", [1, 3]),
        ("position == 1 or label == 'rt'", [0, 2]),
        ("label == 'go' & position > 1 | `the word` == 'a&b'", [0, 1]),
        ("1 < onset * 2 <= 4 and `the word` in ['cat', '007']", [1]),
        ("eye_event", [2]),
    ],
)
def test_a_condition_finds_its_events(condition, rows):
    rec = ek.Recording.from_array(np.zeros((1, 600)), 100, ["Cz"], events=pd.DataFrame(EVENTS))
    assert list(np.flatnonzero(matching(rec, condition, lambda _: np.arange(5) == 2))) == rows


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (["targte", "standard"], {}, "Did you mean 'target'"),
        (["label = 'target'", "standard"], {}, "no label and no query"),
        (["lable == 'target'", "standard"], {}, "no field lable. Did you mean 'label'"),
        (["label == target", "standard"], {}, "Text goes in quotes"),
        (["label != 1", "standard"], {}, "text is compared with a number"),
        (["label == 'x'", "standard"], {}, "no event meets .* label is '"),
        (["label > 1", "standard"], {}, "do not go together"),
        (["onset and label", "standard"], {}, "neither true nor false"),
        (["print(1) == 1", "standard"], {}, "no field, number, text or list"),
        (["onset > 0", "standard"], {}, "trials meet both"),
        ([None, "standard"], {}, "A condition is a label or a query"),
        (["target", "standard"], {"window": (0.3, 0.3)}, "holds no sample"),
        (["target", "standard"], {"window": (0.5, 1), "span": (0, 0.6)}, "outside the trials"),
        (["target", "standard"], {"baseline": 0}, r"as \(start, stop\)"),
        (["target", "standard"], {"channels": "Zz"}, "no channel 'Zz'"),
    ],
)
def test_bad_arguments_are_explained(result, arguments, options, words):
    for call in (ek.contrast, ek.plots.contrast):
        with pytest.raises(ek.EogkitError, match=words):
            call(result, *arguments, **options)


def test_a_bad_channel_is_not_measured_as_if_it_were_cleaned(small):
    with pytest.raises(ek.EogkitError, match="Pz is bad, and was not cleaned"):
        ek.contrast(ek.clean(small(0).mark_bad("Pz")), "target", "standard", channels="Pz")
