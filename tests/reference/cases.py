"""Our side of each fit in models.R, and how far it lies from R's frozen answer."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.models import Specification, compare
from tests.reference.trials import frozen

HERE = Path(__file__).parent
COVARIATES = ("gestation", "weight")
NESTED = ("centre", "family")
RATIO_TEST = {"test": "likelihood-ratio"}
OVER_TIME = {"adjust": ("baseline", "month"), "cluster": "id", "visit": "visit"}
PER_PERSON = {"adjust": ("baseline",), "random": ("id",)}
BY_FAMILY = {"adjust": ("weight",), "cluster": "family"}
GESTATION = {"adjust": COVARIATES, "subgroup": "gestation"}
GRID = "dense grid in base R"


@cache
def data(name):
    twins, visits = frozen("twins"), frozen("visits")
    return {
        "twins": twins.assign(early_sepsis=twins["sepsis"] * (twins["gestation"] != 32)),
        "first 90": twins[:90],
        "visits": visits,
        "one visit": visits[visits["visit"] == 1],
        "pooled": frozen("pooled"),
    }[name]


def fit(reference, model, outcome, table="twins", **roles):
    time = "days" if outcome == "fed" else None
    return reference, table, Specification(model, outcome, "treated", "id", time, **roles)


def gee(correlation, **roles):
    return fit("geeglm", "linear", "score", "visits", correlation=correlation, **OVER_TIME, **roles)


CASES = {
    "linear": fit("lm", "linear", "stay", adjust=COVARIATES),
    "linear, likelihood ratio": fit("lm", "linear", "stay", adjust=COVARIATES, **RATIO_TEST),
    "linear, subgroup": fit("lm", "linear", "stay", **GESTATION),
    "median": fit("rq", "quantile", "score", "one visit", adjust=("baseline",)),
    "mixed": fit("lmer", "linear", "score", "visits", **PER_PERSON),
    "mixed, likelihood ratio": fit("lmer", "linear", "score", "visits", **PER_PERSON, **RATIO_TEST),
    "mixed, subgroup by visit": fit(
        "lmer", "linear", "score", "visits", **PER_PERSON, subgroup="month"
    ),
    "mixed, nested": fit("lmer", "linear", "stay", adjust=COVARIATES, random=NESTED),
    "mixed, nested, subgroup": fit("lmer", "linear", "stay", random=NESTED, **GESTATION),
    "mixed, zero variance": fit("lmer", "linear", "weight", random=NESTED),
    "log-binomial": fit("glm", "log-binomial", "sepsis", adjust=COVARIATES),
    "log-binomial, subgroup": fit("glm", "log-binomial", "sepsis", **GESTATION),
    "log-binomial, near the boundary": fit(
        "glm", "log-binomial", "near_boundary", adjust=("weight",)
    ),
    "Poisson fallback": fit("glm, sandwich", "log-binomial", "common", adjust=("weight",)),
    "logistic": fit("glm", "logistic", "sepsis", adjust=COVARIATES),
    "logistic, likelihood ratio": fit("glm", "logistic", "sepsis", adjust=COVARIATES, **RATIO_TEST),
    "logistic, a level with no events": fit("glm", "logistic", "early_sepsis", adjust=COVARIATES),
    "GEE, independence": gee("independent"),
    "GEE, exchangeable": gee("exchangeable"),
    "GEE, AR(1) with missed visits": gee("ar1"),
    "GEE, AR(1), subgroup": gee("ar1", subgroup="site"),
    "GEE, unstructured": gee("unstructured"),
    "GEE, log-binomial": fit(
        "geeglm", "log-binomial", "died", "pooled", adjust=("trial",), cluster="family"
    ),
    "GEE, log-binomial, subgroup": fit(
        "geeglm",
        "log-binomial",
        "died",
        "pooled",
        adjust=("trial",),
        cluster="family",
        subgroup="software",
    ),
    "GEE, Poisson fallback": fit("geeglm", "log-binomial", "common", **BY_FAMILY),
    "GEE, logistic": fit("geeglm", "logistic", "sepsis", **BY_FAMILY),
    "ordinal": fit("clm", "ordinal", "grade", adjust=COVARIATES),
    "ordinal, subgroup": fit("clm", "ordinal", "grade", **GESTATION),
    "ordinal, clustered": fit("polr, sandwich", "ordinal", "grade", **BY_FAMILY),
    "ordinal, random intercept": fit(
        "clmm, 25 nodes", "ordinal", "severity", "visits", **PER_PERSON
    ),
    "ordinal, nested": fit(GRID, "ordinal", "grade", adjust=("small",), random=NESTED),
    "Cox": fit("coxph", "cox", "fed", adjust=COVARIATES),
    "Cox, clustered": fit("coxph", "cox", "fed", adjust=COVARIATES, cluster="family"),
    "Cox, clustered, subgroup": fit("coxph", "cox", "fed", cluster="family", **GESTATION),
    "exponential": fit("survreg", "exponential", "fed", adjust=("weight",)),
    "exponential, clustered": fit("survreg", "exponential", "fed", **BY_FAMILY),
    "exponential, random intercept": fit(
        "glmer, 25 nodes", "exponential", "fed", adjust=("weight",), random=("family",)
    ),
    "exponential, nested": fit(GRID, "exponential", "fed", adjust=("small",), random=NESTED),
    "logistic, random intercept": fit(
        "glmer, 25 nodes", "logistic", "unwell", "visits", **PER_PERSON
    ),
    "logistic, random intercept, likelihood ratio": fit(
        "glmer, 25 nodes", "logistic", "unwell", "visits", **PER_PERSON, **RATIO_TEST
    ),
    "logistic, nested, sepsis": fit(GRID, "logistic", "sepsis", adjust=("small",), random=NESTED),
    "logistic, nested, breastfed": fit(
        GRID, "logistic", "breastfed", adjust=("small",), random=NESTED
    ),
    "t-test": fit("t.test", "t-test", "stay"),
    "Mann-Whitney": fit("wilcox.test", "mann-whitney", "grade"),
    "Fisher": fit("fisher.test", "fisher", "sepsis"),
    "Fisher, four levels": fit("fisher.test", "fisher", "grade", "first 90"),
    "chi-squared": fit("chisq.test", "chi-squared", "grade"),
    "log-rank": fit("survdiff", "log-rank", "fed"),
}


@cache
def r_estimates():
    return pd.read_csv(HERE / "models.csv", dtype={"level": str}).fillna({"level": ""})


def r_figure(name):
    return pd.read_csv(HERE / "models_figures.csv", index_col="name").at[name, "value"]


def differences(case):
    """The largest in an estimate or limit, in standard errors, and the largest in a p-value."""
    _, table, spec = CASES[case]
    ours = {(row.level, row.measure): row for row in compare(data(table), spec)}
    in_estimates, in_p = [], []
    for theirs in r_estimates().set_index("case").loc[[case]].itertuples():
        row = ours[theirs.level, theirs.measure]
        for name in ("p", "p_interaction"):
            if not np.isnan(getattr(theirs, name)):
                in_p.append(abs(getattr(row, name) - getattr(theirs, name)))
        if row.measure != "test":
            both = np.array([[r.estimate, r.lower, r.upper] for r in (row, theirs)], dtype=float)
            both = np.log(both) if row.is_ratio else both
            in_estimates.append(np.ptp(both, axis=0).max() / (np.ptp(both[1]) / 3.92))
    return np.max(in_estimates, initial=0), np.max(in_p)
