import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.methods_text import describe
from eogkit.recording import access
from eogkit.simulation import simulate
from tests.study_fixtures import CAP

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


@pytest.fixture(scope="module")
def runs():
    rec = simulate(channels=CAP, duration=120, sfreq=100, seed=0).recording
    return [rec.crop(0, 60), rec.crop(60)]


def test_runs_may_differ_in_offsets_and_in_dead_channels(runs):
    offsets = np.random.default_rng(0).normal(0, 3000, (len(runs[1].names), 1)).astype("f")
    values = access.samples(runs[1]) + offsets
    values[0] = 5
    unlike = [runs[0], access.derive(runs[1], None, samples=values).pick(runs[1].names[::-1])]
    result = ek.clean(ek.join(unlike))
    first, second = ek.split(result, unlike)

    assert first.selection.removed == second.selection.removed == result.selection.removed != ()
    assert set(first.decomposition.channels) - set(second.decomposition.channels) == {"Fp1"}
    np.testing.assert_allclose(
        first.decomposition.unmixing.values @ first.decomposition.mixing.values,
        np.eye(first.decomposition.n_components),
        atol=1e-4,
    )
    # Fp1 is in no fit, and still loses what it would lose in a fit of its own.
    taken = [(runs[0].data - one.cleaned.data)[0] for one in (first, ek.clean(runs[0]))]
    assert (taken[0] - taken[1]).std() < 0.25 * taken[1].std()
    assert (second.cleaned.data.sel(channel="Fp1") == 5).all()
    assert abs((second.cleaned.data - unlike[1].data).median("time")).max() < 50
    assert "fitted to 2 joined recordings" in describe(first)[0]


def test_events_marks_and_decisions_follow_their_runs(runs, tmp_path):
    joined = ek.join(runs)
    expected = [*runs[0].events["onset"], *(runs[1].events["onset"] + 60)]
    np.testing.assert_allclose(joined.events["onset"], expected)
    assert list(joined.segments["start"]) == [0, 6000]

    result = ek.clean(joined.mark_bad("Oz", spans=[(58, 63)]), remove=[7], interpolate=True)
    for own, span in zip(ek.split(result, runs), [(58, 2), (0, 3)], strict=True):
        marks = own.original.events.query("label == 'bad'")
        assert marks[["onset", "duration"]].values.tolist() == [list(span)]
        assert 7 in own.selection.removed and "Oz" not in own.decomposition.channels
        assert own.history[-1].parameters["channels"] == {"Oz": "marked bad"}
    again = ek.load(ek.save(own, tmp_path / "run.nc")).revise(mode=own.mode)
    np.testing.assert_array_equal(again.cleaned.data, own.cleaned.data)


def test_an_eye_component_does_not_go_whole_from_a_run_with_closed_eyes(recordings):
    runs = [ek.read(recordings / "people" / f"S026R0{k}.edf").crop(0, 50) for k in (2, 3)]
    closed = ek.split(ek.clean(ek.join(runs)), runs)[0]
    assert closed.selection.removed
    assert closed.quality.lost < 0.6 * closed.revise(mode="full").quality.lost


@pytest.mark.parametrize("reference", ["average", "Cz"])
def test_a_run_with_another_reference_is_refused(reference, recordings):
    first, second = (ek.read(recordings / "people" / f"S002R0{k}.edf") for k in (2, 3))
    assert ek.join([first, second]).duration == first.duration + second.duration
    with pytest.raises(ek.EogkitError, match=r"S002R03\.edf cannot share a fit.*reference"):
        ek.join([first, second.rereference(reference)])


def test_what_cannot_be_joined_or_split_is_named(runs):
    for other, message in [
        (runs[1].resample(80), "80 Hz and not 100 Hz"),
        (runs[1].drop(CAP[:5]), "only 7 of 12"),
        (runs[1].with_kinds({"Fp1": "eog"}), "Fp1 is EOG"),
    ]:
        with pytest.raises(ek.EogkitError, match=message):
            ek.join([runs[0], other])
    with pytest.raises(ek.EogkitError, match="as a list"):
        ek.join(runs[0])
    result = ek.clean(ek.join(runs))
    with pytest.raises(ek.EogkitError, match="not the runs"):
        ek.split(result, [runs[0], runs[1].crop(1)])
    with pytest.raises(ek.EogkitError, match="before you join"):
        ek.split(ek.clean(ek.join(runs), filter=(1, None)), runs)
