"""Each method finds the sources that it claims, and fails where theory says that it must."""

import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest

from eogkit import EogkitWarning
from eogkit.bss import METHODS, picard, separate
from eogkit.bss.registry import REGISTRY
from eogkit.metrics import amari_error

SECOND_ORDER = ["sobi", "tdsep", "molgedey-schuster", "parra", "cbss"]
KURTOSIS = ["fastica-kurtosis", "jade", "shibbs", "ogwe"]
SWITCHING = ["picard", "amica", "fastica", "extended-infomax", "algebraic-infomax"]
NON_PARAMETRIC = ["kernel-ica", "radical", "milca"]
FOUND, LOST = 0.06, 0.15  # Amari errors; a random rotation of three sources has about 0.45


def typical_error(mix, kind, method, **options):
    """Where a method is blind, any one fit may be lucky or stop short."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EogkitWarning)
        return np.median(
            [mix(kind, samples=1500, seed=seed).error(method, **options) for seed in range(3)]
        )


def test_every_method_is_covered_here():
    assert {*SECOND_ORDER, *KURTOSIS, *SWITCHING, *NON_PARAMETRIC, "infomax"} == set(METHODS)


@pytest.mark.parametrize("kind", ["super", "sub", "both"])
@pytest.mark.parametrize("method", KURTOSIS + SWITCHING)
def test_sub_and_super_gaussian_sources(mix, method, kind):
    assert mix(kind).error(method) < FOUND


@pytest.mark.parametrize("kind", ["super", "sub", "skewed"])
@pytest.mark.parametrize("method", NON_PARAMETRIC)
def test_any_shape_is_found_without_help_from_a_fast_start(mix, method, kind):
    options = {"max_samples": 6000} if method == "radical" else {}
    assert mix(kind, samples=2000).error(method, start="random", **options) < FOUND


@pytest.mark.parametrize("kind", ["super", "sub", "skewed"])
def test_milca_as_published_needs_neither_a_start_nor_confirmation(mix, kind):
    assert mix(kind, samples=2000).error("milca", start="random", confirm=False) < FOUND


@pytest.mark.parametrize("kind", ["skewed", "bimodal", "lopsided"])
@pytest.mark.parametrize("seed", range(3))
def test_amica_learns_skewed_and_bimodal_densities(mix, kind, seed):
    assert mix(kind, n=4, samples=5000, seed=seed).error("amica") < FOUND


@pytest.mark.parametrize("kind", ["skewed", "lopsided"])
def test_amica_sees_the_skew_that_its_start_is_blind_to(mix, kind):
    assert typical_error(mix, kind, "amica") < typical_error(mix, kind, "picard") / 2


@pytest.mark.parametrize("method", ["picard", "amica", "fastica", "jade"])
def test_one_gaussian_source_is_no_obstacle(mix, method):
    mixture = mix("super")
    sources = np.vstack([mixture.sources[:2], np.random.default_rng(1).normal(size=3000)])
    assert mixture._replace(x=mixture.mixing @ sources).error(method) < FOUND


@pytest.mark.parametrize("method", KURTOSIS)
def test_kurtosis_is_blind_to_skew(mix, method):
    assert typical_error(mix, "skewed", method) > LOST


def test_the_logistic_rule_finds_only_super_gaussian_sources(mix):
    assert mix("super").error("infomax") < FOUND
    assert typical_error(mix, "sub", "infomax") > LOST


@pytest.mark.parametrize("method", SECOND_ORDER)
def test_gaussian_sources_with_distinct_spectra(mix, method):
    assert mix("coloured", samples=8000).error(method) < FOUND


@pytest.mark.parametrize("method", ["sobi", "tdsep", "molgedey-schuster", "parra"])
def test_lags_are_blind_to_white_sources(mix, method):
    assert typical_error(mix, "super", method) > LOST


@pytest.mark.parametrize("method", KURTOSIS + SWITCHING + NON_PARAMETRIC + ["infomax"])
def test_shape_is_blind_to_gaussian_sources(mix, method):
    options = {"max_samples": 500} if method in NON_PARAMETRIC else {}
    assert typical_error(mix, "coloured", method, **options) > LOST


def test_one_lag_cannot_tell_apart_what_many_can():
    """Both sources have no correlation at lag 1, and opposite ones at lag 2."""
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(2, 6002))
    sources = noise[:, 2:] + [[0.8], [-0.8]] * noise[:, :-2]
    mixing = rng.normal(size=(2, 2))
    blind = separate(mixing @ sources, "molgedey-schuster")
    assert "too alike at lag 1" in str(blind.convergence)
    for method, options in [("molgedey-schuster", {"lag": 2}), ("tdsep", {}), ("sobi", {})]:
        found = separate(mixing @ sources, method, **options)
        assert amari_error(found.unmixing, mixing) < FOUND
        assert not found.convergence.notes


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *(
            ("fastica", {"nonlinearity": g, "approach": approach})
            for g in ("tanh", "gaussian", "cubic")
            for approach in ("symmetric", "deflation")
        ),
        ("algebraic-infomax", {"b": 0.3}),
        ("algebraic-infomax", {"b": 3, "momentum": 0.5}),
        ("extended-infomax", {"learning_rate": 50}),  # blows up, and must recover
        ("picard", {"density": "lee"}),
        ("amica", {"mixtures": 2, "starts": 1}),
        ("amica", {"mixtures": 6}),
        ("jade", {"eigenmatrices": 3}),
        ("kernel-ica", {"contrast": "kcca"}),
    ],
)
def test_variants(mix, method, options):
    assert (
        mix("both", samples=2000 if method == "kernel-ica" else 6000).error(method, **options)
        < FOUND
    )


def optimum(mixture, method):
    """Fit so tightly that one estimator ends at one place, whatever its start."""
    options = {"tol": 1e-10, "max_iter": 60} if method != "molgedey-schuster" else {}
    if method in NON_PARAMETRIC:
        options |= {"start": "random", "max_samples": 300, "max_iter": 10}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EogkitWarning)
        found = mixture.fit(method, **options)
    assert found.convergence.tolerance <= 1e-10 or not options
    return found


def lookalikes(found):
    pairs = itertools.combinations(found, 2)
    return [(a, b) for a, b in pairs if amari_error(found[a].unmixing, found[b].mixing) < 1e-4]


def test_no_method_is_another_under_a_new_name(mix, monkeypatch):
    # With a sub-Gaussian source, since on super-Gaussian ones Picard and Infomax share an optimum.
    mixture = mix("rich", n=4, samples=300)
    sources = np.vstack([mixture.sources[:3], mix("sub", samples=300).sources[0]])
    mixture = mixture._replace(x=mixture.mixing @ sources)
    found = {method: optimum(mixture, method) for method in METHODS}
    assert not lookalikes(found)

    def fastica_from_another_start(problem, *, max_iter, tol):
        elsewhere = replace(problem, rng=np.random.default_rng(99))
        return REGISTRY["fastica"].solve(elsewhere, max_iter=max_iter, tol=tol)

    impostor = replace(REGISTRY["ogwe"], solve=fastica_from_another_start)
    monkeypatch.setitem(REGISTRY, "ogwe", impostor)
    assert lookalikes(found | {"ogwe": optimum(mixture, "ogwe")}) == [("fastica", "ogwe")]


def test_picard_steps_off_the_saddle_between_two_sources():
    """With every sample's mirror images in the data, the gradient at 45° is exactly zero."""
    half = np.random.default_rng(0).laplace(size=(2, 500))
    half = np.hstack([half, half[::-1]])
    mixing = np.array([[1.0, 1.0], [1.0, -1.0]])
    x = mixing @ np.hstack([half, half * [[1], [-1]], -half, half * [[-1], [1]]])
    for seed in range(10):
        assert amari_error(separate(x, seed=seed, tol=0.01).unmixing, mixing) < 0.2


def test_picard_settles_among_many_gaussian_sources():
    rng = np.random.default_rng(0)
    sources = np.vstack([rng.laplace(size=(2, 6000)), rng.normal(size=(22, 6000))])
    x = rng.normal(size=(24, 24)) @ sources
    found = separate(x)
    assert found.convergence.iterations < 200
    assert np.abs(np.corrcoef(sources[:2], found.sources(x))[:2, 2:]).max(1).min() > 0.97


def test_picard_ends_at_the_same_optimum_after_its_rough_start_on_long_data(mix, monkeypatch):
    mixture = mix("both", n=4, samples=40_000)
    found = mixture.fit("picard", tol=1e-5)
    monkeypatch.setattr(picard, "_LONG", np.inf)
    direct = mixture.fit("picard", tol=1e-5)
    assert amari_error(found.unmixing, direct.mixing) < 1e-4
    assert found.convergence.iterations < direct.convergence.iterations


def lone_spikes(samples, seed=0):
    sources = np.zeros((5, samples))
    sources[0] = np.random.default_rng(seed).laplace(size=samples)
    sources[[1, 2, 3, 4], np.array([5, 900, 17_000, 33_000]) * samples // 40_000] = samples**0.5
    mixing = np.random.default_rng(seed + 1).normal(size=(5, 5))
    return mixing @ sources, mixing


def test_lone_spikes_are_found_though_the_rough_start_cannot_see_them():
    x, mixing = lone_spikes(40_000)
    assert amari_error(separate(x).unmixing, mixing) < FOUND


def test_picard_would_not_settle_on_lone_spikes_with_the_logistic_density(monkeypatch):
    x, _ = lone_spikes(5000)
    assert separate(x).convergence.iterations < 100
    monkeypatch.setattr(picard, "_SPIKY_VARIANCE", np.inf)
    with pytest.warns(EogkitWarning, match="did not converge"):
        separate(x, max_iter=300)


@pytest.mark.parametrize("seed", range(2))
def test_amicas_prior_does_not_outweigh_lone_spikes(seed):
    x, mixing = lone_spikes(5000, seed)
    assert amari_error(separate(x, "amica").unmixing, mixing) < FOUND
