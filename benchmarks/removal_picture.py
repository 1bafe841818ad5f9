"""Draw the picture of the removal that docs/cleaning.md shows, from a simulated subject.

python -m benchmarks.removal_picture
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import eogkit as ek
from eogkit.plots.theme import AFTER, BEFORE, GUIDE, REMOVED

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "removal.png"
CHANNEL, SECONDS = "Fp1", 3.0
WORDS = {
    "full": (
        "The whole component, as in MNE and EEGLAB",
        "Brain activity is removed\nall the time",
    ),
    "targeted": ("Only the eye activity in it: the default", "Between blinks,\nlittle is removed"),
}


def main() -> None:
    scene = ek.simulation.simulate(channels=19, duration=120, sfreq=200)
    result = ek.clean(scene.recording)
    # The first blink that has the window to itself.
    gaps = np.diff(scene.blinks)
    blink = scene.blinks[1:-1][np.minimum(gaps[:-1], gaps[1:]) > 0.6 * SECONDS][0]
    window = slice(blink - SECONDS / 2, blink + SECONDS / 2)

    def trace(rec: ek.Recording) -> np.ndarray:
        """The window, less a baseline: no cleaning can tell the gaze's level from an offset."""
        values = rec.data.sel(channel=CHANNEL, time=window).values
        return np.asarray(values - values[: len(values) // 3].mean())

    recorded, truth = trace(scene.recording), trace(scene.truth)
    times = np.arange(len(truth)) / scene.recording.sfreq
    figure = Figure(figsize=(10, 6.4), layout="constrained")
    panels = figure.subplots(3, 2, sharex=True, sharey="row", height_ratios=[1, 1, 0.7])
    for column, (mode, (title, remark)) in zip(panels.T, WORDS.items(), strict=True):
        cleaned, (top, middle, bottom) = trace(result.revise(mode=mode).cleaned), column
        top.set_title(f'{title}\nmode="{mode}"', fontsize=11, fontweight="bold")
        top.plot(times, recorded, color=BEFORE, linewidth=1.6, label="Recorded")
        top.plot(times, cleaned, color=AFTER, linewidth=1.1, label="Cleaned")
        top.legend(loc="upper left", frameon=False)
        middle.plot(times, recorded - cleaned, color=REMOVED, linewidth=1.1)
        arrow = {"arrowstyle": "->", "color": GUIDE}
        middle.annotate(remark, (0.7, 14), (0.7, 90), ha="center", arrowprops=arrow)
        bottom.axhline(0, color=BEFORE, linewidth=0.6)
        bottom.plot(times, cleaned - truth, color="#22262b", linewidth=0.9)
        bottom.set(xlabel="Time (s)", ylim=(-25, 25))
    names = (f"{CHANNEL} (µV)", "Subtracted (µV)", "Cleaned minus\nthe true EEG (µV)")
    for panel, name in zip(panels[:, 0], names, strict=True):
        panel.set_ylabel(name)
    for panel in panels.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.margins(x=0)
    figure.align_ylabels()
    figure.savefig(PICTURE, dpi=120, metadata={"Software": None})
    print(PICTURE)


if __name__ == "__main__":
    main()
