"""How fast the separation methods are, beside other tools, and how much independence they reach.

    python -m benchmarks.separation_speed peers     # on two real recordings
    python -m benchmarks.separation_speed methods   # every method at its defaults

Times are processor time on one thread, with whitening. EOGKIT_RECORDINGS names the folder of real
recordings.
"""

import argparse
import sys
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import eogkit as ek
from eogkit.bss.whitening import whiten

from .cleaning_scenes import real
from .tables import at_least, conclude, print_table, verdict

RECORDINGS = ("eeglab_data.set", "S001R03.edf")
DEFAULT, PICARD = "eogkit picard (default)", "python-picard"
MNE, SKLEARN = "MNE extended Infomax", "scikit-learn FastICA"


def prepared(rec):
    return rec.pick(["eeg", "eog"]).filter(1, None).data.values.astype(float)


def timed(work, *args):
    start = time.process_time()
    return work(*args), time.process_time() - start


def over_pca(x, unmixing):
    return ek.metrics.mutual_information_reduction(whiten(x).z, unmixing @ x, estimator="entropy")


def ours(method, x, seed):
    return ek.bss.separate(x, method, seed).unmixing


def peer_solvers():
    """Import the peers now, so that no import is timed."""
    import mne
    from picard import picard
    from sklearn.decomposition import FastICA

    def python_picard(x, seed):
        whitener, w, _ = picard(x, ortho=False, extended=True, random_state=seed)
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
    return {PICARD: (python_picard, 1), MNE: (mne_infomax, 1), SKLEARN: (scikit_learn, 3)}


def peers(quick):
    solvers = {
        DEFAULT: (partial(ours, "picard"), 3),
        "eogkit fastica": (partial(ours, "fastica"), 3),
        "eogkit extended-infomax": (partial(ours, "extended-infomax"), 1),
        **peer_solvers(),
    }
    verdicts = []
    for name in RECORDINGS[: 1 if quick else None]:
        x, rows = prepared(real(name)), {}
        for solver, (solve, seeds) in solvers.items():
            fits, seconds = zip(*(timed(solve, x, seed) for seed in range(seeds)), strict=True)
            gains = [over_pca(x, fit) for fit in fits]
            rows[solver] = (seeds, np.median(seconds), np.median(gains), min(gains))
        table = pd.DataFrame(
            rows.values(), rows, ["Seeds", "Seconds", "Reduction over PCA (nats)", "Worst seed"]
        )
        print_table(f"{name}: {len(x)} channels, {x.shape[1]:,} samples", table)
        seconds, gain = table["Seconds"], table["Reduction over PCA (nats)"]
        for solver, peer, limit in [
            (DEFAULT, PICARD, 10),
            (DEFAULT, MNE, 10),
            (DEFAULT, SKLEARN, 1),
            ("eogkit fastica", SKLEARN, 2),
            ("eogkit extended-infomax", MNE, 2),
        ]:
            target = f"{name}, speed of {solver} over {peer}"
            verdicts.append(at_least(target, seconds[peer] / seconds[solver], limit))
        share = 100 * gain[DEFAULT] / gain[[PICARD, MNE, SKLEARN]].max()
        verdicts.append(
            at_least(f"{name}, the default's reduction in % of the best peer's", share, 99)
        )
    return [*verdicts, information()]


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


def methods(quick):
    def simulated(channels):
        options = {"duration": 30 if quick else 300, "sfreq": 256, "eog": "veog", "seed": 1000}
        scene = ek.simulation.simulate(channels=channels, eyes="search", **options)
        x = prepared(scene.recording)
        return x[:channels], x[channels]

    def run(method, x, reference=None):
        reference = reference if method == "cbss" else None
        found, seconds = timed(partial(ek.bss.separate, x, method, reference=reference))
        report = found.convergence
        return seconds, over_pca(x, found.unmixing), report.iterations, report.converged

    for method in ("sobi", "milca"):  # numba compiles once per installation
        ek.bss.separate(np.random.default_rng(0).laplace(size=(2, 200)), method)
    columns = ["Seconds", "Reduction over PCA (nats)", "Iterations", "Converged"]
    x, veog = simulated(19)
    table = pd.DataFrame([run(m, x, veog) for m in ek.bss.METHODS], ek.bss.METHODS, columns)
    print_table(f"Simulated EEG: 19 channels, {x.shape[1]:,} samples", table)
    wide = {"simulated": simulated(32)[0], RECORDINGS[0]: prepared(real(RECORDINGS[0]))}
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
    arguments = parser.parse_args()
    part = {"peers": peers, "methods": methods}[arguments.part]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peers' advice on filtering and convergence
        peer_solvers()  # their libraries must be loaded for the limit to reach them
        with threadpool_limits(1):
            return conclude("Targets", part(arguments.quick))


if __name__ == "__main__":
    sys.exit(main())
