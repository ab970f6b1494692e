"""Every registered model works with every shared feature, and nothing else knows a model by name.

Modified Poisson regression is added here by CONTRIBUTING.md's recipe, and takes the same walk.
"""

import ast
import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.genmod.families import Poisson

from analysis import open_trial, results
from analysis.comparisons.choices import further_analyses, model_labels
from analysis.errors import PlanError
from analysis.models import Specification, compare
from analysis.models.meta import pool_trials, random_trial_effect
from analysis.models.numerics.arrays import Solution, robust_method, sandwich
from analysis.models.numerics.glm import fit_glm
from analysis.models.record import Estimator, GroupTest, Regression, Scale
from analysis.models.registry import MODELS
from analysis.plan import parse_plan

ROOT = Path(__file__).resolve().parents[2]


def fit_poisson(arrays):
    fit, inverse = fit_glm(arrays, Poisson())
    covariance = sandwich(inverse, (arrays.y - fit.mu)[:, None] * arrays.x, arrays.cluster)
    method = robust_method("Modified Poisson regression", arrays.cluster)
    return Solution(method, fit.params, covariance, cluster=arrays.cluster)


POISSON = Regression(
    key="modified-poisson",
    name="Modified Poisson regression",
    outcomes=("binary",),
    measures=("risk_ratio",),
    scale=Scale.CATEGORIES,
    reference="glm",
    fit=fit_poisson,
)
USES = [(model, kind) for model in (*MODELS.values(), POISSON) for kind in model.outcomes]
# A model of repeated measures needs visits: tests/comparisons/test_visits.py walks it.
USES = [use for use in USES if not getattr(use[0], "fits_visits", False)]
REGRESSIONS = [use for use in USES if isinstance(use[0], Regression)]
ESTIMATORS = [use for use in USES if isinstance(use[0], Estimator)]
N = 120
LOST = [0, 2, 4, 6, 8, 10, 1, 3, 5, 7]  # six treated, and four controls
PLAN = """
format = 1
trial.name = "Every model"
data = {{ id = "id", participants = "people.csv" }}
allocation = {{ column = "arm", treatment = "Active", control = "Placebo" }}
[outcomes.main]
type = "{kind}"
column = "y"
model = "{model.key}"
"""


def walk(uses):
    return pytest.mark.parametrize(("model", "kind"), uses, ids=[f"{m.key}-{k}" for m, k in uses])


@pytest.fixture(autouse=True)
def register_poisson(monkeypatch):
    monkeypatch.setitem(MODELS, POISSON.key, POISSON)
    yield
    parse_plan.cache_clear()


def people(kind):
    """Treatment raises the outcome, or for a time to event the hazard."""
    rng, who = np.random.default_rng(5), np.arange(N)
    treated = 1.0 - who % 2
    latent = 1.2 * treated + rng.normal(size=N) + rng.normal(0, 0.5, N // 5)[who // 5]
    y = {
        "continuous": latent.round(3),
        "ordinal": np.searchsorted([-0.3, 0.6, 1.5], latent) + 1,
        "binary": latent > 0.8,
        "time-to-event": who % 7 > 0,
        "count": np.floor(np.exp(latent)),
    }[kind].astype(float)
    y[LOST] = np.nan
    return pd.DataFrame(
        {
            "id": who + 1,
            "treated": treated,
            "y": y,
            "days": np.ceil(100 * np.exp(-latent)),
            "age": rng.integers(20, 80, N),
            "sex": np.where(who % 4 < 2, "female", "male"),
            "ward": who // 5,
            "site": who % 3,
            "other_event": (who % 28 < 14) & (y == 0),
        }
    )


def analyse(folder, model, kind, lines):
    """The leading measure's rows of `results`, by analysis."""
    table = people(kind)
    table["arm"] = np.where(table.pop("treated"), "Active", "Placebo")
    if "competing" in model.required:
        table["y"] += 2 * table["other_event"]
    table.to_csv(folder / "people.csv", index=False, float_format="%g")
    time = ['time = "days"'] if kind == "time-to-event" else []
    time += ["competing = 2"] if "competing" in model.required else []
    time += [f"{key} = {json.dumps(value)}" for key, value in required_settings(model).items()]
    (folder / "plan.toml").write_text(PLAN.format(model=model, kind=kind) + "\n".join(time + lines))
    rows = results(open_trial(folder, "unblinded", name="A. Tester", reason="A test"))
    return rows[rows["measure"] == model.measures[0]].set_index("analysis")


def specify(model, kind, **roles):
    time = "days" if kind == "time-to-event" else None
    roles |= {"competing": "other_event"} if "competing" in model.required else {}
    return Specification(model.key, "y", "treated", "id", time, **required_settings(model), **roles)


def required_settings(model):
    return {k: v for k, v in {"strata": ("site",), "at": 60}.items() if k in model.required}


def null(model):
    return 1 if model.measures[0].endswith("_ratio") else 0


@walk(REGRESSIONS)
def test_a_regression_takes_subgroups_clusters_and_imputation(tmp_path, model, kind):
    rows = analyse(
        tmp_path,
        model,
        kind,
        [
            'adjust = ["age"]',
            'subgroups = ["sex"]',
            'sensitivity.clustered.cluster = "ward"',
            'sensitivity.mixed.random = ["ward"]',
            'sensitivity.imputed = { missing = "impute", imputations = 3 }',
        ],
    )
    assert list(rows.index) == [*["main"] * 3, "unadjusted", "clustered", "mixed", "imputed"]
    assert ((rows["lower"] < rows["estimate"]) & (rows["estimate"] < rows["upper"])).all()
    assert (rows["estimate"] > null(model)).all()
    assert rows.loc["main", "p_interaction"].iloc[1:].between(0, 1).all()
    for analysis in ("clustered", "mixed"):  # a fit that ignored the wards would do neither
        assert "ward" in rows.loc[analysis, "method"].lower()
        assert rows.loc[analysis, "lower"] != pytest.approx(rows["lower"].iloc[0])
    assert rows.loc["imputed", "n"] == (N - len(LOST) if kind == "time-to-event" else N)


@walk([use for use in USES if use[1] != "time-to-event"])
def test_best_and_worst_cases_are_the_analysis_of_a_table_filled_by_hand(tmp_path, model, kind):
    lines = [f'sensitivity.{end}.missing = "first-{end}"' for end in ("high", "low")]
    rows = analyse(tmp_path, model, kind, lines)
    table = people(kind)
    if kind == "continuous" and model.scale is Scale.LEVELS:
        table["y"] = pd.qcut(table["y"], 5, labels=False)
        kind = "ordinal"
    low, high = table["y"].quantile([0.25, 0.75] if kind in ("continuous", "count") else [0, 1])
    low, high = (np.floor(low), np.ceil(high)) if kind == "count" else (low, high)
    for end, first, second in (("high", high, low), ("low", low, high)):
        filled = table["y"].fillna(table["treated"].map({1: first, 0: second}))
        expected = compare(table.assign(y=filled), specify(model, kind))[0]
        assert (rows.loc[end, "n"], rows.loc[end, "p"]) == (N, pytest.approx(expected.p))


@walk([use for use in USES if isinstance(use[0], GroupTest)])
def test_a_test_gives_a_p_and_says_what_it_cannot_allow_for(tmp_path, model, kind):
    lines = ['subgroups = ["sex"]', 'sensitivity.imputed = { missing = "impute", imputations = 5 }']
    rows = analyse(tmp_path, model, kind, lines)
    assert list(rows["p"] < 0.05) == [True, False, False, True]
    assert rows["note"].iloc[1:3].str.contains("no effect to compare by subgroup").all()
    (row,) = compare(people(kind), specify(model, kind, adjust=("age",), cluster="ward"))
    assert "Not adjusted" in row.fallback
    assert "No allowance for clustering" in row.fallback


@walk(ESTIMATORS)
def test_an_estimator_takes_subgroups_imputation_and_pooling(tmp_path, model, kind):
    lines = ['subgroups = ["sex"]', 'sensitivity.imputed = { missing = "impute", imputations = 3 }']
    rows = analyse(tmp_path, model, kind, lines)
    assert list(rows.index) == [*["main"] * 3, "imputed"]
    assert ((rows["lower"] < rows["estimate"]) & (rows["estimate"] < rows["upper"])).all()
    assert rows.loc["main", "p_interaction"].iloc[1:].between(0, 1).all()
    pooled = pool_trials(people(kind), specify(model, kind), "sex")
    lowest, highest = sorted(one.estimate for one in pooled.trials)
    assert lowest < pooled.fixed.estimate < highest
    (row,) = compare(people(kind), specify(model, kind, adjust=("age",), cluster="ward"))
    assert "Not adjusted" in row.fallback
    assert "No allowance for clustering" in row.fallback


@walk(REGRESSIONS)
def test_a_regression_is_pooled_over_trials_or_says_why_not(model, kind):
    table, spec = people(kind), specify(model, kind)
    if model.scale is Scale.LEVELS:
        table["y"] = table["y"].round()
    pooled = pool_trials(table, spec, "sex")
    assert min(one.estimate for one in pooled.trials) < pooled.fixed.estimate
    row = random_trial_effect(table, spec, "ward")[0]
    assert row.measure == model.measures[0]
    assert row.estimable == bool(model.fit_mixed or model.mixed_stand_in)
    assert row.estimable or "no form with a random trial effect" in row.note


@walk(REGRESSIONS)
def test_thin_data_give_a_reason(model, kind):
    table = people(kind)
    thin = {
        "no participants": table[:0],
        "only one group": table[table["treated"] == 1],
        "no events in either group|the same outcome": table.assign(y=0.0),
    }
    if null(model):
        thin["in one group"] = table.assign(y=(table["y"] > 0.5) * table["treated"])
    for reason, rows in thin.items():
        for row in compare(rows, specify(model, kind, adjust=("age",))):
            assert not row.estimable
            assert re.search(reason, row.note)


def test_a_new_models_worst_case_agrees_with_arithmetic(tmp_path):
    row = analyse(tmp_path, POISSON, "binary", ['sensitivity.worst.missing = "first-high"'])
    control, treated = people("binary").groupby("treated")["y"].sum()
    treated += 6  # its six missing outcomes become events, and the controls' four do not
    margin = 1.959964 * np.sqrt(1 / treated - 1 / 60 + 1 / control - 1 / 60)
    expected = treated / control * np.exp([0, -margin, margin])
    assert list(row.loc["worst", ["estimate", "lower", "upper"]]) == pytest.approx(expected)
    assert "the event for Active, no event for Placebo" in row.loc["worst", "note"]


def test_a_new_model_is_offered_and_validated_wherever_the_others_are():
    outcome = parse_plan(PLAN.format(model=MODELS["logistic"], kind="binary")).outcomes["main"]
    assert model_labels(outcome)[POISSON.key] == "Modified Poisson regression"
    assert f"+{POISSON.key}" in further_analyses(outcome)
    with pytest.raises(PlanError, match="does not suit a continuous outcome"):
        parse_plan(PLAN.format(model=POISSON, kind="continuous"))
    with pytest.raises(PlanError, match=f"'poison' is not allowed.* or '{POISSON.key}'"):
        parse_plan(PLAN.format(model=replace(POISSON, key="poison"), kind="binary"))


def test_a_record_that_would_give_wrong_numbers_is_refused():
    with pytest.raises(ValueError, match="takes a binary outcome"):
        replace(POISSON, scale=Scale.MEASUREMENTS)  # its worst case would fill in quartiles
    with pytest.raises(ValueError, match="needs `expected_total`"):
        replace(POISSON, measures=("risk_ratio", "risk_difference"))


@pytest.mark.parametrize("model", list(MODELS.values()), ids=list(MODELS))
def test_the_manual_has_each_model_and_its_reference(model):
    methods, plan, validation = (
        (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")
        for page in ("methods", "plan", "validation")
    )
    assert f"\n| `{model.key}` |" in methods
    assert f"`{model.key}`" in plan
    assert f"| {model.reference} |" in validation


def names_tested(source):
    """The lines that compare something with a model's key, or hold a list of keys."""
    for node in ast.walk(ast.parse(source)):
        if not isinstance(
            node, ast.Compare | ast.Match | ast.Tuple | ast.List | ast.Set | ast.Dict
        ):
            continue
        keys = {one.value for one in ast.walk(node) if isinstance(one, ast.Constant)} & set(MODELS)
        if keys and "model" not in ast.unparse(node):
            keys -= {"ordinal", "linear"}  # also a type of outcome, and a kind of axis
        if len(keys) >= (1 if isinstance(node, ast.Compare | ast.Match) else 2):
            yield node.lineno


@pytest.mark.parametrize(
    "source", ['outcome.model == "ordinal"', 'key in ("cox",)', 'BINARY = ("fisher", "logistic")']
)
def test_a_test_of_a_name_is_found(source):
    assert list(names_tested(source))


def test_no_file_outside_the_families_tests_a_models_name():
    found = [
        f"{path.relative_to(ROOT)}:{line}"
        for path in (*ROOT.glob("analysis/**/*.py"), *ROOT.glob("pages/**/*.py"))
        if path.parent != ROOT / "analysis/models/families"
        for line in names_tested(path.read_text(encoding="utf-8"))
    ]
    assert found == []
