"""What `help` shows: numpydoc that agrees with the signatures, and examples that run."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from eogkit.cleaning.quality.figures import Quality
from eogkit.cleaning.screening.exclusions import Exclusion
from eogkit.evaluation.validation import Significance, Validation
from eogkit.recording import Step

MODULES = ["", ".bss", ".metrics", ".simulation", ".plots", ".widgets", ".reports", ".homework"]
#: No module exports these, but public functions and attributes hand them out.
HANDED_OUT = (Exclusion, Quality, Significance, Step, Validation)


def exported():
    for suffix in MODULES:
        module = import_module(f"eogkit{suffix}")
        for name in module.__all__:
            yield f"{suffix}.{name}".lstrip("."), getattr(module, name)
    yield from ((kind.__name__, kind) for kind in HANDED_OUT)


def members(kind):
    """The public names that eogkit gives a class, without those from ipywidgets or Python."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("eogkit")]
    names = {one for base in ours for one in [*vars(base), *inspect.get_annotations(base)]}
    return {name: getattr(kind, name, None) for name in sorted(names) if not name.startswith("_")}


PUBLIC = dict(exported())
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)} | {
    f"{name}.{member}": value
    for name, kind in CLASSES.items()
    for member, value in members(kind).items()
    if inspect.isroutine(value)
}
#: The classes that users call. They get all others from functions.
CALLED = {
    name: kind
    for name, kind in CLASSES.items()
    if name.startswith(("widgets.", "reports.", "Cleaner"))
}
EXAMPLES = {name: one for name, one in (FUNCTIONS | CLASSES).items() if ">>>" in one.__doc__}


def section(value, title):
    """The entries under a heading, as {name: type}. One without a description is left out."""
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value), re.M | re.S)
    return dict(re.findall(r"^\**(\S.*?)(?: : (.*))?\n    \S", found[1], re.M)) if found else {}


@pytest.mark.parametrize("name", FUNCTIONS | CALLED)
def test_the_parameters_are_those_of_the_signature(name):
    value = FUNCTIONS.get(name) or CALLED[name].__init__
    parameters = dict(inspect.signature(value).parameters)
    parameters.pop("self", None)
    documented = section((FUNCTIONS | CALLED)[name], "Parameters")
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
    returns = inspect.signature(FUNCTIONS[name]).return_annotation != "None"
    assert bool(section(FUNCTIONS[name], "Returns")) == returns


def test_each_top_level_function_and_each_class_that_users_call_has_an_example():
    assert {name for name in FUNCTIONS if "." not in name} | set(CALLED) <= set(EXAMPLES)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_just_the_attributes_that_it_has(name):
    kind = CLASSES[name]
    attributes = {one for one, value in members(kind).items() if not inspect.isroutine(value)}
    documented = {one for entry in section(kind, "Attributes") for one in entry.split(", ")}
    assert documented == attributes


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EXAMPLES[name]), {}, name, None, 0)
    said = []
    assert not doctest.DocTestRunner(verbose=False).run(example, out=said.append).failed, said
