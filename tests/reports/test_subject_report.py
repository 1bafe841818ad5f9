import html
import json
import re
from dataclasses import replace

import edfio
import numpy as np
import pytest

import eogkit as ek
from eogkit.cleaning.findings import Finding, Place
from eogkit.cleaning.quality.wording import microvolts
from eogkit.cleaning.result import with_outcome
from eogkit.reports import SubjectPage
from eogkit.reports.blocks import PLOTLY
from eogkit.reports.notebooks import notebooks_folder
from eogkit.reports.subject_sections import subject_sections

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")


@pytest.fixture(scope="module")
def result(small):
    return ek.clean(small(0))


def words(sections, name):
    return html.unescape("".join(block["data"].get("text/html", "") for block in sections[name]))


def template_with(path, *sources):
    notebook = json.loads((notebooks_folder() / "subject_report.ipynb").read_bytes())
    code = notebook["cells"][2]
    own = [code | {"id": f"own-{k}", "source": source} for k, source in enumerate(sources)]
    notebook["cells"] = notebook["cells"][:3] + own
    path.write_text(json.dumps(notebook))
    return path


def test_a_reviewed_result_is_shown_as_decided_and_without_the_patient(
    small, tmp_path, monkeypatch
):
    source = tmp_path / "Zebulon" / "p1.edf"
    source.parent.mkdir()
    edf = edfio.read_edf(ek.write(small(0), tmp_path / "plain.edf"))
    edf.local_patient_identification = "MCH-0234567 F 02-MAY-1951 Quillfeather_Harriet"
    edf.write(source)
    fitted = ek.clean(ek.read(source))
    eye, other = fitted.selection.removed[0], fitted.decomposition.n_components - 1
    decided = fitted.selection.decide(eye, False, note="frontal theta").decide(other, True)
    monkeypatch.setattr("eogkit.cleaning.fitting.decompose.separate", None)

    page = ek.report(fitted.revise(decided), tmp_path / "a b{é}.html")

    notebook = page.with_suffix(".ipynb").read_text()
    shown = page.read_text().partition("<footer>")[0]
    assert re.search(rf"Component {other}\b[^<]*, removed by hand", shown)
    assert "kept by hand" in shown and "Note: frontal theta" in shown
    assert "2 decisions made by hand" in shown
    for private in ("Quillfeather", "MAY-1951", "1951-05", "MCH-0234567", "Zebulon"):
        assert private not in shown + notebook
    assert json.loads(notebook)["metadata"]["papermill"]["exception"] is None
    assert page.stat().st_size < 10e6


def test_the_verdict_follows_the_warnings(result):
    blind = result.revise(threshold=1.0)
    assert blind.warnings and not result.warnings
    doubtful, sound = (words(subject_sections(one), "verdict") for one in (blind, result))
    assert "Needs a look" in doubtful and blind.warnings[0] in doubtful
    after, chance = result.quality.residuals.loc["blinks", ["after", "chance"]]
    assert f"(noise floor {microvolts(chance)})" in sound and "Brain lost" not in sound
    assert "no warnings" in sound and f"<strong>{microvolts(after)}" in sound


@pytest.mark.parametrize("kind", ["regression", "rejection", "imported", "bare", "no eyes"])
def test_every_kind_of_result_has_every_section(kind, small, result):
    rec = result.original
    if kind == "imported":
        dec = result.decomposition
        taken = ek.Decomposition.from_matrices(rec, dec.unmixing, channels=dec.channels)
        other = ek.clean(rec, decomposition=taken)
    elif kind == "bare":
        values = rec.pick("eeg").data.values
        other = ek.clean(ek.Recording.from_array(values, 100, [f"ch{k}" for k in range(12)]))
    else:
        other = ek.clean(small(1, eyes="none")) if kind == "no eyes" else ek.clean(rec, kind)
    sections = subject_sections(other)
    assert all(sections.values())
    traces, *_ = (b["data"][PLOTLY] for b in sections["traces"] if PLOTLY in b["data"])
    assert [trace["name"] for trace in traces["data"][:2]] == ["Before", "After"]
    assert "nan" not in "".join(words(sections, name) for name in ("verdict", "methods")).split()


def test_a_copied_template_gets_the_result_and_its_failure_changes_nothing(result, tmp_path):
    template = template_with(
        tmp_path / "mine.ipynb",
        "print('removed:', page.result.selection.removed, '<b>')",
        "import eogkit\neogkit.plots.component_maps(page.result)",
    )
    page = ek.report(result, tmp_path / "out.html", template=template)
    before = page.read_text()
    assert f"removed: {result.selection.removed} &lt;b&gt;" in before
    assert before.partition("<footer>")[0].count("<figure") == 1

    template_with(template, "1 / 0")
    with pytest.raises(ek.EogkitError, match=r"mine.ipynb: .*`1 / 0` failed \(ZeroDivisionError"):
        ek.report(result, page, template=template, overwrite=True)
    assert page.read_text() == before
    assert sorted(p.name for p in tmp_path.iterdir()) == ["mine.ipynb", "out.html", "out.ipynb"]


def test_the_notebook_runs_under_plain_papermill(result, papermill, tmp_path):
    outputs = papermill("subject_report.ipynb", ek.save(result, tmp_path / "007.nc"))
    expected = [block["data"] for blocks in subject_sections(result).values() for block in blocks]
    assert [[*data] for data in outputs] == [[*data] for data in expected]
    assert "".join(outputs[0]["text/html"]) == expected[0]["text/html"]


def test_what_cannot_be_reported_is_refused_before_anything_is_lost(result, tmp_path):
    own = template_with(tmp_path / "analysis.ipynb")
    (tmp_path / "there.html").write_text("earlier")
    (tmp_path / "untagged.ipynb").write_text(own.read_text().replace('"parameters"', '"x"'))
    cases = [
        ((result, tmp_path / "x.pdf"), {}, "end the name in .html"),
        ((np.zeros(3), tmp_path / "x.html"), {}, "takes a Result"),
        ((result, tmp_path / "there.html"), {}, "exists already"),
        ((result, tmp_path / "analysis.html"), {"overwrite": True}, "eogkit did not write"),
        ((result, tmp_path / "x.html"), {"template": tmp_path / "there.html"}, "not a Jupyter"),
        ((result, tmp_path / "x.html"), {"template": tmp_path / "untagged.ipynb"}, "'parameters'"),
    ]
    for arguments, options, message in cases:
        with pytest.raises(ek.EogkitError, match=message):
            ek.report(*arguments, **options)
    assert len(list(tmp_path.iterdir())) == 3
    with pytest.raises(ek.EogkitError, match="result in memory"):
        SubjectPage(None).show("verdict")


def test_the_templates_are_committed_without_output():
    for name in ("subject_report.ipynb", "study_report.ipynb"):
        cells = json.loads((notebooks_folder() / name).read_bytes())["cells"]
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_a_kept_eye_is_a_near_miss_however_low_it_scores(small):
    result = ek.clean(small(0))
    eye = result.selection.removed[0]
    faint = result.selection._evidence | dict.fromkeys(
        ["score_auto", "veog", "heog"], [0.01] * result.decomposition.n_components
    )
    kept = result.revise(replace(result.selection, _evidence=faint))
    assert f"Component {eye}: blink, kept by rule" in str(subject_sections(kept)["near misses"])


def test_the_traces_show_the_place_that_a_warning_names(result):
    channel = result.original.names[-3]
    place = Place(41.5, channel)
    warning = Finding("step added", f"Look {place}. <Then> decide.", (place,))
    warned = with_outcome(result, warnings=(warning,))
    sections = subject_sections(warned)
    typical, worst = (b["data"][PLOTLY] for b in sections["traces"] if PLOTLY in b["data"])
    assert worst["layout"]["xaxis"]["range"] == pytest.approx([36.5, 46.5], abs=0.1)
    assert channel in json.dumps(worst["layout"])
    first, last = typical["layout"]["xaxis"]["range"]
    assert not first < 41.5 < last


def test_conditions_are_listed_with_their_trials_and_blinks(result):
    events = result.eye_events
    blinks = events["onset"][(events["label"] == "blink") & events["onset"].between(2, 57)]
    rec = result.original.with_events({"onset": blinks - 0.2, "label": ["<b>"] * len(blinks)})
    blocks = subject_sections(ek.clean(rec, decomposition=result.decomposition))["averages"]
    table = next(
        b["data"]["text/html"] for b in blocks if "<table" in b["data"].get("text/html", "")
    )
    row = re.search("<tr><td>&lt;b&gt;</td>(.*?)</tr>", table)[1]
    assert re.findall(">([^<]+)</td>", row)[:2] == [str(len(blinks)), "100%"]


def test_a_result_saved_without_microvolts_shows_its_own_shares(result):
    older = replace(result.quality, residuals=result.quality.residuals[:0], left=0.37)
    verdict = words(subject_sections(with_outcome(result, quality=older)), "verdict")
    assert "<strong>37%" in verdict and "noise floor" not in verdict
