"""What docs/methods.md says of the methods, where no other test bears it out."""

import ast
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

from eogkit.bss import METHODS, separate
from eogkit.bss.registry import REGISTRY
from eogkit.metrics import mutual_information

PAGE = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")


def rows(section, method):
    tables = PAGE.split(f"## {section}\n")[1].split("\n## ")[0]
    found = re.findall(rf"^\| [^|]*`{method}`[^|]*\|(.*)\|$", tables, re.MULTILINE)
    return [row.split("|") for row in found]


@pytest.mark.parametrize("method", METHODS)
def test_the_sources_are_those_that_a_report_cites(method):
    cited = [re.search(r"\((\d{4})\)", one)[1] for one in REGISTRY[method].citations]
    (row,) = rows("The methods", method)
    assert re.findall(r"\d{4}", row[-1]) == cited


@pytest.mark.parametrize("method", METHODS)
def test_every_option_is_listed_with_the_solvers_default(method):
    options = "".join(row[0] for row in rows("Options", method))
    parameters = inspect.signature(REGISTRY[method].solve).parameters
    stated = dict(re.findall(r"`(\w+)=([^`]+)`", options))
    assert set(stated) == set(REGISTRY[method].options) - {"max_iter"}
    stated.pop("lags", None)  # None stands for these
    assert {name: parameters[name].default for name in stated} == {
        name: ast.literal_eval(value) for name, value in stated.items()
    }


@pytest.mark.parametrize(
    ("method", "segment", "lags"),
    [
        ("sobi", 600, 100),
        ("sobi", 30, 10),
        ("tdsep", 600, [1, 2, 3, 5, 8, 13, 21]),
        ("parra", 600, 10),
    ],
)
def test_default_lags_stop_at_a_third_of_a_segment(mix, method, segment, lags):
    x, segments = mix("rich", samples=600).x, [segment] * (600 // segment)
    default, stated = (separate(x, method, segments=segments, lags=one) for one in (None, lags))
    np.testing.assert_array_equal(default.unmixing, stated.unmixing)


def test_which_methods_use_the_seed(mix):
    mixture = mix("rich", samples=300)
    quick = [method for method in METHODS if "max_samples" not in REGISTRY[method].options]
    unmoved = {m for m in quick if (mixture.fit(m).unmixing == mixture.fit(m, 1).unmixing).all()}
    assert unmoved == {"jade", "shibbs", "ogwe", *(m for m in METHODS if REGISTRY[m].uses_time)}


def test_the_overall_information_of_many_signals_is_far_too_low():
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(20, 20))
    spread = np.linalg.norm(mixing, axis=1)
    truth = np.log(spread).sum() - np.linalg.slogdet(mixing)[1]
    assert mutual_information(mixing @ rng.normal(size=(20, 1000))) < truth / 2


def test_every_method_but_the_closed_form_takes_max_iter_and_tol():
    without = [
        method for method in METHODS if not {"max_iter", "tol"} <= {*REGISTRY[method].options}
    ]
    assert without == ["molgedey-schuster"]
