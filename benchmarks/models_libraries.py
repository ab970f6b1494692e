"""Each family beside the plain statsmodels or lifelines call, and where that call goes wrong.

python -m benchmarks.models_libraries
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from lifelines import CoxPHFitter
from statsmodels.miscmodels.ordinal_model import OrderedModel

from analysis.models import Specification, compare, regress
from benchmarks.models import seconds
from benchmarks.tables import header, row
from tests.reference import trials

LOG_BINOMIAL = sm.families.Binomial(sm.families.links.Log())
TERMS = "treated + gestation + weight"


def spec(model: str, outcome: str, **roles: Any) -> Specification:
    time = "days" if outcome == "fed" else None
    return Specification(model, outcome, "treated", "id", time, ("gestation", "weight"), **roles)


def speed() -> None:
    """Print each family's time beside the library's."""
    twins = trials.twins(0)
    twins["grade"] = twins["grade"].cat.as_ordered()
    exchangeable, binomial, poisson = (
        sm.cov_struct.Exchangeable,
        sm.families.Binomial,
        sm.families.Poisson,
    )
    stay, sepsis = f"stay ~ {TERMS}", f"sepsis ~ {TERMS}"
    calls: dict[str, tuple[Specification, Callable[[], Any]]] = {
        "Linear": (spec("linear", "stay"), lambda: smf.ols(stay, twins).fit()),
        "Median": (spec("quantile", "stay"), lambda: smf.quantreg(stay, twins).fit()),
        "Log-binomial": (
            spec("log-binomial", "sepsis"),
            lambda: smf.glm(sepsis, twins, family=LOG_BINOMIAL).fit(),
        ),
        "Log-binomial, then Poisson": (
            spec("log-binomial", "common"),
            lambda: smf.glm(f"common ~ {TERMS}", twins, family=poisson()).fit(cov_type="HC0"),
        ),
        "Logistic": (
            spec("logistic", "sepsis"),
            lambda: smf.glm(sepsis, twins, family=binomial()).fit(),
        ),
        "Proportional odds": (
            spec("ordinal", "grade"),
            lambda: OrderedModel.from_formula(f"grade ~ {TERMS}", twins, distr="logit").fit(
                method="bfgs", disp=False
            ),
        ),
        "Exponential": (
            spec("exponential", "fed"),
            lambda: smf.glm(
                f"fed ~ {TERMS}", twins, family=poisson(), exposure=twins["days"]
            ).fit(),
        ),
        "Cox": (spec("cox", "fed"), lambda: CoxPHFitter().fit(twins, "days", "fed", formula=TERMS)),
        "Cox, clustered": (
            spec("cox", "fed", cluster="centre"),
            lambda: CoxPHFitter().fit(twins, "days", "fed", formula=TERMS, cluster_col="centre"),
        ),
        "Linear GEE": (
            spec("linear", "stay", cluster="family"),
            lambda: smf.gee(stay, "family", twins, cov_struct=exchangeable()).fit(),
        ),
        "Linear mixed": (
            spec("linear", "stay", random=("family",)),
            lambda: smf.mixedlm(stay, twins, groups="family").fit(reml=False),
        ),
        "Linear mixed, nested": (
            spec("linear", "stay", random=("centre", "family")),
            lambda: smf.mixedlm(
                stay, twins, groups="centre", re_formula="1", vc_formula={"family": "0 + C(family)"}
            ).fit(reml=False),
        ),
    }
    header("Family, on 2,088 infants", "Ours, ms", "Library, ms", "Ours / library")
    for name, (ours, theirs) in calls.items():
        repeats = 1 if ours.random or ours.cluster else 15
        mine, plain = seconds(partial(compare, twins, ours), 15), seconds(theirs, repeats)
        row(name, f"{1000 * mine:.1f}", f"{1000 * plain:.1f}", f"{mine / plain:.3f}")


def _small_trial(seed: int) -> pd.DataFrame:
    random, n = np.random.default_rng(seed), 202
    x = random.uniform(-1, 1, n)
    return pd.DataFrame(
        {
            "id": range(n),
            "centre": random.integers(10, size=n),
            "treated": np.arange(n) % 2,
            "x": x,
            "event": (random.random(n) < 0.6 * np.exp(0.4 * x)).astype(int),
            "skewed": random.lognormal(size=n) + x,
        }
    )


def _log_binomial_missed(frame: pd.DataFrame, base: Specification) -> bool | None:
    (ours,) = compare(frame, replace(base, model="log-binomial", outcome="event"))
    if ours.fallback or not ours.estimate or not ours.se:
        return None
    try:
        fit = smf.glm("event ~ treated + x", frame, family=LOG_BINOMIAL).fit()
    except ValueError:  # its weights became infinite
        return True
    return (
        fit.mu.max() > 0.9999 or abs(fit.params["treated"] - np.log(ours.estimate)) > 0.02 * ours.se
    )


def _median_missed(frame: pd.DataFrame, base: Specification) -> bool | None:
    (ours,) = compare(frame, replace(base, model="quantile"))
    theirs = smf.quantreg("skewed ~ treated + x", frame).fit().params["treated"]
    return abs(theirs - ours.estimate) > 0.02 * ours.se if ours.se else None


def _mixed_missed(frame: pd.DataFrame, base: Specification) -> bool | None:
    ours = regress(frame, replace(base, random=("centre",)))
    if ours.variances["centre"] > 0:
        return None
    try:
        fit = smf.mixedlm("skewed ~ treated + x", frame, groups="centre").fit(reml=False)
    except np.linalg.LinAlgError:
        return True
    return not (fit.converged and abs(fit.llf - ours.log_likelihood) < 0.01)


def accuracy() -> None:
    """Print how often statsmodels fails, or misses the optimum, in small simulated trials."""
    base = Specification("linear", "skewed", "treated", "id", adjust=("x",))
    header("Simulated trials of 202", "Trials", "statsmodels fails or is out")
    for name, missed in {
        "Log-binomial, maximum inside the boundary": _log_binomial_missed,
        "Median regression": _median_missed,
        "Linear mixed, variance of zero": _mixed_missed,
    }.items():
        results = [missed(_small_trial(seed), base) for seed in range(200)]
        judged = [result for result in results if result is not None]
        row(name, len(judged), sum(judged))


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the failures are counted instead
    speed()
    accuracy()
