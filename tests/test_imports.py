"""No modules import each other in a circle, be it at the top, in a function or for types alone."""

from graphlib import CycleError, TopologicalSorter

import grimp
import pytest


def circle_in(imports):
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.fixture(scope="module")
def imports():
    graph = grimp.build_graph("eogkit", "benchmarks", "training", "corpus", cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_no_modules_import_each_other_in_a_circle(imports):
    assert circle_in(imports) is None


def test_a_circle_would_be_found(imports):
    assert "eogkit.recording.state" in circle_in(
        imports | {"eogkit.recording.state": {"eogkit.recording.access"}}
    )


def test_the_folders_beside_the_package_import_one_way(imports):
    order = ["eogkit", "corpus", "training", "benchmarks"]
    level = {module: order.index(module.split(".")[0]) for module in imports}
    assert not [(a, b) for a, used in imports.items() for b in used if level[b] > level[a]]
