"""Both kinds of report, on a study whose subjects, channels and events have awkward names."""

import csv
import html
import json
import warnings

import pytest

import eogkit as ek
from eogkit.evaluation.validation import validate
from eogkit.reports import StudyPage

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*channel types for MNE")]

# No file can be called </script>, but a file script> in a folder < can.
SUBJECTS = ["007", "a b{é}", "</script>", "=1+1"]


@pytest.fixture(scope="module")
def output(awkward, run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "study" / "<").mkdir(parents=True)
    with warnings.catch_warnings(action="ignore", category=ek.EogkitWarning):
        for seed, name in enumerate(SUBJECTS):
            ek.write(awkward(seed), folder / "study" / f"{name}.vhdr")
        (folder / "study" / "empty.edf").touch()
        reported = {name: {"report": True} for name in ("a b{é}", "</script>")}
        run(
            folder / "study",
            folder / "out",
            reference_subject="007",
            settings={"subjects": reported},
        )
    return folder / "out"


def test_the_table_keeps_names_as_text_and_runs_none(output):
    with (output / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)
    assert {row[0] for row in rows} == {"007", "a b{é}", "</script>", "'=1+1", "empty"}
    assert isinstance(rows[-1][header.index("brain_lost")], float)
    assert set(StudyPage(output).summary["subject"]) == {*SUBJECTS, "empty"}


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_the_comparison_is_that_of_the_whole_recordings(output):
    reference, *others = (ek.load(output / "subjects" / f"{name}.nc") for name in SUBJECTS)
    expected = validate(others, reference, event="=1+1", window=(0.25, 0.45))._summary()
    page = html.unescape((output / "index.html").read_text())
    section = page.partition("<h3>Around “=1+1”</h3>")[2].partition("</table>")[0]
    assert expected["Correlation"] in section and expected["Flexer's test"] in section
    assert "007 seems to have artifacts too" in page


def test_the_notebook_draws_the_same_under_plain_papermill(output, papermill):
    cells = json.loads((output / "index.ipynb").read_bytes())["cells"]
    expected = [one["data"].get("text/html", "") for c in cells for one in c.get("outputs", [])]
    outputs = papermill("study_report.ipynb", output)
    assert ["".join(data.get("text/html", "")) for data in outputs] == expected != []


@pytest.mark.browser
def test_both_pages_draw_every_figure_offline(output, browser):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))

    def check(fewest_figures):
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        figures = page.locator("figure")
        assert figures.count() >= fewest_figures
        for figure in figures.all():
            assert figure.locator(".trace").count() and figure.bounding_box()["height"] > 100
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert not page.locator("[data-title*='Share'], [aria-label*='Share']").count()
        titles = " ".join(page.locator(".gtitle").all_text_contents())
        assert all(f"“{name}”" in titles for name in SUBJECTS)

    def column(number):
        return page.locator(f".rows td:nth-child({number})").all_text_contents()

    page.goto((output / "index.html").as_uri())
    check(10)
    assert column(1)[0] == "empty" and set(column(1)) == {*SUBJECTS, "empty"}
    for descending in (False, True):
        page.get_by_role("button", name="Change at 8–30 Hz").click()
        *shares, missing = column(8)
        numbers = [float(share[:-1]) for share in shares]
        assert numbers == sorted(numbers, reverse=descending) and missing == "–"

    for name, heading in [("a b{é}", "a b{é}.vhdr"), ("</script>", "script>.vhdr")]:
        page.goto((output / "index.html").as_uri())
        page.locator(".rows").get_by_role("link", name=name).click()
        page.wait_for_url(lambda url: "subjects" in url)
        check(10)
        assert page.locator("h1").text_content() == heading
        assert ", ".join(SUBJECTS) in page.locator("main").inner_text()
        assert set(SUBJECTS) <= set(page.locator(".ytick").all_text_contents())
    page.close()
    assert not errors
    assert not [url for url in requests if not url.startswith(("file:", "data:", "blob:"))]
