"""One or two nested random intercepts, by adaptive Gauss-Hermite quadrature.

A random intercept is a standard normal times a sd, which then enters like any other
coefficient: a variance of zero is an ordinary interior point. The gradient is the posterior mean
of the score, and the information is Louis's: the mean information less the score's variance.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .arrays import Groups, ModelArrays, NotConverged, Solution, mixed_method
from .likelihood import Likelihood, Terms
from .newton import Point, longest_step, maximise


class QuadratureRule(NamedTuple):
    outer: int  # nodes
    inner: int


# Nodes for the inner level, and the largest sd that they are worth trying with.
# A sd of 15 is a correlation of 0.99.
INNER_NODES = {9: 1.6, 15: 2.5, 23: 4, 35: 6, 53: 9, 79: 13, 119: 15, 179: 15}
LARGEST_SD = max(INNER_NODES.values())
OUTER_NODES = (3, 5, 7, 11, 17, 25, 35, 35)  # one step up after each search that ran its course
AGREEMENT = 0.01  # in standard errors, of each estimate and of its standard error
PRIOR_REACH = 6.5
ZERO = 0.02  # a smaller sd is reported as none
BLOCK_ROWS = 500  # whole outer groups are taken about this many rows at a time, to bound memory
MOST_CELLS = 15e6  # rows times nodes in one block: about a gigabyte of working arrays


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
        if not np.abs(step * np.sqrt(curvature)).max() > 0.1:
            break
        # The prior alone has a curvature of 1, so the mode lies within one slope of here.
        low = np.maximum(low, mode + np.minimum(slope, 0))
        high = np.minimum(high, mode + np.maximum(slope, 0))
        bisect = (np.abs(step) > np.maximum(last / 2, 1e-4)) & (low < high)
        step = np.clip(np.where(bisect, (low + high) / 2 - mode, step), -3, 3)
        mode, last = mode + step, np.abs(step)
    mode = mode + step
    standard, log_weights = _nodes(count)
    # Nodes further out than the prior reaches are wasted. Drawn in, they resolve the cliff that
    # a large sd puts in the integrand.
    spread = np.minimum(curvature[..., None] ** -0.5, PRIOR_REACH / standard[-1])
    nodes = mode[..., None] + spread * standard
    return mode, nodes, log_weights + np.log(spread) - nodes**2 / 2


def _normalise(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log of the sum over the last axis, and each node's share of it."""
    count = logs.shape[-1]
    top = logs[..., count // 2]  # the middle node is at the mode
    shares = np.exp(logs - top[..., None])
    total = shares @ np.ones(count)
    shares /= total[..., None]
    return top + np.log(total), shares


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
        # Most families are one infant. For the others, `to_scores` turns the rows' slopes into the
        # family's score, with a place for each sd.
        self.alone = (inner.sizes == 1)[inner.codes]
        self.larger, rows = np.flatnonzero(inner.sizes > 1), np.flatnonzero(~self.alone)
        x = np.column_stack([terms.x[rows], np.ones((len(rows), 2))])
        k, family = x.shape[1], np.searchsorted(self.larger, inner.codes[rows])
        cells = (family[:, None] * k + np.arange(k)).ravel(), np.repeat(rows, k)
        self.to_scores = csr_array((x.ravel(), cells), shape=(len(self.larger) * k, len(terms.x)))

    def _integrate_inner(self, eta: np.ndarray, sd: float, count: int) -> list[np.ndarray]:
        terms, inner = self.terms, self.inner
        y, time = terms.y[:, None], terms.time[:, None]

        def derivatives(effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            _, slope, weight = terms.kernel(eta + sd * effects[inner.codes], y, time)
            return sd * inner.sum(slope), sd**2 * inner.sum(weight)

        _, nodes, log_weights = _adapt(derivatives, np.zeros((inner.count, eta.shape[1])), count)
        shifted = eta[..., None] + (sd * nodes)[inner.codes]
        value, slope, weight = terms.kernel(shifted, y[..., None], time[..., None])
        return [*_normalise(inner.sum(value) + log_weights), nodes, slope, weight]

    def _outer_nodes(
        self, eta: np.ndarray, sds: np.ndarray, rule: QuadratureRule
    ) -> tuple[np.ndarray, np.ndarray]:
        if not self.nested:
            return np.zeros((self.outer.count, 1)), np.zeros((self.outer.count, 1))

        # The joint mode is far from the marginal one when families differ much.
        def derivatives(effects: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            shifted = eta + sds[0] * effects[self.outer.codes][self.inner.codes, None]
            _, shares, _, slope, weight = self._integrate_inner(shifted, sds[1], rule.inner)
            slope, weight = self.inner.sum(slope), self.inner.sum(weight)
            mean = np.vecdot(shares, slope)
            curvature = np.vecdot(shares, weight - slope**2) + mean**2
            return (
                sds[0] * self.outer.sum(self.copies * mean)[:, 0],
                sds[0] ** 2 * self.outer.sum(self.copies * curvature)[:, 0],
            )

        modes, nodes, log_weights = _adapt(derivatives, self.modes, rule.outer)
        self.modes = np.clip(np.nan_to_num(modes), -5, 5)  # the next search starts here
        return nodes, log_weights

    def evaluate(self, parameters: np.ndarray, rule: QuadratureRule) -> Point:
        """`parameters` is the coefficients, the outer sd and the inner sd."""
        x, inner, outer = self.terms.x, self.inner, self.outer
        p, sds = x.shape[1], parameters[-2:]
        eta = (x @ parameters[:p])[:, None]
        u, log_weights = self._outer_nodes(eta, sds, rule)
        u = u[outer.codes]
        logs, shares, v, slope, weight = self._integrate_inner(
            eta + sds[0] * u[inner.codes], sds[1], rule.inner
        )
        value, outer_shares = _normalise(outer.sum(self.copies * logs) + log_weights)
        group_shares = self.copies * outer_shares[outer.codes]
        row_u, row_v, row_shares = u[inner.codes], v[inner.codes], shares[inner.codes]
        v_shares = row_v * row_shares

        # The mean information had the effects been seen, less each inner group's squared score.
        weight -= self.alone[:, None, None] * slope**2
        row_weights = group_shares[inner.codes]
        w, wv = (
            row_weights * np.vecdot(weight, row_shares),
            row_weights * np.vecdot(weight, v_shares),
        )
        information = np.zeros((p + 2, p + 2))
        information[:p, :p] = x.T @ (w.sum(axis=1)[:, None] * x)
        information[p] = *(np.vecdot(w, row_u) @ x), np.vdot(w, row_u**2), np.vdot(wv, row_u)
        information[p + 1, : p + 1] = *(wv.sum(axis=1) @ x), np.vdot(wv, row_u)
        information[p + 1, p + 1] = np.vdot(row_weights, np.vecdot(weight * row_v, v_shares))
        information = np.tril(information) + np.tril(information, -1).T
        larger = self.larger
        scores = (self.to_scores @ slope.reshape(len(x), -1)).reshape(-1, p + 2, *v.shape[1:])
        scores[:, p] *= u[larger, :, None]
        scores[:, p + 1] *= v[larger]
        scores *= np.sqrt(group_shares[larger, :, None] * shares[larger])[:, None]
        scores = scores.reshape(len(larger), p + 2, v[0].size)
        information -= (scores @ scores.transpose(0, 2, 1)).sum(axis=0)

        # Their squared means turn that into a variance; the variance between outer nodes follows.
        mean = np.vecdot(slope, row_shares)
        by_sd = np.stack([mean * row_u, np.vecdot(slope, v_shares)], axis=2)
        means = inner.sum(np.concatenate([mean[..., None] * x[:, None], by_sd], axis=2))
        information += _second_moment(means, group_shares)
        outer_scores = outer.sum(self.copies[..., None] * means)
        gradients = np.einsum("cak,ca->ck", outer_scores, outer_shares)
        information -= _second_moment(outer_scores - gradients[:, None], outer_shares)
        return Point(parameters, value.sum(), gradients.sum(axis=0), information)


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
    likelihood: Likelihood, blocks: list[_Block], rule: QuadratureRule, parameters: np.ndarray
) -> Point:
    p = len(likelihood.start)
    free = np.r_[:p, p + 2 - len(parameters[p:]) : p + 2]  # one level has no outer sd
    full = np.zeros(p + 2)
    full[free] = parameters
    fixed = likelihood.unshifted.evaluate(parameters[:p])
    points = [block.evaluate(full, rule) for block in blocks]
    gradient = np.sum([point.gradient for point in points], axis=0)[free]
    information = np.sum([point.information for point in points], axis=0)[np.ix_(free, free)]
    gradient[:p] += fixed.gradient
    information[:p, :p] += fixed.information
    value = fixed.value + sum(point.value for point in points)
    return Point(parameters, value, gradient, information)


def _maximum(
    likelihood: Likelihood, random: tuple[Groups, ...], start: tuple[float, float]
) -> Point:
    """The maximum, once more nodes at both levels no longer change it or its standard errors."""
    levels = len(random)
    parameters = np.append(likelihood.maximum().parameters, start[-levels:])
    blocks = _blocks(likelihood.shifted, random)
    rows = max(len(block.terms.y) for block in blocks)

    def sd(parameters: np.ndarray) -> float:
        return np.abs(parameters[-levels:]).max()

    def finished(reach: float, point: Point) -> bool:
        step, concave = point.step, np.linalg.eigvalsh(point.information)[0] > 0
        # With a rare outcome the surface is so flat that a small gain alone would stop too soon.
        near = point.gradient @ step < AGREEMENT**2 and sd(step) < ZERO
        return (concave and near) or sd(point.parameters) > reach

    def longest(parameters: np.ndarray) -> np.ndarray:
        return np.append(
            longest_step(parameters[:-levels]), 0.2 + 1.5 * np.abs(parameters[-levels:])
        )

    coarser, searches = None, 0
    for inner, reach in INNER_NODES.items():
        rule = QuadratureRule(OUTER_NODES[searches] if levels == 2 else 1, inner)
        if sd(parameters) > reach or rows * rule.outer * rule.inner > MOST_CELLS:
            continue
        evaluate = partial(_evaluate, likelihood, blocks, rule)
        point, found = maximise(
            evaluate,
            parameters,
            partial(finished, reach),
            longest=longest,
            iterations=25,
            slack=0.05,
        )
        parameters = point.parameters
        if sd(parameters) <= reach:
            searches += 1
            if found and coarser and _agree(coarser, point, levels):
                step = point.step  # so short that it needs no evaluation
                value = point.value + point.gradient @ step / 2
                return point._replace(parameters=parameters + step, value=value)
            coarser = point if found else None
    if sd(parameters) > LARGEST_SD:
        raise NotConverged("the outcome hardly varies within a cluster")
    raise NotConverged("the mixed model did not converge")


def _agree(coarse: Point, fine: Point, levels: int) -> bool:
    before, errors = (np.sqrt(np.diag(np.linalg.inv(p.information))) for p in (coarse, fine))
    moved = (fine.parameters + fine.step - coarse.parameters - coarse.step) / errors
    # Near a variance of zero, its standard error and the intercept's never settle.
    changed = (before / errors - 1)[1:-levels]
    return np.abs(np.append(moved, changed)).max() < AGREEMENT


def fit_by_quadrature(
    name: str, likelihood: Likelihood, arrays: ModelArrays, start: tuple[float, float] = (0.3, 1.0)
) -> Solution:
    """Fit the likelihood with random intercepts, from these outer and inner SDs."""
    point = _maximum(likelihood, arrays.random, start)
    covariance = np.linalg.inv(point.information)
    p, sds = arrays.x.shape[1], point.parameters[-len(arrays.random) :]
    reported = np.r_[:p, -len(sds) : 0]
    return Solution(
        mixed_method(name, arrays.random),
        point.parameters[:p],
        covariance[np.ix_(reported, reported)],
        log_likelihood=float(point.value),
        sds=sds,
        variances={
            groups.column: float(sd**2) if abs(sd) > ZERO else 0.0
            for groups, sd in zip(arrays.random, sds, strict=True)
        },
    )
