"""`compare`, and every method's way through `decompose` and `clean`."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.survey import survey_of
from eogkit.errors import collecting_warnings
from eogkit.evaluation.criteria import HeldOut, Planted

METHODS = {
    "picard": {},
    "sobi": {"lags": 20},
    "idle": {"method": "fastica", "threshold": 1.0, "n_components": 5},
    "regression": {},
}


@pytest.fixture(scope="module")
def scene():
    return ek.simulation.simulate(channels=8, duration=70, sfreq=100, eog="veog", seed=2)


@pytest.fixture(scope="module")
def compared(scene):
    with collecting_warnings():
        return ek.compare(scene.recording, METHODS, seeds=2, progress=False)


@pytest.mark.parametrize("method", ek.bss.METHODS)
def test_every_method_cleans_a_recording(scene, method):
    quick = {"max_samples": 600} if method in ("milca", "radical", "kernel-ica") else {}
    with collecting_warnings():
        result = ek.clean(scene.recording, method, gaze=False, n_components=5, **quick)
    assert result.decomposition.method == method
    assert result.decomposition.convergence.converged
    assert scene.error(result.cleaned) < 0.6 * scene.error(scene.recording)


def test_a_row_is_what_clean_gives(scene, compared):
    with collecting_warnings():
        alone = ek.clean(scene.recording, "sobi", lags=20)
    row = compared.table.loc["sobi"]
    assert compared.results["sobi"].decomposition.fingerprint == alone.decomposition.fingerprint
    assert (row["left"], row["lost"]) == (alone.quality.left, alone.quality.lost)
    assert row["stability"] == pytest.approx(1)
    assert 0.5 < row["stability_across_data"] < 0.9999


def test_the_table_tells_cleaning_from_doing_nothing(compared):
    table = compared.table
    assert list(table.index) == list(METHODS)
    assert table.loc["idle", "removed"] == 0
    assert table.loc["idle", "planted_error"] == pytest.approx(compared.planted_error_before)
    assert table["planted_error"].drop("idle").max() < compared.planted_error_before / 2
    assert table.loc["picard", "independence"] > max(0, table.loc["sobi", "independence"])
    assert table.loc["regression", ["independence", "stability"]].isna().all()
    assert table.loc["picard"].notna().all()


def test_matches_pair_the_blink_components(scene, compared):
    blink = {}
    for name in compared.matches:
        sources = compared.results[name].decomposition.sources(scene.recording)
        rho = np.corrcoef(scene.courses.sel(source="blink"), sources)[0, 1:]
        blink[name] = np.abs(rho).argmax()
    assert compared.matches.loc[blink["picard"]].to_dict() == blink
    assert compared.similarity.loc[blink["picard"]].abs().min() > 0.8
    assert compared.matches["idle"].count() == 5


def test_held_out_samples_never_reach_the_fit(scene):
    held = HeldOut.of(scene.recording)
    unseen = survey_of(scene.recording).excerpt(1.0).samples[held.columns]
    assert 0.15 < held.columns.mean() < 0.25
    assert not np.isin(unseen, survey_of(held.training).excerpt(1.0).samples).any()


def test_the_planted_error_ignores_the_recordings_own_blinks(scene):
    planted = Planted.of(scene.recording, "blinks", 0)
    assert planted.error(scene.recording) == 0
    assert planted.error(scene.truth) < 0.1 < planted.error(planted.recording)


def test_restless_eyes_are_owned_up_to():
    rec = ek.simulation.simulate(channels=19, duration=60, sfreq=100, eyes="search").recording
    with pytest.warns(ek.EogkitWarning, match="hardly ever still"):
        Planted.of(rec, "blinks", 0)


def test_one_failure_does_not_stop_the_others(scene):
    methods = {"<b>": {"method": "sobi", "lags": [10**6]}, "jade": {}}
    with pytest.warns(ek.EogkitWarning) as caught:
        compared = ek.compare(scene.recording, methods, seeds=1, eyes=None, progress=False)
    assert any("<b>: not measured. A lag of" in str(w.message) for w in caught)
    assert list(compared.results) == ["jade"]
    assert compared.table.loc["<b>"].isna().all()
    assert "<b>" not in compared._repr_html_()
    assert "jade" in repr(compared)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([], "must be names"),
        (["picard", "sobbi"], "Did you mean 'sobi'"),
        (["sobi", "sobi"], "named twice"),
        ({"picard": {}, "sobi": {"lag": 3}}, "sobi has no option 'lag'"),
        ({"sobi": 3}, "must be a dict"),
        ({"sobi": {"lags": [10**6]}}, "No method could be run"),
    ],
)
def test_bad_methods_are_explained(scene, methods, message):
    with pytest.raises(ek.EogkitError, match=message):
        ek.compare(scene.recording, methods, eyes=None, progress=False)


class TestFigures:
    def test_scores_are_the_table(self, compared):
        bars = [trace for trace in ek.plots.method_scores(compared).data if trace.type == "bar"]
        np.testing.assert_array_equal(bars[0].x, compared.table["left"])
        np.testing.assert_array_equal(bars[2].x, compared.table["planted_error"])

    def test_maps_have_a_row_for_each_method(self, compared):
        lonely = compared.matches.index[compared.matches["idle"].isna()][0]
        figure = ek.plots.matched_maps(compared, [0, lonely])
        assert len(figure.layout.images) == 6
        assert figure.data[0].text[-1] == "no partner"

    def test_courses_are_turned_alike(self, compared):
        first, *others = (
            np.nan_to_num(t.y - np.nanmean(t.y)) for t in ek.plots.matched_courses(compared, 0).data
        )
        assert min(np.corrcoef(first, other)[0, 1] for other in others) > 0.8

    def test_matrices(self, compared):
        drawn = ek.plots.pairwise_information(compared, 5).data[1].z
        np.testing.assert_array_equal(drawn, compared.pairwise_information("sobi", 5))
        drawn = ek.plots.variability(compared, 5).data[0].z
        np.testing.assert_allclose(np.square(drawn), compared.variability("picard", 5))

    def test_only_a_comparison_is_drawn(self, compared):
        with pytest.raises(ek.EogkitError, match=r"eogkit\.compare"):
            ek.plots.matched_maps(compared.results["sobi"])

    def test_the_dashboard_follows_its_controls(self, compared):
        from eogkit.widgets import ComparisonBoard

        board = ComparisonBoard(compared)
        assert board.component in compared.results["picard"].selection.removed
        board.view = "scores"
        assert "Change at 8" in board._main._figure.decode()
        board.component = 3
        assert board.view == "components"
        assert f"sobi \\u00b7 {compared.matches.at[3, 'sobi']}" in board._courses._figure.decode()
        board._main._receive(None, {"kind": "click", "value": {"index": 9}}, None)
        assert board.component == board._page()[1]
        with pytest.raises(ek.EogkitError):
            board.component = 99
        board.close()
