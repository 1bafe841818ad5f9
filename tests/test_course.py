"""What running the notebooks cannot check."""

import json
import re
from pathlib import Path

import nbformat
import pytest

from eogkit.io import examples
from eogkit.plots import theme

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("[0-9]*.ipynb"))


def test_the_course_page_lists_every_notebook():
    listed = re.findall(
        r"\.\./notebooks/(\d\w+\.ipynb)", (ROOT / "docs/course.md").read_text("utf-8")
    )
    assert listed == [path.name for path in NOTEBOOKS] != []


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_a_whole_lesson_without_output(path):
    cells = nbformat.read(path, 4).cells
    text, code = (
        "\n".join(cell.source for cell in cells if cell.cell_type == kind)
        for kind in ("markdown", "code")
    )
    assert "**Aim:**" in cells[0].source and "**simulated**" in cells[0].source
    assert "## Exercise" in text and "<details>" in text and "assert " in code
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert not re.search(r"\._[a-z]|eogkit\.(cleaning|io|recording|reports)", code)
    assert all((path.parent / link).is_file() for link in re.findall(r"\((\w+\.ipynb)\)", text))


def run(name, until=None):
    """The variables of a notebook, run here up to the cell that holds `until`."""
    variables = {}
    for cell in nbformat.read(ROOT / "notebooks" / name, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, variables)
            if until and until in cell.source:
                break
    return variables


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_with_the_label_hidden_no_figure_tells_what_is_removed():
    lesson = run("04_reading_components.ipynb", until="def inspect")

    def shown(label):
        figures, course, text = lesson["inspect"](lesson["result"].selection.removed[0], 0, label)
        return json.dumps([one.to_dict()["data"] for one in (*figures, course)], default=str) + text

    for sign in ("Subtracted", theme.REMOVED):
        assert sign in shown("shown") and sign not in shown("hidden")


@pytest.mark.slow
def test_offline_the_real_recordings_give_way_to_simulations(server, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(examples, "URL", server.url)
    monkeypatch.setenv("EOGKIT_CACHE", str(tmp_path))
    lesson = run("11_real_recordings.ipynb")
    assert re.search(r"may be offline.*SIMULATED", capsys.readouterr().out, re.S)
    assert len(server.asked) == 1 and not lesson["real"]
    for person in lesson["results"]:
        assert "If it is" in lesson["candidate"](person, 6, 105, "the trade")[-2]
