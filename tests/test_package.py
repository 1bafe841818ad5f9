"""The package as a whole: its names, its imports, its dependencies and its manual."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import eogkit as ek
from eogkit.simulation import simulate

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]


def text_of(path):
    return path.read_text(encoding="utf-8")


def code_in(page):
    return re.findall(r"^```python\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def test_cleaning_waits_for_no_compiler_and_no_notebook_stack():
    script = """
import sys, eogkit as ek
heavy = ["mne", "numba", "plotly", "ipywidgets", "IPython", "distributed"]
assert not [name for name in heavy if name in sys.modules]
ek.clean(ek.simulation.simulate(channels=8, duration=30, sfreq=64).recording).cleaned
assert not [name for name in heavy[1:] if name in sys.modules]
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_driver_of_a_study_leaves_the_slow_imports_to_its_workers():
    script = """
import sys, eogkit.studies.batch
assert not {"scipy.signal", "scipy.stats", "mne", "nbconvert"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_conda_environment_agrees_with_pyproject():
    project = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]
    listed = re.findall(r"^ +- ([\w-]+>=\S+)$", text_of(ROOT / "environment.yml"), re.MULTILINE)
    assert sorted(listed) == sorted(
        [*project["dependencies"], f"python{project['requires-python']}"]
    )


def test_the_citation_names_this_release():
    release = ek.__version__.partition(".dev")[0]
    assert f"\nversion: {release}\n" in text_of(ROOT / "CITATION.cff")


def test_the_workflow_runs_the_readmes_tests():
    workflow = text_of(ROOT / ".github/workflows/tests.yml")
    commands = re.findall(r"run: python -m (.+)", workflow)
    assert " && ".join(commands) + "\n" in text_of(ROOT / "README.md") and len(commands) == 2


def test_the_reference_lists_every_public_name():
    reference = text_of(ROOT / "docs/reference.md")
    modules = [ek, ek.bss, ek.metrics, ek.simulation, ek.plots, ek.widgets, ek.homework]
    names = {name for module in modules for name in module.__all__ if getattr(module, name)}
    assert not {name for name in names if not re.search(rf"`(\w+\.)*{name}\b", reference)}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if code_in(page)], ids=lambda page: page.name
)
@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
@pytest.mark.slow
def test_the_code_in_the_manual_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ek.write(ek.example(), "sub-01.edf")
    Path("study").mkdir()
    for seed in (1, 2):
        scene = simulate(channels=12, duration=40, sfreq=100, seed=seed)
        ek.write(scene.recording, f"study/sub-0{seed}.edf")
    namespace = {}
    for block in code_in(page):
        exec(compile(block, str(page), "exec"), namespace)
    assert "ek" in namespace
