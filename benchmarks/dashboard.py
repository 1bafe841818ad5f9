"""How long the review dashboard keeps its user waiting, in real JupyterLab and Chromium.

EOGKIT_RECORDINGS=… python -m benchmarks.dashboard [--quick] [--only short|hour]
"""

from __future__ import annotations

import argparse
import math
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from .jupyter_lab import Notebook, chromium, running_lab

MEDIAN_MS, LONGEST_MS, FIRST_PAINT_S = 100, 300, 5
#: The benchmark shares the cores with what it measures, so it keeps still around each action.
_QUIET_S = 0.3

CLEAN = "import eogkit as ek\nresult = short = ek.clean(ek.read({path!r}))"
LENGTHEN = """
import numpy as np, pandas as pd
if "board" in dir():
    board.close()
rec = short.original
times = -(-3600 // int(rec.duration))
shifts = rec.duration * np.arange(times)
events = pd.concat([rec.events.assign(onset=rec.events.onset + shift) for shift in shifts])
hour = ek.Recording.from_array(np.tile(rec.data, times), rec.sfreq, rec.names, events=events)
result = ek.clean(hour.crop(0, 3600), decomposition=short.decomposition)
"""
# Every action in the page is one `_changing` block: the decision, the figures and sending them.
TIME_THE_KERNEL = """
import contextlib, time
spent = []
@contextlib.contextmanager
def timed(untimed=board._changing):
    began = time.perf_counter()
    with untimed():
        yield
    spent.append(1000 * (time.perf_counter() - began))
board._changing = timed
"""
PEER = """
import matplotlib, time
matplotlib.use("agg")
raw, ica, peer = ek.to_mne(short.original), ek.to_mne(short.decomposition), []
for k in range(4):
    began = time.perf_counter()
    ica.plot_properties(raw, picks=k, show=False, verbose="error")[0].canvas.draw()
    peer.append(1000 * (time.perf_counter() - began))
"""
# `painted` is the end of the frame after the last change to a figure or to the header.
WATCH_THE_PAGE = """() => {
  const clock = (window.clock = { acted: 0, painted: 0 });
  for (const type of ["keydown", "mousemove"])
    addEventListener(type, (event) => (clock.acted = event.timeStamp), true);
  new MutationObserver((changes) => {
    if (changes.some((one) => one.attributeName || one.target.closest?.(".eogkit-header")))
      requestAnimationFrame(() => setTimeout(() => (clock.painted = performance.now())));
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-drawn"] });
}"""
AT_REST = "clock.painted > clock.acted && performance.now() - clock.painted > 250"
FIRST_PAINT = """async () => {
  const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const all = (selector) => [...document.querySelectorAll(selector)];
  const began = performance.now();
  const until = async (ready) => {
    while (!ready()) await frame();
    await frame();
    return (performance.now() - began) / 1000;
  };
  window.jupyterapp.shell.currentWidget.content.activeCellIndex = 0;
  window.jupyterapp.commands.execute("notebook:run-cell");
  const loaded = () => all(".eogkit-tile-image").filter((image) => image.naturalWidth);
  const maps = await until(() => loaded().length === 64);
  all(".eogkit-tile-map")[0].click();
  return [maps, await until(() => all(".eogkit-figure[data-drawn]").length === 6)];
}"""


class Timing(NamedTuple):
    """Milliseconds for each repeat of one action."""

    kernel: list[float]
    paint: list[float]
    most_median: float = MEDIAN_MS

    def cells(self) -> str:
        met = median(self.paint) <= self.most_median and max(self.paint) <= LONGEST_MS
        figures = [f"{median(times):.0f} ({max(times):.0f})" for times in self[:2]]
        return " | ".join([*figures, "met" if met else "**missed**"])


def timed(notebook: Notebook, actions: list[Callable[[], None]]) -> Timing:
    timing = Timing([], [])
    for act in actions:
        notebook.python("spent.clear()")
        time.sleep(_QUIET_S)
        act()
        time.sleep(_QUIET_S)
        # A slow kernel can leave a pause between the header and the figures, so look twice.
        notebook.page.wait_for_function(AT_REST, polling=100)
        timing.kernel.append(notebook.python("sum(spent)", "with board._lock: pass"))
        notebook.page.wait_for_function(AT_REST, polling=100)
        timing.paint.append(notebook.page.evaluate("clock.painted - clock.acted"))
    return timing


def steps(notebook: Notebook, keys: list[str], repeats: int) -> Timing:
    """Between two steps the dashboard draws ahead, which is of no use to a step that turns."""
    notebook.page.locator(".eogkit").focus()
    return timed(
        notebook, [partial(notebook.page.keyboard.press, key) for key in keys * repeats][:repeats]
    )


def browsing(notebook: Notebook, repeats: int) -> dict[str, Timing]:
    """Zooms double the window up to the whole recording, or as far as `repeats` go, and return."""
    notebook.show("board.view = 'traces'")
    doublings = math.ceil(math.log2(notebook.python("result.original.duration") / 10))
    zooms = ["End"] * doublings + ["Home"] * doublings
    timings = {
        "Pan": steps(notebook, ["ArrowRight"], repeats),
        "Page of channels": steps(notebook, ["PageDown", "PageUp"], repeats),
        "Zoom": steps(notebook, zooms, repeats),
    }
    signals = notebook.page.locator(".eogkit-signals")
    for name, menu, choice in [
        ("Zoom, at 0.5–30 Hz", "filter", "3"),
        ("Zoom, components at 0.5–30 Hz", "shown", "components"),
    ]:
        _back_to_ten_seconds(notebook)
        signals.locator(f".eogkit-{menu}").select_option(choice)
        timings[name] = steps(notebook, zooms, repeats)
    _back_to_ten_seconds(notebook)
    signals.locator(".eogkit-filter").select_option("0")
    signals.locator(".eogkit-shown").select_option("both")
    return timings


def _back_to_ten_seconds(notebook: Notebook) -> None:
    browser = "board._workspace.built('traces').browser"
    change = f"{browser}.view = dataclasses.replace({browser}.view, duration=10, top=0)"
    notebook.python("None", f"import dataclasses\nwith board._changing(): {change}")


def slider_moves(notebook: Notebook, view: str, repeats: int) -> Timing:
    """Each move changes which components are removed, so that everything has to be redrawn."""
    page = notebook.page
    scores = notebook.python("result.selection.table['score'].tolist()")
    stops = {sum(score > k / 100 for score in scores): k / 100 for k in range(1, 100)}
    stops = [stops[count] for count in sorted(stops) if count][:6]
    there_and_back = stops[1:] + stops[-2::-1]
    notebook.show(f"board.view, board.threshold = {view!r}, {stops[0]}")
    track = page.locator(".eogkit-threshold .noUi-base").bounding_box()
    page.locator(".eogkit-threshold .noUi-handle").hover()
    page.mouse.down()
    time.sleep(_QUIET_S)  # As long as lies between two moves.
    notebook.python("None", "with board._lock: pass")
    places = [track["x"] + stop * track["width"] for stop in (there_and_back * repeats)[:repeats]]
    timing = timed(notebook, [partial(page.mouse.move, x, track["y"]) for x in places])
    page.mouse.up()
    return timing


def first_removals(notebook: Notebook, repeats: int) -> Timing:
    """The space bar, on components that have never gone. Nothing is prepared for these."""
    notebook.show("board.view, board.threshold = 'threshold', result.selection.threshold")
    notebook.page.locator(".eogkit").focus()
    timing, session = Timing([], [], LONGEST_MS), "board._workspace.session"
    for place in range(1, repeats + 1):
        notebook.show(f"with board._changing(): {session}.go_to({session}.sequence[-{place}])")
        one = timed(notebook, [partial(notebook.page.keyboard.press, "Space")])
        timing.kernel.extend(one.kernel)
        timing.paint.extend(one.paint)
        notebook.python("board.undo()")
    return timing


def measure(notebook: Notebook, repeats: int) -> tuple[list[float], dict[str, Timing]]:
    notebook.command("notebook:clear-all-cell-outputs")
    first = notebook.page.evaluate(FIRST_PAINT)
    notebook.python("None", TIME_THE_KERNEL)
    timings = {
        "Step to the next component": steps(notebook, ["ArrowRight"], repeats),
        "Step that turns back": steps(notebook, ["ArrowLeft", "ArrowRight"], repeats),
    }
    for view in ("threshold", "traces", "averages"):
        timings[f"Slider move, {view.capitalize()} view"] = slider_moves(notebook, view, repeats)
    timings[f"First removal by key (≤ {LONGEST_MS} only)"] = first_removals(notebook, 3)
    return first, timings | browsing(notebook, repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 repeats of each action, not 9")
    parser.add_argument("--only", choices=["short", "hour"], help="one of the two recordings")
    given = parser.parse_args()
    repeats = 3 if given.quick else 9
    path = Path(os.environ.get("EOGKIT_RECORDINGS", ""), "real", "S001R03.edf").absolute()
    if not path.is_file():
        sys.exit("EOGKIT_RECORDINGS must name the folder that holds real/S001R03.edf.")

    with (
        tempfile.TemporaryDirectory() as folder,
        running_lab(Path(folder)) as server,
        chromium() as browser,
    ):
        notebook = Notebook(browser, server, ["board = ek.review(result)\nboard"], height=768)
        notebook.page.evaluate(WATCH_THE_PAGE)
        notebook.python("None", CLEAN.format(path=str(path)))
        runs, peer = {}, None
        if given.only != "hour":
            runs["125 s"] = measure(notebook, repeats)
            peer = median(notebook.python("peer[1:]", PEER))
        if given.only != "short":
            notebook.python("None", LENGTHEN)
            runs["1 h"] = measure(notebook, repeats)
        if notebook.errors:
            sys.exit(f"The page reported errors: {notebook.errors}")
        notebook.close()

    print(f"| Recording | Action | Kernel, ms | To paint, ms | ≤ {MEDIAN_MS} ({LONGEST_MS}) |")
    print("|---|---|--:|--:|---|")
    for name, (_, timings) in runs.items():
        for action, timing in timings.items():
            print(f"| {name} | {action} | {timing.cells()} |")
    print(f"\n| Recording | Page | All maps, s | A component's figures, s | ≤ {FIRST_PAINT_S} s |")
    print("|---|---|--:|--:|---|")
    for (name, (first, _)), page in zip(runs.items(), ("new", "used before"), strict=False):
        verdict = "met" if first[0] <= FIRST_PAINT_S else "**missed**"
        print(f"| {name} | {page} | {first[0]:.1f} | {first[1]:.1f} | {verdict} |")
    if peer:
        step = median(runs["125 s"][1]["Step to the next component"].paint)
        print(
            f"\nMNE's `plot_properties` takes {peer:.0f} ms to draw one component of the 125 s, "
            f"{peer / step:.1f} times a step to paint."
        )


if __name__ == "__main__":
    main()
