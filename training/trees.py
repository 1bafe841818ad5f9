"""Fitting boosted trees to a table, and storing them as plain arrays."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from eogkit.cleaning.classifiers import FOLDER, log_odds_by_trees


def fit(name, table):
    """Write the file `name`. `table` has the features, a true or false `label`, and `seed`."""
    features = table.drop(columns=["label", "seed"])
    model = HistGradientBoostingClassifier(
        max_iter=400,
        learning_rate=0.05,
        max_leaf_nodes=20,
        min_samples_leaf=30,
        l2_regularization=5,
        max_features=0.25,
        early_stopping=False,
        random_state=0,
    ).fit(features, table["label"])
    # scikit-learn has no public view of these trees, so the copy is checked against it below.
    trees = [tree.nodes for (tree,) in model._predictors]
    roots = np.cumsum([0, *map(len, trees)])
    nodes, offsets = np.concatenate(trees), np.repeat(roots[:-1], np.diff(roots))
    children = np.array([nodes["left"], nodes["right"]]) + offsets
    np.savez_compressed(
        FOLDER / f"{name}.npz",
        features=features.columns.to_numpy(str),
        roots=roots[:-1],
        feature=nodes["feature_idx"].astype(np.int16),
        threshold=nodes["num_threshold"],
        unknown_goes_right=nodes["missing_go_to_left"] == 0,
        children=np.where(nodes["is_leaf"], np.arange(len(nodes)), children).astype(np.int32),
        value=nodes["value"] + model._baseline_prediction.item() / len(trees),
    )
    some = features[:500]
    ours = log_odds_by_trees(name, {column: some[column].to_numpy() for column in some})
    np.testing.assert_allclose(ours, model.decision_function(some), atol=1e-4)
