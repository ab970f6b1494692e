"""Generalised estimating equations, with geepack's conventions."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import HIGHEST_RISK, ModelArrays, NotConverged, Solution, sandwich
from .likelihood import likelihood_of
from .linear import require_residual_variation
from .working_correlation import STRUCTURES, InvalidCorrelation

NAMES = {
    "linear": "Linear GEE",
    "logistic": "Logistic GEE",
    "log-binomial": "Log-binomial GEE",
    "poisson": "Poisson GEE",
}
SIMPLER = {"ar1": "unstructured", "unstructured": "exchangeable", "exchangeable": "independent"}
ITERATIONS = 100
TOLERANCE = 1e-7


def fit(family: str, problem: ModelArrays) -> Solution:
    start = _start(family, problem)
    correlation: str = problem.correlation
    said: list[str] = []
    while True:
        try:
            return replace(_solve(family, correlation, problem, start), fallbacks=tuple(said))
        except NotConverged as reason:
            # A log-binomial model that fails on its own account gives way to Poisson first.
            own_fault = family == "log-binomial" and not isinstance(reason, InvalidCorrelation)
            if own_fault or correlation not in SIMPLER:
                raise
            failed, correlation = STRUCTURES[correlation].name, SIMPLER[correlation]
            said.append(f"The {failed} correlation was given up: {reason}.")


def _start(family: str, problem: ModelArrays) -> np.ndarray:
    """The fit that ignores clustering, which also finds any separation."""
    x = problem.x
    if family == "linear":
        require_residual_variation(problem)
        return np.linalg.solve(x.T @ x, x.T @ problem.y)
    model = "logistic" if family == "logistic" else "exponential"  # Poisson, with times of 1
    start = likelihood_of(model, replace(problem, time=None)).maximum().position
    if family == "log-binomial":
        start[0] -= max(0, (x @ start).max() - np.log(0.95))
    return start


def _pearson(family: str, eta: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope of the mean, and the residual, each over the outcome's standard deviation."""
    if family == "linear":
        return np.ones(len(y)), y - eta
    mean = 1 / (1 + np.exp(-eta)) if family == "logistic" else np.exp(eta)
    deviation = np.sqrt(mean if family == "poisson" else mean * (1 - mean))
    return deviation if family == "logistic" else mean / deviation, (y - mean) / deviation


def _solve(family: str, correlation: str, problem: ModelArrays, start: np.ndarray) -> Solution:
    x, y, cluster = problem.x, problem.y, problem.cluster
    assert cluster is not None
    structure = STRUCTURES[correlation](cluster, problem.visit)
    unit = y.std() if family == "linear" else 1
    coefficients, last, damping = start, np.zeros_like(start), 1.0
    for _ in range(ITERATIONS):
        eta = x @ coefficients
        if family == "log-binomial" and eta.max() > np.log(HIGHEST_RISK):
            raise NotConverged("a fitted risk reached 1")
        slope, residuals = _pearson(family, eta, y)
        scale = residuals @ residuals / len(y)
        if not np.isfinite(scale):
            break
        data = np.column_stack([slope[:, None] * x, residuals])
        data = structure.whiten(data, residuals / np.sqrt(scale))
        products = data.T @ data
        if np.linalg.cond(products[:-1, :-1]) > 1e14:
            break
        inverse = np.linalg.inv(products[:-1, :-1])
        step = inverse @ products[:-1, -1]
        if np.abs(step).max() < TOLERANCE * unit:
            return Solution(
                f"{NAMES[family]} with {structure.name} correlation within {cluster.name} "
                "and robust variance",
                coefficients,
                sandwich(inverse, data[:, :-1] * data[:, -1:], cluster),
                variances={"residual": float(scale)},
                cluster=cluster,
            )
        if step @ last < -0.5 * (last @ last):  # scoring overshoots when risks are near 1
            damping /= 2
        last, step = step, damping * step
        while family == "log-binomial" and (eta + x @ step).max() >= 0:
            step = step / 2
        coefficients = coefficients + step
    raise NotConverged("it did not converge")
