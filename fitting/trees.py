"""Fitting gradient-boosted trees, and turning them into plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from analysis.core.arrays import Bools, Floats
from analysis.core.forest import Forest

# Where the direction is known, the trees may not learn the opposite from a few people.
_DIRECTIONS = dict.fromkeys(
    (
        "complex_correlation",
        "qrs_correlation",
        "p_correlation",
        "pr_correlation",
        "t_correlation",
        "dominant_correlation",
        "group_correlation",
        "rr_change+0",
    ),
    -1,
)
_DIRECTIONS |= dict.fromkeys(
    (
        "complex_relative_distance",
        "qrs_relative_distance",
        "p_relative_distance",
        "pr_relative_distance",
        "t_relative_distance",
        "prematurity",
        "prematurity_over_small_change",
    ),
    1,
)


@dataclass(frozen=True)
class Examples:
    """Of one person."""

    person: str
    features: dict[str, np.ndarray]
    positive: Bools
    weight: Floats


def keep_rows(
    person: str, features: dict[str, np.ndarray], positive: Bools, chance: Floats, weight: float = 1
) -> Examples:
    """Each row is kept with its chance, and then stands for those that were not."""
    kept = np.random.default_rng(len(positive)).random(len(positive)) < chance
    own = {name: values[kept].astype(np.float32) for name, values in features.items()}
    weights = weight / chance[kept]
    # One person's thousands of like beats must not outvote the others.
    weights[positive[kept]] *= min(1.0, (300 / max(positive[kept].sum(), 1)) ** 0.5)
    return Examples(person, own, positive[kept], weights)


def fit_forest(examples: Sequence[Examples], trees: int, leaves: int) -> Forest:
    names = list(examples[0].features)
    x = np.vstack([np.column_stack([one.features[name] for name in names]) for one in examples])
    y, weight = (np.concatenate([getattr(one, part) for one in examples]) for part in ("positive", "weight"))
    model = HistGradientBoostingClassifier(
        max_iter=trees,
        max_leaf_nodes=leaves,
        min_samples_leaf=60,
        l2_regularization=30,
        max_features=0.25,
        max_bins=63,
        early_stopping=False,
        monotonic_cst=[_DIRECTIONS.get(name, 0) for name in names],
        random_state=0,
    )
    # Binning by weighted quantiles is slow, and gains nothing here. So rows are repeated in place of weights.
    rows = np.repeat(
        np.arange(len(y)), np.floor(weight / 2 + np.random.default_rng(0).random(len(y))).astype(int)
    )
    model.fit(x[rows], y[rows])
    parts = [tree.nodes for (tree,) in model._predictors]
    roots = np.cumsum([0, *map(len, parts)])[:-1]
    nodes, first = np.concatenate(parts), np.repeat(roots, list(map(len, parts)))
    leaf = nodes["is_leaf"].astype(bool)
    value = nodes["value"] + model._baseline_prediction.item() / len(parts)
    forest = Forest(
        np.array(names),
        roots,
        np.where(leaf, -1, nodes["feature_idx"]).astype(np.int32),
        np.where(leaf, value, nodes["num_threshold"]),
        (nodes["left"] + first).astype(np.int32),
        (nodes["right"] + first).astype(np.int32),
    )
    # The arrays come from private parts of scikit-learn.
    np.testing.assert_allclose(
        forest.predict(dict(zip(names, x[::99].T, strict=True))), model.decision_function(x[::99]), atol=1e-6
    )
    return forest
