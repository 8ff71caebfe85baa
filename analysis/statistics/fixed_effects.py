"""A model's fixed effects in sum-to-zero coding: their columns, and the hypotheses about them."""

import math
from collections.abc import Mapping
from functools import reduce
from itertools import pairwise

import numpy as np

from analysis.core.arrays import Floats, Ints
from analysis.statistics.least_squares import find_rank
from analysis.statistics.linear import Sample, Term, cross_factors

# By factor, a weight for each level.
Weights = Mapping[str, Mapping[str, float]]

_EMPTY_CELL = "a combination of conditions has no values"
_EMPTY_GROUP = "a combination of groups has no participants"
_EMPTY_CELL_OF_GROUP = "a group lacks a condition"
_REDUNDANT_MODERATOR = "the moderator “{}” does not vary, or repeats another term"
_REDUNDANT_COVARIATE = "the covariate “{}” does not vary, or repeats another term"


class FixedEffects:
    """The intercept, the terms and the covariates of a sample in which every participant has a value.

    `x` has the shape (participants, cells, coefficients), and is zero where a value is missing. The
    moderator is centred on these participants. `columns` and `covariate_columns` say which coefficients
    belong to each term and to each covariate.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._present = np.isfinite(sample.values).T
        # Each of these broadcasts to (participants, cells, its own columns).
        codes = {name: _code_sum_to_zero(levels)[None] for name, levels in sample.cell_levels.items()}
        codes |= {name: _code_sum_to_zero(groups)[:, None] for name, groups in sample.between.items()}
        codes |= {name: _standardise(values)[:, None] for name, values in sample.moderator.items()}
        self._widths = {name: code.shape[-1] for name, code in codes.items()}

        terms = sample.terms
        intercept = self._present[:, :, None].astype(float)
        blocks = [intercept]
        blocks += [reduce(_multiply_columns, [codes[name] for name in term]) * intercept for term in terms]
        blocks += [self._code_covariate(values.T) for values in sample.covariates.values()]
        self.x = np.concatenate(blocks, axis=2)

        ends = np.cumsum([block.shape[2] for block in blocks])
        columns = [np.arange(start, end) for start, end in pairwise(ends)]
        self.columns = dict(zip(terms, columns[: len(terms)], strict=True))
        self.covariate_columns = dict(zip(sample.covariates, columns[len(terms) :], strict=True))

    @property
    def n_between(self) -> int:
        """How many coefficients, with the intercept, describe participants rather than cells."""
        within = set(self._sample.within)
        return 1 + sum(len(columns) for term, columns in self.columns.items() if within.isdisjoint(term))

    def reason_not_estimable(self) -> str:
        """Which part of the model repeats the parts before it, or nothing if `x` has full rank."""
        rows = self.x[self._present]
        if find_rank(rows) == rows.shape[1]:
            return ""
        reasons = [_EMPTY_CELL, _EMPTY_GROUP, _EMPTY_CELL_OF_GROUP]
        reasons += map(_REDUNDANT_MODERATOR.format, self._sample.moderator)
        parts: dict[str, list[int]] = {reason: [] for reason in reasons}
        for term, columns in self.columns.items():
            parts[self._reason_if_redundant(term)].extend(columns)
        for name, columns in self.covariate_columns.items():
            parts[_REDUNDANT_COVARIATE.format(name)] = list(columns)

        included = [0]
        for reason, part in parts.items():
            included += part
            if find_rank(rows[:, included]) < len(included):
                return reason
        return ""

    def state_hypothesis(self, term: Term) -> Floats:
        """Rows of weights for the coefficients, all of which give zero if the term has no effect."""
        steps = cross_factors([_steps_from_first(self._widths[name]) for name in term])
        return self._place(steps, self.columns[term])

    def state_covariate_hypothesis(self, name: str) -> Floats:
        columns = self.covariate_columns[name]
        return self._place(_steps_from_first(len(columns)), columns)

    def weigh_cells(self, weights: Weights) -> Floats | None:
        """The coefficients' weights in a contrast of the cells' means, or None if it needs an absent level.

        A factor without weights is averaged over. The moderator and the covariates are at their means.
        """
        factors = {**self._sample.cell_levels, **self._sample.between}
        levels = {name: np.unique(values).tolist() for name, values in factors.items()}
        for name, by_level in weights.items():
            if any(weight and level not in levels.get(name, ()) for level, weight in by_level.items()):
                return None

        totals = {}
        codes = {name: np.zeros(1) for name in self._sample.moderator}
        for name, its_levels in levels.items():
            by_level = weights.get(name) or dict.fromkeys(its_levels, 1 / len(its_levels))
            level_weights = np.array([by_level.get(level, 0.0) for level in its_levels])
            totals[name] = float(level_weights.sum())
            codes[name] = level_weights @ _code_sum_to_zero(np.array(its_levels))

        contrast = np.zeros(self.x.shape[2])
        for term, columns in self.columns.items():
            of_other_factors = math.prod(total for name, total in totals.items() if name not in term)
            contrast[columns] = of_other_factors * cross_factors([codes[name] for name in term])
        return contrast

    def _code_covariate(self, values: np.ndarray) -> Floats:
        used = values[self._present]
        if used.dtype.kind != "U":
            coded = _standardise(used)
        elif len(np.unique(used)) > 1:
            coded = _code_sum_to_zero(used)
        else:
            coded = np.zeros((len(used), 1))
        block = np.zeros((*values.shape, coded.shape[1]))
        block[self._present] = coded
        return block

    def _reason_if_redundant(self, term: Term) -> str:
        if term[-1] in self._sample.moderator:
            return _REDUNDANT_MODERATOR.format(term[-1])
        if term[-1] in self._sample.within:
            return _EMPTY_CELL
        return _EMPTY_CELL_OF_GROUP if term[0] in self._sample.within else _EMPTY_GROUP

    def _place(self, rows: Floats, columns: Ints) -> Floats:
        hypothesis = np.zeros((len(rows), self.x.shape[2]))
        hypothesis[:, columns] = rows
        return hypothesis


def _code_sum_to_zero(levels: np.ndarray) -> Floats:
    """A column for each level but the last in sorted order, which is -1 in all. This is R's `contr.sum`."""
    indicators = (levels[:, None] == np.unique(levels)).astype(float)
    return indicators[:, :-1] - indicators[:, -1:]


def _standardise(values: Floats) -> Floats:
    """One column. Numbers that do not vary give zeros, which the check of the rank then refuses."""
    if len(values) == 0 or not np.isfinite(values).all() or np.ptp(values) == 0:
        return np.zeros((len(values), 1))
    return ((values - values.mean()) / values.std())[:, None]


def _multiply_columns(first: Floats, second: Floats) -> Floats:
    """Every product of one column of each, along the last axis, in the order of `np.kron`."""
    products = first[..., :, None] * second[..., None, :]
    return products.reshape(*products.shape[:-2], first.shape[-1] * second.shape[-1])


def _steps_from_first(n_columns: int) -> Floats:
    """Each level against the first. lmerTest tests these, and its degrees of freedom depend on that."""
    codes = _code_sum_to_zero(np.arange(n_columns + 1))
    return codes[1:] - codes[0]
