"""Fitting a few small networks to a table, and storing them as plain arrays."""

import numpy as np
from sklearn.metrics import log_loss
from sklearn.neural_network import MLPClassifier

from eogkit.cleaning.classifiers import standardised

#: Every this many-th scene is held out, to tell when to stop.
_HELD_OUT = 6
_MOST_EPOCHS, _PATIENCE = 80, 5


def fit(table, members, hidden, decay):
    """The arrays of a classifier's file. `table` has the features, `label`, `seed` and `person`."""
    features = table.drop(columns=["label", "seed", "person"])
    mean, spread = features.mean().to_numpy(), features.std().to_numpy() + 1e-6
    x, y = standardised(features.to_numpy(), mean, spread), table["label"].to_numpy()
    layers = []
    for member in range(members):
        held = (table["seed"].to_numpy() + member) % _HELD_OUT == 0
        network = MLPClassifier(hidden, alpha=decay, batch_size=256, random_state=member)
        losses, (x_fit, y_fit) = [], (x[~held], y[~held])
        while len(losses) < _MOST_EPOCHS and (
            not losses or len(losses) - np.argmin(losses) <= _PATIENCE
        ):
            network.partial_fit(x_fit, y_fit, classes=np.unique(y))
            losses.append(log_loss(y[held], network.predict_proba(x[held]), labels=np.unique(y)))
            if losses[-1] == min(losses):
                best = [one.copy() for one in (*network.coefs_, *network.intercepts_)]
        if best[-1].size == 1:  # Of two classes, scikit-learn scores only the second.
            best[2], best[5] = np.pad(best[2], [(0, 0), (1, 0)]), np.pad(best[5], (1, 0))
        layers.append(best)
        print(f"{len(y)} cases, held-out loss {min(losses):.4f} after {len(losses)} epochs")
    keys = [f"{part}{layer}" for part in ("weights", "biases") for layer in range(3)]
    stacked = {
        key: np.array(arrays, np.float32)
        for key, arrays in zip(keys, zip(*layers, strict=True), strict=True)
    }
    return {"features": features.columns.to_numpy(str), "mean": mean, "spread": spread, **stacked}
