"""What is shown as subtracted from a component is what the cleaned recording lacks of it."""

from dataclasses import replace

import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.survey import survey_of
from eogkit.errors import collecting_warnings
from eogkit.summaries.components import Component
from eogkit.summaries.display import UNFILTERED
from eogkit.summaries.subtracted import shares_removed
from eogkit.summaries.windows import window_at


@pytest.fixture(scope="module", params=[200, 400], ids=["as sampled", "thinned"])
def result(request):
    """With a spike potential, and three kinds of component: ocular, removed whole, kept by hand."""
    scene = ek.simulation.simulate(channels=19, duration=40, sfreq=request.param, eyes="search")
    rec = scene.recording
    # Added after the fit, so that no component holds the spikes by itself.
    values, topography = rec.data.values.copy(), np.random.default_rng(0).normal(0, 15, 21)
    values[:, survey_of(rec).eyes.all_saccades - 2] += topography[:, None]
    with collecting_warnings():
        spiky = ek.Recording.from_array(values, rec.sfreq, rec.names)
        found = ek.clean(spiky, decomposition=ek.decompose(rec), clean_eog=True)
    whole, spared = found.selection.table["score"].nsmallest(2).index.tolist()
    found = found.revise(found.selection.decide(whole, True).decide(spared, False))
    assert any(course.name for course in found._subtraction.courses)
    return found


def sources(result, rec):
    return result.decomposition.sources(rec).values


@pytest.mark.parametrize("clean_eog", [True, False])
def test_the_subtracted_trace_of_every_component_is_its_change(result, clean_eog):
    rec, shown = result.original, replace(result, clean_eog=clean_eog)
    changes = sources(result, rec) - sources(result, result.cleaned)
    drawn = []
    for k, change in enumerate(changes):
        one = Component(shown, k)
        trace = one.time_course(window_at(rec, 0, 40), UNFILTERED).subtracted
        drawn += [] if trace is None else [k]
        np.testing.assert_allclose(
            one.gain * change, 0 if trace is None else np.nan_to_num(trace), atol=0.02
        )
    assert set(drawn) == set(range(len(changes))) - set(result.selection._kept_by_hand)


def test_the_share_is_the_fall_in_each_components_variance(result):
    high = 80 if result.original.sfreq > 320 else None
    before, after = (
        sources(result, rec.filter(1, high)).var(1) for rec in (result.original, result.cleaned)
    )
    shares = shares_removed(result)
    np.testing.assert_allclose(shares, np.maximum(1 - after / before, 0), atol=0.005)
    for k, removed in result.selection._by_hand.items():
        assert shares[k] == pytest.approx(float(removed), abs=1e-4)
    assert np.delete(shares, result.selection.removed).max() > 0.02
