"""The papers' experiments, redone on other data, beside the published figures.

    python -m benchmarks.papers krishnaveni | shoker | gorecka

The first takes about six minutes, or with --quick a fifth of that.
None of the papers' recordings is available. EOGKIT_RECORDINGS names the folder of real recordings.
"""

import argparse
import os
import sys
import warnings
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import io, signal, stats
from threadpoolctl import threadpool_limits

import eogkit as ek
from corpus.recordings import recording
from eogkit.bss import infomax
from eogkit.bss.algebraic_infomax import algebraic_score
from eogkit.bss.model import Problem
from eogkit.bss.whitening import whiten

from .tables import conclude, print_table

TABLE_I = {
    "milca": 6.149, "radical": 6.111, "kernel-ica": 5.982, "jade": 5.954, "shibbs": 5.952,
    "ogwe": 5.944, "fastica": 5.879, "extended-infomax": 5.825, "infomax": 5.745, "tdsep": 5.614,
    "molgedey-schuster": 5.233, "sobi": 5.229,
}  # fmt: skip
NINE = ["Fpz", "F3", "Fz", "F4", "C3", "C4", "P3", "P4", "Oz"]
SIXTEEN = [
    "F3",
    "Fz",
    "F4",
    "FC5",
    "FC6",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "P4",
    "P8",
    "O1",
    "O2",
]
#: By default these three only refine FastICA. With these options each does its own work.
ALONE = {
    "milca": {"start": "random", "confirm": False},
    "radical": {"start": "random"},
    "kernel-ica": {"start": "random"},
}
CBSS = {
    "CBSS from W = I": {"start": "identity"},
    "Least-squares start": {"tol": 1e9},  # no step is taken
    "CBSS": {},
}
RULES = {"extended-infomax": np.tanh, "algebraic-infomax": algebraic_score}


def finding(claim, holds):
    """A published finding is reported either way, and fails no run."""
    return True, f"{claim}: {'holds' if holds else 'DOES NOT HOLD'}."


def stretches(x, length, count, part=1.0):
    """The `count` stretches, none overlapping, whose first `part` swings most in the first row."""
    cut = np.split(x[:, : x.shape[1] // length * length], x.shape[1] // length, axis=1)
    return sorted(cut, key=lambda one: -np.ptp(one[0, : round(part * length)]))[:count]


def krishnaveni(quick):
    sets = []
    for name in ("eeglab_data.set", "S001R03.edf"):
        rec = recording(name.split(".")[0]).pick(NINE).filter(1, None)
        x = rec.data.values.astype(float)
        sets += stretches(x, round(20 * rec.sfreq), 1 if quick else 5, part=0.5)
    methods = [*TABLE_I, "picard", "amica"]
    runs = {method: (method, ALONE.get(method, {})) for method in methods}
    runs |= {f"{method} from FastICA": (method, {}) for method in ALONE}
    fitted, unseen = (pd.DataFrame(np.nan, list(runs), range(1, len(sets) + 1)) for _ in range(2))
    for number, both in enumerate(sets, 1):
        halves = np.split(both, 2, axis=1)
        for name, (method, options) in runs.items():
            found = ek.bss.separate(halves[0], method, **options)
            for table, x in zip((fitted, unseen), halves, strict=True):
                table.loc[name, number] = ek.metrics.mutual_information_reduction(
                    x, found.sources(x)
                )
    slow = [name for method in ALONE for name in (method, f"{method} from FastICA")]
    leads = pd.DataFrame(index=slow)
    for title, table in {"Fitted": fitted, "Next 10 s": unseen}.items():
        lead = table.loc[slow] - table.loc["fastica"]
        leads[title] = [f"{row.mean():+.3f} ± {row.sem():.3f}" for _, row in lead.iterrows()]
        leads[f"{title}, stretches ahead"] = (lead > 0).sum(axis=1)

    fitted, unseen = fitted.loc[methods], unseen.loc[methods]
    print_table(
        "Reduction of mutual information (nats) in each stretch", fitted.rename(columns=str)
    )
    means = pd.DataFrame(
        {"Published": TABLE_I, "Fitted": fitted.mean(axis=1), "Next 10 s": unseen.mean(axis=1)}
    )
    ranks = means.rank(ascending=False).map(lambda rank: "–" if np.isnan(rank) else f"{rank:.0f}")
    print_table("Means and ranks", means.join(ranks.add_suffix(", rank")).loc[methods])
    print_table("Lead over FastICA (nats, mean ± standard error)", leads)
    order = stats.spearmanr(*means.dropna()[["Published", "Fitted"]].T.values).statistic
    fitted, unseen = fitted.loc[list(TABLE_I)], unseen.loc[list(TABLE_I)]
    return [
        finding("MILCA is first on average", fitted.mean(axis=1).idxmax() == "milca"),
        finding("MILCA is first in every stretch", (fitted.idxmax() == "milca").all()),
        finding(
            "MILCA is first on samples that it has not seen",
            unseen.mean(axis=1).idxmax() == "milca",
        ),
        finding(f"The order is much as published (Spearman's ρ = {order:.2f})", order > 0.7),
    ]


def voice(rng, samples=5000, sfreq=12_000):
    """A vowel: glottal pulses through two formants, swelling and fading like a syllable."""
    time = np.arange(samples) / sfreq
    pitch = rng.uniform(100, 220) * (1 + 0.1 * np.sin(2 * np.pi * 3 * time))
    sound = np.diff(np.floor(np.cumsum(pitch) / sfreq), prepend=0) + rng.normal(0, 0.02, samples)
    for formant in (rng.uniform(300, 800), rng.uniform(900, 2400)):
        sound = signal.lfilter([1], [1, -1.94 * np.cos(2 * np.pi * formant / sfreq), 0.94], sound)
    return sound * np.sin(2 * np.pi * rng.uniform(1, 3) * time + rng.uniform(0, 6)) ** 2


def shoker_row(x, artifact, truth=None):
    """Mean |ρ| with the artifact: of the mixtures, and of the outputs that each method keeps."""
    row = {"Mixtures": np.abs(np.corrcoef(artifact, x)[0, 1:]).mean()}
    fits = {"Parra": ek.bss.separate(x, "parra")}
    for name, options in CBSS.items():
        fits[name] = ek.bss.separate(x, "cbss", reference=artifact, **options)
    for name, found in fits.items():
        rho = np.abs(np.corrcoef(artifact, found.sources(x))[0, 1:])
        row[name] = np.delete(rho, found.reference_components or rho.argmax()).mean()
        if truth is not None:
            row[f"{name} dB"] = ek.metrics.waveform_similarity(found.sources(x), truth)
    return row


def shoker(quick):
    rng, count = np.random.default_rng(1000), 2 if quick else 10
    mixing, sinc = rng.uniform(0.2, 1, (3, 3)), np.sinc(np.linspace(-10, 10, 5000))
    speech = [stats.zscore([voice(rng), voice(rng), sinc], axis=1) for _ in range(count)]
    eeg = (
        recording("eeglab_data")
        .bipolar("FPz", "EOG1", "VEOG")
        .pick(["VEOG", *SIXTEEN])
        .filter(1, 40)
    )
    blinks = stretches(eeg.data.values.astype(float), 1280, count)
    oset = io.loadmat(Path(os.environ["EOGKIT_RECORDINGS"], "real", "oset_EEGdata.mat"))["data"].T
    band = signal.butter(4, [1, 40], "bandpass", fs=250, output="sos")
    hearts = stretches(signal.sosfiltfilt(band, oset[[-1, *range(16)]]), 2000, count)
    field = rng.normal(0, 0.8, (16, 1))
    experiments = {
        "Sinc in two voices": ([(mixing @ s, s[2], s) for s in speech], "0.82, 0.19, 0.09"),
        "Blinks": ([(x[1:], x[0]) for x in blinks], "0.75, 0.23, 0.16"),
        "ECG as recorded": ([(x[1:], x[0]) for x in hearts], "0.76, 0.21, 0.17"),
        "ECG added to the EEG": (
            [(x[1:] + field * x[0], x[0]) for x in hearts],
            "0.76, 0.21, 0.17",
        ),
    }
    runs = {
        name: pd.DataFrame([shoker_row(*case) for case in cases])
        for name, (cases, _) in experiments.items()
    }
    means = pd.DataFrame({name: run.mean() for name, run in runs.items()}).T
    table = pd.DataFrame({"Sets": {name: len(run) for name, run in runs.items()}})
    for column in ("Mixtures", "Parra", *CBSS):
        table[column] = [f"{r[column].mean():.3f} ± {r[column].std():.3f}" for r in runs.values()]
    table["Published"] = [published for _, published in experiments.values()]
    print_table("Correlation with the artifact (mean ± SD)", table)
    ours = {name: means.loc["Sinc in two voices", f"{name} dB"] for name in ("Parra", *CBSS)}
    published = {"Parra": -0.53, "CBSS from W = I": -0.27}
    similarity = pd.DataFrame({"Ours": ours, "Published": published})
    print_table("Waveform similarity (dB; 0 is perfect)", similarity)
    paper = "CBSS from W = I"
    return [
        *(
            finding(f"{name}: {paper} leaves less than Parra", row[paper] < row["Parra"])
            for name, row in means.iterrows()
        ),
        finding(f"{paper} recovers the waveforms better", ours[paper] > ours["Parra"]),
    ]


def learning_curve(n, bend, seed, passes=60):
    """The performance index after each pass, at one fixed learning rate for both rules."""
    rng = np.random.default_rng(seed)
    sources = np.vstack([rng.laplace(size=(n - 3, 6000)), rng.uniform(size=(3, 6000))])
    mixing = rng.normal(size=(n, n))
    white = whiten(mixing @ stats.zscore(sources, axis=1))
    problem = Problem(white.z, (6000,), None, white.sphering, white.whitener, rng)
    steps = islice(infomax.passes(problem, infomax.Rule(bend, 0.04, 1.0, 64)), passes)
    return np.array([ek.metrics.performance_index(w @ white.whitener, mixing) for w, _ in steps])


def gorecka(quick):
    seeds, rows = range(1000, 1003 if quick else 1020), {}
    for n in (19, 21):
        for method, bend in RULES.items():
            curves = np.array([learning_curve(n, bend, seed) for seed in seeds])
            reached = [np.argmax(curve < 1) + 1 if curve.min() < 1 else np.inf for curve in curves]
            rows[f"{method}, {n} sources"] = (
                f"{np.median(reached):g}",
                *np.median(curves, 0)[[9, -1]],
            )
    convergence = pd.DataFrame(
        rows.values(), rows, ["Passes to PI < 1", "PI after 10", "PI after 60"]
    )
    print_table(f"Convergence, median of {len(seeds)} mixtures", convergence)
    passes = convergence["Passes to PI < 1"].astype(float).to_numpy()

    options = {"channels": 21, "duration": 60, "sfreq": 400, "eog": "none", "seed": 1000}
    scene, pair = ek.simulation.simulate(**options), ["Fp1", "Fp2"]
    versions = {"Without eyes": scene.truth, "With eyes": scene.recording}
    for method in RULES:
        versions[method] = ek.clean(
            scene.recording, method, rule="correlation", mode="full", gaze=False
        ).cleaned
    kurtosis = pd.DataFrame(
        [
            ek.metrics.kurtosis(rec.pick(pair).filter(1, 70).data.values)
            for rec in versions.values()
        ],
        list(versions),
        pair,
    )
    kurtosis["Published Fp1"], kurtosis["Published Fp2"] = (
        [3.970, 13.058, 4.051, 3.972],
        [3.973, 13.062, 4.057, 3.975],
    )
    print_table("Excess kurtosis of simulated EEG", kurtosis)
    off = (kurtosis[pair] - kurtosis.loc["Without eyes", pair]).abs().mean(axis=1)

    mains = {
        "Simulated, 50 Hz": (ek.simulation.simulate(**options, line=50).recording, 50),
        "eeglab_data.set, 60 Hz": (recording("eeglab_data"), 60),
    }
    shares = pd.DataFrame({"Published": [0.748, 0.783]}, list(RULES))
    for name, (rec, frequency) in mains.items():
        x = rec.pick("eeg").filter(1, None).data.values
        fits = [ek.bss.separate(x, method) for method in RULES]
        shares[name] = [
            ek.metrics.line_noise_share(
                fit.sources(x), fit.mixing, rec.sfreq, frequency=frequency
            ).max()
            for fit in fits
        ]
    print_table("Largest share of the line noise in one component", shares)
    return [
        finding("The algebraic sigmoid needs fewer passes", (passes[1::2] < passes[::2]).all()),
        finding("It brings the kurtosis closer to the truth", off.iloc[3] < off.iloc[2]),
        finding("It gathers more of the line noise", (shares.iloc[1] > shares.iloc[0]).all()),
    ]


def main():
    parts = {"krishnaveni": krishnaveni, "shoker": shoker, "gorecka": gorecka}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paper", choices=parts)
    parser.add_argument("--quick", action="store_true", help="fewer stretches and mixtures")
    arguments = parser.parse_args()
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ek.EogkitWarning)
        verdicts = parts[arguments.paper](arguments.quick)
    short = sum("did not converge" in str(warning.message) for warning in caught)
    return conclude("Findings", [*verdicts, (True, f"Fits that stopped short: {short}.")])


if __name__ == "__main__":
    sys.exit(main())
