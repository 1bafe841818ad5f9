import inspect
import json

import numpy as np
import plotly.graph_objects as go
import plotly.io
import pytest

import eogkit as ek
from eogkit import plots
from eogkit.errors import InputError, collecting_warnings
from eogkit.plots import theme

OF_A_COMPONENT = [
    plots.component_map,
    plots.time_course,
    plots.component_spectrum,
    plots.trial_image,
    plots.histogram,
    plots.back_projection,
]
OF_COMPONENTS = [plots.component_maps, plots.hexagon_maps, plots.correlations]
OF_ANY_RESULT = [plots.traces, plots.averages, plots.window_maps, plots.spectra, plots.quality]


def cleaned(rec, **options):
    with collecting_warnings():
        return ek.clean(rec, **options)


def every_figure(result):
    for plot in (*OF_A_COMPONENT, *OF_COMPONENTS, *OF_ANY_RESULT):
        yield plot(result, 0) if plot in OF_A_COMPONENT else plot(result)


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def message_of(figure):
    assert not figure.data
    return figure.layout.annotations[0].text.replace("<br>", " ")


@pytest.fixture(scope="module")
def rec():
    return ek.simulation.simulate(channels=19, duration=40, sfreq=128, highpass=0.1).recording


@pytest.fixture(scope="module")
def result(rec):
    return cleaned(rec)


def test_every_figure_is_svg_with_units_and_needs_no_cleaned_recording(result):
    fresh = result.revise(threshold=0.41)
    for figure in every_figure(fresh):
        assert isinstance(figure, go.Figure)
        assert {trace.type for trace in figure.data} <= {"scatter", "bar", "heatmap"}
        assert figure.data
        for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
            names_things = axis.ticktext or getattr(figure.data[0], "orientation", "") == "h"
            if axis.visible is not False and not names_things:
                title = axis.title.text
                assert "µV" in title or "(" in title or title in ("Trial", "Component")
    assert not {"cleaned", "quality"} & set(vars(fresh))


def test_before_after_and_removed_keep_their_colours(result):
    colours = {"Before": theme.BEFORE, "After": theme.AFTER}
    colours |= {"Removed": theme.REMOVED, "Subtracted": theme.REMOVED}
    figures = [*every_figure(result), plots.time_course(result, result.selection.removed[0])]
    lines = [trace for figure in figures for trace in figure.data if trace.name in colours]
    assert {trace.name for trace in lines} == set(colours)
    assert all(trace.line.color == colours[trace.name] for trace in lines)


def test_no_figure_offers_to_upload_itself(result, tmp_path, monkeypatch):
    figure = plots.quality(result)
    figure.write_html(tmp_path / "figure.html", include_plotlyjs=False, config={"staticPlot": True})
    for page in (figure.to_html(include_plotlyjs=False), (tmp_path / "figure.html").read_text()):
        assert '"showSendToCloud": false' in page
    monkeypatch.setattr(plotly.io.renderers, "default", "plotly_mimetype")
    (in_notebook,) = figure._repr_mimebundle_().values()
    assert in_notebook["config"]["showSendToCloud"] is False


def test_the_chart_shows_the_evidence_and_who_decided(result):
    kept = int(result.selection.table["score"].idxmax())
    revised = result.revise(result.selection.toggle(kept).decide(9, True), threshold=0.55)
    figure, table = plots.correlations(revised), revised.selection.table
    for axis in ("veog", "heog"):
        bars = named(figure, f"|ρ| {axis.upper()}")
        np.testing.assert_allclose(bars.y[1::4], table[axis].abs())
        np.testing.assert_array_equal(np.round(bars.x[1::4]), table.index)
    assert tuple(named(figure, "Removed").x[::4] + 0.5) == revised.selection.removed
    assert tuple(named(figure, "Score: removed").x) == revised.selection.removed
    assert sorted(named(figure, "By hand").x) == sorted([kept, 9])
    assert named(figure, "Threshold").y == (0.55, 0.55)


def test_the_scale_bar_measures_the_traces(result):
    figure = plots.traces(result, channels=["Cz", "Fp1"], start=10, duration=4, spacing=50)
    bar = figure.layout.shapes[0]
    assert figure.layout.annotations[0].text == "50 µV"
    assert figure.layout.yaxis.ticktext == ("Cz", "Fp1")
    lanes = np.reshape(named(figure, "After").y, (2, -1))[:, :-1]
    expected = result.cleaned.pick(["Cz", "Fp1"]).crop(10, 14).data.values
    np.testing.assert_allclose(np.ptp(lanes, 1) / (bar.y1 - bar.y0) * 50, np.ptp(expected, 1), 1e-4)


def test_the_axes_of_averages_hold_still_unless_a_curve_would_leave_them(result, monkeypatch):
    def drawn(figure):
        return figure.layout.yaxis.range, np.concatenate([trace.y for trace in figure.data])

    usual, _ = drawn(plots.averages(result, channels="Fp1"))
    assert drawn(plots.averages(result.revise(threshold=1), channels="Fp1"))[0] == usual
    harmful = result._subtraction.maps * 4, result._subtraction.courses
    monkeypatch.setattr(ek.Result, "_subtraction", type(result._subtraction)(*harmful))
    overdone = result.revise()
    (low, high), values = drawn(plots.averages(overdone, channels="Fp1"))
    assert low <= values.min() < usual[0] and values.max() <= high


def test_the_band_is_one_standard_error_about_the_mean(result):
    figure = plots.averages(result, event="standard", channels="Pz", span=(0, 0.5), baseline=None)
    epochs = result.cleaned.epochs("standard", 0, 0.5).sel(channel="Pz").values
    band, line = figure.data[2:]
    np.testing.assert_allclose(line.y, epochs.mean(0), atol=1e-3)
    error = epochs.std(0, ddof=1) / np.sqrt(len(epochs))
    np.testing.assert_allclose(band.y[: len(error)] - line.y, error, atol=1e-3)


def test_the_erp_under_the_trial_image_is_the_components_and_what_is_subtracted(result):
    k = int(result.selection.table["score"].idxmax())
    alone = result.revise(result.selection.relabel(k, "blink"), threshold=1, mode="confined")
    image, whole, subtracted = plots.trial_image(alone, k, event="standard").data
    np.testing.assert_allclose(whole.y, np.mean(image.z, 0), atol=1e-2)
    channel = plots.time_course(alone, k).layout.title.text.split()[3].rstrip(",")
    before, after = plots.averages(alone, event="standard", channels=channel).data[1::2]
    np.testing.assert_allclose(subtracted.y, before.y - after.y, atol=1e-2)
    assert len(plots.trial_image(result.revise(threshold=1), k, event="standard").data) == 2


@pytest.mark.parametrize("mode", ["targeted", "full"])
def test_spectrum_and_back_projection_tell_a_partial_removal_from_a_whole_one(result, mode):
    k = int(result.selection.table["score"].idxmax())
    for plot in (plots.component_spectrum, plots.back_projection):
        figure = plot(result.revise(mode=mode), k)
        whole, subtracted = named(figure, "Component").y, named(figure, "Subtracted").y
        assert np.allclose(whole, subtracted, 1e-3, 1e-3, equal_nan=True) == (mode == "full")


def test_a_heart_component_is_drawn_over_the_ecg_if_there_is_one(result):
    rec = ek.simulation.simulate(channels=19, duration=20, sfreq=128, ecg=True).recording
    with_ecg = cleaned(rec, n_components=6)

    def reference(result, label):
        labelled = result.revise(result.selection.relabel(5, label))
        return plots.time_course(labelled, 5, start=3, duration=2, band=None).data[-1]

    ecg, trace = rec.pick(["ECG"]).crop(3, 5).data.values[0], reference(with_ecg, "heart")
    assert trace.name == "ECG"
    np.testing.assert_allclose(np.diff(trace.y[:-1]), np.diff(ecg), atol=1e-2)
    assert "EOG" in reference(with_ecg, "muscle").name
    assert "EOG" in reference(result, "heart").name


def test_a_hexagons_area_is_proportional_to_its_weight(result):
    figure = plots.hexagon_maps(result, [4])
    weights = result.decomposition.mixing[:, 4]
    weights = weights.values[weights["kind"] == "eeg"]
    areas = []
    for name in ("Positive", "Negative"):
        x, y = (np.reshape(named(figure, name)[axis], (-1, 8))[:, :7] for axis in "xy")
        areas += list(np.abs((x[:, :-1] * y[:, 1:] - x[:, 1:] * y[:, :-1]).sum(1)))
    ratios = np.array(areas) / np.abs([*weights[weights > 0], *weights[weights <= 0]])
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-6)


def test_quality_shows_both_sides(result):
    kept = result.revise(threshold=1)
    blinks, bars = kept.quality.residuals.loc["blinks"], plots.quality(kept).data[0]
    assert bars.x[0] == pytest.approx(100 * blinks["after"] / blinks["before"]) and bars.x[0] > 50
    assert bars.text[0].startswith(f"{blinks['after']:.0f} µV (noise floor")
    assert plots.quality(result).data[0].x[-1] == pytest.approx(100 * result.quality.lost)


@pytest.mark.parametrize("method", ["regression", "rejection"])
def test_a_classical_method_has_before_and_after_but_no_components(rec, method):
    result = cleaned(rec, method=method)
    for plot in (plots.traces, plots.spectra):
        figure = plot(result)
        assert not np.allclose(named(figure, "Before").y, named(figure, "After").y, equal_nan=True)
    assert plots.averages(result, event="standard").data
    assert ("Data rejected" in plots.quality(result).data[0].y) == (method == "rejection")
    for figure in [*(p(result, 0) for p in OF_A_COMPONENT), *(p(result) for p in OF_COMPONENTS)]:
        assert f"“{method}” cleans without components" in message_of(figure)


def test_what_is_missing_is_said_and_the_rest_is_drawn():
    noise = np.random.default_rng(0).uniform(-20, 20, size=(4, 3000))
    result = cleaned(ek.Recording.from_array(noise, 100, ["a", "b", "c", "d"]))
    said = [message_of(figure) for figure in every_figure(result) if not figure.data]
    assert sorted(text[:14] for text in said) == ["Hexagon maps n"] + ["No blinks were"] * 3


def test_names_stay_text(rec):
    names = [f"<b>${k}$%{{x}}" for k in range(8)]
    events = rec.events.assign(label="<a href='x'>$e$</a>")
    result = cleaned(ek.Recording.from_array(rec.data[:8], 128, names, events=events))
    figures = [*every_figure(result), plots.averages(result, event=events["label"][0])]
    everything = json.dumps([json.loads(figure.to_json()) for figure in figures])
    assert "&lt;b&gt;&#36;0&#36;&#37;{x}" in everything
    assert "&lt;a href='x'&gt;" in everything
    assert "$" not in everything
    assert "<a " not in everything


def test_a_glitch_does_not_set_the_scale_of_a_component(rec):
    values = rec.data.values.copy()
    values[:, 1000] = 700_000
    result = cleaned(ek.Recording.from_array(values, 128, rec.names))
    for band in (None, (0.5, 30)):
        figure = plots.time_course(result, 0, start=5, band=band)
        assert np.nanmax(np.abs(figure.data[0].y)) < 2000
        assert figure.layout.shapes[0].x0 <= 1000 / 128 < figure.layout.shapes[0].x1
        assert figure.layout.title.text.endswith("0.5–30 Hz") == bool(band)


@pytest.mark.parametrize(
    ("plot", "options", "words"),
    [
        (plots.histogram, {"component": 99}, "no component 99"),
        (plots.component_maps, {"components": 3}, "list of numbers"),
        (plots.traces, {"channels": "Fq1"}, "Did you mean 'Fp1'"),
        (plots.traces, {"channels": []}, "nothing to draw"),
        (plots.traces, {"duration": 0}, "positive number of seconds"),
        (plots.traces, {"spacing": -5}, "positive number of µV"),
        (plots.traces, {"band": 30}, r"\(low, high\)"),
        (plots.averages, {"event": "targte"}, "Did you mean 'target'"),
        (plots.averages, {"span": (1, 0)}, "after its end"),
        (plots.averages, {"baseline": (-3, -2)}, "outside the trials"),
        (plots.window_maps, {"window": (5, 6)}, "outside the trials"),
    ],
)
def test_bad_options_get_a_clear_error(result, plot, options, words):
    with pytest.raises(InputError, match=words):
        plot(result, **options)


def test_a_recording_is_not_taken_for_a_result(rec):
    with pytest.raises(InputError, match="draws a Result, not a Recording"):
        plots.spectra(rec)
    assert "duration" in inspect.signature(plots.traces).parameters
