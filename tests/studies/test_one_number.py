"""The print, the dashboard, the report, the study page and the table say the same."""

import html
import re

import pandas as pd
import pytest

import eogkit as ek
from eogkit.reports import StudyPage
from eogkit.reports.subject_sections import subject_sections
from eogkit.studies.folder import Study
from tests.widgets.dashboard.test_review import words

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


def plain(markup):
    return re.sub(r"\s+", " ", html.unescape(re.sub("<[^>]*>", "", markup)))


def of_blocks(blocks):
    return plain(" ".join(block["data"].get("text/html", "") for block in blocks))


def in_dashboard(result):
    board = ek.review(result)
    try:
        return plain(words(board))
    finally:
        board.close()


def printed_figures(result):
    """The blink residual, its noise floor, the blink RMS ratio and the change at 8–30 Hz."""
    pattern = (
        r"Blink residual\W+([\d.]+) µV \(noise floor ([\d.]+) µV\).*Blink RMS ratio\W+([\d.]+)"
        r".*Change at 8–30 Hz\W+([\d.]+)%"
    )
    return re.search(pattern, repr(result), re.S).groups()


@pytest.fixture
def study(small, tmp_path, monkeypatch):
    """Two runs of one person, in which a fault leaves something to warn of."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "eogkit.studies.page.writing.write_page", lambda page, *_, **__: page.touch()
    )
    rec = small(3, eyes="search")
    values = rec.data.values.copy()
    values[:, 1000:1150] = values[:, 1000:1001]
    rec = ek.Recording.from_array(values, rec.sfreq, rec.names, rec.kinds)
    (tmp_path / "in").mkdir()
    for run, part in enumerate([rec.crop(0, 30), rec.crop(30)], 1):
        ek.write(part, tmp_path / "in" / f"sub-01_run-{run}_eeg.set")

    def cleaned(**options):
        ek.batch(tmp_path / "in", tmp_path / "out", report=False, progress=False, jobs=1, **options)
        page = of_blocks(StudyPage(tmp_path / "out")._sections["subjects"])
        table = pd.read_csv(tmp_path / "out" / "summary.csv", index_col="subject")
        return Study(tmp_path / "out"), page, table

    return cleaned


def test_a_recording_has_the_same_figures_and_findings_everywhere(study):
    folder, page, table = study(fit_per="file")
    name = min(table.index)
    result, row = folder.open(name), table.loc[name]
    sections = subject_sections(result)
    report = of_blocks([*sections["verdict"], *sections["warnings"]])
    residual, floor, ratio, change = figures = printed_figures(result)
    assert result.warnings
    for screen in (plain(repr(result)), in_dashboard(result), report, page):
        assert f"{residual} µV" in screen and f"{change}%" in screen
        assert floor in screen and ratio in screen
        assert all(warning in screen for warning in result.warnings)
    in_table = [*row[["blinks_residual_uv", "blinks_chance_uv", "unrest"]], 100 * row["brain_lost"]]
    for shown, exact in zip(figures, in_table, strict=True):
        assert float(shown) == pytest.approx(exact, abs=0.51 / 10 ** len(shown.partition(".")[2]))
    assert row["reasons"] == " ".join(result.warnings)


def test_a_shared_fit_has_the_same_figures_in_the_dashboard_and_on_the_page(study):
    folder, page, table = study(fit_per="subject")
    joined = folder.open(table["fit"].iloc[0])
    residual, floor, ratio, change = printed_figures(joined)
    for screen in (in_dashboard(joined), page):
        assert f"{residual} µV" in screen and f"{change}%" in screen
        assert floor in screen and ratio in screen
    runs = [ek.load(path) for path in folder.folder.glob("sub*/**/*.nc")]
    assert len(runs) == 2 and all(f"{residual} µV" in " ".join(run.notes) for run in runs)
    assert set(joined.findings["code"]) <= {code for run in runs for code in run.findings["code"]}
