"""The restricted likelihood of a model with variance components, and its derivatives by those variances.

Participants are independent, and the covariance of one's cells is V = Σ variance Z Z', with a matrix Z of
indicators for each component. With W the inverse of V, C = (X' W X)⁻¹ and P = W − W X C X' W, the deviance
is log |V| − log |C| + y' P y. Participants who lack the same cells share their V, which is inverted once.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analysis.core.arrays import Bools, Floats


class Table:
    """`y` has the shape (participants, cells), and `x` adds an axis of coefficients.

    Both are zero where `present` is false. A pattern is a set of cells that some participant has.
    """

    def __init__(self, y: Floats, x: Floats, present: Bools) -> None:
        self.y = y
        self.x = x
        self.present = present
        numbers: dict[bytes, int] = {}
        self.pattern_of = np.array([numbers.setdefault(cells.tobytes(), len(numbers)) for cells in present])
        # A row per pattern, which is 1 for its participants.
        self.members = np.eye(len(numbers))[:, self.pattern_of]
        self.pattern_counts = self.members.sum(axis=1)
        self.patterns = present[self.members.argmax(axis=1)]
        # For each pattern, whether it has both cells of each pair.
        self.pairs = self.patterns[:, :, None] & self.patterns[:, None, :]


class Likelihood:
    """The generalised least-squares fit at given `variances`, one for each of the `components`.

    A component has a row per cell and a column per random effect. The last is the residual's, the identity.
    """

    def __init__(self, table: Table, components: Sequence[Floats], variances: Floats) -> None:
        self.table = table
        self.variances = variances
        self._components = components
        self._shares = np.array([component @ component.T for component in components])
        self.cell_covariance = np.einsum("k,kab->ab", variances, self._shares)

        # A missing cell gets a unit variance of its own, which alters neither determinant nor inverse.
        padded = np.where(table.pairs, self.cell_covariance, np.eye(len(self.cell_covariance)))
        pattern_roots = np.linalg.cholesky(padded)
        # Inverting the root keeps more digits where participants differ far more than their cells do.
        self._whiteners = np.linalg.inv(pattern_roots) * table.pairs
        self._pattern_precisions = self._whiteners.transpose(0, 2, 1) @ self._whiteners
        self._precisions = self._pattern_precisions[table.pattern_of]

        self._weighted_x = self._precisions @ table.x
        information_root = np.linalg.cholesky(_stack(table.x).T @ _stack(self._weighted_x))
        self._covariance_root = np.linalg.inv(information_root).T
        self.covariance = self._covariance_root @ self._covariance_root.T
        self.coefficients = self.covariance @ (table.y.ravel() @ _stack(self._weighted_x))

        # From the fixed effects alone, and those times W.
        self.marginal_residuals = table.y - table.x @ self.coefficients
        self.weighted_residuals = np.einsum("iab,ib->ia", self._precisions, self.marginal_residuals)
        self.deviance = float(
            table.pattern_counts @ _log_determinant(pattern_roots)
            + _log_determinant(information_root)
            + np.vdot(self.marginal_residuals, self.weighted_residuals)
        )

    @cached_property
    def gradient(self) -> Floats:
        """Of the deviance by each variance: tr(P G) − y' P G P y, where G = Z Z'."""
        of_precision = np.einsum("p,pab->ab", self.table.pattern_counts, self._pattern_precisions)
        of_residuals = self.weighted_residuals.T @ self.weighted_residuals
        difference = of_precision - self._pattern_leverages.sum(axis=0) - of_residuals
        return np.einsum("kab,ab->k", self._shares, difference)

    @cached_property
    def expected_hessian(self) -> Floats:
        """Of the deviance by each pair of variances: tr(P G₁ P G₂)."""
        counts = self.table.pattern_counts[:, None, None]
        n_components = len(self._shares)
        left = self._shares[:, None] @ self._pattern_precisions
        right = (counts * self._pattern_precisions - 2 * self._pattern_leverages) @ self._shares[:, None]
        within_participants = left.reshape(n_components, -1) @ right.reshape(n_components, -1).T
        slopes = self._relative_slopes.reshape(n_components, -1)
        return within_participants + slopes @ slopes.T

    @cached_property
    def hessian(self) -> Floats:
        """As observed: 2 y' P G₁ P G₂ P y − tr(P G₁ P G₂)."""
        # G P y, of the shape (participants, cells, components).
        effects = np.moveaxis(self.weighted_residuals @ self._shares, 0, 2)
        explained = _stack(self._scaled_x).T @ _stack(effects)
        misfit = _stack(effects).T @ _stack(self._precisions @ effects) - explained.T @ explained
        return 2 * misfit - self.expected_hessian

    @cached_property
    def covariance_slopes(self) -> Floats:
        """The derivative of the coefficients' covariance by each variance: C X' W G W X C."""
        return self._covariance_root @ self._relative_slopes @ self._covariance_root.T

    def whiten(self, columns: Floats) -> Floats:
        """Columns of the shape (participants, cells, any), turned so that their errors are independent."""
        return self._whiteners[self.table.pattern_of] @ columns

    @cached_property
    def _scaled_x(self) -> Floats:
        """W X times the root of C."""
        return (_stack(self._weighted_x) @ self._covariance_root).reshape(self._weighted_x.shape)

    @cached_property
    def _pattern_leverages(self) -> Floats:
        """W X C X' W, summed over each pattern's participants."""
        leverages = self._scaled_x @ self._scaled_x.transpose(0, 2, 1)
        sums = self.table.members @ leverages.reshape(len(leverages), -1)
        return sums.reshape(self._pattern_precisions.shape)

    @cached_property
    def _relative_slopes(self) -> Floats:
        """`covariance_slopes` for coefficients that are scaled to have the identity as their covariance."""
        sums = [_stack(component.T @ self._scaled_x) for component in self._components]
        return np.array([by_effect.T @ by_effect for by_effect in sums])


def _stack(by_participant: Floats) -> Floats:
    return by_participant.reshape(-1, by_participant.shape[2])


def _log_determinant(cholesky_roots: np.ndarray) -> Floats:
    return 2 * np.log(np.diagonal(cholesky_roots, axis1=-2, axis2=-1)).sum(axis=-1)
