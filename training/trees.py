"""Fitting boosted trees to a table, and storing them as plain arrays."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import GroupKFold

_FOLDS = 3


def fit(table):
    """The arrays of a classifier's file. `table` has the features, `label`, `seed` and `person`.

    The scores are divided by the temperature that calibrates them on people who were held out.
    """
    features, labels = table.drop(columns=["label", "seed", "person"]), table["label"].to_numpy(int)
    scores = held_out_scores(features, labels, table["person"])

    def loss(temperature):
        return -log_softmax(scores / temperature, axis=1)[np.arange(len(labels)), labels].mean()

    best = minimize_scalar(loss, bounds=(0.5, 3), method="bounded")
    print(f"{len(labels)} components, held-out loss {best.fun:.4f} at temperature {best.x:.2f}")
    model = _fitted(features, labels)
    # scikit-learn has no public view of these trees, so `python -m training` checks the copy.
    trees = [tree.nodes for round_ in model._predictors for tree in round_]
    roots = np.cumsum([0, *map(len, trees)])
    nodes, offsets = np.concatenate(trees), np.repeat(roots[:-1], np.diff(roots))
    children = np.array([nodes["left"], nodes["right"]]) + offsets
    arrays = {
        "features": features.columns.to_numpy(str),
        "roots": roots[:-1],
        "feature": nodes["feature_idx"].astype(np.int16),
        "threshold": nodes["num_threshold"],
        "unknown_goes_right": nodes["missing_go_to_left"] == 0,
        "children": np.where(nodes["is_leaf"], np.arange(len(nodes)), children).astype(np.int32),
        "value": np.where(nodes["is_leaf"], nodes["value"] / best.x, 0).astype(np.float32),
        "baseline": model._baseline_prediction.ravel() / best.x,
    }
    return arrays, np.exp(log_softmax(model.decision_function(features[:500]) / best.x, axis=1))


def held_out_scores(features, labels, people):
    """(cases, classes): the scores of trees that never saw the case's person."""
    scores = np.zeros((len(labels), labels.max() + 1))
    for seen, held in GroupKFold(_FOLDS).split(features, groups=people):
        model = _fitted(features.iloc[seen], labels[seen])
        scores[held] = model.decision_function(features.iloc[held])
    return scores


def _fitted(features, labels):
    return HistGradientBoostingClassifier(
        max_iter=130,
        learning_rate=0.08,
        max_leaf_nodes=16,
        min_samples_leaf=40,
        l2_regularization=10,
        max_features=0.25,
        max_bins=63,
        early_stopping=False,
        random_state=0,
    ).fit(features, labels)
