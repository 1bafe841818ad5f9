"""AMICA's tables against SciPy's densities, and its derivatives against finite differences."""

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

from eogkit.bss import separate
from eogkit.bss.amica import Point
from eogkit.bss.channel_prior import ChannelPrior
from eogkit.bss.mixture_density import Knots, Mixtures, tabulate
from eogkit.bss.numerics import cached_blocks, unit_rows
from eogkit.bss.whitening import whiten
from eogkit.errors import InputError
from eogkit.metrics import amari_error


def no_prior(n):
    return ChannelPrior(np.eye(n), np.zeros((n, 1)))


def fitted_to(y, refits=60):
    blocks = cached_blocks(np.float32(stats.zscore(y))[None])
    return Point.at(np.eye(1), blocks, Mixtures.initial(1, 3, len(y)), no_prior(1), refits)


def test_the_table_is_a_mixture_of_generalised_gaussians():
    heights, centres, sharpness, shapes = [1, 0.4], [-0.5, 1], [1.2, 0.7], np.array([1.4, 1.9])
    logits = np.log((shapes - 1) / (2 - shapes))
    knots = Knots.covering(400)
    table, _ = tabulate(np.array([[np.log(heights), centres, np.log(sharpness), logits]]), knots)
    terms = [stats.gennorm(r, m, 1 / b) for m, b, r in zip(centres, sharpness, shapes, strict=True)]
    weights = [height / term.pdf(term.mean()) for height, term in zip(heights, terms, strict=True)]
    density = np.average([term.pdf(knots.values) for term in terms], axis=0, weights=weights)
    np.testing.assert_allclose(np.exp(-table[0]), density, rtol=0.03)  # cusps are rounded


def test_the_tables_slopes_in_its_parameters():
    parameters, knots = np.random.default_rng(0).normal(0, 0.5, (1, 4, 3)), Knots.covering(400)
    nudges = 1e-6 * np.eye(12).reshape(12, 4, 3)
    above, below = (tabulate(parameters + sign * nudges, knots)[0] for sign in (1, -1))
    np.testing.assert_allclose(tabulate(parameters, knots)[1][0], (above - below) / 2e-6, atol=1e-4)


@pytest.mark.parametrize(
    "truth", [stats.norm(), stats.laplace(), stats.t(5), stats.gamma(4), stats.beta(2, 4)]
)
def test_the_fitted_loss_is_the_entropy(truth):
    y = truth.rvs(20_000, random_state=0)
    entropy = -truth.logpdf(y).mean() - np.log(y.std())
    assert fitted_to(y).loss == pytest.approx(entropy, abs=0.025)


def test_no_refit_raises_the_loss():
    y = stats.gamma(2).rvs(2000, random_state=0)
    losses = [fitted_to(y, refits).loss for refits in range(12)]
    assert (np.diff(losses) <= 0).all()
    assert losses[-1] < losses[0] - 0.1


@pytest.mark.parametrize("weight", [0, 0.1])
def test_gradient_and_curvature(mix, weight):
    blocks = cached_blocks(whiten(mix("both").x).z)
    weights = weight * np.array([1, 0.5, 2])
    prior = ChannelPrior(
        unit_rows(np.random.default_rng(2).normal(size=(4, 3))).T, weights[:, None]
    )
    w = np.eye(3) + 0.3 * np.random.default_rng(1).normal(size=(3, 3))
    here = Point.at(w, blocks, Mixtures.initial(3, 3, 3000), prior, 5)
    gradient, h = here.derivatives(curvature=True)

    def loss(move):
        return Point.at(expm(move) @ here.w, blocks, here.densities, prior, 0).loss

    nudges = 3e-3 * np.eye(9).reshape(9, 3, 3)
    slopes = np.reshape([loss(d) - loss(-d) for d in nudges], (3, 3)) / 6e-3
    np.testing.assert_allclose(gradient, slopes, atol=2e-4)

    def mean_score_times(j, step):
        outputs = [y + np.float32(step) * y[j] for y in here.outputs]
        knots, table = here.densities.knots, here.densities.table
        (y,), (moved,) = here.outputs, outputs
        u = here.w @ prior.spikes
        of_prior = weights * ((u + step * u[j]) / np.hypot(u + step * u[j], 0.1) @ u[j])
        return knots.scores(moved, table, knots.places(moved), False)[0] @ y[j] / 3000 + of_prior

    second = [(mean_score_times(j, 1e-3) - mean_score_times(j, -1e-3)) / 2e-3 for j in range(3)]
    np.testing.assert_allclose(h, np.transpose(second), rtol=0.02)


@pytest.mark.parametrize("samples", [3, 50, 10**4, 10**8])
def test_the_knots_cover_the_largest_value_that_there_can_be(samples):
    knots = Knots.covering(samples)
    first, last = knots.places(np.float32([-1.01, 1.01]) * np.sqrt(samples))
    assert 0.5 < first < last < len(knots.values) - 1.5


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_sources_with_two_exact_levels_do_not_collapse_the_density(seed):
    rng = np.random.default_rng(seed)
    mixing = rng.normal(size=(3, 3))
    found = separate(mixing @ (rng.random((3, 2000)) < [[0.5], [0.2], [0.02]]), "amica")
    assert amari_error(found.unmixing, mixing) < 0.01


@pytest.mark.parametrize("samples", [300, 3000])
def test_the_prior_costs_little_where_the_mixing_is_random(mix, samples):
    mixtures = [mix("super", samples=samples, seed=seed) for seed in range(4)]
    default, none = (
        np.mean([one.error("amica", **options) for one in mixtures])
        for options in ({}, {"prior": 0})
    )
    assert default < 1.25 * none


def test_the_prior_keeps_gaussian_noise_with_its_channel(mix):
    """The likelihood cannot tell these four apart, and without the prior chance mixes them."""
    x = np.vstack([mix("super", n=2).x, np.random.default_rng(1).normal(size=(4, 3000))])
    default, none = (
        np.abs(np.corrcoef(x[2:], separate(x, "amica", **options).sources(x))[:4, 4:]).max(1).min()
        for options in ({}, {"prior": 0})
    )
    assert default > 0.95 > none


def test_a_channel_outside_the_kept_components_is_no_obstacle():
    x = np.zeros((3, 4000))
    x[:2, :2000] = [[5, 2], [1, 4]] @ np.random.default_rng(0).integers(-9, 10, (2, 2000))
    x[:2, 1000:2000] = -x[:2, :1000]
    x[2, 2000:] = np.resize([1, -1], 2000)
    assert separate(x, "amica", n_components=2).convergence.converged


def test_a_negative_prior_is_refused(mix):
    with pytest.raises(InputError, match="prior must be a number of zero or more"):
        mix("super").fit("amica", prior=-1)


def test_the_density_keeps_improving_after_its_steps_have_failed():
    y = np.random.default_rng(0).random(2000) < 0.02
    assert fitted_to(y * 1.0, 60).loss < fitted_to(y * 1.0, 30).loss - 0.1
