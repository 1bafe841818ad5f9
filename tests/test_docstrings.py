"""What `help` shows: numpydoc that agrees with the signatures, and examples that run."""

import doctest
import inspect
import re

import pytest

import eogkit as ek

#: Their docstrings are prose, without a list of parameters.
IN_PROSE = {"plots.correlations", "plots.quality"}


def public_functions():
    for module in (ek, ek.bss, ek.metrics, ek.simulation, ek.plots):
        prefix = f"{module.__name__}.".removeprefix("eogkit.")
        for name in module.__all__:
            if inspect.isfunction(value := getattr(module, name)):
                yield prefix + name, value
    for owner in (ek.Recording, ek.Decomposition, ek.Selection, ek.Result):
        for name, value in inspect.getmembers(owner, inspect.isroutine):
            if not name.startswith("_"):
                yield f"{owner.__name__}.{name}", value


FUNCTIONS = {name: value for name, value in public_functions() if name not in IN_PROSE}
WIDGETS = {
    f"widgets.{name}": getattr(ek.widgets, name)
    for name in ("ComparisonBoard", "FigureHost", "Practice", "Sliders")
}
VALUES = {name: getattr(ek, name) for name in ("Recording", "Decomposition", "Selection", "Result")}
EXAMPLES = {name: one for name, one in (FUNCTIONS | VALUES).items() if ">>>" in one.__doc__}


def section(value, title):
    """The entries under a heading, as {name: type}. One without a description is left out."""
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value), re.M | re.S)
    return dict(re.findall(r"^\**(\S.*?)(?: : (.*))?\n    \S", found[1], re.M)) if found else {}


@pytest.mark.parametrize("name", FUNCTIONS | WIDGETS)
def test_the_parameters_are_those_of_the_signature(name):
    value = FUNCTIONS.get(name) or WIDGETS[name].__init__
    parameters = dict(inspect.signature(value).parameters)
    parameters.pop("self", None)
    documented = section((FUNCTIONS | WIDGETS)[name], "Parameters")
    assert list(documented) == list(parameters)
    for key, parameter in parameters.items():
        words, default = documented[key], parameter.default
        assert words or parameter.kind is parameter.VAR_KEYWORD, key
        if default is parameter.empty:
            assert not re.search(r", (optional|default)", words), key
        else:
            stated = "optional" if default is None else f"default {default!r}".replace("'", '"')
            assert words.endswith(f", {stated}"), key


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_returns(name):
    assert section(FUNCTIONS[name], "Returns")


def test_each_top_level_function_has_an_example():
    assert not [name for name in FUNCTIONS if "." not in name and name not in EXAMPLES]


@pytest.mark.parametrize("name", VALUES)
def test_the_documented_attributes_exist(name):
    owner = VALUES[name]
    attributes = set(section(owner, "Attributes"))
    assert attributes and attributes <= {*dir(owner), *owner.__dataclass_fields__}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EXAMPLES[name]), {}, name, None, 0)
    said = []
    assert not doctest.DocTestRunner(verbose=False).run(example, out=said.append).failed, said
