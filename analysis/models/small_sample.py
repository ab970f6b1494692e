"""Corrections to the standard errors and degrees of freedom of a fit with few clusters."""

from dataclasses import replace

import numpy as np

from .estimate import NotEstimable
from .numerics.arrays import Groups, ModelArrays, Solution
from .specification import SmallSample

# A correction's name, and the power of (I - H) that it takes of each cluster's residuals.
_SANDWICHES = {
    "kauermann-carroll": ("Kauermann-Carroll", -0.5),
    "mancl-derouen": ("Mancl-DeRouen", -1.0),
}
FULL_LEVERAGE = 1e-8  # an eigenvalue of I - H below this is zero, and so is its residual
CONSTANT = 1e-9  # a standardised column with less variance than this within clusters has none


def correct_small_sample(
    solution: Solution, arrays: ModelArrays, treated: np.ndarray, asked: SmallSample
) -> Solution:
    """Return the solution with t on the clusters' degrees of freedom, and its variance corrected.

    The fit may have fallen back to another structure, so it gets the correction that suits it.
    """
    if cluster := solution.cluster:
        solution, name = _correct_sandwich(solution, cluster, asked)
        df = cluster.count - _count_between(arrays.x, cluster)
    elif levels := [groups for groups in arrays.random if groups.column in solution.variances]:
        name, df = "between-within", _between_within_df(arrays.x, treated, levels)
    else:
        return solution.with_fallbacks("No small-sample correction: the fit has no clusters.")
    if df < 1:
        raise NotEstimable("there are too few clusters for the terms that are constant within them")
    method = f"{solution.method} ({name} correction, t with {df:,} df)"
    return replace(solution, df=float(df), method=method)


def _correct_sandwich(
    solution: Solution, cluster: Groups, asked: SmallSample
) -> tuple[Solution, str]:
    """Return the solution with a less biased robust variance, and the correction's name.

    With X and r whitened by the working covariance, and H_i = X_i (X'X)^-1 X_i', cluster i's score
    is X_i' (I - H_i)^p r_i. Mancl and DeRouen take p = -1, and Kauermann and Carroll p = -1/2.
    For least squares, these are the types HC3 and HC2 of `vcovCL`, in R's sandwich.

    For X = QR, that score is R' (I - Q_i'Q_i)^p Q_i' r_i, whose matrix has a row for each term
    instead of each participant.
    """
    if solution.whitened is None:
        scaled = solution.covariance * cluster.count / max(cluster.count - 1, 1)
        said = "With no leverages, the variance is scaled by K / (K - 1), for K clusters."
        return replace(solution, covariance=scaled).with_fallbacks(said), "degrees-of-freedom"
    name, power = _SANDWICHES.get(asked, _SANDWICHES["kauermann-carroll"])
    q, r = np.linalg.qr(solution.whitened[:, :-1])
    scores = cluster.sum(q * solution.whitened[:, -1:])
    members = np.split(np.argsort(cluster.codes, kind="stable"), np.cumsum(cluster.sizes)[:-1])
    for i, rows in enumerate(members):
        values, vectors = np.linalg.eigh(np.eye(len(r)) - q[rows].T @ q[rows])
        weights = np.where(values > FULL_LEVERAGE, np.maximum(values, FULL_LEVERAGE) ** power, 0)
        scores[i] = vectors @ (weights * (scores[i] @ vectors))
    influence = np.linalg.solve(r, scores.T)
    return replace(solution, covariance=influence @ influence.T), name


def _between_within_df(x: np.ndarray, treated: np.ndarray, levels: list[Groups]) -> int:
    """Return the degrees of freedom of the arm, as nlme's `lme` does.

    It belongs to the outermost level within which it is constant, or else to the rows. That level
    has its number of groups, less the number at the level outside it, less its own terms.
    """
    outer, outer_terms = 0, 0
    for groups in levels:
        terms = _count_between(x, groups)
        if _count_between(treated[:, None], groups):
            return groups.count - outer - (terms - outer_terms)
        outer, outer_terms = groups.count, terms
    return len(x) - outer - (x.shape[1] - outer_terms)


def _count_between(x: np.ndarray, groups: Groups) -> int:
    """Return the number of terms, with the intercept, that are constant within every group.

    It is a rank, since the arm's terms in a subgroup's levels vary, though their sum does not.
    """
    within = x - (groups.sum(x) / groups.sizes[:, None])[groups.codes]
    return int((np.linalg.eigvalsh(within.T @ within / len(x)) < CONSTANT).sum())
