"""Restricted maximum likelihood (REML) for a linear model of each participant's visits.

With W the inverse of the covariance V of all the rows, C = (X' W X)^-1 and residuals r,
    l = -(log det V - log det C + r' W r) / 2.
With P = W - W X C X' W, and V_a the derivative of V by one parameter,
    score_a = (r' W V_a W r - tr(P V_a)) / 2
    information_ab = r' W V_a P V_b W r - tr(P V_a P V_b) / 2 - (the score along V_ab).
The tests hold both to R's mmrm, through its estimates and degrees of freedom.
"""

from dataclasses import dataclass

import numpy as np

from ...cancellation import check_for_cancellation
from .arrays import Groups, NotConverged
from .covariances import Structure
from .newton import Point, maximise

NUDGE = 1e-6  # a structure's second derivatives are differences of its first, this far apart
SINGULAR = 1e-7  # a correlation matrix with a smaller eigenvalue has no inverse to speak of
SMALLEST_VARIANCE = 1e-10  # of a visit, where the least-squares residuals have variance 1


@dataclass(frozen=True)
class WeightedFit:
    """Generalised least squares at one covariance, with the likelihood's derivatives there."""

    coefficients: np.ndarray
    root: np.ndarray  # C = root root'
    weighted_residuals: np.ndarray  # W r, by participant and visit
    value: float
    by_cell: np.ndarray  # the score for each cell of the covariance matrix
    information: np.ndarray  # of the parameters, were the matrix linear in them
    changes: np.ndarray  # the derivative of C by parameter a is root changes[a] root'
    covariance: np.ndarray  # between the visits


class RepeatedMeasures:
    """The data by participant and visit, with zeros where a visit was missed.

    Participants who missed the same visits share one inverse of the covariance.
    """

    def __init__(
        self, x: np.ndarray, y: np.ndarray, participant: np.ndarray, visit: np.ndarray
    ) -> None:
        self.size = int(visit.max()) + 1
        shape = int(participant.max()) + 1, self.size
        self.x, self.y = np.zeros((*shape, x.shape[1])), np.zeros(shape)
        self.seen = np.zeros(shape, dtype=bool)
        self.x[participant, visit], self.y[participant, visit] = x, y
        self.seen[participant, visit] = True
        self.patterns = Groups(self.seen @ 2 ** np.arange(self.size))
        seen = self.patterns.sum(self.seen.astype(float)) > 0
        self._pairs = seen[:, :, None] & seen[:, None, :]

    def rough_covariance(self) -> np.ndarray:
        """Return the covariance of y about zero, pair by pair, made positive definite."""
        seen = self.seen.astype(float)
        pairwise = self.y.T @ self.y / np.maximum(seen.T @ seen, 1)
        sds = np.sqrt(np.maximum(np.diag(pairwise), 1e-4))
        spectrum, directions = np.linalg.eigh(pairwise / np.outer(sds, sds))
        floor = max(-spectrum[0], 0.02)
        return (directions * np.maximum(spectrum, floor)) @ directions.T * np.outer(sds, sds)

    def fit(self, covariance: np.ndarray, derivatives: np.ndarray) -> WeightedFit:
        """Return the fit at this covariance. Raises LinAlgError unless it is positive definite."""
        (n, size, terms), patterns = self.x.shape, self.patterns
        np.linalg.cholesky(covariance)
        padded = np.where(self._pairs, covariance, np.eye(size))
        inverses = np.linalg.inv(padded) * self._pairs
        weights = inverses[patterns.codes]
        weighted = (weights @ self.x).reshape(-1, terms)
        factor = np.linalg.cholesky(weighted.T @ self.x.reshape(-1, terms))
        root = np.linalg.inv(factor).T
        coefficients = root @ (root.T @ (weighted.T @ self.y.ravel()))
        residuals = self.y - self.x @ coefficients
        u = np.einsum("ist,it->is", weights, residuals)
        log_determinants = patterns.sizes @ np.linalg.slogdet(padded)[1]
        value = -(log_determinants + np.vdot(u, residuals)) / 2 - np.log(np.diag(factor)).sum()

        # Both derivatives are sums of products of q = [W X root, W r], within a participant.
        q = np.concatenate([(weighted @ root).reshape(n, size, terms), u[:, :, None]], axis=2)
        squares = patterns.sum(q @ q.transpose(0, 2, 1))
        expected = patterns.sizes[:, None, None] * inverses
        flat = derivatives.reshape(len(derivatives), -1)
        within = flat @ _products_by_cells(inverses, squares - expected / 2) @ flat.T
        sums = (flat @ _products_by_cells(q, q)).reshape(-1, terms + 1, terms + 1)
        changes, shifts = sums[:, :-1, :-1], sums[:, :-1, -1]
        between = np.tensordot(changes, changes, ((1, 2), (1, 2))) / 2 + shifts @ shifts.T
        by_cell = (squares - expected).sum(axis=0) / 2
        return WeightedFit(
            coefficients, root, u, value, by_cell, within - between, changes, covariance
        )


def _products_by_cells(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the sum over i of the Kronecker products of first[i] and second[i]."""
    n, rows, columns = first.shape
    products = first.reshape(n, -1).T @ second.reshape(n, -1)
    return products.reshape(rows, columns, rows, columns).swapaxes(1, 2).reshape(rows**2, -1)


@dataclass(frozen=True)
class Satterthwaite:
    """The degrees of freedom of any contrasts of a fit's coefficients."""

    root: np.ndarray
    changes: np.ndarray
    uncertainty: np.ndarray  # the covariance of the structure's parameters

    def __call__(self, gradients: np.ndarray) -> float:
        """Return the t's degrees of freedom for one row, or the F's denominator for several.

        A contrast with variance v has 2 v^2 / Var[v], by the delta method. Several are turned into
        k independent ones, and F is matched to their mean: with E = sum of df / (df - 2), it has
        2 E / (E - k). These are the rules of `df_1d` and `df_md` in R's mmrm.
        """
        scaled = gradients @ self.root
        variances, directions = np.linalg.eigh(scaled @ scaled.T)
        independent = directions.T @ scaled
        slopes = np.einsum("kp,apq,kq->ka", independent, self.changes, independent)
        each = 2 * variances**2 / np.einsum("ka,ab,kb->k", slopes, self.uncertainty, slopes)
        if np.ptp(each) < 1e-8:
            return float(each.mean())
        if each.min() <= 2:
            return 2.0
        mean = (each / (each - 2)).sum()
        return float(2 * mean / (mean - len(each)))


def fit_reml(data: RepeatedMeasures, structure: Structure) -> tuple[WeightedFit, Satterthwaite]:
    """Maximise the restricted likelihood by Newton's method. Raises NotConverged."""
    latest: list[WeightedFit] = []

    def evaluate(parameters: np.ndarray) -> Point:
        check_for_cancellation()
        matrix, derivatives = structure.expand(parameters, data.size)
        try:
            latest[:] = [fit := data.fit(matrix, derivatives)]
        except np.linalg.LinAlgError:  # a step too far, which the caller halves
            return Point(parameters, -np.inf, parameters, np.eye(len(parameters)))
        score = np.tensordot(derivatives, fit.by_cell)
        nudged = parameters + NUDGE * np.eye(len(parameters))
        scores = [np.tensordot(structure.expand(one, data.size)[1], fit.by_cell) for one in nudged]
        information = fit.information - (np.array(scores) - score) / NUDGE
        return Point(parameters, fit.value, score, (information + information.T) / 2)

    def is_singular(point: Point) -> bool:
        matrix = structure.expand(point.parameters, data.size)[0]
        if not np.isfinite(point.value) or np.diag(matrix).min() < SMALLEST_VARIANCE:
            return True
        return bool(_least_scaled_eigenvalue(matrix) < SINGULAR)

    def is_finished(point: Point) -> bool:
        return is_singular(point) or point.gradient @ point.step < 1e-12

    start = structure.start(data.rough_covariance())
    point, found = maximise(evaluate, start, is_finished, longest=np.ones_like, slack=1e-8)
    if not found or is_singular(point):
        raise NotConverged("its fit did not converge")
    is_flat = np.diag(point.information).min() < 1e-6
    if is_flat or _least_scaled_eigenvalue(point.information) < SINGULAR:
        raise NotConverged("the data do not determine all its parameters")
    (fit,) = latest
    return fit, Satterthwaite(fit.root, fit.changes, np.linalg.inv(point.information))


def _least_scaled_eigenvalue(matrix: np.ndarray) -> float:
    """Return the least eigenvalue of a symmetric matrix, scaled to have ones on its diagonal."""
    scale = np.sqrt(np.diag(matrix))
    return float(np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0])
