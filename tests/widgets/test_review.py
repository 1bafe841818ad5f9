"""The dashboard's behaviour, driven through its widgets without a browser."""

import json
import threading

import ipywidgets as ipw
import numpy as np
import pytest

import eogkit as ek
from eogkit.errors import FileError, InputError, collecting_warnings
from eogkit.io.components_table import read_components
from eogkit.io.studies.folder import Study
from eogkit.recording import access
from eogkit.widgets import FigureHost, dashboard, deciding, refitting
from eogkit.widgets.grid import MapGrid
from eogkit.widgets.workspace import VIEWS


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


def kept_one(board):
    return int(board.result.selection.table["score"].idxmin())


def refit(board, method):
    board.view = "fit"
    find(board, "Method").value = method
    find(board, "Fit again").click()
    return board._workspace.built("fit").thread


def test_code_drives_the_dashboard(board, result):
    number = kept_one(board)
    board.component, board.threshold = number, 0.6
    board.toggle(number)
    expected = result.revise(result.selection.toggle(number), threshold=0.6)
    assert board.result.cleaned.data.equals(expected.cleaned.data)
    assert f"Component {number}<" in words(board)
    assert "Removed by hand" in words(board)
    assert f"{expected.quality.lost:.0%}" in find(board, "meters").value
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


def test_figures_prepared_ahead_are_never_stale(board, review, monkeypatch):
    sent = []
    monkeypatch.setattr(deciding, "draw_ahead", lambda hosts, figures: sent.append(figures[1]))
    board.component = board.component
    for change in (lambda: None, lambda: board.toggle(board._workspace.session.sequence[2])):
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
        hosts = [widget for widget in shown(board) if isinstance(widget, FigureHost)]
        before = [host._figure for host in hosts]
        board.toggle(eye)
        changed = [host._figure != old for host, old in zip(hosts, before, strict=True)]
        assert any(changed) if view == "component" else all(changed)
        assert not {"cleaned", "quality"} & set(vars(board.result))


def test_the_traces_scroll_and_jump_from_blink_to_blink(board):
    board.view = "traces"
    find(board, "Start (s)").value = 0
    centres = []
    while not find(board, "Next blink ›").disabled:
        press(board, "blink")
        centres.append(np.mean(figure(board, "traces")["layout"]["xaxis"]["range"]))
    blinks = board._workspace._scroller._blinks
    np.testing.assert_allclose(centres, np.clip(blinks[blinks > 5], 5, 35))
    press(board, "left")
    assert figure(board, "traces")["layout"]["xaxis"]["range"][0] == centres[-1] - 13
    find(board, "channels").value = ["Cz", "O1"]
    assert figure(board, "traces")["layout"]["yaxis"]["ticktext"] == ["Cz", "O1"]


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
    assert figure(board, "traces")["data"]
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

    board.toggle(kept_one(board))
    decided = board.result.selection.removed
    assert study.open("b_raw").selection.removed == decided
    board.view = "traces"
    find(board, "Looks right, next ›").click()
    assert (board.subject, board.view) == ("a_raw", "traces")
    assert {one.name for one in study.subjects() if one.reviewed} == {"b_raw"}
    find(board, "Looks right").click()
    assert {one.name for one in study.subjects() if one.reviewed} == {"a_raw", "b_raw"}
    board.subject = "b_raw"
    assert board.result.selection.removed == decided


def test_closing_a_dashboard_leaves_no_widget_behind(result):
    from ipywidgets.widgets.widget import _instances

    before = set(_instances)
    board = ek.review(result)
    for view in VIEWS:
        board.view = view
    board.close()
    assert set(_instances) == before
