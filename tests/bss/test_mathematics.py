"""Gradients against finite differences, and statistics against their definitions."""

from functools import partial

import numpy as np
import pytest

from eogkit.bss import cbss, fastica, jade, kernel_ica, ogwe, parra, picard, separate, shibbs
from eogkit.bss.algebraic_infomax import algebraic_score
from eogkit.bss.infomax import Rule
from eogkit.bss.information import spacing_entropy
from eogkit.bss.jacobi import diagonalise_jointly
from eogkit.bss.lags import lagged_covariances
from eogkit.bss.model import Problem
from eogkit.bss.numerics import cached_blocks, random_rotation, unit_rows
from eogkit.bss.whitening import whiten
from eogkit.metrics import amari_error


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def z(mix):
    return whiten(mix("both", samples=400).x).z


def slopes(function, at, step=1e-5):
    nudges = step * np.eye(at.size).reshape(-1, *at.shape)
    return np.reshape([function(at + d) - function(at - d) for d in nudges], at.shape) / (2 * step)


def derivative(function, u, step=1e-4):
    return (function(u + step) - function(u - step)) / (2 * step)


@pytest.mark.parametrize(
    ("name", "peaked"),
    [
        ("logistic", lambda y: 2 * y + 2 * np.log1p(np.exp(-2 * y))),
        ("lee", lambda y: y**2 / 2 + np.log(np.cosh(y))),
    ],
)
def test_picard_gradient_and_curvature(name, peaked, z, rng):
    w, signs = np.eye(3) + 0.3 * rng.normal(size=(3, 3)), np.array([1.0, -1.0, 1.0])

    def loss(move):
        moved = (np.eye(3) + move) @ w
        y = moved @ z
        density = np.where(signs[:, None] > 0, peaked(y), y**2 / 2 - np.log(np.cosh(y)))
        return density.mean(1).sum() - np.linalg.slogdet(moved)[1]

    here, zero = picard.moments(w, cached_blocks(z), curvature=True), np.zeros((3, 3))
    model = picard.densities(signs, picard.DENSITIES[name])
    np.testing.assert_allclose(here.gradient(model), slopes(loss, zero), atol=1e-5)
    h = picard._curvature(here, model)
    nudges = 1e-3 * np.eye(9).reshape(9, 3, 3)
    second = np.reshape([loss(d) - 2 * loss(zero) + loss(-d) for d in nudges], (3, 3)) / 1e-6
    np.testing.assert_allclose(h + np.eye(3), second, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "contrast"),
    [
        ("tanh", lambda u: np.log(np.cosh(u))),
        ("gaussian", lambda u: -np.exp(-(u**2) / 2)),
        ("cubic", lambda u: u**4 / 4),
    ],
)
def test_fastica_nonlinearities(name, contrast, rng):
    u = rng.normal(size=(2, 50))
    g, slope = fastica.NONLINEARITIES[name](u.copy())
    np.testing.assert_allclose(g, derivative(contrast, u), atol=1e-6)
    np.testing.assert_allclose(slope, derivative(partial(derivative, contrast), u).sum(1), 1e-5)


@pytest.mark.parametrize("b", [0.2, 1, 5])
def test_algebraic_score_is_that_of_its_sigmoid(b):
    u = np.linspace(-4, 4, 33)

    def log_density(v):
        return np.log(derivative(lambda t: t / (1 + np.sqrt(b + t * t)), v))

    np.testing.assert_allclose(algebraic_score(u, b), -derivative(log_density, u), atol=1e-5)


def test_infomax_scores_are_those_of_their_densities():
    u = np.linspace(-4, 4, 33)
    logistic = derivative(lambda v: v + 2 * np.log1p(np.exp(-v)), u)
    np.testing.assert_allclose(Rule(None, 0.1, 0.9, None).score(u, 1), logistic, atol=1e-6)
    two_modes = derivative(lambda v: -np.log(sum(np.exp(-((v + m) ** 2) / 2) for m in (1, -1))), u)
    np.testing.assert_allclose(Rule(np.tanh, 0.1, 0.9, None).score(u, -1), two_modes, atol=1e-6)


@pytest.mark.parametrize("constrained", [False, True])
def test_parra_and_cbss_gradients(constrained, rng):
    covariances = rng.normal(size=(4, 3, 3))
    penalty = partial(
        cbss.reference_penalty, directions=rng.normal(size=(2, 3)), weights=2 - 2 * np.eye(3, 2)
    )
    cost = parra.Cost(
        covariances + covariances.transpose(0, 2, 1),
        unit_rows(rng.normal(size=(5, 3))).T,
        penalty if constrained else None,
    )
    w, noise = rng.normal(size=(3, 3)), rng.uniform(0, 0.2, 5)
    _, by_w, by_noise = cost(w, noise)
    np.testing.assert_allclose(by_w, slopes(lambda v: cost(v, noise)[0], w), 1e-6)
    np.testing.assert_allclose(by_noise, slopes(lambda v: cost(w, v)[0], noise), 1e-5)


@pytest.mark.parametrize("kind", ["kgv", "kcca"])
def test_kernel_contrast_matches_full_gram_matrices_and_its_gradient(kind, z, rng):
    y, measure = z[:, :120].astype(float), kernel_ica.Contrast(kind, 0.8, 0.02, precision=1e-9)
    centre, shrunk = np.eye(120) - 1 / 120, []
    for row in y:
        gram = centre @ np.exp(-((row[:, None] - row) ** 2) / (2 * 0.8**2)) @ centre
        shrunk.append(gram @ np.linalg.inv(gram + 0.02 * 120 / 2 * np.eye(120)))
    blocks = [[np.eye(120) if a is b else a @ b for b in shrunk] for a in shrunk]
    logs = np.log(np.linalg.eigvalsh(np.block(blocks)))
    assert measure(y)[0] == pytest.approx(-(logs.sum() if kind == "kgv" else logs[0]) / 2, 1e-6)

    turn = 0.3 * rng.normal(size=3)
    expected = slopes(lambda t: kernel_ica.turned_contrast(t, y, measure)[0], turn, 1e-4)
    np.testing.assert_allclose(kernel_ica.turned_contrast(turn, y, measure)[1], expected, atol=1e-5)


def test_cumulants_match_their_definition(z, rng):
    def tensor(y):
        eye, moments = np.eye(3), np.einsum("it,jt,kt,lt->ijkl", y, y, y, y) / y.shape[1]
        return moments - sum(np.einsum(f"{p}->ijkl", eye, eye) for p in ("ij,kl", "ik,jl", "il,jk"))

    full, matrices = tensor(z.astype(float)), jade.cumulant_matrices(z)
    np.testing.assert_allclose(
        np.einsum("mij,mkl->ijkl", matrices, matrices),
        np.einsum("ijab,klab->ijkl", full, full),
        atol=1e-4,
    )
    turn = random_rotation(3, rng)
    expected = np.einsum("ppij->pij", tensor(turn @ z))
    np.testing.assert_allclose(shibbs.cumulant_slices(turn, [z]), expected, atol=1e-4)


def test_ogwe_angle_maximises_the_leading_harmonic_of_the_squared_kurtoses(z):
    angles = np.arange(16) * np.pi / 32
    turned = (z[0] + 1j * z[1]) * np.exp(-1j * angles[:, None])
    contrast = sum(((part**4).mean(1) - 3) ** 2 for part in (turned.real, turned.imag))
    best = -np.angle(np.fft.rfft(contrast)[1]) / 4
    assert ogwe.weighted_angle(z[0], z[1]) == pytest.approx(best, abs=1e-4)


def test_joint_diagonalisation_is_exact_where_it_can_be(rng):
    basis = random_rotation(7, rng)
    matrices = np.array([basis * rng.normal(size=7) @ basis.T for _ in range(5)])
    found = diagonalise_jointly(matrices, max_iter=50, tol=1e-12)
    assert found.convergence.converged
    assert amari_error(found.unmixing, basis) < 1e-10


def test_spacing_entropy_of_a_uniform(rng):
    assert spacing_entropy(rng.uniform(0, 3, 20_000)) == pytest.approx(np.log(3), abs=0.01)


def test_lags_stay_inside_segments(rng):
    z, owner = rng.normal(size=(2, 30)), np.repeat([0, 1, 2], [12, 2, 16])
    problem = Problem(z, (12, 2, 16), None, np.eye(2), np.eye(2), rng)
    for lag, found in zip([1, 5], lagged_covariances(problem, [1, 5]), strict=True):
        inside = [t for t in range(30 - lag) if owner[t] == owner[t + lag]]
        mean = np.mean([np.outer(z[:, t], z[:, t + lag]) for t in inside], axis=0)
        np.testing.assert_allclose(found, (mean + mean.T) / 2)


@pytest.mark.parametrize("method", ["sobi", "tdsep", "molgedey-schuster", "parra"])
def test_the_order_of_segments_does_not_matter(mix, method, rng):
    x, segments = mix("coloured").x, [10] * 300
    shuffled = x.reshape(3, 300, 10)[:, rng.permutation(300)].reshape(3, -1)
    first = separate(x, method, segments=segments)
    assert amari_error(separate(shuffled, method, segments=segments).unmixing, first.mixing) < 1e-4
    assert amari_error(separate(shuffled, method).unmixing, first.mixing) > 1e-3


def test_the_noise_estimate_lessens_the_bias_of_noisy_sensors(mix, rng):
    sources = mix("coloured", n=4, samples=40_000).sources
    mixing = np.eye(4) + 0.4 * rng.normal(size=(4, 4))
    x = mixing @ sources
    x += 0.25 * rng.normal(size=x.shape)
    with_it, without = (
        amari_error(separate(x, "parra", noise_rate=rate).unmixing, mixing) for rate in (0.1, 0)
    )
    assert with_it < 0.75 * without


def test_cbss_gathers_each_reference_where_lags_alone_cannot(mix):
    mixture = mix("super", n=4)
    references = mixture.sources[[2, 0]] * [[1], [-1]]
    found = mixture.fit("cbss", reference=references, reference_threshold=None)
    rho = np.abs(np.corrcoef(references, found.sources(mixture.x))[:2, 2:])
    assert rho[[0, 1], found.reference_components].min() > 0.99
    assert np.delete(rho, found.reference_components, axis=1).max() < 0.02


def test_the_penalty_keeps_the_artifact_out_of_the_other_outputs(mix):
    mixture = mix("rich", n=4)
    x, artifact = mixture.x[:3], mixture.sources[0]  # more sources than channels

    def leak(penalty):
        found = separate(x, "cbss", reference=artifact, penalty=penalty, reference_threshold=None)
        rho = np.abs(np.corrcoef(artifact, found.sources(x))[0, 1:])
        return np.delete(rho, found.reference_components).max()

    assert leak(30) < leak(0) / 3


def test_a_reference_is_turned_before_it_is_thresholded(rng):
    blinks = rng.exponential(size=500) ** 2
    kept = cbss.prepared(-blinks, 0.2)
    np.testing.assert_allclose(kept, cbss.prepared(blinks + 7, 0.2), atol=1e-12)
    assert np.ptp(kept[blinks < blinks.mean()]) == 0
    assert kept.argmax() == blinks.argmax()


def test_cbss_reaches_the_reference_from_the_papers_start_too(mix):
    mixture = mix("super", n=4)

    def held(**options):
        found = mixture.fit("cbss", reference_threshold=None, **options)
        (free,) = found.reference_components
        return abs(np.corrcoef(mixture.sources[0], found.sources(mixture.x)[free])[0, 1])

    no_step = 1e9
    assert held(start="identity", tol=no_step) < 0.95 < 0.99 < held(start="identity")
    assert held(tol=no_step) > 0.99


def test_sobi_gives_every_lag_the_same_weight(mix, rng):
    x = mix("rich", samples=600).x
    white = whiten(x)
    problem = Problem(white.z, (600,), None, white.sphering, white.whitener, rng)
    plain = lagged_covariances(problem, range(1, 21))
    found = separate(x, "sobi", lags=20, tol=1e-8)
    for power, same in [(0, True), (1, False)]:
        weighted = plain * np.linalg.norm(plain, axis=(1, 2), keepdims=True) ** power
        rotation = diagonalise_jointly(weighted, max_iter=100, tol=1e-8).unmixing
        assert (amari_error(rotation @ white.whitener, found.mixing) < 1e-4) == same


def test_given_the_same_lags_sobi_and_tdsep_agree(mix):
    sobi, tdsep = (mix("rich").fit(method, lags=8, tol=1e-8) for method in ("sobi", "tdsep"))
    assert amari_error(sobi.unmixing, tdsep.mixing) < 1e-5
