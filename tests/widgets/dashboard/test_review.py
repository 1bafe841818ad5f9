"""The dashboard's behaviour, driven through its widgets without a browser."""

import json
import re
import threading
from pathlib import Path

import ipywidgets as ipw
import mne
import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.findings import Finding, Place
from eogkit.cleaning.result import with_outcome
from eogkit.errors import FileError, InputError, collecting_warnings
from eogkit.io.ica.components_table import read_components
from eogkit.recording import access
from eogkit.studies.folder import Study
from eogkit.summaries.contrast_table import amplitude, share
from eogkit.widgets import FigureHost
from eogkit.widgets.browser.signals import Canvas
from eogkit.widgets.dashboard import averaging, component_view, deciding, refitting
from eogkit.widgets.dashboard import board as dashboard
from eogkit.widgets.dashboard.grid import MapGrid
from eogkit.widgets.dashboard.workspace import VIEWS

OLD_RESULT = Path(__file__).parents[2] / "io" / "fixtures" / "result-format-1.nc"


def simulated(seed=0, **options):
    scene = ek.simulation.simulate(channels=19, duration=40, sfreq=128, seed=seed, **options)
    return access.derive(scene.recording, None, name="")


def cleaned(rec, **options):
    with collecting_warnings():
        return ek.clean(rec, **options)


@pytest.fixture(scope="module")
def result():
    return cleaned(simulated())


@pytest.fixture(autouse=True)
def review(tmp_path, monkeypatch):
    """Opens dashboards in an empty folder, with no memory of earlier ones, and closes them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dashboard, "_unsaved", {})
    boards = []

    def open_one(*source, **options):
        boards.append(ek.review(*source, **options))
        return boards[-1]

    yield open_one
    for board in boards:
        board.close()


@pytest.fixture
def board(review, result):
    return review(result)


def shown(widget):
    """The widgets that the user can see."""
    if "eogkit-hidden" not in widget._dom_classes:
        yield widget
        for child in getattr(widget, "children", ()):
            yield from shown(child)


def find(board, what):
    """The first visible widget of this class, or with this description or look."""
    for widget in shown(board):
        if isinstance(what, type):
            if isinstance(widget, what):
                return widget
        elif getattr(widget, "description", "") == what or f"eogkit-{what}" in widget._dom_classes:
            return widget
    raise AssertionError(f"{what} is not shown. The dashboard says: {words(board)}")


def words(board):
    return " ".join(widget.value for widget in shown(board) if isinstance(widget, ipw.HTML))


def figure(board, look):
    return json.loads(find(board, look)._figure)


def press(board, *keys):
    for key in keys:
        board._shell._handle_custom_msg({"key": key, "columns": 1}, [])


def send(board, **message):
    find(board, Canvas)._handle_custom_msg(message, [])


def frame(board):
    """The header, times and values that the signal browser was last sent."""
    data = find(board, Canvas)._frame
    end = 4 + int.from_bytes(data[:4], "little")
    header, floats = json.loads(data[4:end]), np.frombuffer(data[end:], "<f4")
    return (
        header,
        floats[: header["shape"][2]],
        floats[header["shape"][2] :].reshape(header["shape"]),
    )


def look(board, **changes):
    send(board, kind="view", request="", view=frame(board)[0]["view"] | changes)


def kept_one(board):
    return int(board.result.selection.table["score"].idxmin())


def refit(board, method):
    board.view = "fit"
    find(board, "Method").value = method
    find(board, "Fit again").click()
    return board._workspace.refitter.thread


def test_code_drives_the_dashboard(board, result):
    number = kept_one(board)
    board.component, board.threshold = number, 0.6
    board.toggle(number)
    expected = result.revise(result.selection.toggle(number), threshold=0.6)
    assert board.result.cleaned.data.equals(expected.cleaned.data)
    assert f"Component {number}<" in words(board)
    assert "Removed by hand" in words(board)
    assert f">{expected.quality.unrest:.2f}<" in find(board, "meters").value
    board.view = "threshold"
    assert find(board, "Threshold").value == 0.6


@pytest.mark.parametrize(
    ("name", "value"),
    [("component", 99), ("component", "3"), ("threshold", 2), ("view", "x"), ("subject", "a")],
)
def test_a_bad_value_from_code_raises_and_changes_nothing(board, result, name, value):
    with pytest.raises(InputError):
        setattr(board, name, value)
    assert board.result is result


def test_decisions_by_hand_survive_slider_rule_and_mode(board):
    eye, other = board.component, kept_one(board)
    board.toggle(eye)
    board.toggle(other)
    for control, value in [("Threshold", 0.1), ("Rule", "correlation"), ("Threshold", 1)]:
        find(board, control).value = value
        assert other in board.result.selection.removed
        assert eye not in board.result.selection.removed
    find(board, "Removal").value = "full"
    assert (board.result.mode, board.result.selection.removed) == ("full", (other,))
    assert {tile[0] for tile in json.loads(find(board, MapGrid).tiles) if tile[2]} == {eye, other}


def test_undo_takes_back_one_drag_or_decision_at_a_time(board, result):
    for drag in ([0.45, 0.5, 0.55], [0.6, 0.7]):
        press(board, "grab")
        for value in drag:
            find(board, "Threshold").value = value
    press(board, "space", "undo")
    assert (board.threshold, board.result.selection._by_hand) == (0.7, {})
    find(board, "Undo").click()
    assert find(board, "Threshold").value == 0.55
    press(board, "undo", "undo")
    assert board.result is result
    assert find(board, "Undo").disabled
    board.redo()
    assert board.threshold == 0.55
    board.toggle(0)
    assert find(board, "Redo").disabled


@pytest.mark.parametrize("column", ["variance", "kurtosis"])
def test_steps_follow_the_order_of_the_grid(board, column):
    find(board, "Sort by").value = column.capitalize()
    order = list(board.result.selection.table.sort_values(column, ascending=False).index)
    assert [tile[0] for tile in json.loads(find(board, MapGrid).tiles)] == order
    board.component = order[0]
    press(board, "left", "right", "right")
    assert board.component == order[2]


@pytest.mark.parametrize(("view", "look"), [("threshold", "effect"), ("averages", "averages")])
def test_the_slider_finds_its_next_figure_prepared(board, review, monkeypatch, view, look):
    sent = []
    for module in (deciding, averaging):
        monkeypatch.setattr(module, "draw_ahead", lambda hosts, figures: sent.append(figures[0]))
    board.view, first = view, board.result
    board._press("rest")
    assert board.result is first
    while board.result.selection.removed == first.selection.removed:
        board.threshold = round(board.threshold - 0.01, 2)
    fresh = review(board.result)
    fresh.view = view
    assert sent == [find(board, look)._figure] == [find(fresh, look)._figure]
    assert find(board, "warnings").value == find(fresh, "warnings").value


def test_figures_prepared_ahead_are_never_stale(board, review, monkeypatch):
    sent = []
    monkeypatch.setattr(component_view, "draw_ahead", lambda _, figures: sent.append(figures[1]))
    board.component = board._workspace.session.sequence[-4]
    for change in (lambda: None, lambda: board.toggle(board._workspace.session.sequence[-2])):
        find(board, "map")._handle_custom_msg({"kind": "rest", "value": None}, [])
        change()
        press(board, "right")
        direct = review(board.result)
        direct.component = board.component
        assert find(board, "course")._figure == find(direct, "course")._figure
    assert len(sent) == 2 and b"Subtracted" not in sent[1]
    assert b"Subtracted" in find(board, "course")._figure


def test_a_note_stays_text_and_with_its_component(board):
    number, note = board.component, "<img src=x onerror=alert(1)> $a$"
    press(board, "enter")
    find(board, "note").value = note
    find(board, "Next ›").click()
    assert find(board, "note").value == ""
    assert board.result.selection.table.loc[number, ["note", "decided_by"]].tolist() == [
        note,
        "rule",
    ]


def test_every_view_follows_a_decision_without_the_cleaned_recording(board):
    eye = board.component
    for view in ("component", "threshold", "traces", "averages", "spectra"):
        board.view = view
        hosts = [widget for widget in shown(board) if isinstance(widget, FigureHost | Canvas)]
        before = [host.get_state() for host in hosts]
        board.toggle(eye)
        changed = [host.get_state() != old for host, old in zip(hosts, before, strict=True)]
        assert changed
        assert any(changed) if view == "component" else all(changed)
        assert not {"cleaned", "quality"} & set(vars(board.result))


def test_the_component_view_jumps_from_blink_to_blink_and_the_traces_follow(board):
    board.view = "component"
    find(board, "Start (s)").value = 0
    centres = []
    while not find(board, "Next blink ›").disabled:
        press(board, "blink")
        centres.append(np.mean(figure(board, "course")["layout"]["xaxis"]["range"]))
    blinks = board._workspace._scroller._blinks
    np.testing.assert_allclose(centres, np.clip(blinks[blinks > 5], 5, 35))
    board.view = "traces"
    assert frame(board)[0]["view"]["start"] == pytest.approx(centres[-1] - 5)
    look(board, start=20, duration=2)
    board.view = "component"
    assert find(board, "Start (s)").value == 16


def test_the_traces_hold_the_samples_before_and_after(board, result):
    board.view = "traces"
    look(board, start=12, duration=2, band=0, file_order=True, top=3, count=4)
    header, times, values = frame(board)
    values = values + np.array(header["offsets"])[:, None]
    for layer, rec in zip(values, (result.original, result.cleaned), strict=True):
        np.testing.assert_allclose(layer[:, :-1], rec.data[3:7, 12 * 128 : 14 * 128], atol=1e-3)
    np.testing.assert_allclose(times[:-1], np.arange(256) / 128)
    look(board, start=39, duration=0.01, top=99)
    view = frame(board)[0]["view"]
    assert (view["duration"], view["top"]) == (0.2, len(result.original.names) - 4)


def test_a_warning_that_names_a_place_leads_there(review, result):
    place = Place(31.5, "O1")
    warning = Finding("step added", f"A swing was added {place}. Look at <it>.", (place,))
    board = review(with_outcome(result, warnings=(warning,)))
    board.view = "traces"
    look(board, count=4)
    board.view = "overview"
    start, stop, channel = re.search(
        r'start="(.*?)" data-stop="(.*?)" data-channel="(.*?)"', words(board)
    ).groups()
    board._press("place", start=float(start), stop=float(stop), channel=channel)
    view = frame(board)[0]["view"]
    assert view["start"] + view["duration"] / 2 == 31.5
    lanes = json.loads(find(board, Canvas)._scene)["lanes"][view["top"] :][:4]
    assert "O1" in [lane["name"] for lane in lanes]
    assert "<it>" not in words(board)


def bad_in(rec):
    spans = rec.events[rec.events["label"] == "bad"]
    channels = [str(name) for name in rec.data.channel[rec.data.bad].values]
    return channels, spans[["onset", "duration"]].values.tolist()


def test_marks_reach_the_fit_the_script_and_the_file_and_can_be_undone(review, result):
    board = review(ek.write(result.original, "sub_raw.fif"), method="sobi", seed=3, n_components=8)
    first = board.result
    board.toggle(board.component)
    board.mark_bad("o1", spans=[(20, 25)])
    board.refit()
    by_hand = cleaned(
        first.original.mark_bad("O1", spans=[(20.0, 25.0)]), method="sobi", seed=3, n_components=8
    )
    assert board.result.original == by_hand.original
    assert board.result.decomposition.fingerprint == by_hand.decomposition.fingerprint
    assert list(board.result.selection._by_hand.values()) == [False]
    made = {}
    with collecting_warnings():
        exec(board.script(), made)
    assert made["result"].cleaned.data.equals(board.result.cleaned.data)

    press(board, "save")
    again = review("sub_raw.nc")
    again.view = "traces"
    send(again, kind="channel", channel="O1")
    send(again, kind="unmark", start=20, stop=25)
    assert "still left out: O1, 20–25 s" in again.result.warnings[0]
    again.refit()
    assert again.result.original == first.original
    assert again.result.decomposition.fingerprint == first.decomposition.fingerprint
    for _ in range(3):
        board.undo()
    assert board.result is first


def test_marks_that_the_fit_has_not_seen_are_owned_up_to_and_saved(board, review):
    board.mark_bad("O1", spans=[(20, 25)])
    assert "still in the fit: O1, 20–25 s" in board.result.warnings[0]
    assert bad_in(board.result.cleaned) == (["O1"], [[20, 5]])
    assert "mark_bad(channels=['O1'], spans=[[20.0, 25.0]])" in board.script()
    board.view = "export"
    find(board, "Export for MNE").click()
    assert "Fit again first" in words(find(board, "error"))
    press(board, "save")
    again = review("result.nc")
    assert again.result == board.result
    find(again, "refit").click()
    again._workspace.refitter.thread.join()
    assert bad_in(again.result.original) == (["O1"], [[20, 5]])
    assert not any("Fit again." in warning for warning in again.result.warnings)
    again.view = "spectra"
    assert "O1" not in find(again, "Channel").options


def test_impossible_marks_are_refused_and_leave_the_review_whole(board, result):
    for wrong in ({"channels": "nowhere"}, {"spans": [(50, 60)]}, {"spans": (1, 2)}):
        with pytest.raises(InputError):
            board.mark_bad(**wrong)
    board.mark_bad("eeg")
    with pytest.raises(InputError, match="usable"):
        board.refit()
    assert "Fitting" not in words(board)
    board.undo()
    assert board.result is result


def test_the_fit_view_sets_the_high_pass_the_count_and_the_kinds(board, review, result):
    board.view = "fit"
    find(board, "Components").value = "many"
    find(board, "Fit again").click()
    assert "whole number" in words(find(board, "error"))
    for name, value in {"Components": "6", "High-pass (Hz)": "2", "Channel": "Fp1"}.items():
        find(board, name).value = value
    find(board, "is").value = "eog"
    board.mark_bad("O2")
    refit(board, "sobi").join()
    rec = result.original.with_kinds({"Fp1": "eog"}).mark_bad("O2")
    expected = cleaned(rec, method="sobi", n_components=6, highpass=2.0)
    assert board.result.cleaned.data.equals(expected.cleaned.data)
    again = review(result)
    find(again, "Take them over").click()
    assert again.result.cleaned.data.equals(expected.cleaned.data)


def test_review_takes_the_options_of_reading(review, result):
    rec = result.original
    np.savetxt("bare.csv", rec.data.T, "%.2f", ",", header=",".join(rec.names), comments="")
    board = review("bare.csv", sfreq=128, montage="10-05", bad=["T7"], n_components=5)
    assert (board.result.original.sfreq, bad_in(board.result.original)[0]) == (128, ["T7"])
    assert review(rec, eog="Fp1", n_components=5).result.original.kinds[0] == "eog"
    with pytest.raises(InputError, match="sfreq can only be given with the path"):
        review(rec, sfreq=100)


def test_the_components_are_exported_for_mne_and_eeglab(board):
    board.toggle(kept_one(board))
    board.view = "export"
    find(board, "Export for MNE").click()
    find(board, "Export for EEGLAB").click()
    removed = board.result.selection.removed
    assert tuple(mne.preprocessing.read_ica("result-ica.fif", verbose="error").exclude) == removed
    with collecting_warnings():
        assert ek.read_ica("result_ica.set").selection.removed == removed


def test_a_files_mark_on_one_channel_is_shown_and_survives_other_marks(recordings):
    browser = ek.browse(recordings / "faults" / "bad_interval_one_channel.vhdr")
    first = browser.recording
    events = json.loads(find(browser, Canvas)._timeline)["events"]
    assert any(label.endswith("(O2)") for _, _, label in events)
    browser.mark_bad(spans=[(0.5, 1)])
    again = ek.browse(browser.recording)
    send(again, kind="unmark", start=0.5, stop=1)
    assert again.recording == first
    browser.close()
    again.close()


def test_browse_gives_back_the_marked_recording(result):
    rec = result.original
    browser = ek.browse(rec, bad="Cz")
    send(browser, kind="channel", channel="O1")
    send(browser, kind="channel", channel="Cz")
    send(browser, kind="mark", start=38, stop=44)
    assert browser.recording == rec.mark_bad("O1", spans=[(38.0, 40.0)])
    browser.undo()
    assert bad_in(browser.recording) == (["O1"], [])
    browser.close()
    with pytest.raises(InputError, match="fits nothing"):
        ek.browse(rec, method="sobi")


@pytest.mark.parametrize(
    ("values", "sfreq"),
    [(np.sin(np.arange(999.0))[None], 100), (np.full((3, 500), np.nan), 100), (np.eye(9), 1)],
)
def test_what_cannot_be_cleaned_can_be_browsed(values, sfreq):
    rec = ek.Recording.from_array(values, sfreq, [f"E{k}" for k in range(len(values))])
    browser = ek.browse(rec)
    assert frame(browser)[2].shape[1] == len(values)
    assert ek.plots.traces(rec).data[0].name == "Recording"
    browser.close()


def choose(board, picker, text):
    dropdown = find(board, picker)
    dropdown.label = next(name for name, _ in dropdown.options if name.startswith(text))


def test_a_contrast_follows_a_decision_and_forgets_what_passed(board):
    def wanted():
        with collecting_warnings():
            return ek.contrast(board.result, "standard", "target").loc["difference"]

    board.view = "averages"
    choose(board, "minus", "“target”")
    find(board, "How much passes?").click()
    first, maps = wanted(), find(board, "window-maps")._figure
    assert amplitude(first["after"], first["sme_after"]) in find(board, "measures").value
    assert f">{share(first['passed'])}<" in find(board, "measures").value
    board.threshold = 1
    assert amplitude(first["before"], first["sme_before"]) in find(board, "measures").value
    assert ">?<" in find(board, "measures").value and find(board, "window-maps")._figure != maps
    drawn = {trace["name"]: trace["y"] for trace in figure(board, "averages")["data"]}
    assert drawn["Before"] == drawn["After"]


def test_trials_are_parted_by_their_eye_events_and_a_wrong_query_is_explained(board):
    def counts():
        cells = re.findall(r'</bdi></td><td class="number">(\d+)', find(board, "measures").value)
        return [int(cell) for cell in cells]

    board.view = "averages"
    choose(board, "minus", "eye events")
    rec, eyes = board.result.original, board.result.eye_events
    onsets = rec.epochs("standard")["onset"].values[:, None]
    ends = (eyes["onset"] + eyes["duration"]).values
    hit = ((eyes["onset"].values <= onsets + 0.8) & (ends >= onsets - 0.2)).any(1)
    assert counts() == [hit.sum(), (~hit).sum(), len(hit)]
    choose(board, "minus", "“target”")
    find(board, "Only trials without eye events").value = True
    assert counts()[0] == (~hit).sum()
    choose(board, "Lock to", "A query")
    find(board, "query").value = "side == 1"
    assert "no field side" in find(board, "averages")._figure.decode()
    choose(board, "Lock to", "Blinks")
    assert "blinks" in figure(board, "averages")["layout"]["title"]["text"]


def test_an_impossible_baseline_is_explained_in_place_of_the_average(board):
    board.view = "averages"
    find(board, "From").value = 0.3
    assert "lies outside" in find(board, "averages")._figure.decode().replace("<br>", " ")
    find(board, "Baseline").value = False
    assert figure(board, "averages")["data"]
    assert figure(board, "window-maps")["layout"]["images"]


def test_an_error_in_a_callback_appears_in_the_dashboard(board, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(deciding.decisions, "correlations", lambda _: {}["<oops>"])
        find(board, "tabs").value = "threshold"
    assert "KeyError: &#x27;&lt;oops&gt;" in words(find(board, "error"))
    find(board, "Threshold").value = 0.5
    assert figure(board, "chart")["data"][-1]["y"] == [0.5, 0.5]


def test_saved_decisions_reopen_as_they_were(board, review):
    board.toggle(kept_one(board))
    board.threshold = 0.65
    find(board, "Save changes").click()
    again = review("result.nc")
    assert again.result == board.result
    assert find(again, "Threshold").value == 0.65
    assert find(board, "save").description == "Save"


def test_an_earlier_file_is_replaced_only_when_the_user_says_so(board, result, tmp_path):
    earlier = ek.save(result, "result.nc").read_bytes()
    board.threshold = 0.7
    press(board, "save", "save")
    find(board, "Save as result-2.nc").click()
    board.threshold = 0.8
    press(board, "save")
    assert (tmp_path / "result.nc").read_bytes() == earlier
    assert ek.load("result-2.nc").selection.threshold == 0.8

    ek.save(result, "result-2.nc", overwrite=True)
    press(board, "save")
    assert ek.load("result-2.nc").selection.threshold == result.selection.threshold
    find(board, "Replace it").click()
    assert ek.load("result-2.nc").selection.threshold == 0.8


def test_a_failed_save_is_shown_and_the_changes_stay_unsaved(board):
    board.threshold, board.view = 0.7, "export"
    find(board, "path").value = "nowhere/result.nc"
    find(board, "Save result").click()
    assert "does not exist" in words(find(board, "error"))
    assert find(board, "save").description == "Save changes"


def test_exports_hold_the_decisions_and_never_replace_the_input(review, result):
    source = ek.write(result.original, "sub_raw.fif")
    board, original = review(source, n_components=6), source.read_bytes()
    board.toggle(kept_one(board))
    board.view = "export"
    find(board, "Export table").click()
    find(board, "Export recording").click()
    assert read_components("sub_raw_components.tsv") == board.result.selection.removed
    exported = ek.read("sub_raw_clean_raw.fif")
    np.testing.assert_allclose(exported.data, board.result.cleaned.data, atol=1e-3)
    board._workspace.built("export")._cleaned.value = "sub_raw.fif"
    find(board, "Export recording").click()
    assert "never replaced" in words(find(board, "error"))
    assert source.read_bytes() == original


def test_running_the_cell_again_offers_the_unsaved_decisions(board, review, result):
    board.toggle(kept_one(board))
    again = review(result)
    assert again.result is result
    find(again, "Take them over").click()
    assert again.result.selection.removed == board.result.selection.removed
    assert "earlier dashboard" not in words(review(cleaned(simulated(seed=1), n_components=4)))


def test_a_refit_moves_decisions_to_the_same_sources_and_can_be_undone(board, result):
    eye = board.component
    board.toggle(eye)
    before = board.result.selection
    refit(board, "sobi").join()
    new = board.result
    assert new.decomposition.method == "sobi"
    ((moved, goes),) = new.selection._by_hand.items()
    sources = [
        r.decomposition.sources(r.original.filter(1))[k] for r, k in [(result, eye), (new, moved)]
    ]
    assert abs(np.corrcoef(sources)[0, 1]) > 0.9
    assert not goes
    assert f"{eye} is now {moved}" in words(board)
    board.undo()
    assert board.result.selection is before


def test_a_decision_without_a_counterpart_is_named(result):
    rec = result.original
    weights = np.random.default_rng(0).normal(size=(len(rec.names),) * 2)
    decided = result.revise(result.selection.decide(12, True))
    new, said = refitting.refitted(decided, ek.Decomposition.from_matrices(rec, weights))
    assert not new.selection._by_hand
    assert "component 12 were NOT carried over" in said


def test_a_refit_shows_progress_and_can_be_cancelled(board, result, monkeypatch):
    go_on, ended = threading.Event(), []

    def held_back(*args, **options):
        go_on.wait(30)
        ended.append(ek.decompose(*args, **options))

    monkeypatch.setattr(refitting, "decompose", held_back)
    thread = refit(board, "infomax")
    board.view = "overview"
    assert "Fitting by infomax" in words(find(board, "busy"))
    find(board, "Cancel the fit").click()
    go_on.set()
    thread.join()
    assert not ended
    assert board.result is result
    assert "Fitting" not in words(board)


def test_the_chooser_opens_a_file_and_survives_a_bad_one(review, result, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "broken.edf").write_text("no EDF")
    ek.save(result, "data/good.nc")
    board = review()
    with pytest.raises(InputError, match="No recording is open"):
        _ = board.result
    for entry in ("▸ data/", "broken.edf"):
        find(board, "entries").label = entry
    find(board, "Open").click()
    assert "broken.edf" in words(find(board, "error"))
    find(board, "entries").label = "good.nc"
    find(board, "Open").click()
    assert board.result == result
    assert "broken.edf" not in words(board)


def test_what_cannot_be_reviewed_is_refused(review, result):
    with pytest.raises(InputError, match="given a ndarray"):
        review(np.zeros((3, 100)))
    with pytest.raises(InputError, match="cleaned already"):
        review(result, method="sobi")
    with pytest.raises(FileError, match="missing"):
        review("missing.edf")


def test_a_classical_result_says_that_it_has_no_components(review, result):
    board = review(cleaned(result.original, method="regression"))
    assert np.nanmax(np.abs(np.diff(frame(board)[2], axis=0))) > 10
    for view in VIEWS:
        board.view = view
        press(board, "space", "down")
        assert ("there are none to review" in words(board)) == (view in VIEWS[:3])
    with pytest.raises(InputError, match="without components"):
        board.toggle(0)
    refit(board, "picard").join()
    assert board.result.selection.removed == result.selection.removed


def test_without_positions_events_or_eog_the_rest_works(review, result):
    names = [f"<i>{k}" for k in range(8)]
    board = review(ek.Recording.from_array(result.original.data[:8], 128, names, name="<b>x"))
    said = ""
    for view in VIEWS:
        board.view = view
        said += words(board)
        assert all(json.loads(w._figure)["data"] for w in shown(board) if isinstance(w, FigureHost))
    assert "No electrode positions" in said
    assert "no VEOG channel" in said
    assert "<i>0" not in said
    assert "<b>x" not in said
    board.view = "averages"
    assert "no events" in find(board, "Lock to").label


def test_an_eeglab_file_opens_with_its_own_ica(review, recordings):
    path = recordings / "real" / "eeglab_data_epochs_ica.set"
    board = review(path, threshold=0.5)
    assert board.result.decomposition.fingerprint == ek.read_ica(path).decomposition.fingerprint
    assert board.threshold == 0.5
    for view in VIEWS:
        board.view = view


def test_a_study_is_stepped_through_and_every_decision_saved(review, tmp_path):
    (tmp_path / "study").mkdir()
    ek.write(simulated(1), "study/a_raw.fif")
    flat = simulated(2)
    values = flat.data.values * (np.array(flat.names) != "O1")[:, None]
    ek.write(ek.Recording.from_array(values, 128, flat.names), "study/b_raw.fif")
    (tmp_path / "study" / "c.edf").write_text("no EDF")
    with collecting_warnings():
        ek.batch("study", "out", jobs=1, n_components=6, report=False, progress=False)
    board, study = review("out"), Study("out")
    assert board.subject == "b_raw"
    assert "Without a result: c" in words(board)

    def verdicts():
        return {
            one.name: (one.verdict, one.verdict_note) for one in study.subjects() if one.verdict
        }

    board.toggle(kept_one(board))
    board.undo()
    assert not any(one.reviewed or one.pending for one in study.subjects())
    board.redo()
    decided = board.result.selection.removed
    assert study.open("b_raw").selection.removed == decided
    assert verdicts() == {}
    board.view = "traces"
    find(board, "Looks right, next ›").click()
    assert (board.subject, board.view) == ("a_raw", "traces")
    find(board, "verdict-note").value = "asleep"
    find(board, "Exclude").click()
    assert verdicts() == {"a_raw": ("exclude", "asleep"), "b_raw": ("looks right", "")}
    find(board, "Unsure").click()
    find(board, "verdict-note").value = "drowsy"
    assert verdicts()["a_raw"] == ("unsure", "drowsy")
    find(board, "✓ Unsure").click()
    assert list(verdicts()) == ["b_raw"]

    board.mark_bad("Cz", spans=[(3, 5)])
    find(board, "Looks right").click()
    assert "Fit again" in words(find(board, "error"))
    board.refit()
    board.toggle(kept_one(board))
    refitted = board.result
    find(board, "Looks right").click()
    board.subject = "b_raw"
    assert board.result.selection.removed == decided
    board.subject = "a_raw"
    board.refit()
    assert board.result.selection.removed == refitted.selection.removed
    with collecting_warnings():
        ek.batch("study", "out", jobs=1, n_components=6, report=False, progress=False)
    assert study.open("a_raw").cleaned.data.equals(refitted.cleaned.data)
    assert bad_in(study.open("a_raw").original) == (["Cz"], [[3, 2]])
    assert verdicts() == {"a_raw": ("looks right", "drowsy"), "b_raw": ("looks right", "")}


def test_closing_a_dashboard_leaves_no_widget_behind(result):
    from ipywidgets.widgets.widget import _instances

    before = set(_instances)
    board = ek.review(result)
    for view in VIEWS:
        board.view = view
    board.mark_bad("O1")
    board.refit()
    board.close()
    assert set(_instances) == before


def test_a_label_by_hand_removes_an_eye_and_can_be_undone(board):
    before = board.result.selection
    k = int(before.table["p_brain"].idxmax())
    board.relabel(k, "vertical movement")
    assert k in board.result.selection.removed
    assert f"relabel({k}, 'vertical movement')" in board.script()
    board.undo()
    assert board.result.selection == before


def test_the_label_menu_relabels_and_by_rule_takes_that_back(board, result):
    board.component = k = kept_one(board)
    assert ">kept" in find(board, "name").value
    find(board, "Label").label = "horizontal movement"
    assert board.result.selection == result.selection.relabel(k, "horizontal movement")
    assert "% removed<" in find(board, "name").value
    find(board, "Next ›" if k == board._workspace.session.sequence[0] else "‹ Previous").click()
    assert board.result.selection._labels == {k: "horizontal movement"}
    board.component = k
    find(board, "By rule").click()
    assert find(board, "Label").value == result.selection.table.at[k, "label"]
    board.relabel(k, "blink")
    board.view = "threshold"
    find(board, "All by rule").click()
    assert board.result.selection.table.equals(result.selection.table)
    assert find(board, "All by rule").disabled


def test_each_class_has_its_probability_and_an_old_result_has_none(board, review):
    board.view = "component"
    row = board.result.selection.table.loc[board.component]
    bars = re.findall(r'data-class="(\w+)".*?<b.*?>(\d+%)', find(board, "classes").value)
    assert dict(bars) == {name: f"{p:.0%}" for name, p in row.filter(regex="^p_").items()}
    assert len(bars) == 7
    old = review(OLD_RESULT)
    old.view = "component"
    assert find(old, "classes").value == ""
    assert figure(old, "course")["data"]


def test_each_tile_gives_the_share_that_is_subtracted(board):
    def shares():
        return {tile[0]: tile[6] for tile in json.loads(find(board, MapGrid).tiles)}

    eye, other = board.component, kept_one(board)
    board.toggle(other)
    assert shares()[other] == "100%"
    assert 50 < int(shares()[eye][:-1]) < 100
    find(board, "Removal").value = "full"
    removed = board.result.selection.removed
    assert shares() == {k: "100%" if k in removed else "" for k in shares()}


def test_was_gives_the_value_from_before_the_drag(board):
    def lost():
        meter = find(board, "meters").value.partition('data-figure="lost"')[2]
        return re.search("<b.*?>(.*?)<", meter)[1], re.findall("was (.*?)<", meter)

    def drag(*stops):
        press(board, "grab")
        seen = []
        for stop in stops:
            find(board, "Threshold").value = stop
            seen.append(lost())
        return seen

    first = lost()[0]
    (at_0, was), (at_1, still_was), back = drag(0, 1, 0.4)
    assert len({first, at_0, at_1}) == 3
    assert was == still_was == [first]
    assert back == (first, [])
    drag(0, 1)
    assert drag(0.4, 0)[-1] == (at_0, [at_1])
    board.undo()
    assert lost() == (at_1, [at_0])


def test_what_passed_is_forgotten_when_a_label_changes_the_removal(board):
    board.view, eye = "averages", board.component
    board.relabel(eye, "blink")
    choose(board, "minus", "“target”")
    find(board, "How much passes?").click()
    assert ">?<" not in find(board, "measures").value
    board.relabel(eye, "horizontal movement")
    assert ">?<" in find(board, "measures").value


def test_the_views_dim_only_while_the_filters_are_fitted_again(board):
    dimmed = []
    find(board, "body").observe(lambda c: dimmed.append("eogkit-stale" in c["new"]), "_dom_classes")
    board.toggle(kept_one(board))
    assert not dimmed
    board.relabel(kept_one(board), "blink")
    assert dimmed == [True, False]


def test_a_lower_threshold_brings_in_the_next_likeliest_ocular_component(review, recordings):
    board = review(recordings / "real" / "eeglab_data.set")
    table, mixing = board.result.selection.table, board.result.decomposition.mixing
    peaks = abs(mixing[mixing["kind"] == "eeg"]).idxmax("channel").values
    # The blink, and the vertical movement whose topography is nearly the same.
    ocular = {k for k in table.index if peaks[k] == "FPz" and table.at[k, "map_fit"] > 0.9}
    posterior = {k for k in table.index if peaks[k][0] in "PO"}
    assert len(ocular) == 2 and len(posterior) > 5
    while not ocular <= (removed := set(board.result.selection.removed)):
        board.threshold = round(board.threshold - 0.01, 2)
        now = table.index.isin(board.result.selection.removed)
        assert table["p_eye"][now].min() > table["p_eye"][~now].max()
    assert not removed & posterior
