"""The departures from the papers that docs/methods.md lists, where no other test bears them out."""

import numpy as np
import pytest
from scipy import stats

from eogkit import EogkitWarning, read
from eogkit.bss import amica, infomax, radical, separate
from eogkit.bss.algebraic_infomax import algebraic_score
from eogkit.bss.whitening import whiten
from eogkit.metrics import amari_error, mutual_information, mutual_information_reduction

FOUND, LOST = 0.06, 0.15  # Amari errors


def test_without_its_turned_start_amica_leaves_skewed_sources_mixed(mix, monkeypatch):
    def error():
        return np.median([mix("skewed", 4, 2000, s).error("amica", starts=2) for s in range(3)])

    assert error() < FOUND
    monkeypatch.setattr(amica, "_turned_to_skew", lambda w, problem: w)
    assert error() > LOST


def test_amicas_prior_leaves_less_dependence_in_real_eeg_that_it_has_not_seen(recordings):
    rec = read(recordings / "rest" / "rest_03.edf").pick("eeg").filter(1, None)
    held = np.arange(rec.n_samples) // 500 % 5 == 2
    fitted, unseen = rec.data.values[:, ~held], rec.data.values[:, held]
    principal = whiten(fitted).whitener @ unseen
    default, none = (
        mutual_information_reduction(principal, found.sources(unseen), estimator="entropy")
        for found in (separate(fitted, "amica"), separate(fitted, "amica", prior=0))
    )
    assert default > 1.1 * none


def test_without_its_warm_up_infomax_can_freeze_between_two_sources(mix, monkeypatch):
    def worst():
        return max(mix("both", 4, 2000, seed).error("extended-infomax") for seed in range(2))

    assert worst() < FOUND
    monkeypatch.setattr(infomax, "_WARM_PASSES", 1)
    assert worst() > LOST


def test_a_few_outliers_turn_the_kurtosis_but_not_infomaxs_density():
    u = np.random.default_rng(0).uniform(-1.7, 1.7, (1, 5000))
    u[0, :4] = [8, -8, 8, -8]
    assert stats.kurtosis(u[0]) > 0 > infomax._stable_signs(u, np.tanh)[0]


@pytest.mark.parametrize("b", [0.3, 1, 3])
def test_goreckas_eq_7_is_the_sigmoids_score_only_for_b_of_one(b):
    u = np.linspace(-4, 4, 17)
    sigmoid = u / (1 + np.sqrt(b + u * u))
    printed = sigmoid / (b + u * u) * (3 * b + 2 * u * sigmoid)
    assert np.allclose(printed, algebraic_score(u, b)) == (b == 1)


def test_parra_shortens_a_step_that_is_a_thousand_times_too_long(mix):
    mixture = mix("coloured", samples=4000)
    usual, long = (mixture.fit("parra", learning_rate=rate) for rate in (0.1, 100))
    assert amari_error(long.unmixing, usual.mixing) < 0.01


def test_beyond_its_reference_cbss_needs_distinct_spectra(mix):
    assert mix("coloured", 4, 8000).error("cbss") < FOUND
    assert np.median([mix("super", 5, 1500, seed).error("cbss") for seed in range(3)]) > LOST


def test_ogwe_can_need_more_sweeps_than_the_paper_allows(mix):
    mixture = mix("both", n=9, samples=500)
    with pytest.warns(EogkitWarning, match="did not converge"):
        mixture.fit("ogwe", max_iter=1 + 3)
    assert mixture.fit("ogwe").convergence.converged


@pytest.mark.parametrize(("samples", "points"), [(100, 3000), (2000, 4000), (6000, 5000)])
def test_radicals_angles_and_replicas(mix, monkeypatch, samples, points):
    calls, entropy = [], radical.pair_entropy

    def watched(pair, angle):
        calls.append((pair.shape[1], angle))
        return entropy(pair, angle)

    monkeypatch.setattr(radical, "pair_entropy", watched)
    mix("super", 2, samples).fit("radical", max_samples=5000, tol=1e9)
    sizes, angles = np.transpose(calls)
    assert set(sizes) == {points}
    assert len(angles) == 32 + 21
    assert np.diff(angles[32:]).max() < np.pi / 2 / 350


@pytest.mark.parametrize("seed", range(3))
def test_milca_never_scores_below_its_start_by_the_estimate_that_confirms_it(mix, seed):
    """On Gaussian sources there is nothing to gain, so any lead is the estimate's own noise."""
    mixture = mix("gaussian", 3, 300, seed)
    start, refined = (
        mutual_information(mixture.fit(method).sources(mixture.x), k=14)
        for method in ("fastica", "milca")
    )
    assert refined < start + 1e-6
