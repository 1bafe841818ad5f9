"""How fast the separation methods are, beside other tools, and how much independence they reach.

    python -m benchmarks.separation_speed peers     # on four real recordings, about 8 minutes
    python -m benchmarks.separation_speed methods   # every method at its defaults

Times are processor time on one thread, with whitening. EOGKIT_RECORDINGS names the folder of real
recordings.
"""

import argparse
import inspect
import os
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import eogkit as ek
from eogkit.bss.registry import REGISTRY
from eogkit.bss.whitening import whiten

from .tables import at_least, conclude, print_table, verdict

RECORDINGS = (
    "real/eeglab_data.set",
    "clinical/LPD1.edf",
    "clinical/Other4.edf",
    "rest/rest_03.edf",
)
DEFAULT, AMICA = "eogkit picard (default)", "eogkit amica"
PICARD, MATCHED = "python-picard", "python-picard at our tolerance"
JAMICA, MNE, SKLEARN = "jamica, 500 iterations", "MNE extended Infomax", "scikit-learn FastICA"
SECONDS, FITTED, HELD_OUT = "Seconds", "Fitted", "Held out"


def public(name):
    return ek.read(Path(os.environ["EOGKIT_RECORDINGS"], name))


def prepared(rec):
    return rec.pick(["eeg", "eog"]).filter(1, None).data.values.astype(float)


def timed(work, *args):
    start = time.process_time()
    return work(*args), time.process_time() - start


def over_pca(x, unmixing, fitted=None):
    """The reduction in `x`, beyond the principal components of the samples that were `fitted`."""
    principal = whiten(x if fitted is None else fitted).whitener @ x
    return ek.metrics.mutual_information_reduction(principal, unmixing @ x, estimator="entropy")


def split(rec):
    """Return the samples to fit, and every fifth block of 4 s to hold out."""
    x = prepared(rec)
    held = np.arange(x.shape[1]) // round(4 * rec.sfreq) % 5 == 2
    return x[:, ~held], x[:, held]


def ours(method, x, seed, **options):
    return ek.bss.separate(x, method, seed, **options).unmixing


def peer_solvers():
    """Import the peers now, so that no import is timed."""
    os.environ["AMICA_NO_JAX"] = "1"  # on one thread, jamica is faster with NumPy
    import jamica
    import mne
    from picard import picard
    from sklearn.decomposition import FastICA

    def python_picard(x, seed, **options):
        whitener, w, _ = picard(x, ortho=False, extended=True, random_state=seed, **options)
        return w @ whitener

    def jamica_amica(x, seed):
        whitener, w, _ = jamica.amica(x, whiten=True, random_state=seed, max_iter=500)
        return w @ whitener

    def mne_infomax(x, seed):
        raw = mne.io.RawArray(x * 1e-6, mne.create_info(len(x), 100, "eeg"))
        ica = mne.preprocessing.ICA(
            len(x), method="infomax", fit_params={"extended": True}, rng=seed
        )
        return ica.fit(raw).unmixing_matrix_ @ ica.pca_components_

    def scikit_learn(x, seed):
        return FastICA(random_state=seed).fit(x.T).components_

    mne.set_log_level("ERROR")
    tol = inspect.signature(REGISTRY["picard"].solve).parameters["tol"].default
    return {
        JAMICA: jamica_amica,
        MATCHED: partial(python_picard, tol=tol),
        PICARD: python_picard,
        MNE: mne_infomax,
        SKLEARN: scikit_learn,
    }


def kept_or_timed(path, solve, x, seed):
    """Fit, unless an earlier run has left its fit and its time at `path`."""
    if path and path.exists():
        with np.load(path) as kept:
            return kept["unmixing"], float(kept["seconds"])
    unmixing, seconds = timed(solve, x, seed)
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(path, unmixing=unmixing, seconds=seconds)
    return unmixing, seconds


def fits(recordings, seeds, keep):
    """Yield a row for each recording, solver and seed."""
    theirs = peer_solvers()
    solvers = {
        AMICA: partial(ours, "amica"),
        f"{AMICA}, prior=0": partial(ours, "amica", prior=0),
        DEFAULT: partial(ours, "picard"),
        'eogkit picard, density="lee"': partial(ours, "picard", density="lee"),
        "eogkit fastica": partial(ours, "fastica"),
        "eogkit extended-infomax": partial(ours, "extended-infomax"),
        **theirs,
    }
    for name in recordings:
        (x, held), stem = split(public(name)), Path(name).stem
        for solver, solve in solvers.items():
            for seed in range(1 if solver in (PICARD, MNE, "eogkit extended-infomax") else seeds):
                path = keep / stem / f"{solver} {seed}.npz" if keep and solver in theirs else None
                unmixing, seconds = kept_or_timed(path, solve, x, seed)
                gains = over_pca(x, unmixing), over_pca(held, unmixing, x)
                yield f"{stem} ({len(x)})", solver, seconds, *gains


def peers(arguments):
    recordings = arguments.recordings or (RECORDINGS[2:3] if arguments.quick else RECORDINGS)
    rows = fits(recordings, 1 if arguments.quick else arguments.seeds, arguments.keep)
    runs = pd.DataFrame(rows, columns=["recording", "solver", SECONDS, FITTED, HELD_OUT])
    means = runs.groupby(["solver", "recording"], sort=False).mean()
    tables = {column: means[column].unstack(sort=False) for column in means}
    for column, table in tables.items():
        print_table(column, table)

    def ratio(column, first, second):
        base = tables[column].loc[second]
        return tables[column].loc[first] / base.where(base > 0)  # held out, a fit can lose to PCA

    ratios, verdicts = {}, []
    for solver, peer, share in [(AMICA, JAMICA, 99), (DEFAULT, MATCHED, 100)]:
        for column in (FITTED, HELD_OUT):
            label = f"{solver}, {column.lower()}, in % of {peer}"
            ratios[label] = 100 * ratio(column, solver, peer)
            verdicts.append(at_least(f"{label}, on average", ratios[label].mean(), share))
    for solver, peer, limit in [
        (AMICA, JAMICA, 10),
        (DEFAULT, MATCHED, 10),
        (DEFAULT, MNE, 10),
        (DEFAULT, SKLEARN, 1),
        ("eogkit fastica", SKLEARN, 2),
        ("eogkit extended-infomax", MNE, 2),
    ]:
        label = f"Speed of {solver} over {peer}"
        ratios[label] = ratio(SECONDS, peer, solver)
        verdicts.append(at_least(f"{label}, at its least", ratios[label].min(), limit))
    table = pd.DataFrame(ratios).T
    print_table("Ratios", table.assign(Mean=table.mean(axis=1)))
    best = tables[FITTED].loc[[PICARD, MNE, SKLEARN]].max()
    share = 100 * (tables[FITTED].loc[DEFAULT] / best).min()
    label = "The default's reduction in % of the best peer's but jamica, at its least"
    return [*verdicts, at_least(label, share, 99), information()]


def information():
    from sklearn.feature_selection import mutual_info_regression

    rng = np.random.default_rng(0)
    x = np.array([[1, 0], [0.6, 0.8]]) @ rng.normal(size=(2, 5000))
    estimators = {
        "eogkit": lambda: ek.metrics.mutual_information(x, k=6),
        "scikit-learn": lambda: mutual_info_regression(x[:1].T, x[1], n_neighbors=6)[0],
    }
    rows = {
        name: (1000 * np.median([timed(estimate)[1] for _ in range(21)]), estimate())
        for name, estimate in estimators.items()
    }
    table = pd.DataFrame(rows.values(), rows, ["Milliseconds", f"Nats (true: {-np.log(0.8):.3f})"])
    print_table("Mutual information of 5,000 points, k = 6", table)
    return at_least(
        "Speed of mutual information over scikit-learn",
        rows["scikit-learn"][0] / rows["eogkit"][0],
        8,
    )


def methods(arguments):
    def simulated(channels):
        options = {"sfreq": 256, "eog": "veog", "seed": 1000}
        options["duration"] = 30 if arguments.quick else 300
        scene = ek.simulation.simulate(channels=channels, eyes="search", **options)
        x = prepared(scene.recording)
        return x[:channels], x[channels]

    def run(method, x, reference=None):
        reference = reference if method == "cbss" else None
        found, seconds = timed(partial(ek.bss.separate, x, method, reference=reference))
        report = found.convergence
        return seconds, over_pca(x, found.unmixing), report.iterations, report.converged

    columns = ["Seconds", "Reduction over PCA (nats)", "Iterations", "Converged"]
    x, veog = simulated(19)
    table = pd.DataFrame([run(m, x, veog) for m in ek.bss.METHODS], ek.bss.METHODS, columns)
    print_table(f"Simulated EEG: 19 channels, {x.shape[1]:,} samples", table)
    wide = {"simulated": simulated(32)[0], "eeglab_data.set": prepared(public(RECORDINGS[0]))}
    rows = {f"{m}, {name}": run(m, x) for m in ("sobi", "jade") for name, x in wide.items()}
    print_table("32 channels", pd.DataFrame(rows.values(), rows, columns))
    return [
        verdict(
            f"Seconds of the slowest, {table['Seconds'].idxmax()}", table["Seconds"].max(), 120
        ),
        at_least("Methods that converged", table["Converged"].sum(), len(table)),
        verdict("Seconds of SOBI and JADE on 32 channels", max(r[0] for r in rows.values()), 10),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["peers", "methods"])
    parser.add_argument("--quick", action="store_true", help="one recording, or 30 s of data")
    parser.add_argument("--recordings", nargs="+", help="paths within EOGKIT_RECORDINGS")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the peers' fits and times")
    arguments = parser.parse_args()
    part = {"peers": peers, "methods": methods}[arguments.part]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers' advice on filtering and convergence
        peer_solvers()  # their libraries must be loaded for the limit to reach them
        for method in ("sobi", "milca", "amica"):  # numba compiles once per installation
            ek.bss.separate(np.random.default_rng(0).laplace(size=(2, 200)), method)
        with threadpool_limits(1):
            return conclude("Targets", part(arguments))


if __name__ == "__main__":
    sys.exit(main())
