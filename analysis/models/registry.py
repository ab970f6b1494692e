"""Which routine fits which model, and the simpler structure that takes its place if it fails."""

from dataclasses import replace

from .estimate import NotEstimable
from .families import cox, gee, generalised_linear, likelihood, linear, median, quadrature
from .numerics.arrays import Groups, ModelArrays, NotConverged, Solution
from .specification import REGRESSIONS

MIXED_MODELS = ("linear", "logistic", "ordinal", "exponential")
GEE_MODELS = ("linear", "logistic", "log-binomial")
# A robust variance is summed over the outermost level that has at least this many groups.
ENOUGH_CLUSTERS = 20


def solve(model: str, problem: ModelArrays) -> Solution:
    if not problem.random:
        return _without_random(model, problem)
    if model not in MIXED_MODELS:
        return _robust_instead(model, problem, "this model does not take them")
    if problem.cluster:
        return _robust_instead(model, problem, "a model cannot have both")
    if len(problem.random) > 2:
        return _robust_instead(model, problem, "no more than two levels can be fitted")
    return _mixed(model, problem)


def _mixed(model: str, problem: ModelArrays) -> Solution:
    kept: list[Groups] = []
    said = []
    for groups in problem.random:
        if groups.count == 1:
            reason = "there is only one"
        elif groups.count == len(problem.y) and model != "exponential":
            reason = "each has a single observation"
        elif kept and groups.count == kept[-1].count:
            reason = f"each {kept[-1].name} has only one"
        else:
            kept.append(groups)
            continue
        said.append(f"No random intercept for {groups.name}: {reason}.")
    problem = replace(problem, random=tuple(kept))
    if not kept:
        return _without_random(model, problem).after(*said)
    try:
        if model == "linear":
            return linear.fit_mixed(problem).after(*said)
        return quadrature.fit(model, REGRESSIONS[model].name, problem).after(*said)
    except NotConverged as reason:
        return _robust_instead(model, problem, str(reason)).after(*said)


def _robust_instead(model: str, problem: ModelArrays, reason: str) -> Solution:
    """Dropping a random intercept must not drop the clustering that it stood for."""
    enough = [groups for groups in problem.random if groups.count >= ENOUGH_CLUSTERS]
    cluster = problem.cluster or (enough[0] if enough else problem.random[-1])
    if cluster.count == 1:
        solution = _without_random(model, replace(problem, random=(), cluster=None))
        return solution.after(f"No random intercept for {cluster.name}: there is only one.")
    correlation = problem.correlation if problem.cluster and model in GEE_MODELS else "independent"
    simpler = replace(problem, random=(), cluster=cluster, correlation=correlation)
    said = f"Robust variance by {cluster.name} in place of random intercepts: {reason}."
    return _without_random(model, simpler).after(said)


def _without_random(model: str, problem: ModelArrays) -> Solution:
    if model == "log-binomial":
        return _risk_ratio(problem)
    if model == "cox":
        return cox.fit(problem)
    if problem.cluster and model in GEE_MODELS:
        return gee.fit(model, problem)
    if model == "linear":
        return linear.fit_least_squares(problem)
    if model == "logistic":
        return generalised_linear.fit_logistic(problem)
    if model == "quantile":
        solution = median.fit(problem)
    elif model in ("ordinal", "exponential"):
        solution = likelihood.fit(model, REGRESSIONS[model].name, problem)
    else:
        raise NotImplementedError(f"No routine fits the model {model!r}: name one here.")
    if problem.cluster and problem.correlation != "independent":
        return solution.after("Robust variance with no working correlation: this model takes none.")
    return solution


def _risk_ratio(problem: ModelArrays) -> Solution:
    try:
        if problem.cluster:
            return gee.fit("log-binomial", problem)
        return generalised_linear.fit_log_binomial(problem)
    except NotConverged as reason:
        said = f"Poisson regression with robust variance in place of log-binomial: {reason}."
    if problem.y.all():
        raise NotEstimable("everyone had the event")
    if problem.cluster:
        return gee.fit("poisson", problem).after(said)
    return generalised_linear.fit_robust_poisson(problem).after(said)
