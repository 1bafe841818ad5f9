"""How many components change with the seed, and with EEGLAB's weighting of SOBI's lags.

    python -m benchmarks.separation_stability

EOGKIT_RECORDINGS names the folder of real recordings.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from threadpoolctl import threadpool_limits

import eogkit as ek
from eogkit.bss.jacobi import diagonalise_jointly
from eogkit.bss.lags import lagged_covariances
from eogkit.bss.model import Problem
from eogkit.bss.whitening import whiten

from .separation_speed import prepared, public
from .tables import print_table

#: Each with the channel that shows its blinks best.
RECORDINGS = {
    "real/eeglab_data.set": "Fpz",
    "real/S001R03.edf": "Fp1",
}
SAME = 0.9


def agreement(first, second, forehead):
    """Count the components without a partner, and give |ρ| of the one most like `forehead`."""
    rho = np.abs(first @ second.T) / first.shape[1]
    matched = rho[linear_sum_assignment(-rho)]
    return int((matched < SAME).sum()), float(matched[np.abs(first @ forehead).argmax()])


def weighted_sobi(x):
    """SOBI with each lagged covariance multiplied by its Frobenius norm."""
    white = whiten(x)
    problem = Problem(white.z, x.shape[1:], None, white.sphering, white.whitener, None)
    matrices = lagged_covariances(problem, range(1, 101))
    matrices *= np.linalg.norm(matrices, axis=(1, 2), keepdims=True)
    return diagonalise_jointly(matrices, max_iter=2000, tol=1e-4).unmixing @ white.z


def main():
    rows = {}
    for name, channel in RECORDINGS.items():
        rec = public(name)
        x, (forehead,) = prepared(rec), prepared(rec.pick(channel))
        groups = {
            f"{method}, three seeds": [ek.bss.separate(x, method, s).sources(x) for s in range(3)]
            for method in ("picard", "amica")
        }
        groups["sobi, weighted or not"] = [ek.bss.separate(x, "sobi").sources(x), weighted_sobi(x)]
        row = rows[f"{name.split('/')[1]} ({len(x)})"] = {}
        for title, fits in groups.items():
            pairs = [agreement(*pair, forehead) for pair in combinations(fits, 2)]
            changed, blink = zip(*pairs, strict=True)
            row[title] = f"{max(changed)}; {min(blink):.3f}"
    title = f"Most components that change (|ρ| < {SAME}); least |ρ| of the blink's"
    print_table(title, pd.DataFrame(rows).T)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
