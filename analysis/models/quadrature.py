"""One or two nested random intercepts, by adaptive Gauss-Hermite quadrature.

A random intercept is a standard normal times a deviation, which then enters like any other
coefficient: a variance of zero is an ordinary interior point. The gradient is the posterior mean
of the score, and the information is Louis's: the mean information less the score's variance.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .likelihood import Likelihood, Terms, likelihood_of
from .newton import Point, maximise
from .problem import Groups, NotConverged, Problem, Solution, mixed_method


class Rule(NamedTuple):
    outer: int  # nodes
    inner: int
    reach: float  # the largest deviation for which the rule is worth iterating


# Finer rules are tried until two in turn agree. A deviation of 15 is a correlation of 0.99.
RULES = (
    Rule(5, 9, 2),
    Rule(7, 17, 4),
    Rule(7, 33, 7),
    Rule(9, 65, 11),
    Rule(11, 129, 15),
    Rule(21, 257, 15),
)
AGREEMENT = 0.005  # in standard errors, of each estimate and of its standard error
ZERO = 2e-3  # a smaller deviation is reported as none
BLOCK_ROWS = 500  # whole outer groups are taken about this many rows at a time, to bound memory


@cache
def _nodes(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and log weights that integrate f(z) / sqrt(2 pi) over the line."""
    from scipy.special import roots_hermitenorm

    nodes, weights = roots_hermitenorm(count)
    return nodes, np.log(weights / np.sqrt(2 * np.pi)) + nodes**2 / 2


def _adapt(
    derivatives: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
    mode: np.ndarray,
    count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Posterior modes, and nodes and log weights around them on a new last axis.

    `derivatives` gives the log-likelihood's slope and minus its curvature, for every effect.
    """
    low, high, last = np.full((3, *mode.shape), np.inf)
    low = -low
    for _ in range(60):
        slope, curvature = derivatives(mode)
        slope, curvature = slope - mode, np.maximum(curvature, 0) + 1
        step = slope / curvature
        if not np.abs(step * np.sqrt(curvature)).max() > 1e-3:
            break
        # The prior alone has a curvature of 1, so the mode lies within one slope of here.
        low = np.maximum(low, mode + np.minimum(slope, 0))
        high = np.minimum(high, mode + np.maximum(slope, 0))
        bisect = (np.abs(step) > np.maximum(last / 2, 1e-4)) & (low < high)
        step = np.clip(np.where(bisect, (low + high) / 2 - mode, step), -3, 3)
        mode, last = mode + step, np.abs(step)
    mode = mode + step
    standard, log_weights = _nodes(count)
    spread = curvature[..., None] ** -0.5
    nodes = mode[..., None] + spread * standard
    return mode, nodes, log_weights + np.log(spread) - nodes**2 / 2


def _normalise(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log of the sum over the last axis, and each node's share of it."""
    top = logs.max(axis=-1, keepdims=True)
    shares = np.exp(logs - top)
    total = shares.sum(axis=-1, keepdims=True)
    return (top + np.log(total))[..., 0], shares / total


class _Block:
    """Whole outer groups. Axes run: row or group, outer node, inner node."""

    def __init__(
        self, terms: Terms, inner: Groups, outer: Groups, copies: np.ndarray, nested: bool
    ) -> None:
        from scipy.sparse import csr_array

        self.terms, self.inner, self.nested = terms, inner, nested
        self.outer = inner.within(outer)
        self.copies = (inner.sum(copies) / inner.sizes)[:, None]
        self.modes = np.zeros(outer.count)
        # Turns the rows' slopes into each inner group's score, with room for the deviations.
        n, p = terms.x.shape
        cells = (inner.codes[:, None] * (p + 2) + np.arange(p)).ravel(), np.repeat(np.arange(n), p)
        self.to_scores = csr_array((terms.x.ravel(), cells), shape=(inner.count * (p + 2), n))

    def _integrate_inner(self, eta: np.ndarray, deviation: float, count: int) -> list[np.ndarray]:
        terms, inner = self.terms, self.inner
        y, time = terms.y[:, None], terms.time[:, None]

        def derivatives(effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            _, slope, weight = terms.kernel(eta + deviation * effects[inner.codes], y, time)
            return deviation * inner.sum(slope), deviation**2 * inner.sum(weight)

        _, nodes, log_weights = _adapt(derivatives, np.zeros((inner.count, eta.shape[1])), count)
        shifted = eta[..., None] + (deviation * nodes)[inner.codes]
        value, slope, weight = terms.kernel(shifted, y[..., None], time[..., None])
        return [*_normalise(inner.sum(value) + log_weights), nodes, slope, weight]

    def _outer_nodes(
        self, eta: np.ndarray, deviations: np.ndarray, rule: Rule
    ) -> tuple[np.ndarray, np.ndarray]:
        if not self.nested:
            return np.zeros((self.outer.count, 1)), np.zeros((self.outer.count, 1))

        # The joint mode is far from the marginal one when families differ much.
        def derivatives(effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            shifted = eta + deviations[0] * effects[self.outer.codes][self.inner.codes, None]
            _, shares, _, slope, weight = self._integrate_inner(shifted, deviations[1], rule.inner)
            slope, weight = self.inner.sum(slope), self.inner.sum(weight)
            mean = (shares * slope).sum(axis=-1)
            curvature = (shares * (weight - slope**2)).sum(axis=-1) + mean**2
            return (
                deviations[0] * self.outer.sum(self.copies * mean)[:, 0],
                deviations[0] ** 2 * self.outer.sum(self.copies * curvature)[:, 0],
            )

        modes, nodes, log_weights = _adapt(derivatives, self.modes, rule.outer)
        self.modes = np.clip(np.nan_to_num(modes), -5, 5)  # the next search starts here
        return nodes, log_weights

    def evaluate(self, position: np.ndarray, rule: Rule) -> Point:
        """`position` is the coefficients, the outer deviation and the inner deviation."""
        x, inner, outer = self.terms.x, self.inner, self.outer
        p, deviations = x.shape[1], position[-2:]
        eta = (x @ position[:p])[:, None]
        u, log_weights = self._outer_nodes(eta, deviations, rule)
        u = u[outer.codes]
        logs, shares, v, slope, weight = self._integrate_inner(
            eta + deviations[0] * u[inner.codes], deviations[1], rule.inner
        )
        value, outer_shares = _normalise(outer.sum(self.copies * logs) + log_weights)
        group_shares = self.copies * outer_shares[outer.codes]
        posterior = group_shares[..., None] * shares

        # The mean information, had the effects been observed.
        weight *= posterior[inner.codes]
        by_node, v_by_node = weight.sum(axis=2), np.einsum("iab,iab->ia", weight, v[inner.codes])
        row_u = u[inner.codes]
        information = np.zeros((p + 2, p + 2))
        information[:p, :p] = x.T @ (by_node.sum(axis=1)[:, None] * x)
        information[p, :p] = (by_node * row_u).sum(axis=1) @ x
        information[p + 1, :p] = v_by_node.sum(axis=1) @ x
        information[p, p] = (by_node * row_u**2).sum()
        information[p + 1, p] = (v_by_node * row_u).sum()
        information[p + 1, p + 1] = np.einsum("fab,fab,fab->", inner.sum(weight), v, v)
        information = np.tril(information) + np.tril(information, -1).T

        # Less the score's variance: within inner groups at each outer node, then between nodes.
        scores = (self.to_scores @ slope.reshape(len(x), -1)).reshape(-1, p + 2, *v.shape[1:])
        total_slope = inner.sum(slope)
        scores[:, p], scores[:, p + 1] = u[..., None] * total_slope, v * total_slope
        means = np.einsum("fkab,fab->fak", scores, shares)
        scores *= np.sqrt(posterior)[:, None]
        scores = scores.reshape(inner.count, p + 2, -1)
        information -= (scores @ scores.transpose(0, 2, 1)).sum(axis=0)
        information += _second_moment(means, group_shares)
        outer_scores = outer.sum(self.copies[..., None] * means)
        gradients = np.einsum("cak,ca->ck", outer_scores, outer_shares)
        information -= _second_moment(outer_scores - gradients[:, None], outer_shares)
        return Point(position, value.sum(), gradients.sum(axis=0), information)


def _second_moment(vectors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    flat = vectors.reshape(-1, vectors.shape[-1])
    return flat.T @ (weights.reshape(-1, 1) * flat)


def _blocks(terms: Terms, random: tuple[Groups, ...]) -> list[_Block]:
    outer, inner = random[0].codes[terms.rows], random[-1].codes[terms.rows]
    # Singletons of one centre with the same covariates and outcome share one integral.
    family = np.where(np.bincount(inner)[inner] == 1, -1, np.arange(len(inner)))
    keys = np.column_stack([outer, family, terms.y, terms.time, terms.x])
    _, distinct, copies = np.unique(keys, axis=0, return_index=True, return_counts=True)
    block = (np.cumsum(np.bincount(outer[distinct])) // BLOCK_ROWS)[outer[distinct]]
    blocks = []
    for number in np.unique(block):
        rows = distinct[block == number]
        groups = Groups(inner[rows]), Groups(outer[rows])
        blocks.append(_Block(terms.take(rows), *groups, copies[block == number], len(random) == 2))
    return blocks


def _evaluate(
    likelihood: Likelihood, blocks: list[_Block], rule: Rule, position: np.ndarray
) -> Point:
    p = len(likelihood.start)
    free = np.r_[:p, p + 2 - len(position[p:]) : p + 2]  # one level has no outer deviation
    full = np.zeros(p + 2)
    full[free] = position
    fixed = likelihood.unshifted.evaluate(position[:p])
    points = [block.evaluate(full, rule) for block in blocks]
    gradient = np.sum([point.gradient for point in points], axis=0)[free]
    information = np.sum([point.information for point in points], axis=0)[np.ix_(free, free)]
    gradient[:p] += fixed.gradient
    information[:p, :p] += fixed.information
    value = fixed.value + sum(point.value for point in points)
    return Point(
        position, value if np.isfinite(information).all() else -np.inf, gradient, information
    )


def _maximum(likelihood: Likelihood, random: tuple[Groups, ...]) -> tuple[Point, np.ndarray]:
    """The maximum and its covariance, once a finer rule no longer changes them."""
    levels = len(random)
    position = np.append(likelihood.maximum().position, (0.4, 0.9)[-levels:])
    blocks = _blocks(likelihood.shifted, random)

    def beyond(rule: Rule, point: Point) -> bool:
        return np.abs(point.position[-levels:]).max() > rule.reach

    def finished(rule: Rule, point: Point) -> bool:
        return beyond(rule, point) or point.gradient @ point.step < 1e-7

    errors = None
    for rule in RULES:
        if np.abs(position[-levels:]).max() > rule.reach:
            continue
        evaluate = partial(_evaluate, likelihood, blocks, rule)
        point, found = maximise(
            evaluate, position, partial(finished, rule), iterations=25, slack=0.01
        )
        moved, position = np.abs(point.position - position), point.position
        if not found or beyond(rule, point) or np.linalg.eigvalsh(point.information)[0] <= 0:
            errors = None
            continue
        covariance = np.linalg.inv(point.information)
        before, errors = errors, np.sqrt(np.diag(covariance))
        if before is not None:
            # A deviation near zero has a standard error that is of no use and never settles.
            change = np.append(moved / errors, np.abs(before / errors - 1)[:-levels])
            if change.max() < AGREEMENT:
                return point, covariance
    if np.abs(position[-levels:]).max() > RULES[-1].reach:
        raise NotConverged("the outcome hardly varies within a cluster")
    raise NotConverged("the mixed model did not converge")


def fit(model: str, name: str, problem: Problem) -> Solution:
    point, covariance = _maximum(likelihood_of(model, problem), problem.random)
    p, deviations = problem.x.shape[1], point.position[-len(problem.random) :]
    reported = np.r_[:p, -len(deviations) : 0]
    return Solution(
        mixed_method(name, problem.random),
        point.position[:p],
        covariance[np.ix_(reported, reported)],
        log_likelihood=float(point.value),
        deviations=deviations,
        variances={
            groups.column: float(deviation**2) if abs(deviation) > ZERO else 0.0
            for groups, deviation in zip(problem.random, deviations, strict=True)
        },
    )
