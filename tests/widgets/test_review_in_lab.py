"""The dashboard in real JupyterLab, in Chromium, under the mouse and the keyboard."""

import re

import pytest

import eogkit as ek

pytestmark = pytest.mark.browser
expect = pytest.importorskip("playwright.sync_api").expect

PREPARE = """
import dataclasses
import eogkit as ek
from eogkit.widgets.dashboard import _unsaved
rec = ek.simulation.simulate(channels=19, duration=40, sfreq=128, eyes="search").recording
result = ek.clean(dataclasses.replace(rec, name=""))
"""
CELLS = ["board = ek.review(result)\nboard", "other = ek.review(result)\nother", "compared"]


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    from benchmarks.jupyter_lab import running_lab

    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture(scope="module")
def notebook(browser, server):
    from benchmarks.jupyter_lab import Notebook

    expect.set_options(timeout=60_000)
    opened = Notebook(browser, server, CELLS)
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
        expect(self.drawn("map", ".gtitle")).to_have_text(f"Map of component {number}")

    def shows_removed(self, numbers):
        expect(self["removed-list"]).to_have_text(", ".join(map(str, sorted(numbers))) or "none")

    def line(self, look, index):
        return self.drawn(look, "path.js-line").nth(index)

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

    board.drag(0.6, 0.8, 1.02)
    expect(board["chart"].locator(".textpoint:last-child")).to_contain_text("Threshold 1.00")
    board.shows_removed([by_hand])
    expect(board.line("effect", 3)).not_to_have_attribute("d", after)
    assert notebook.python("board.threshold, board.result.selection.removed") == (1, (by_hand,))
    left = notebook.python("board.result.quality.left")
    assert left > 0.8
    expect(board.root.locator("[data-figure=left] b")).to_have_text(f"{left:.0%}")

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
    [...one.querySelectorAll(".cartesianlayer :is(path, text), .legend text")].map(
      (part) => `${part.getAttribute("d")} ${part.getAttribute("transform")} ${part.textContent}`));
  Plotly.purge(fresh);
  fresh.remove();
  return shapes;
}"""


@pytest.mark.parametrize(
    ("view", "look", "host"), [("threshold", "chart", "_chart"), ("averages",) * 2 + ("_averages",)]
)
def test_moved_points_end_where_a_full_redraw_puts_them(board, notebook, view, look, host):
    notebook.show(f"board.view = {view!r}")
    plot = board[look].locator(":scope > :not([inert])")
    plot.evaluate("plot => plot.on('plotly_animated', () => (plot.dataset.moved = true))")
    # The last two change a legend, or go back to how it was, which takes a full redraw.
    for threshold in (0.1, 0.05, 0.3, 1, 0.1):
        notebook.show(f"board.threshold = {threshold}")
        text = notebook.python(f"board._workspace.built({view!r}).{host}._figure.decode()")
        drawn, afresh = plot.evaluate(DRAWN_AND_AFRESH, text)
        assert drawn == afresh
    expect(plot).to_have_attribute("data-moved", "true")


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
    notebook.python("None", f"compared = ek.widgets.ComparisonBoard({compare})")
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


def test_every_view_fits_the_window_and_can_be_read_in_the_dark(board, notebook):
    notebook.command("apputils:change-theme", theme="JupyterLab Dark")
    expect(board.page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    views = {"Component": "course", "Threshold": "chart", "Averages": "averages"}
    views |= {"Spectra": "spectra", "Fit": "facts", "Export": "purpose", "Traces": "traces"}
    for view, look in views.items():
        board.open(view)
        expect(board[look].first).to_be_visible()
        if view not in ("Fit", "Export"):
            expect(board.drawn(look, ".xtitle")).to_have_css("fill", re.compile(r"\(2\d\d, 2\d\d"))
            assert board[look].locator(".modebar-btn[data-title*=Share]").count() == 0
        for box in (board.root, board.page.locator(".jp-OutputArea-output").first):
            assert box.evaluate("box => box.scrollWidth - box.clientWidth") == 0

    start = board["position"].locator(".widget-readout:visible")
    began, box = float(start.inner_text()), board["traces"].bounding_box()
    board.page.mouse.move(box["x"] + 500, box["y"] + 200)
    board.page.mouse.down()
    board.page.mouse.move(box["x"] + 200, box["y"] + 200, steps=4)
    board.page.mouse.up()
    expect(start).not_to_have_text(f"{began:.1f}")
    assert 4 < float(start.inner_text()) - began < 7
