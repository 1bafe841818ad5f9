"""Whether eogkit's judgements can be trusted: its warnings, its eye events and its confidence.

    python -m benchmarks.verdict [--only GROUP ...] [--subjects N]

EOGKIT_RECORDINGS names the folder of real recordings.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import eogkit as ek
from corpus.recordings import WITH_BLINKS, WITHOUT_EYES, recording
from corpus.signals import band, find_blinks
from corpus.variations import varied
from eogkit.cleaning.findings import HARMFUL, INCOMPLETE
from eogkit.cleaning.fitting.unmixed import unmix
from eogkit.cleaning.result import with_outcome
from eogkit.cleaning.selecting.selection import CLASSES, EYE_LABELS
from eogkit.simulation import simulate
from training.components import true_labels
from training.scenes import random_example

from .cleaning import measures
from .tables import print_table

_DISCHARGES = ("discharges", "spikes", "spike-wave", "k-complexes")
_FIRST_SEED = 6000
_CAPS = ({"channels": 19, "eog": "none"}, {"channels": 32})


def subject(seed, **options):
    eyes = ("blinks", "search", "rolling")[seed // 2 % 3]
    usual = {"eyes": eyes, "duration": 120, "sfreq": 128, "lifelike": True, "seed": seed}
    return simulate(**usual | _CAPS[seed % 2] | {"highpass": (None, 0.1)[seed // 6 % 2]} | options)


def as_result(rec, values):
    """Any cleaning of the EEG, as if a method without components had made it."""
    blank, samples = ek.clean(rec, "ssp"), rec.data.values.copy()
    samples[np.equal(rec.kinds, "eeg")] = values
    cleaned = ek.Recording.from_array(samples, rec.sfreq, rec.names, rec.kinds)
    return with_outcome(replace(blank, _given={}), cleaned=cleaned)


def judged(rec, values):
    return " ".join(as_result(rec, values).warnings)


def spoil(source):
    """(kind, the warning that it deserves, whether it got it) for each way to spoil a cleaning."""
    scene = None if isinstance(source, str) else subject(source)
    rec = scene.recording if scene else recording(source)
    result, rng = ek.clean(rec), np.random.default_rng(rec.n_samples + len(rec.names))
    before, sfreq = measures.eeg_of(rec, rec), rec.sfreq
    sound = measures.eeg_of(result.cleaned, rec)
    table, found = result.selection.table, []

    def differs(other):
        """The RMS difference from the default's at 0.5–15 Hz over its own, at the worst channel."""
        change, own = (
            band(x, sfreq, 0.5, 15).std(1)
            for x in (measures.eeg_of(other.cleaned, rec) - sound, sound)
        )
        return (change / own).max()

    if scene:
        is_sound = scene.error(result.cleaned) < 0.3
    elif source in WITHOUT_EYES:
        is_sound = measures.changed(before, sound, sfreq) <= 0.1
    else:
        blink, unrest = measures.blink_and_unrest(before, sound, sfreq, find_blinks(rec))
        is_sound = blink <= 12 and unrest <= 1.25
    if is_sound:
        said = " ".join(result.warnings)
        found.append(("sound", INCOMPLETE not in said and HARMFUL not in said))

    # A fault counts where it is plain: it changes some channel by half of its signal.
    for k in result.selection.removed:
        kept = result.revise(result.selection.decide(k, False))
        if differs(kept) > 0.5:
            found.append(("an eye kept", INCOMPLETE in " ".join(kept.warnings)))
    for k in table.query("label == 'other'").nlargest(4, "variance").index[::3]:
        taken = result.revise(result.selection.decide(k, True))
        if differs(taken) > 0.5:
            found.append(("a brain component removed", HARMFUL in " ".join(taken.warnings)))
    times, row = np.arange(rec.n_samples) / sfreq, rng.integers(len(sound))
    wave = 200 * np.exp(
        -0.5 * ((times - rng.uniform(0.2, 0.8) * times[-1]) / rng.uniform(0.2, 1.5)) ** 2
    )
    values = result.cleaned.pick("eeg").data.values + np.outer(np.arange(len(sound)) == row, wave)
    if measures.invented(before, sound + np.outer(np.arange(len(sound)) == row, wave), sfreq) > 60:
        found.append(("a wave added", HARMFUL in judged(rec, values)))
    return [{"source": source, "kind": kind, "right": right} for kind, right in found]


def report_warnings(run, subjects):
    sources = [*WITH_BLINKS, *WITHOUT_EYES, *range(_FIRST_SEED, _FIRST_SEED + subjects)]
    rows = pd.DataFrame([row for rows in run(spoil, sources) for row in rows])
    rows["on"] = ["real" if isinstance(source, str) else "simulated" for source in rows["source"]]
    counts = rows.groupby(["kind", "on"])["right"].agg(
        lambda right: f"{right.sum()} of {len(right)}"
    )
    print_table("Cleanings that were judged rightly", counts.unstack())
    wrong = rows[~rows["right"]]
    print(
        "Wrong: "
        + "; ".join(f"{s}, {k}" for s, k in zip(wrong["source"], wrong["kind"], strict=True)),
        end=".\n\n",
    )


def match_events(seed):
    """Hits and counts of blinks and saccades, and the blinks found among discharges."""
    counts = {}
    for lifelike in (False, True):
        scene = subject(seed, eyes="search", lifelike=lifelike)
        events = ek.clean(scene.recording, threshold=1).eye_events
        large = np.hypot(*scene.jumps.T) > 3
        for label, true, wanted, reach in [
            ("blink", scene.blinks, slice(None), 0.12),
            ("saccade", scene.saccades + 0.02, large, 0.07),
        ]:
            found = events.query("label == @label").eval("onset + duration / 2").to_numpy()
            near = np.abs(found[:, None] - true) < reach
            kind = f"{label}s, {'lifelike' if lifelike else 'usual'}"
            counts[kind] = (
                near.any(1).sum(),
                len(found),
                near.any(0)[wanted].sum(),
                len(true[wanted]),
            )
    rec = subject(seed, eyes="none", activity="discharges").recording
    return counts, int((ek.clean(rec, threshold=1).eye_events["label"] == "blink").sum())


def report_events(run, subjects):
    each, false = zip(
        *run(match_events, range(_FIRST_SEED, _FIRST_SEED + subjects // 2)), strict=True
    )
    sums = sum(pd.DataFrame(counts) for counts in each).T
    table = pd.DataFrame(
        {"events": sums[3], "precision": sums[0] / sums[1], "recall": sums[2] / sums[3]}
    )
    print_table("Eye events", table)
    in_gpd = (ek.clean(recording("GPD1")).eye_events["label"] == "blink").sum()
    print(f"Blinks among discharges: {sum(false)} in {len(false)} subjects, {in_gpd} in GPD1.\n")


def cut_discharges(seed):
    """Whether a subject without eye activity is changed, and warned of it, on two caps."""
    activity = _DISCHARGES[seed % len(_DISCHARGES)]
    cap = subject(seed, eyes="none", eog="none", activity=activity).recording
    outcomes = []
    for rec in (cap, varied(cap, "only Fz in front", seed)):
        result = ek.clean(rec)
        cut = measures.changed(rec.data.values, result.cleaned.data.values, rec.sfreq) > 0.1
        found = result.findings
        warned = (found["text"].str.startswith(HARMFUL) | (found["code"] == "blind spot")).any()
        outcomes.append([1, cut, cut and warned])
    return outcomes


def report_discharges(run, subjects):
    counts = np.sum(run(cut_discharges, range(_FIRST_SEED, _FIRST_SEED + 2 * subjects)), axis=0)
    table = pd.DataFrame(
        counts, ["whole cap", "only Fz in front"], ["subjects", "changed by over 0.1", "and warned"]
    )
    print_table("Discharges without eye activity", table)


def flag_conditions(seed):
    """Whether the eyes are said to differ where only the gaze does, and where only the brain."""
    scenes = [
        subject(seed, eyes=eyes, duration=300, lifelike=False) for eyes in ("glances", "blinks")
    ]
    # Targets and standards have different responses, so they are shuffled in the first scene.
    gaze, events = scenes[0].recording, scenes[0].recording.events
    other = subject(seed + 600, eyes="none", duration=300, lifelike=False).truth.data.values
    values = gaze.data.values - scenes[0].truth.data.values + other
    only_gaze = ek.Recording.from_array(values, gaze.sfreq, gaze.names, events=events)
    return [
        "eyes differ" in " ".join(ek.clean(rec).warnings)
        for rec in (only_gaze, scenes[1].recording)
    ]


def report_conditions(run, subjects):
    gaze, brain = np.mean(
        run(flag_conditions, range(_FIRST_SEED, _FIRST_SEED + subjects // 2)), axis=0
    )
    print(f"Flagged where only the gaze differs: {gaze:.0%}; only the brain: {brain:.0%}.\n")


def confidences(seed):
    """For each component that is labelled as an eye: the confidence, and whether it is one."""
    example = random_example(seed)
    rec = example.recording()
    try:
        dec = ek.decompose(rec)
    except ek.EogkitError:
        return []
    labels = true_labels(example, unmix(dec, rec))
    eye = np.isin(np.take(CLASSES, labels), EYE_LABELS)
    table = ek.select(dec, rec).table.assign(eye=eye)[labels >= 0]
    return table[table["label"].isin(EYE_LABELS)][["confidence", "eye"]].to_numpy(float).tolist()


def report_confidence(run, subjects):
    seeds = range(_FIRST_SEED, _FIRST_SEED + 16 * subjects)
    given, eye = np.array([row for rows in run(confidences, seeds) for row in rows]).T
    near = {middle: np.abs(given - middle) <= 0.1 for middle in (0.3, 0.6, 0.9)}
    rows = {
        f"near {m}": (int(own.sum()), given[own].mean(), eye[own].mean()) for m, own in near.items()
    }
    table = pd.DataFrame(
        rows.values(), list(rows), ["components", "mean confidence", "share of eyes"]
    )
    print_table("Confidence", table)


REPORTS = {
    "warnings": report_warnings,
    "events": report_events,
    "discharges": report_discharges,
    "conditions": report_conditions,
    "confidence": report_confidence,
}


def _quietly():
    threadpool_limits(1)
    warnings.simplefilter("ignore", ek.EogkitWarning)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="+", choices=REPORTS, default=REPORTS)
    parser.add_argument("--subjects", type=int, default=24)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    _quietly()
    with ProcessPoolExecutor(options.jobs, initializer=_quietly) as pool:
        for group in options.only:
            REPORTS[group](lambda *task: list(pool.map(*task)), options.subjects)


if __name__ == "__main__":
    main()
