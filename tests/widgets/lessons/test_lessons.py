import json

import pandas as pd
import pytest

from eogkit import EogkitError, plots
from eogkit.errors import InputError, warn
from eogkit.summaries.true_composition import KINDS
from eogkit.widgets import FigureHost, Practice, Sliders


def shown(widget):
    """The texts and the figures' titles in a widget, in order."""
    if isinstance(widget, FigureHost):
        return json.loads(widget._figure)["layout"]["title"]["text"]
    if "eogkit-hidden" in widget._dom_classes:
        return ""
    own = widget.value if type(widget).__name__ == "HTML" else ""
    return own + " ".join(map(shown, getattr(widget, "children", ())))


def draw(gain=2, name="b"):
    if gain == 4:
        warn("Four is a lot.")
    if gain == 5:
        raise InputError("Five is too much.")
    return f"<{name}>", [plots.bars(pd.Series([gain]), title=f"gain {gain}")] * gain


@pytest.fixture
def sliders():
    made = Sliders(draw, gain=(1, 5, 1), name=["a", "b"])
    yield made
    made.close()


def test_sliders_start_at_the_defaults_and_follow_the_controls(sliders):
    assert sliders.values == {"gain": 2, "name": "b"}
    assert shown(sliders).count("gain 2") == 2 and "&lt;b&gt;" in shown(sliders)
    sliders._controls["gain"].value = 1
    assert shown(sliders).count("gain") == 1 and "gain 1" in shown(sliders)


def test_values_set_together_draw_once_and_a_bad_one_changes_nothing():
    calls = []
    sliders = Sliders(lambda a, b: calls.append((a, b)) or "", a=(0.0, 1.0, 0.1), b=[None, 3])
    sliders.values = {"a": 0.5, "b": 3}
    for bad in ({"a": 0.1, "b": 4}, {"a": 2}, {"c": 0}):
        with pytest.raises(EogkitError):
            sliders.values = bad
    assert calls == [(0, None), (0.5, 3)] and sliders.values == {"a": 0.5, "b": 3}


def test_warnings_and_errors_show_only_while_they_hold(sliders):
    gain = sliders._controls["gain"]
    gain.value = 4
    assert "Four is a lot." in shown(sliders)
    gain.value = 5
    assert "Five is too much." in shown(sliders)
    assert "gain" not in shown(sliders) and "Four" not in shown(sliders)
    gain.value = 3
    assert "gain 3" in shown(sliders) and "Five" not in shown(sliders)


@pytest.mark.parametrize(
    ("function", "controls", "words"),
    [
        (draw, {"gian": (1, 3, 1)}, "gian"),
        (draw, {"gain": (3, 1, 1)}, "lowest, highest, step"),
        (draw, {"gain": (3, 4, 1)}, "cannot be 2"),
        (lambda: 3, {}, "plotly figure"),
        (lambda: draw(5), {}, "Five"),
        ("draw", {}, "function"),
    ],
)
def test_a_mistake_in_the_cell_is_raised_there(function, controls, words):
    with pytest.raises(EogkitError, match=words):
        Sliders(function, **controls)


@pytest.fixture(scope="module")
def practice():
    made = Practice(seed=1)
    yield made
    made.close()


def test_the_known_truth_agrees_with_the_blind_labels(practice):
    shares, table = practice._subject.shares, practice._subject.result.selection.table
    assert shares.sum(axis=1).to_numpy() == pytest.approx(1)
    for label, kind in {"blink": "eye", "line noise": "mains", "muscle": "muscle"}.items():
        assert shares.loc[table["label"] == label, kind].mean() > 0.5
    assert shares.loc[table["label"] == "other", "brain"].median() > 0.9


def test_practice_hides_the_answer_scores_the_verdict_and_goes_on_to_another_subject(practice):
    count = len(practice._waiting) + 1
    for _ in range(count):
        assert "Above 1 Hz" not in shown(practice) and b"Subtracted" not in practice._course._figure
        practice._buttons["eye"].click()
        assert ("Right." in shown(practice)) == (practice.answers["truth"].iloc[-1] == "eye")
        with pytest.raises(EogkitError, match="has its verdict"):
            practice.answer("brain")
        practice.next()
    answers = practice.answers
    assert set(answers["truth"]) == set(KINDS) and answers["component"].is_unique
    assert answers["right"].tolist() == (answers["truth"] == "eye").tolist()
    assert f"{answers['right'].sum()} of {count} right" in shown(practice)
    assert "Simulated subject 2" in shown(practice)
    with pytest.raises(EogkitError, match="Did you mean 'eye'"):
        practice.answer("eyes")
