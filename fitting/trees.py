"""Fitting gradient-boosted trees, and turning them into plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from analysis.core.arrays import Bools, Floats
from analysis.core.forest import Forest

# Where the direction is known, the trees may not learn the opposite from a few people. The odds of an ectopic
# beat can only fall as a feature of -1 rises, and only rise with one of 1.
DIRECTIONS = {
    "complex_correlation": -1,
    "qrs_correlation": -1,
    "p_correlation": -1,
    "pr_correlation": -1,
    "t_correlation": -1,
    "dominant_correlation": -1,
    "group_correlation": -1,
    "rr_change+0": -1,
    "complex_relative_distance": 1,
    "qrs_relative_distance": 1,
    "p_relative_distance": 1,
    "pr_relative_distance": 1,
    "t_relative_distance": 1,
    "prematurity": 1,
    "prematurity_over_small_change": 1,
}
# One person's thousands of like beats must not outvote the others. Beyond so many positive rows, their total
# weight grows only with the root of their number.
_MANY_POSITIVES = 300
# A row of this weight is fitted once, on average.
_WEIGHT_PER_ROW = 2


@dataclass(frozen=True)
class Examples:
    """The labelled rows of one recording."""

    # Whose data they hold: one person, or two if the rhythm is one's and the waves another's.
    people: tuple[str, ...]
    features: dict[str, np.ndarray]
    positive: Bools
    weight: Floats


def keep_rows(
    person: str, features: dict[str, np.ndarray], positive: Bools, used: Bools, weight: float
) -> Examples:
    """The rows that are `used`, each of that `weight`. Positive ones weigh less where they are many."""
    kept = {name: values[used].astype(np.float32) for name, values in features.items()}
    positive = positive[used]
    weights = np.full(len(positive), weight, float)
    weights[positive] *= min(1.0, (_MANY_POSITIVES / max(positive.sum(), 1)) ** 0.5)
    return Examples((person,), kept, positive, weights)


def fit_forest(examples: Sequence[Examples], trees: int, leaves: int) -> Forest:
    """Fit scikit-learn's boosted trees from fixed seeds. The result depends on the order of the features."""
    names = list(examples[0].features)
    table = np.vstack([np.column_stack([rows.features[name] for name in names]) for rows in examples])
    positive = np.concatenate([rows.positive for rows in examples])
    weight = np.concatenate([rows.weight for rows in examples])
    model = HistGradientBoostingClassifier(
        max_iter=trees,
        max_leaf_nodes=leaves,
        min_samples_leaf=60,
        l2_regularization=30,
        max_features=0.25,
        max_bins=63,
        early_stopping=False,
        monotonic_cst=[DIRECTIONS.get(name, 0) for name in names],
        random_state=0,
    )
    # Binning by weighted quantiles is slow, and gains nothing here. So rows are repeated in place of weights.
    repeats = np.floor(weight / _WEIGHT_PER_ROW + np.random.default_rng(0).random(len(weight))).astype(int)
    model.fit(np.repeat(table, repeats, axis=0), np.repeat(positive, repeats))
    forest = _extract_forest(model, names)
    # The arrays come from private parts of scikit-learn.
    sample = table[::99]
    odds = forest.predict(dict(zip(names, sample.T, strict=True)))
    np.testing.assert_allclose(odds, model.decision_function(sample), atol=1e-6)
    return forest


def _extract_forest(model: HistGradientBoostingClassifier, names: Sequence[str]) -> Forest:
    trees = [tree.nodes for (tree,) in model._predictors]
    sizes = [len(tree) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes = np.concatenate(trees)
    root_of_node = np.repeat(roots, sizes)
    is_leaf = nodes["is_leaf"].astype(bool)
    # The odds from which boosting starts are shared out among the trees.
    value = nodes["value"] + model._baseline_prediction.item() / len(trees)
    return Forest(
        names=np.array(names),
        roots=roots,
        feature=np.where(is_leaf, -1, nodes["feature_idx"]).astype(np.int32),
        threshold=np.where(is_leaf, value, nodes["num_threshold"]),
        left=(nodes["left"] + root_of_node).astype(np.int32),
        right=(nodes["right"] + root_of_node).astype(np.int32),
    )
