"""Fit a regression with its random intercepts or clusters, or else with a simpler structure."""

from dataclasses import replace

from .numerics.arrays import Groups, ModelArrays, NotConverged, Solution
from .record import Fitter, Regression

# A robust variance is summed over the outermost level that has at least this many groups.
ENOUGH_CLUSTERS = 20


def solve(model: Regression, arrays: ModelArrays) -> Solution:
    """Fit the model, with a fallback for any structure that is given up. Raises NotEstimable."""
    if not arrays.random:
        return _fit_marginal(model, arrays)
    if not model.fit_mixed:
        return _fit_robust_instead(model, arrays, "this model does not take them")
    # A plan refuses these two, but a Specification made in code can ask for them.
    if arrays.cluster:
        return _fit_robust_instead(model, arrays, "a model cannot have both")
    if len(arrays.random) > 2:
        return _fit_robust_instead(model, arrays, "no more than two levels can be fitted")
    return _fit_mixed(model, model.fit_mixed, arrays)


def _fit_mixed(model: Regression, fit: Fitter, arrays: ModelArrays) -> Solution:
    """Fit random intercepts for the levels whose variance the data can identify."""
    kept: list[Groups] = []
    fallbacks = []
    for groups in arrays.random:
        if groups.count == 1:
            reason = "there is only one"
        elif groups.count == len(arrays.y) and model.needs_rows_in_common:
            reason = "each has a single observation"
        elif kept and groups.count == kept[-1].count:
            reason = f"each {kept[-1].name} has only one"
        else:
            kept.append(groups)
            continue
        fallbacks.append(f"No random intercept for {groups.name}: {reason}.")
    arrays = replace(arrays, random=tuple(kept))
    if not kept:
        return _fit_marginal(model, arrays).with_fallbacks(*fallbacks)
    try:
        return fit(arrays).with_fallbacks(*fallbacks)
    except NotConverged as reason:
        return _fit_robust_instead(model, arrays, str(reason)).with_fallbacks(*fallbacks)


def _fit_robust_instead(model: Regression, arrays: ModelArrays, reason: str) -> Solution:
    """Replace the random intercepts by a robust variance, which still allows for the clusters."""
    enough = [groups for groups in arrays.random if groups.count >= ENOUGH_CLUSTERS]
    cluster = arrays.cluster or (enough[0] if enough else arrays.random[-1])
    if cluster.count == 1:
        solution = _fit_marginal(model, replace(arrays, random=(), cluster=None))
        return solution.with_fallbacks(
            f"No random intercept for {cluster.name}: there is only one."
        )
    correlation = arrays.correlation if arrays.cluster and model.fit_gee else "independent"
    simpler = replace(arrays, random=(), cluster=cluster, correlation=correlation)
    fallback = f"Robust variance by {cluster.name} in place of random intercepts: {reason}."
    return _fit_marginal(model, simpler).with_fallbacks(fallback)


def _fit_marginal(model: Regression, arrays: ModelArrays) -> Solution:
    """Fit the model with no random intercepts: by GEE, if it has that form and clusters."""
    if arrays.cluster and model.fit_gee:
        return model.fit_gee(arrays)
    solution = model.fit(arrays)
    if arrays.cluster and arrays.correlation != "independent" and model.notes_unused_correlation:
        return solution.with_fallbacks(
            "Robust variance with no working correlation: this model takes none."
        )
    return solution
