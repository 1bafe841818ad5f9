"""The contrast of a study, with people as the unit, and the maps that are unlike the group's."""

import json
import re
import shutil

import numpy as np
import pytest

import eogkit as ek
from eogkit.recording import access, timeline
from eogkit.reports import StudyPage
from eogkit.reports.subject_sections import subject_sections
from eogkit.studies.settings_file import StudySettings
from eogkit.summaries.contrast_table import amplitude
from eogkit.workflows.settings import contrast_in

pytestmark = pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")

LEFT, RIGHT = (f"label == 'cue' and side == '{side}'" for side in ("left", "right"))
SETTINGS = {"contrast": [LEFT, RIGHT], "contrast_channels": ["Pz"], "window": [0.3, 0.5]}
#: The sides that each run has. One person has a side in each run, and one lacks a side.
RUNS = {"a_1": "lr", "b_1": "l", "b_2": "r", "c_1": "lr", "d_1": "lr", "e_1": "l"}


def with_cues(rec, sides):
    side = [{"l": "left", "r": "right"}[sides[k % len(sides)]] for k in range(28)]
    events = {"onset": np.arange(2, 58, 2.0), "label": "cue", "side": side}
    return access.derive(rec, None, events=timeline.make_events(events))


@pytest.fixture(scope="module")
def study(small, run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("contrast")
    (folder / "in").mkdir()
    for seed, (name, sides) in enumerate(RUNS.items()):
        ek.write(with_cues(small(seed), sides), folder / "in" / f"{name}.set")
    reports = {"subjects": {"b": {"report": True}}}
    run(folder / "in", folder / "out", name_pattern="{subject}_*", settings=SETTINGS | reports)
    return folder / "out"


def html_of(blocks):
    return " ".join(block["data"].get("text/html", "") for block in blocks)


@pytest.mark.slow
def test_each_person_counts_once_with_the_trials_of_all_their_runs(study):
    def difference(person):
        cleaned = [ek.load(path).cleaned for path in study.glob(f"subjects/{person}_*.nc")]
        means = {"left": [], "right": []}
        for rec in cleaned:
            trials = rec.epochs("cue", baseline=(None, 0)).sel(channel="Pz")[:, 50:70].mean("time")
            for side, mean in zip(rec.events["side"], trials.values, strict=True):
                means[side].append(mean)
        return np.mean(means["left"]) - np.mean(means["right"])

    own = np.array([difference(person) for person in "abcd"])
    blocks = StudyPage(study)._sections["averages"]
    row = re.search(r">difference</bdi></td>(.*?)</tr>", html_of(blocks))[1]
    cells = re.findall(r">([^<]+)</td>", row)
    assert (cells[0], cells[2]) == ("4", amplitude(own.mean(), own.std(ddof=1) / 2))
    assert "Not in this contrast: e. No event meets" in html_of(blocks)
    figures = [one for block in blocks for one in block["data"].values() if isinstance(one, dict)]
    assert sum("Mean of 4 people" in json.dumps(one["layout"]) for one in figures) == 1


@pytest.mark.slow
def test_a_person_with_several_runs_has_a_link_to_each(study):
    people = html_of(StudyPage(study)._sections["subjects"]).partition("<details>")[0]
    links = re.findall(r'href="([^"]+)"', people)
    assert links == ["subjects/b_1.html", "subjects/b_2.html"]
    assert all((study / link).is_file() for link in links)


@pytest.mark.slow
def test_swapped_electrodes_make_a_map_unlike_the_groups(study, tmp_path):
    def named(folder):
        return set(
            re.findall(r"<li>(\w+), component", html_of(StudyPage(folder)._sections["maps"]))
        )

    path = shutil.copytree(study, tmp_path / "out") / ".eogkit/subjects/d_1.npz"
    with np.load(path) as file:
        arrays = dict(file)
    rows = [json.loads(str(arrays["facts"]))["channels"].index(name) for name in ("Fp1", "P7")]
    arrays["maps"][rows] = arrays["maps"][rows[::-1]]
    np.savez(path, **arrays)
    assert (named(study), named(tmp_path / "out")) == (set(), {"d_1"})


def test_the_report_has_the_contrasts_figures_and_says_why_it_has_none(small):
    result = ek.clean(with_cues(small(0), "lr"))
    asked = contrast_in(SETTINGS)
    row = ek.contrast(result, **asked).loc["difference"]
    shown = html_of(subject_sections(result, contrast=asked)["averages"])
    assert amplitude(row["after"], row["sme_after"]) in shown and "Pz, 0.3 to 0.5 s" in shown
    other = subject_sections(result, contrast=contrast_in({"events": ["cue", "probe"]}))
    assert "here is no event &#39;probe&#39;" in html_of(other["averages"])


def test_a_report_does_not_call_bridged_channels_left_out(small):
    values = access.samples(rec := small(0)).copy()
    values[rec.names.index("P7")] = values[rec.names.index("Pz")]
    shown = html_of(
        subject_sections(ek.clean(access.derive(rec, None, samples=values)))["recording"]
    )
    assert "Bridged, and cleaned</th><td>P7, Pz" in shown and "Left out" not in shown


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"contrast": ["a"]}, "two different labels or queries"),
        ({"contrast": ["a", "a"]}, "two different labels or queries"),
        ({"contrast_channels": ["Cz"]}, "needs the setting contrast"),
        ({"subjects": {"x": {"contrast": ["a", "b"]}}}, "holds for the whole study"),
    ],
)
def test_a_wrong_contrast_stops_the_run_before_any_work(settings, words):
    with pytest.raises(ek.EogkitError, match=words):
        StudySettings.of(settings, {})
