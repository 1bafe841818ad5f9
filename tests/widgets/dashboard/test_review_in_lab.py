"""The dashboard in real JupyterLab, in Chromium, under the mouse and the keyboard."""

import base64
import io
import re
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import eogkit as ek
from eogkit.studies.folder import Study
from eogkit.summaries.contrast_table import amplitude
from eogkit.widgets.dashboard.workspace import VIEWS

STUDY = Path(__file__).parents[2] / "io" / "fixtures" / "study-format-1"

pytestmark = pytest.mark.browser
expect = pytest.importorskip("playwright.sync_api").expect

PREPARE = """
import dataclasses
import eogkit as ek
from eogkit.widgets.dashboard.board import _unsaved
rec = ek.simulation.simulate(channels=19, duration=40, sfreq=128, eyes="search").recording
result = ek.clean(dataclasses.replace(rec, name=""))
"""
POSITIONS = [f"label == 'square' and position == {k}" for k in (1, 2)]
DIFFERENCE = f"ek.contrast(board.result, *{POSITIONS}).iloc[-1].to_dict()"
CELLS = ["board = ek.review(result)\nboard", "other = ek.review(result)\nother", "compared"]
OUT_OF_REACH = """(root) => {
  const page = root.closest(".jp-WindowedPanel-outer").getBoundingClientRect();
  const frame = root.getBoundingClientRect();
  const controls = "button, select, input, canvas, .noUi-handle, .eogkit-figure";
  const all = [...root.querySelectorAll(controls)]
    .filter((one) => one.checkVisibility() && !one.closest(".eogkit-grid, .js-plotly-plot"));
  if (all.length < 5) return ["no controls"];
  return all.filter((one) => {
    const { left, top, right, bottom, height } = one.getBoundingClientRect();
    const seen = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
    const fold = Math.min(page.bottom, frame.bottom);
    const inside = top >= page.top && bottom <= fold && right <= frame.right;
    return !inside || !one.contains(seen) || (one.matches(".eogkit-figure") && height < 130);
  }).map((one) => one.outerHTML.slice(0, 120));
}"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    from benchmarks.jupyter_lab import running_lab

    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture(scope="module")
def notebook(browser, server):
    from benchmarks.jupyter_lab import Notebook

    expect.set_options(timeout=60_000)
    opened = Notebook(browser, server, CELLS, height=768)
    opened.python("None", PREPARE)
    yield opened
    opened.close()


class Board:
    """One dashboard as the user sees it."""

    def __init__(self, notebook, cell=0):
        self.notebook, self.page = notebook, notebook.page
        self.root = self.page.locator(".jp-CodeCell").nth(cell).locator(".eogkit")

    def __getitem__(self, look):
        return self.root.locator(f".eogkit-{look}")

    def drawn(self, look, selector):
        """Within the figure that is seen, and not the one that is being drawn ahead."""
        return self[look].locator(f":scope > :not([inert]) {selector}")

    def button(self, name):
        return self.root.get_by_role("button", name=name, exact=True)

    def tile(self, number):
        return self.root.locator(f".eogkit-tile[data-component='{number}']")

    def open(self, view):
        self["tabs"].get_by_text(view).click()

    def shows_component(self, number):
        expect(self["name"].locator("h4")).to_have_text(f"Component {number}")
        expect(self.drawn("map", ".gtitle")).to_have_text(f"Topography of IC {number}")

    def shows_removed(self, numbers):
        expect(self["removed-list"]).to_have_text(", ".join(map(str, sorted(numbers))) or "none")

    def line(self, look, index):
        return self.drawn(look, "path.js-line").nth(index)

    def theme(self, name):
        self.notebook.command("apputils:change-theme", theme=f"JupyterLab {name}")
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-name", re.compile(name))

    def contrast_positions(self):
        """Choose the two conditions of EEGLAB's tutorial recording."""
        self.open("Averages")
        for k in (1, 2):
            picker = self["condition"].nth(k - 1).locator("select")
            picker.select_option(label=f"“square”, position {k} (40)")

    def shows_difference(self, row):
        cells = self["measures"].locator("tbody tr").last.locator("td")
        stages = [amplitude(row[stage], row[f"sme_{stage}"]) for stage in ("before", "after")]
        expect(cells).to_have_text(["Difference", "80", *stages, re.compile(".")])

    def run_on(self, source):
        """Run the cell again, with another source."""
        self.notebook.python("None", f"board.close()\nfirst, result = result, {source}")
        try:
            self.notebook.run(0)
        finally:
            self.notebook.python("None", "result = first")

    def lanes(self):
        return self["names"].locator("button")

    def picture(self):
        """The pixels of the traces, once the kernel has answered the last move."""
        self.page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
        expect(self["signals"]).to_have_attribute("data-waiting", "false")
        data = self["traces"].evaluate("canvas => canvas.toDataURL().split(',')[1]")
        return np.asarray(Image.open(io.BytesIO(base64.b64decode(data))), int)

    def window(self):
        self.picture()
        return [float(self["signals"].get_attribute(f"data-{n}")) for n in ("start", "duration")]

    def point(self, share, down=0.5):
        """Move to this share of the time in view."""
        box = self["traces"].bounding_box()
        self.page.mouse.move(
            box["x"] + share * (box["width"] - 58), box["y"] + down * box["height"]
        )

    def sweep(self, first, last):
        self.point(first)
        self.page.mouse.down()
        self.point(last)
        self.page.mouse.up()

    def fits(self):
        """Every control lies whole in the window and the dashboard, and nothing covers it."""
        deadline = time.monotonic() + 30  # JupyterLab covers the page while it changes its theme.
        while (missed := self.root.evaluate(OUT_OF_REACH)) and time.monotonic() < deadline:
            self.page.wait_for_timeout(200)
        assert missed == []

    def drag(self, *shares):
        """Take the threshold's handle, and move it to these shares of the track."""
        track = self["threshold"].locator(".noUi-base").bounding_box()
        self["threshold"].locator(".noUi-handle").hover()
        self.page.mouse.down()
        for share in shares:
            self.page.mouse.move(track["x"] + share * track["width"], track["y"], steps=3)
        self.page.mouse.up()


@pytest.fixture
def board(notebook):
    """A newly run cell. Whatever a test does, the console stays clean and nothing goes outside."""
    notebook.command("notebook:clear-all-cell-outputs")
    notebook.python("None", "_unsaved.clear()\nif 'board' in dir(): board.close()")
    notebook.run(0)
    notebook.page.locator(".jp-WindowedPanel-outer").last.evaluate("page => page.scrollTo(0, 0)")
    opened = Board(notebook)
    expect(opened["tile"]).to_have_count(21)
    opened.order = notebook.python(
        "[int(k) for k in result.selection.table.score.nlargest(21).index]"
    )
    opened.removed = set(notebook.python("result.selection.removed"))
    yield opened
    errors, notebook.errors[:] = notebook.errors[:], []
    assert errors == []
    assert notebook.outside == []
    assert opened["error"].count() == 0


def test_a_click_on_a_map_opens_it_and_buttons_and_keys_step(board, notebook):
    assert board["tile-image"].evaluate_all("all => all.every(image => image.naturalWidth > 0)")
    board.tile(board.order[3]).locator("img").click()
    board.shows_component(board.order[3])
    for look in ("course", "spectrum", "histogram", "projection"):
        expect(board.line(look, 0)).to_have_attribute("d", re.compile(r"(.*?[LHV]){15}"))
    expect(board.drawn("trials", ".hm image")).to_be_visible()
    spectrum = board.line("spectrum", 0).get_attribute("d")

    board.button("Next ›").click()
    board.shows_component(board.order[4])
    expect(board.line("spectrum", 0)).not_to_have_attribute("d", spectrum)
    board.page.keyboard.press("ArrowRight")
    board.shows_component(board.order[5])
    board.page.keyboard.press("Space")
    board.shows_removed(board.removed ^ {board.order[5]})
    expect(board["reason"]).to_contain_text("by hand")
    assert notebook.python("board.component") == board.order[5]
    assert set(notebook.python("board.result.selection.removed")) == board.removed ^ {
        board.order[5]
    }

    # These are JupyterLab's keys to add and to delete a cell.
    for key in ("b", "d", "d", "Control+z"):
        board.page.keyboard.press(key)
    board.shows_removed(board.removed)
    assert board.page.locator(".jp-CodeCell").count() == len(CELLS)

    note = "<b>not</b> an eye, $x$"
    board["note"].locator("input").press_sequentially(note)
    board.button("‹ Previous").click()
    board.shows_component(board.order[4])
    assert notebook.python("board.result.selection._notes") == {board.order[5]: note}
    assert notebook.python("board.result.selection._by_hand") == {}


def test_the_slider_redraws_and_spares_a_clicked_bar(board, notebook):
    board.open("Threshold")
    by_hand = board.order[-1]
    area = board["chart"].locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box, after = area.bounding_box(), board.line("effect", 3).get_attribute("d")
    across = (by_hand + 0.6) / (len(board.order) + 0.2)
    board.page.mouse.move(box["x"] + across * box["width"], box["y"] + box["height"] / 3)
    expect(board["chart"].locator(".hovertext")).to_contain_text(f"Component {by_hand}")
    board.page.mouse.down()
    board.page.mouse.up()
    board.shows_removed(board.removed | {by_hand})
    expect(board.tile(by_hand)).to_contain_text("Removed by hand")

    unseen = board["effect"].locator("[inert] .main-svg")
    expect(unseen).to_have_count(0)
    board.root.locator(".eogkit-threshold .noUi-handle").hover()
    expect(unseen.first).to_be_attached()

    lost = board.root.locator("[data-figure=lost] b").inner_text()
    board.drag(0.02, 0.6, 0.8, 1.02)
    expect(board["chart"].locator(".textpoint:last-child")).to_contain_text("Threshold 1.00")
    board.shows_removed([by_hand])
    expect(board.root.locator("[data-figure=lost] small").last).to_have_text(f"was {lost}")
    expect(board.line("effect", 3)).not_to_have_attribute("d", after)
    assert notebook.python("board.threshold, board.result.selection.removed") == (1, (by_hand,))
    assert notebook.python("board.result.quality.left") > 0.8
    left = notebook.python("float(board.result.quality.residuals['after']['blinks'])")
    expect(board.root.locator("[data-figure=left] b")).to_have_text(f"{left:.0f} µV")

    board.button("Undo").click()
    expect(board["chart"].locator(".textpoint:last-child")).to_contain_text("Threshold 0.40")
    board.shows_removed(board.removed | {by_hand})


# What plotly has drawn in a figure, and what it draws from the same data in a fresh element.
DRAWN_AND_AFRESH = """async (plot, text) => {
  const Plotly = await eogkitPage.library;
  const fresh = document.body.appendChild(document.createElement("div"));
  const { data, layout } = JSON.parse(text);
  const { width, height } = plot.layout;
  await Plotly.newPlot(fresh, data, { ...layout, width, height });
  const shapes = [plot, fresh].map((one) =>
    [...one.querySelectorAll(".cartesianlayer :is(path, text), .legend text, image")].map(
      (part) => [part.getAttribute("d"), part.getAttribute("transform"), part.textContent,
        part.href?.baseVal].join()));
  Plotly.purge(fresh);
  fresh.remove();
  return shapes;
}"""


@pytest.mark.parametrize(
    ("view", "hosts"),
    [
        ("threshold", {"chart": "_chart"}),
        ("averages", {"averages": "_averages", "window-maps": "_maps"}),
    ],
)
def test_moved_points_end_where_a_full_redraw_puts_them(board, notebook, view, hosts):
    notebook.show(f"board.view = {view!r}")
    plots = {host: board[look].locator(":scope > :not([inert])") for look, host in hosts.items()}
    for plot in plots.values():
        plot.evaluate("plot => plot.on('plotly_animated', () => (plot.dataset.moved = true))")
    # Some of these change a legend, or go back to how it was, which takes a full redraw.
    spare = board.order[-1]
    for change in (f"toggle({spare})", "threshold = 0.05", "undo()", "threshold = 1", "undo()"):
        notebook.show(f"board.{change}")
        for host, plot in plots.items():
            text = notebook.python(f"board._workspace.built({view!r}).{host}._figure.decode()")
            drawn, afresh = plot.evaluate(DRAWN_AND_AFRESH, text)
            assert drawn == afresh, change
    expect(next(iter(plots.values()))).to_have_attribute("data-moved", "true")


def test_saving_reloading_and_running_again_lose_nothing(board, notebook, server):
    first, second = board.order[-2:]
    board.tile(first).locator(".eogkit-tile-mark").click()
    board.button("Save changes").click()
    expect(board["notice"].last).to_contain_text("Saved as")
    assert set(ek.load(server.root / "result.nc").selection.removed) == board.removed | {first}

    notebook.python("None", f"board.toggle({second}); board.component = {second}")
    board.shows_component(second)
    notebook.reload()
    board.shows_component(second)
    board.shows_removed(board.removed | {first, second})
    board.button("‹ Previous").click()
    board.shows_component(first)

    notebook.run(0)
    board.shows_removed(board.removed)
    board.button("Take them over").click()
    board.shows_removed(board.removed | {first, second})
    assert set(notebook.python("board.result.selection.removed")) == board.removed | {first, second}


def test_two_dashboards_are_independent_and_share_one_plotly(board, notebook):
    board.open("Component")
    board.shows_component(board.order[0])
    assert max(notebook.received) > 2_000_000
    notebook.received.clear()
    notebook.run(1)
    other = Board(notebook, 1)
    other.open("Component")
    other.shows_component(board.order[0])
    board.page.keyboard.press("Space")
    board.page.keyboard.press("ArrowRight")
    other.shows_component(board.order[1])
    other.shows_removed(board.removed - {board.order[0]})
    board.shows_removed(board.removed)
    assert notebook.python("board.result is result, other.result is result") == (True, False)
    assert max(notebook.received) < 1_000_000


def test_compared_methods_answer_a_click_on_a_column(board, notebook):
    compare = "ek.compare(rec, ['picard', 'fastica'], seeds=1, eyes=None, progress=False)"
    notebook.python("None", f"compared = ek.review({compare})")
    notebook.run(2)
    other = Board(notebook, 2)
    maps, courses = (other["figure"].nth(k).locator(":scope > :not([inert])") for k in (0, 1))
    expect(maps.locator(".imagelayer image")).to_have_count(16)
    maps.scroll_into_view_if_needed()
    caption = maps.locator(".textpoint").nth(2)
    number, box = (
        int(caption.text_content().partition("r")[0].partition("k")[0]),
        caption.bounding_box(),
    )
    board.page.mouse.move(box["x"] + box["width"] / 2, box["y"], steps=3)
    board.page.wait_for_timeout(300)
    board.page.mouse.down()
    board.page.mouse.up()
    expect(courses.locator(".ytick", has_text="picard")).to_have_text(f"picard · {number}")
    assert notebook.python("compared.component") == number
    other.open("Scores")
    expect(maps.locator(".annotation-text").first).to_contain_text("Blinks left")


@pytest.mark.parametrize(("theme", "ink"), [("Light", r"\(\d\d?, \d"), ("Dark", r"\(2\d\d, 2\d\d")])
def test_every_view_fits_the_window_and_can_be_read(board, notebook, theme, ink):
    board.theme(theme)
    views = {"Component": "course", "Threshold": "chart", "Averages": "averages"}
    views |= {"Spectra": "spectra", "Fit": "facts", "Export": "purpose", "Traces": "traces"}
    board.fits()
    for view, look in views.items():
        board.open(view)
        expect(board[look].first).to_be_visible()
        if view not in ("Fit", "Export", "Traces"):
            expect(board.drawn(look, ".xtitle")).to_have_css("fill", re.compile(ink))
            assert board[look].locator(".modebar-btn[data-title*=Share]").count() == 0
        for box in (board.root, board.page.locator(".jp-OutputArea-output").first):
            assert box.evaluate("box => box.scrollWidth - box.clientWidth") == 0
        board.fits()

    small = board.picture().shape
    board.button("Full screen").click()
    expect(board.root).to_have_css("height", "768px")
    expect(board.lanes()).to_have_count(21)
    assert board.picture().shape[1] > small[1] + 300
    board.page.keyboard.press("f")
    expect(board.root).not_to_have_css("height", "768px")


def test_two_conditions_are_chosen_and_their_difference_follows_the_slider(
    board, notebook, recordings
):
    board.run_on(repr(str(recordings / "real" / "eeglab_data.set")))
    expect(board["title"]).to_contain_text("eeglab_data.set")
    board.contrast_positions()
    expect(board.drawn("averages", ".legendtext").nth(1)).to_have_text("“square”, position 2")
    expect(board.drawn("window-maps", ".gtitle")).to_have_text("Difference from 0.25 to 0.45 s")
    board.shows_difference(first := notebook.python(DIFFERENCE))
    board.fits()
    board.button("How much passes?").click()
    expect(board["measures"].locator("td").last).to_have_text(f"{first['passed']:.0%}")

    board.drag(0.7, 1)
    board.shows_removed([])
    board.shows_difference(first | {"after": first["before"], "sme_after": first["sme_before"]})
    board.button("Undo").click()
    board.shows_difference(first)

    board["condition"].first.locator("select").select_option(label="A query…")
    board["query"].first.locator("input").fill("position < 2 and label == 'square'")
    board["query"].first.locator("input").press("Enter")
    expect(board["measures"].locator("td").first).to_contain_text("position < 2")
    board.shows_difference(first)
    board.fits()


@pytest.mark.parametrize("theme", ["Light", "Dark"])
def test_a_label_changes_the_contrast_is_undone_saved_and_reopened(
    board, notebook, server, recordings, theme
):
    board.theme(theme)
    board.run_on(repr(str(recordings / "real" / "eeglab_data.set")))
    expect(board["title"]).to_contain_text("eeglab_data.set")
    board.contrast_positions()
    board.shows_difference(first := notebook.python(DIFFERENCE))
    # The largest component that is kept, which the difference wave cannot fail to notice.
    removed = set(notebook.python("board.result.selection.removed"))
    k, label, p_brain = notebook.python(
        "int(row.name), row['label'], float(row['p_brain'])",
        "kept = board.result.selection.table.query('not removed')\n"
        "row = kept.loc[kept['variance'].idxmax()]",
    )
    menu = board["label-menu"].locator("select")
    chosen, called = menu.locator("option:checked"), "brain or other" if label == "other" else label

    def shows_label_by_hand():
        board.tile(k).locator("img").click()
        board.shows_component(k)
        expect(chosen).to_have_text("vertical movement")
        expect(board["reason"]).to_contain_text("Labelled “vertical movement” by hand")
        expect(board.drawn("course", ".legendtext").last).to_have_text("Subtracted")
        expect(board.drawn("trials", "path.js-line")).to_have_count(2)
        board.shows_removed(removed | {k})
        board.fits()
        return board["pill"].inner_text().removesuffix(" removed")

    board.tile(k).locator("img").click()
    board.shows_component(k)
    expect(board.root.locator("[data-class=p_brain] b")).to_have_text(f"{p_brain:.0%}")
    menu.select_option(label="vertical movement")
    board.open("Averages")
    board.shows_removed(removed | {k})
    board.shows_difference(second := notebook.python(DIFFERENCE))
    assert second["sme_after"] != first["sme_after"]
    share = shows_label_by_hand()

    board.button("Undo").click()
    expect(chosen).to_have_text(called)
    expect(board["pill"]).to_contain_text("kept")
    board.open("Averages")
    board.shows_difference(first)
    board.button("Redo").click()
    expect(board.tile(k).locator(".eogkit-tile-share")).to_have_text(f"−{share}")

    board.open("Export")
    board["path"].first.locator("input").fill(name := f"{theme}.nc")
    board.button("Save result").click()
    expect(board["notice"].last).to_contain_text(name)
    assert ek.load(server.root / name).selection.table.at[k, "label"] == "vertical movement"
    board.run_on(repr(name))
    expect(board.button("Undo")).to_be_disabled()
    board.contrast_positions()
    board.shows_difference(second)
    board.fits()
    assert shows_label_by_hand() == share


def test_a_study_fits_the_window_and_is_signed_off(board, notebook, server):
    study = shutil.copytree(STUDY, server.root / "study")
    board.run_on("'study'")
    for view in VIEWS:
        board.open(view.capitalize())
        expect(board["tabs"].locator(".mod-active")).to_have_text(view.capitalize())
        notebook.python("None", "with board._lock: pass")
        board.fits()
    board["verdict-note"].locator("input").press_sequentially("moved a lot")
    board.button("Exclude").click()
    expect(board.button("✓ Exclude")).to_be_visible()
    subject = Study(study).subject("007")
    assert (subject.verdict, subject.verdict_note) == ("exclude", "moved a lot")


def test_the_traces_zoom_pan_page_and_read_out(board, notebook):
    board.open("Traces")
    expect(board.lanes().first).to_be_visible()
    keys, mouse = board.page.keyboard, board.page.mouse
    keys.press("a")
    assert board.window() == [0, 40]
    board.point(0.5)
    for _ in range(4):
        mouse.wheel(0, -100)
    assert board.window() == pytest.approx([15, 10], abs=0.1)
    board.sweep(0.7, 0.2)
    assert board.window() == pytest.approx([20, 10], abs=0.1)
    keys.press("Shift+ArrowLeft")
    assert board.window() == pytest.approx([10, 10], abs=0.1)
    strip = board["strip"].bounding_box()
    mouse.click(strip["x"] + 0.75 * (strip["width"] - 58), strip["y"] + 20)
    assert board.window() == pytest.approx([25, 10], abs=0.1)
    expect(board["traces"]).to_have_attribute("aria-label", re.compile(r"Eye events: [1-9]"))

    ink, top = board.picture()[..., 3].sum(), board.lanes().first.inner_text()
    for key in "++++":
        keys.press(key)
    assert board.picture()[..., 3].sum() > 1.5 * ink
    board["count"].select_option("16")
    expect(board.lanes()).to_have_count(16)
    board.root.focus()
    keys.press("PageDown")
    expect(board.lanes().last).to_have_text("O2")
    expect(board.lanes().first).not_to_have_text(top)

    for _ in range(7):
        keys.press("Home")
    start, duration = board.window()
    assert duration == 0.2
    sample, lane = round((start + 0.1) * 128), board.lanes().last.bounding_box()
    box = board["traces"].bounding_box()
    board["filter"].select_option("0")
    board.picture()
    board.point(
        (sample / 128 - start) / 0.2, (lane["y"] + lane["height"] / 2 - box["y"]) / box["height"]
    )
    expect(board["readout"]).to_contain_text("O2")
    seconds, before, after = re.findall(
        r"-?\d+\.\d+", board["readout"].inner_text().replace("−", "-")
    )
    true = f"[float(r.data.sel(channel='O2')[{sample}]) for r in (rec, result.cleaned)]"
    assert float(seconds) == pytest.approx(sample / 128, abs=0.002)
    assert [float(before), float(after)] == pytest.approx(notebook.python(true), abs=0.06)

    board["shown"].select_option("components")
    expect(board.lanes().first).to_have_text(re.compile("^0"))
    board["shown"].select_option("difference")
    red, _, blue, alpha = board.picture().T
    assert ((red > blue + 100) & (alpha > 100)).sum() > 1000
    assert ((blue > red + 100) & (alpha > 100)).sum() == 0


def test_zoomed_out_traces_lose_no_spike_and_leave_gaps_open(board, notebook):
    values = "np.tile(np.sin(np.arange(60_000.0)), (2, 1))"
    notebook.python(
        "None", f"import numpy as np\nx = {values}\nx[1, 15_000] = 6\nx[:, 42_000:48_000] = np.nan"
    )
    notebook.python("None", "compared = ek.browse(ek.Recording.from_array(x, 100, ['a', 'b']))")
    notebook.run(2)
    other = Board(notebook, 2)
    other["traces"].click()
    board.page.keyboard.press("a")
    assert other.window() == [0, 600]
    red, _, blue, alpha = other.picture()[:, :-58].T
    heights = ((blue > red + 100) & (alpha > 60)).sum(1)
    shares = (np.arange(len(heights)) + 0.5) / len(heights)
    assert shares[heights.argmax()] == pytest.approx(0.25, abs=0.004)
    assert heights.max() > 1.5 * np.median(heights)
    assert shares[heights == 0][[0, -1]] == pytest.approx([0.7, 0.8], abs=0.004)


def test_marks_are_made_fitted_undone_saved_and_reopened(board, notebook, server):
    def reddened():
        """The seconds from and to which the picture is shaded red."""
        picture, (start, duration) = board.picture(), board.window()
        red, green, _, alpha = picture[30:-30, :-58].T
        columns = np.flatnonzero(((red > green + 100) & (alpha > 20)).mean(1) > 0.3)
        return [start + duration * k / len(red) for k in (*columns[:1], *columns[-1:])]

    marks = "board.result.original.history[-1].parameters"
    board.open("Traces")
    expect(board.lanes().first).to_be_visible()
    board.page.keyboard.press("a")
    assert reddened() == []
    f7 = board["names"].locator("[data-name=F7]")
    f7.click()
    board.button("Mark").click()
    board.sweep(0.5, 0.6)
    expect(board.button("bad ×")).to_be_visible()
    expect(f7).to_have_attribute("data-state", "bad")
    assert reddened() == pytest.approx([20, 24], abs=0.2)
    board.fits()

    board.button("Fit again").click()
    expect(board["tile"]).to_have_count(20)
    made = notebook.python(marks)
    assert made["channels"] == ["F7"]
    assert made["spans"] == [pytest.approx([20, 24], abs=0.1)]
    assert not notebook.python("'F7' in board.result.decomposition.channels")
    board.button("Undo").click()
    expect(board["tile"]).to_have_count(21)
    board.button("Undo").click()
    expect(board.button("bad ×")).to_have_count(0)
    assert reddened() == []
    for _ in range(2):
        board.button("Redo").click()
    expect(board["tile"]).to_have_count(20)

    board.open("Export")
    board["path"].first.locator("input").fill("marked.nc")
    board.button("Save result").click()
    expect(board["notice"].last).to_contain_text("marked.nc")
    board.run_on("'marked.nc'")
    board.open("Traces")
    expect(f7).to_have_attribute("data-state", "bad")
    board.page.keyboard.press("a")
    assert reddened() == pytest.approx([20, 24], abs=0.2)
    assert notebook.python(marks) == made


def test_browse_fills_its_frame_and_pages_through_256_channels(board, notebook):
    many = "ek.Recording.from_array(np.tile(rec.data[:16], (16, 1))[:, :1280], 128, names)"
    notebook.python("None", "import numpy as np\nnames = [f'E{k}' for k in range(256)]")
    notebook.python("None", f"compared = ek.browse({many})")
    notebook.run(2)
    other = Board(notebook, 2)
    other.lanes().first.click()
    assert other["traces"].bounding_box()["height"] > 380
    for _ in range(13):
        board.page.keyboard.press("PageDown")
    expect(other.lanes().last).to_have_text("E255")
    other["names"].locator("[data-name=E255]").click()
    expect(other["title"]).to_contain_text("marked bad: E0, E255")
    assert notebook.python("int(compared.recording.data.bad.sum())") == 2


def test_a_click_on_a_warning_goes_to_its_place(board, notebook):
    placed = "Finding('b', 'Much is left at 31.5 s on O1.', (Place(31.5, 'O1'),))"
    warned = f"with_outcome(result, warnings=(Finding('a', 'Plain.'), {placed}))"
    notebook.python("None", "from eogkit.cleaning.findings import Finding, Place")
    notebook.python("None", "from eogkit.cleaning.result import with_outcome")
    board.run_on(warned)
    board["warnings"].get_by_text("2 warnings").click()
    board["warnings"].locator("li").last.click()
    expect(board["names"].locator("[data-pointed=true]")).to_have_text("O1")
    assert board.window() == [26.5, 10]


def test_notebook_7_runs_it_and_shows_a_still_once_the_kernel_is_gone(browser, server):
    from benchmarks.jupyter_lab import Notebook

    cell = "import eogkit as ek\nboard = ek.review(ek.example().crop(0, 30), n_components=6)\nboard"
    opened = Notebook(browser, server, [cell], height=768, app="notebook")
    opened.run(0)
    board, still = Board(opened), opened.page.locator(".eogkit-still")
    board.open("Traces")
    board["names"].locator("[data-name=F7]").click()
    board.button("Save changes").click()
    expect(still).to_contain_text("F7")
    expect(still).to_be_hidden()
    board.open("Spectra")
    expect(board.line("spectra", 0)).to_be_attached()

    opened.command("docmanager:save")
    opened.stop_kernel()
    opened.page.reload()
    output = opened.page.locator(".jp-OutputArea")
    expect(output).to_contain_text("Error displaying widget")  # In the page, but not to be seen.
    expect(still).to_be_visible()
    assert "F7" in output.inner_text()
    assert not re.search("Error|Loading", output.inner_text())
    opened.close()
