"""What holds for every method: the canonical form, invariance, reporting and refusals."""

import dataclasses
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eogkit import EogkitError, EogkitWarning
from eogkit.bss import METHODS, separate
from eogkit.bss.registry import REGISTRY
from eogkit.bss.whitening import whiten
from eogkit.metrics import amari_error

ITERATIVE = [method for method in METHODS if "max_iter" in REGISTRY[method].options]


@pytest.fixture(scope="module")
def small(mix):
    return mix("rich", samples=400)


def quick(method):
    return {"max_samples": 400} if method == "radical" else {}


@pytest.mark.parametrize("method", METHODS)
def test_canonical_form(small, method):
    x = small.x + np.array([[5], [-3], [100]])
    x.flags.writeable = False
    found = small._replace(x=x).fit(method, **quick(method))
    sources = found.sources(x)
    np.testing.assert_allclose(sources.std(1), 1, atol=1e-6)
    np.testing.assert_allclose(found.mixing @ sources + found.mean[:, None], x, atol=1e-8)
    assert (np.diff((found.mixing**2).sum(0)) < 0).all()
    assert (found.mixing.max(0) == np.abs(found.mixing).max(0)).all()
    report = json.loads(json.dumps(dataclasses.asdict(found.convergence)))
    assert report["converged"] is True
    assert report["residual"] <= report["tolerance"]
    assert len(found.reference_components) == (method == "cbss")


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=3)
@given(
    order=st.permutations(range(3)),
    exponent=st.floats(-9, 9),
    offset=st.floats(-1e4, 1e4),
    seed=st.integers(0, 2**32),
)
def test_scale_offset_and_channel_order_do_not_matter(small, method, order, exponent, offset, seed):
    scale = 10**exponent
    plain = small.fit(method, seed, **quick(method))
    moved = small._replace(x=scale * (small.x[order] + offset)).fit(method, seed, **quick(method))
    np.testing.assert_allclose(moved.mixing / scale, plain.mixing[order], atol=2e-3)


def test_channel_order_changes_no_bit_of_the_path_even_where_sources_are_ambiguous(mix):
    x = mix("gaussian", n=12).x.astype(np.float32)
    order = np.random.default_rng(0).permutation(12)
    first, second = separate(x), separate(x[order])
    assert first.convergence == second.convergence
    np.testing.assert_allclose(second.unmixing, first.unmixing[:, order], rtol=0, atol=1e-12)
    assert not np.allclose(separate(x, seed=1).unmixing, first.unmixing)


@pytest.mark.parametrize("method", ITERATIVE)
def test_stopping_short_warns_with_numbers(small, method):
    far = {"start": "random"} if "max_samples" in REGISTRY[method].options else {}
    with pytest.warns(EogkitWarning, match=r"after 1 iteration \(residual \d.*tolerance 1e-09"):
        found = small.fit(method, max_iter=1, tol=1e-9, **far, **quick(method))
    assert not found.convergence.converged


@pytest.mark.parametrize("method", ITERATIVE)
def test_progress_is_reported_and_can_interrupt(small, method):
    def interrupt(title):
        raise KeyboardInterrupt(title)

    with pytest.raises(KeyboardInterrupt):
        small.fit(method, progress=interrupt)


@pytest.mark.parametrize("method", ["milca", "radical", "kernel-ica"])
def test_shortcuts_are_owned_up_to(mix, method):
    report = str(mix("super", n=2).fit(method, max_samples=200, progress=True).convergence)
    assert re.search(r"started from FastICA, and turned [012] of its 2 components", report)
    assert "subsampled to 200 of 3,000 samples" in report
    assert ("each turn confirmed on 1,600" in report) == (method == "milca")


@pytest.mark.parametrize(("kind", "turned"), [("sub", 0), ("skewed", 2)])
def test_a_refinement_says_how_much_it_changed(mix, kind, turned):
    mixture = mix(kind, n=2, samples=2000)
    found = mixture.fit("milca", max_samples=1000)
    assert f"turned {turned} of its 2 components" in str(found.convergence)
    assert (amari_error(found.unmixing, mixture.fit("fastica").mixing) > 0.017) == bool(turned)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("jade", {}),
        ("amica", {"starts": 10**4}),
        ("milca", {"max_samples": 10**6}),
        ("kernel-ica", {"width": 0.1}),
    ],
)
def test_hopeless_sizes_are_refused(method, options):
    x = np.random.default_rng(0).standard_normal((200, 5000), np.float32)
    with pytest.raises(EogkitError, match=r"200 components would .* (hours|GB).*n_components"):
        separate(x, method, **options)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (None, {"method": "sobbi"}, "Did you mean 'sobi'"),
        (None, {"lags": 3}, "picard has no option 'lags'.*max_iter, tol"),
        (None, {"max_iter": 0}, "max_iter must be a whole number"),
        (None, {"tol": float("nan")}, "tol must be a number above zero"),
        (None, {"seed": None}, "seed must be a whole number"),
        (None, {"n_components": 0.9}, "n_components must be a whole number"),
        (None, {"segments": [100, 100]}, "add up to 200 samples, but x has 400"),
        (None, {"segments": 400}, "list of lengths"),
        (None, {"method": "cbss"}, "needs reference="),
        (None, {"reference": np.arange(400)}, "takes no reference"),
        (None, {"method": "cbss", "reference": np.arange(9)}, r"\(references, 400\)"),
        (None, {"method": "cbss", "reference": np.ones(400)}, "Reference 0 is flat"),
        (None, {"method": "cbss", "reference": np.eye(3, 400)}, "fewer references"),
        (None, {"method": "sobi", "lags": [1, 400]}, "does not fit into the longest segment"),
        (None, {"method": "sobi", "lags": []}, "lags"),
        (None, {"method": "sobi", "segments": [1] * 400}, "ignores time"),
        (None, {"method": "fastica", "nonlinearity": "exp"}, "tanh, gaussian, cubic"),
        (None, {"method": "algebraic-infomax", "b": 0}, "b must be a number above zero"),
        (None, {"method": "infomax", "anneal": 2}, "anneal must be at most 1"),
        (None, {"method": "milca", "angles": 4}, "at least 7"),
        (None, {"method": "milca", "confirm": "no"}, "confirm must be True or False"),
        (None, {"density": "laplace"}, "logistic, lee"),
        (None, {"method": "amica", "mixtures": 0}, "mixtures must be a whole number"),
        (None, {"method": "amica", "starts": 1.5}, "starts must be a whole number"),
        (None, {"method": "cbss", "reference": np.arange(400), "start": "I"}, "identity"),
        (lambda x: x.T, {}, "transposed"),
        (lambda x: x[0], {}, "shape"),
        (lambda x: x * 1j, {}, "real numbers"),
        (lambda x: x * 0, {}, "Every channel is flat"),
        (lambda x: np.where(np.arange(400) == 7, np.nan, x), {}, "Row 0 of x is nan at sample 7"),
    ],
)
def test_bad_input_is_explained(small, change, options, message):
    with pytest.raises(EogkitError, match=message):
        separate(change(small.x) if change else small.x, **options)


def test_an_unrelated_reference_is_doubted(small):
    with pytest.warns(EogkitWarning, match="may not be an artifact"):
        small.fit("cbss", reference=np.random.default_rng(5).normal(size=400))


def test_the_default_path_does_not_load_numba():
    code = (
        "import sys, numpy, eogkit.bss;"
        "eogkit.bss.separate(numpy.random.default_rng(0).laplace(size=(2, 99)));"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


class TestRank:
    @pytest.mark.parametrize("n", [4, 32, 128])
    @pytest.mark.parametrize("offsets", ["none", "shared", "each"])
    @pytest.mark.parametrize("stored", [np.float32, np.float64])
    def test_an_average_reference_in_float32_costs_exactly_one(self, n, offsets, stored):
        rng = np.random.default_rng(n)
        level = {"none": 0, "shared": 30_000, "each": rng.uniform(-6e4, 6e4, (n, 1))}[offsets]
        brain = rng.normal(size=(n, 3)) @ rng.normal(0, 30, (3, 1500))
        x = (brain + rng.normal(0, 0.5, (n, 1500)) + level).astype(np.float32)
        assert whiten(x.astype(stored)).rank == n
        assert whiten((x - x.mean(0)).astype(stored)).rank == n - 1

    @pytest.mark.parametrize(("stored", "size"), [(np.float32, 1e-4), (np.float64, 1e-5)])
    def test_a_faint_source_is_kept(self, mix, stored, size):
        mixture = mix("super", n=4)
        x = (mixture.mixing * [1, 1, 1, size] @ mixture.sources).astype(stored)
        assert abs(np.corrcoef(separate(x).sources(x)[3], mixture.sources[3])[0, 1]) > 0.99

    def test_an_amplifiers_half_microvolt_steps_are_not_taken_for_rounding(self):
        rng = np.random.default_rng(0)
        x = rng.normal(0, 50, (64, 2000))
        x += rng.normal(0, 1, 2000) - x.mean(0)  # a reference electrode that adds little
        assert whiten(np.round(2 * x).astype(np.float32) / 2).rank == 64

    def test_a_channel_in_other_units_is_kept(self, small):
        x = (small.x * [[1], [1e-6], [1e3]]).astype(np.float32)
        np.testing.assert_allclose(np.cov(whiten(x).z, bias=True), np.eye(3), atol=1e-4)

    def test_flat_and_repeated_channels_add_nothing(self, small):
        x = np.vstack([small.x, np.full(400, 7.0), small.x[1]])
        found = separate(x)
        assert found.unmixing.shape == (3, 5)
        np.testing.assert_allclose(
            found.mixing @ found.sources(x) + found.mean[:, None], x, atol=1e-9
        )

    def test_a_known_noise_floor_counts(self, small):
        x = np.vstack([small.x, small.x[0] + np.random.default_rng(0).normal(0, 1e-3, 400)])
        assert [len(separate(x, noise_floor=floor).unmixing) for floor in (0, 1e-3)] == [4, 3]

    def test_n_components_keeps_the_largest_principal_components(self, small):
        found = separate(small.x, n_components=2)
        rest = small.x - found.mean[:, None] - found.mixing @ found.sources(small.x)
        assert rest.var(1).sum() == pytest.approx(np.linalg.eigvalsh(np.cov(small.x, bias=True))[0])
        assert separate(small.x, "sobi", n_components=1).mixing.shape == (3, 1)
        with pytest.warns(EogkitWarning, match="the data have rank 3"):
            separate(small.x, n_components=4)
