"""How long the review dashboard keeps its user waiting, in real JupyterLab and Chromium.

EOGKIT_RECORDINGS=… python -m benchmarks.dashboard [--runs N] [--quick] [--only short|hour]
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
from itertools import chain, pairwise
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from .jupyter_lab import Notebook, Server, chromium, running_lab

MEDIAN_MS, LONGEST_MS, FIRST_PAINT_S = 100, 300, 5
#: The benchmark shares the cores with what it measures, so it keeps still around each action.
_QUIET_S = 0.3
#: A drag without a pause has this many moves, a frame apart.
_DRAG_MOVES, _FRAME_S = 40, 1 / 60

CLEAN = "import eogkit as ek\nresult = short = ek.clean(ek.read({path!r}))"
LENGTHEN = """
import numpy as np, pandas as pd
from eogkit.widgets.dashboard.board import _unsaved
if "board" in dir():
    board.close()
    _unsaved.clear()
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
# So that no series profits from the removals that an earlier one has worked out.
FORGET = """
from eogkit.caching import forget
from eogkit.cleaning.removing.remove import _whole
forget(result._unmixed, _whole)
board._workspace.session._effects._cache.clear()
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
  const clock = (window.clock = { acted: 0, painted: 0, paints: [] });
  for (const type of ["keydown", "mousemove", "change"])
    addEventListener(type, (event) => (clock.acted = event.timeStamp), true);
  const note = () => clock.paints.push((clock.painted = performance.now()));
  new MutationObserver((changes) => {
    if (changes.some((one) => one.attributeName || one.target.closest?.(".eogkit-header")))
      requestAnimationFrame(() => setTimeout(note));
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

    @property
    def met(self) -> bool:
        return median(self.paint) <= self.most_median and max(self.paint) <= LONGEST_MS


class Measured(NamedTuple):
    """One run on one recording."""

    #: Seconds to all topographies, and to a component's figures.
    first: list[float]
    timings: dict[str, Timing]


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


def _stops(notebook: Notebook) -> list[float]:
    """Six falling thresholds, each of which removes other components than the last."""
    scores = notebook.python("result.selection.table['score'].tolist()")
    stops = {sum(score > k / 100 for score in scores): k / 100 for k in range(1, 100)}
    return [stops[count] for count in sorted(stops) if count][:6]


def _slider_at(notebook: Notebook, view: str, threshold: float) -> Callable[[float], None]:
    """Begin afresh at this threshold. Returns what moves the pointer to any other."""
    notebook.page.mouse.move(0, 0)
    notebook.show(f"{FORGET}board.view, board.threshold = {view!r}, {threshold}")
    track = notebook.page.locator(".eogkit-threshold .noUi-base").bounding_box()
    middle = track["y"] + track["height"] / 2
    return lambda stop: notebook.page.mouse.move(track["x"] + stop * track["width"], middle)


def slider_moves(notebook: Notebook, view: str, repeats: int) -> Timing:
    """Each move changes which components are removed, so that everything has to be redrawn."""
    stops = _stops(notebook)
    move = _slider_at(notebook, view, stops[0])
    move(stops[0])
    notebook.page.mouse.down()
    time.sleep(_QUIET_S)  # As long as lies between two moves.
    notebook.python("None", "with board._lock: pass")
    there_and_back = (stops[1:] + stops[-2::-1]) * repeats
    timing = timed(notebook, [partial(move, stop) for stop in there_and_back[:repeats]])
    notebook.page.mouse.up()
    return timing


def drags(notebook: Notebook, repeats: int) -> tuple[Timing, Timing]:
    """Drags in which nothing is prepared: the wait at their end, and the longest wait within."""
    stops, page = _stops(notebook), notebook.page
    path = [stops[0] + (stops[-1] - stops[0]) * k / _DRAG_MOVES for k in range(_DRAG_MOVES + 1)]

    def drag(move: Callable[[float], None]) -> None:
        move(path[0])
        page.mouse.down()
        page.evaluate("clock.paints = [performance.now()]")
        for stop in path[1:]:
            time.sleep(_FRAME_S)
            move(stop)
        page.mouse.up()

    at_end, within = Timing([], []), Timing([], [], LONGEST_MS)
    for _ in range(repeats):
        one = timed(notebook, [partial(drag, _slider_at(notebook, "threshold", stops[0]))])
        at_end.kernel.extend(one.kernel)
        at_end.paint.extend(one.paint)
        within.kernel.append(notebook.python("max(spent)"))
        within.paint.append(max(b - a for a, b in pairwise(page.evaluate("clock.paints"))))
    return at_end, within


def first_decisions(notebook: Notebook, view: str, act: Callable[[], Any], repeats: int) -> Timing:
    """`act` on components that have never been removed. Nothing is prepared for these."""
    notebook.page.mouse.move(0, 0)
    notebook.show(f"{FORGET}board.view, board.threshold = {view!r}, result.selection.threshold")
    notebook.page.locator(".eogkit").focus()
    timing, session = Timing([], [], LONGEST_MS), "board._workspace.session"
    for place in range(1, repeats + 1):
        notebook.show(f"with board._changing(): {session}.go_to({session}.sequence[-{place}])")
        one = timed(notebook, [act])
        timing.kernel.extend(one.kernel)
        timing.paint.extend(one.paint)
        notebook.python("board.undo()")
    return timing


def measure(notebook: Notebook, repeats: int) -> Measured:
    notebook.command("notebook:clear-all-cell-outputs")
    page, few, only = notebook.page, -(-repeats // 3), f"(≤ {LONGEST_MS} only)"
    first = page.evaluate(FIRST_PAINT)
    notebook.python("None", TIME_THE_KERNEL)
    timings = {
        "Step to the next component": steps(notebook, ["ArrowRight"], repeats),
        "Step that turns back": steps(notebook, ["ArrowLeft", "ArrowRight"], repeats),
    }
    for view in ("threshold", "traces", "averages"):
        timings[f"Slider move, {view.capitalize()} view"] = slider_moves(notebook, view, repeats)
    at_end, within = drags(notebook, few)
    timings["Drag without a pause, at its end"] = at_end
    timings[f"Drag without a pause, longest wait {only}"] = within
    space = partial(page.keyboard.press, "Space")
    timings[f"First removal by key {only}"] = first_decisions(notebook, "threshold", space, few)
    timings |= browsing(notebook, repeats)
    # Last, since the filters that it fits displace those of the other actions.
    label = partial(page.locator(".eogkit-label-menu select").select_option, label="blink")
    timings[f"Relabelling as ocular {only}"] = first_decisions(notebook, "component", label, few)
    return Measured(first, timings)


def run_once(
    browser: Any, server: Server, path: Path, only: str | None, repeats: int
) -> tuple[dict[str, Measured], float | None]:
    """In a new page and kernel: each recording's times, and MNE's for one component."""
    notebook = Notebook(browser, server, ["board = ek.review(result)\nboard"], height=768)
    notebook.page.evaluate(WATCH_THE_PAGE)
    notebook.python("None", CLEAN.format(path=str(path)))
    found, peer = {}, None
    if only != "hour":
        found["125 s"] = measure(notebook, repeats)
        peer = median(notebook.python("peer[1:]", PEER))
    if only != "short":
        notebook.python("None", LENGTHEN)
        found["1 h"] = measure(notebook, repeats)
    if notebook.errors:
        sys.exit(f"The page reported errors: {notebook.errors}")
    notebook.close()
    return found, peer


def report(runs: list[dict[str, Measured]], peers: list[float]) -> str:
    """Tables in Markdown, with a column for every run. A target is met only if it is in each."""

    def spread(times: list[float]) -> str:
        return f"{median(times):.0f} ({max(times):.0f})"

    def verdict(met: list[bool]) -> str:
        return "met" if all(met) else f"**missed** in {met.count(False)} of {len(met)}"

    def row(*cells: str) -> str:
        return f"| {' | '.join(cells)} |"

    heads, right = [f"Run {k + 1}" for k in range(len(runs))], ["--:"] * len(runs)
    target = f"≤ {MEDIAN_MS} ({LONGEST_MS})"
    lines = [row("Recording", "Action", "Kernel, ms", *(f"{one}, ms" for one in heads), target)]
    lines.append(row("---", "---", "--:", *right, "---"))
    for name, measured in runs[0].items():
        for action in measured.timings:
            each = [run[name].timings[action] for run in runs]
            kernel = spread([*chain.from_iterable(one.kernel for one in each)])
            paints = (spread(one.paint) for one in each)
            lines.append(row(name, action, kernel, *paints, verdict([one.met for one in each])))
        pooled = [[ms for one in run[name].timings.values() for ms in one.paint] for run in runs]
        met = [Timing([], paints).met for paints in pooled]
        lines.append(row(name, "**All actions**", "", *map(spread, pooled), verdict(met)))

    heads = [f"{one}, s" for one in heads]
    lines += ["", row("Recording", "Page", "Until", *heads, f"≤ {FIRST_PAINT_S} s")]
    lines.append(row("---", "---", "---", *right, "---"))
    for name, page in zip(runs[0], ("new", "used before"), strict=False):
        for place, until in enumerate(("All topographies", "A component's figures")):
            seconds = [run[name].first[place] for run in runs]
            judged = "" if place else verdict([one <= FIRST_PAINT_S for one in seconds])
            lines.append(row(name, page, until, *(f"{one:.1f}" for one in seconds), judged))
    if peers:
        steps = [run["125 s"].timings["Step to the next component"].paint for run in runs]
        times = median(peers) / median(chain.from_iterable(steps))
        words = f"MNE's `plot_properties` takes {median(peers):.0f} ms to draw one component"
        lines += ["", f"{words} of the 125 s, {times:.1f} times a step to paint."]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2, help="how many, of which all are reported")
    parser.add_argument("--quick", action="store_true", help="3 repeats of each action, not 9")
    parser.add_argument("--only", choices=["short", "hour"], help="one of the two recordings")
    given = parser.parse_args()
    if given.runs < 1:
        parser.error("--runs must be at least 1")
    repeats = 3 if given.quick else 9
    path = Path(os.environ.get("EOGKIT_RECORDINGS", ""), "real", "S001R03.edf").absolute()
    if not path.is_file():
        sys.exit("EOGKIT_RECORDINGS must name the folder that holds real/S001R03.edf.")

    with (
        tempfile.TemporaryDirectory() as folder,
        running_lab(Path(folder)) as server,
        chromium() as browser,
    ):
        done = [run_once(browser, server, path, given.only, repeats) for _ in range(given.runs)]
    print(report([found for found, _ in done], [peer for _, peer in done if peer]))


if __name__ == "__main__":
    main()
