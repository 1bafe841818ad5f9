from typing import NamedTuple

import numpy as np
import pytest
from scipy.signal import lfilter

from eogkit.bss import separate
from eogkit.bss.registry import REGISTRY
from eogkit.metrics import amari_error


def _skewed(rng, samples):
    """Two unequal modes, weighted so that the kurtosis is that of a Gaussian."""
    return (rng.random(samples) < (1 - 3**-0.5) / 2) + 0.15 * rng.normal(size=samples)


def _coloured(values, row):
    return lfilter([1], [1, -(0.9, -0.6, 0.3, 0.65)[row]], values)


def _rich(rng, samples, row):
    """Super-Gaussian and with a spectrum of its own, so that every method can find it."""
    return (
        _coloured(rng.normal(size=samples), row)
        * np.repeat(rng.lognormal(0, 0.7, -(-samples // 10)), 10)[:samples]
    )


KINDS = {
    "super": lambda rng, samples, row: rng.laplace(size=samples),
    "sub": lambda rng, samples, row: rng.uniform(size=samples),
    "both": lambda rng, samples, row: (rng.laplace, rng.uniform)[row % 2](size=samples),
    "skewed": lambda rng, samples, row: _skewed(rng, samples),
    "bimodal": lambda rng, samples, row: rng.choice([-1, 1], samples) + rng.normal(0, 0.3, samples),
    "lopsided": lambda rng, samples, row: rng.gamma(8, size=samples),
    "coloured": lambda rng, samples, row: _coloured(rng.normal(size=samples), row),
    "gaussian": lambda rng, samples, row: rng.normal(size=samples),
    "rich": _rich,
}


class Mixture(NamedTuple):
    x: np.ndarray
    mixing: np.ndarray
    sources: np.ndarray

    def fit(self, method, seed=0, **options):
        if REGISTRY[method].needs_reference:
            options.setdefault("reference", self.sources[0])
        return separate(self.x, method, seed, **options)

    def error(self, method, **options):
        return amari_error(self.fit(method, **options).unmixing, self.mixing)


@pytest.fixture(scope="session")
def mix():
    def make(kind, n=3, samples=3000, seed=0):
        rng = np.random.default_rng(seed)
        sources = np.array([KINDS[kind](rng, samples, row) for row in range(n)])
        sources = (sources - sources.mean(1, keepdims=True)) / sources.std(1, keepdims=True)
        mixing = rng.normal(size=(n, n))
        return Mixture(mixing @ sources, mixing, sources)

    return make
