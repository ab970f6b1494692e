"""Thin data give a declared fallback or a reason: never a crash or a silently different model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.models import Specification, compare, proportional_hazards_p
from analysis.models.numerics.arrays import NotConverged
from analysis.models.numerics.working_correlation import Autoregressive
from analysis.models.record import Scale
from analysis.models.registry import MODELS
from tests.reference.cases import CASES, data

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def first(case, frame=None, **changes):
    _, table, spec = CASES[case]
    return compare(data(table) if frame is None else frame, replace(spec, **changes))[0]


def figures(row):
    return pytest.approx((row.estimate, row.lower, row.upper), rel=1e-5)


def same(row, other):
    return row.estimable and (row.estimate, row.lower, row.upper) == figures(other)


@pytest.mark.parametrize(
    "case",
    ["log-binomial", "logistic", "GEE, logistic", "logistic, nested, sepsis", "Cox", "exponential"],
)
def test_no_events_in_one_group(case):
    twins, outcome = data("twins"), CASES[case][2].outcome
    row = first(case, twins.assign(**{outcome: twins[outcome] * twins["treated"]}))
    assert (row.estimate, row.lower, row.upper, row.p, row.n) == (None, None, None, None, 420)
    assert row.note == "Not estimable: no events in one group."


@pytest.mark.parametrize("case", CASES)
def test_no_participants(case):
    _, table, spec = CASES[case]
    rows = compare(data(table)[:0], spec)
    assert rows
    assert all(row.n == 0 and not row.estimable and row.note for row in rows)


@pytest.mark.parametrize("case", ["Poisson fallback", "GEE, Poisson fallback"])
def test_a_risk_that_reaches_one_gives_labelled_poisson_regression(case):
    row = first(case)
    assert row.method.startswith("Poisson")
    assert "fitted risk reached 1" in row.fallback


@pytest.mark.parametrize("case", ["log-binomial", "logistic", "GEE, logistic", "ordinal", "Cox"])
def test_a_covariate_that_separates_is_given_up_and_the_others_are_kept(case):
    twins, spec = data("twins"), CASES[case][2]
    tells = twins[spec.outcome].astype(float) + twins["id"] / 1e4
    if case == "Cox":
        tells = -twins["days"] + twins["fed"] / 2
    if case == "log-binomial":  # only a covariate at its limit in every event separates risks
        tells = (1 - twins["sepsis"]) * twins["weight"]
    row = first(case, twins.assign(tells=tells), adjust=("tells", *spec.adjust))
    assert same(row, first(case))
    assert "Not adjusted for tells" in row.fallback
    assert "separation" in row.fallback
    assert "tells" not in row.method


@pytest.mark.parametrize("case", ["log-binomial", "Cox", "logistic, nested, sepsis"])
def test_a_covariate_level_with_no_events_is_set_aside_and_still_counted(case):
    twins, outcome = data("twins"), CASES[case][2].outcome
    late = twins["gestation"] == 32
    row = first(case, twins.assign(**{outcome: twins[outcome] * ~late}), adjust=("gestation",))
    assert same(row, first(case, twins[~late], adjust=("gestation",)))
    assert (row.n, row.fallback) == (420, "")
    assert "A level of gestation" in row.note


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (lambda twins: twins["weight"] * 1000, "repeats other terms"),
        (lambda twins: 0.1, "constant"),
        (lambda twins: twins["treated"], "cannot be told apart"),
        (lambda twins: pd.Categorical(twins["treated"] * (1 + twins["small"])), "told apart"),
        (lambda twins: np.nan, "no participants"),
        (lambda twins: twins["stay"].where(twins["treated"] == 1), "only one group"),
    ],
)
def test_a_covariate_that_cannot_be_fitted_is_named(values, reason):
    frame = data("twins").assign(extra=values)
    row = first("mixed, nested", frame, adjust=("gestation", "weight", "extra"))
    assert same(row, first("mixed, nested"))
    assert row.n == 420
    assert row.fallback.startswith("Not adjusted for extra")
    assert reason in row.fallback


def test_an_identifier_is_refused_as_a_covariate():
    frame = data("pooled").assign(name=lambda frame: frame["id"].astype(str))
    row = first("GEE, log-binomial", frame, adjust=("name", "trial"))
    assert same(row, first("GEE, log-binomial"))
    assert row.fallback.startswith("Not adjusted for name")


def test_a_covariate_missing_for_whole_centres_leaves_them_out():
    twins = data("twins")
    known = twins["centre"] > 2
    row = first("mixed, nested", twins.assign(weight=twins["weight"].where(known)))
    assert same(row, first("mixed, nested", twins[known]))
    assert (row.n, row.left_out) == (known.sum(), (~known).sum())


def test_five_participants_keep_the_covariates_that_they_can_bear():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(5, 5)), columns=list("yabcd"))
    frame = frame.assign(id=range(5), treated=[0, 1, 0, 1, 1])
    (row,) = compare(frame, Specification("linear", "y", "treated", "id", adjust=tuple("abcd")))
    assert (row.df, row.method) == (1, "Linear regression, adjusted for a and b")
    assert "Not adjusted for c and d" in row.fallback


def test_a_variance_of_zero_is_an_ordinary_result():
    row = first("mixed, zero variance")
    assert row.fallback == ""
    assert "estimated at zero" in row.note


def test_twins_who_always_differ_give_a_zero_variance_and_the_plain_logistic_fit():
    frame = pd.DataFrame({"id": range(80), "family": np.arange(80) // 2, "y": np.arange(80) % 2})
    frame["treated"] = np.where(frame["family"] < 25, frame["y"], 1 - frame["y"])
    row = compare(frame, Specification("logistic", "y", "treated", "id", random=("family",)))[0]
    assert (row.estimate, row.se) == pytest.approx(((25 / 15) ** 2, np.sqrt(2 / 25 + 2 / 15)), 1e-3)
    assert "estimated at zero" in row.note


@pytest.mark.parametrize("case", ["mixed, nested", "logistic, nested, sepsis"])
def test_a_level_of_singletons_is_dropped(case):
    row = first(case, random=("centre", "id"))
    assert same(row, first(case, random=("centre",)))
    assert row.fallback == "No random intercept for id: each has a single observation."


@pytest.mark.parametrize("case", ["mixed, nested", "logistic, nested, sepsis"])
def test_twins_who_always_agree_keep_their_clustering(case):
    twins, outcome = data("twins"), CASES[case][2].outcome
    alike = twins.assign(**{outcome: twins.groupby("family")[outcome].transform("first")})
    row = first(case, alike, adjust=())
    robust = first(case, alike, adjust=(), random=(), cluster="family", correlation="independent")
    assert same(row, robust)
    assert row.method == robust.method
    assert "in place of random intercepts" in row.fallback


@pytest.mark.parametrize("case", ["Cox", "log-binomial", "median"])
def test_a_model_with_no_mixed_form_says_what_it_did_instead(case):
    frame = data(CASES[case][1]).assign(pair=lambda frame: frame["id"] // 2)
    row = first(case, frame, random=("pair",))
    assert same(row, first(case, frame, cluster="pair", correlation="independent"))
    assert "Robust variance by pair in place of random intercepts" in row.fallback


def test_ar1_falls_back_to_unstructured(monkeypatch):
    def fail(*_):
        raise NotConverged("it did not converge")

    monkeypatch.setattr(Autoregressive, "whiten", fail)
    row = first("GEE, AR(1) with missed visits")
    assert same(row, first("GEE, unstructured"))
    assert "unstructured correlation" in row.method
    assert row.fallback == "The AR(1) correlation was given up: it did not converge."


def test_a_correlation_above_one_ends_in_independence():
    # Those seen twice vary far more than the rest, so their scaled products exceed 1.
    random = np.random.default_rng(0)
    level = np.repeat(random.normal(0, 5, 20), 2) + random.normal(0, 0.1, 40)
    paired = pd.DataFrame({"id": np.arange(40) // 2, "visit": np.arange(40) % 2, "score": level})
    single = pd.DataFrame({"id": range(20, 80), "visit": 0, "score": random.normal(size=60)})
    frame = pd.concat([paired, single]).assign(treated=lambda frame: frame["id"] % 2)
    row = first("GEE, AR(1) with missed visits", frame, adjust=())
    given_up = [row.fallback.index(name) for name in ("AR(1)", "unstructured", "exchangeable")]
    assert given_up == sorted(given_up)
    assert same(row, first("GEE, independence", frame, adjust=()))
    assert "independent correlation" in row.method


def test_two_rows_at_one_visit_give_the_exchangeable_fit():
    row = first("GEE, AR(1) with missed visits", data("visits").assign(visit=0))
    assert same(row, first("GEE, exchangeable"))
    assert "two rows at the same visit" in row.fallback


def test_one_cluster_gives_no_robust_variance():
    twins = data("twins").assign(centre=1)
    row = first("Cox", twins, cluster="centre")
    assert same(row, first("Cox"))
    assert "No allowance for clustering" in row.fallback
    by_arm = first("Cox", twins.assign(centre=twins["treated"]), cluster="centre")
    assert by_arm.note == "Not estimable: one group has data from a single centre."


def test_gee_has_no_likelihood_ratio_test():
    row = first("GEE, exchangeable", test="likelihood-ratio")
    assert row.p == first("GEE, exchangeable").p
    assert "Wald test in place of" in row.fallback


def test_an_event_at_time_zero_counts_in_the_exponential_model():
    frame = pd.DataFrame({"id": range(4), "treated": [1, 1, 0, 0], "fed": 1, "days": [0, 2, 3, 5]})
    assert first("exponential", frame, adjust=()).estimate == pytest.approx((2 / 2) / (2 / 8))


def test_cox_fits_where_a_full_newton_step_runs_away():
    # Two of three rare treated participants fail first, so the first step overshoots far.
    frame = pd.DataFrame({"id": range(200), "days": range(200), "fed": 1})
    frame["treated"] = frame["id"].isin([0, 1, 3])

    def partial_log_likelihood(log_ratio):
        risks = np.exp(log_ratio * frame["treated"].to_numpy())
        return np.log(risks / np.cumsum(risks[::-1])[::-1]).sum()

    best = max(np.arange(0, 10, 0.01), key=partial_log_likelihood)
    assert np.log(first("Cox", frame, adjust=()).estimate) == pytest.approx(best, abs=0.01)


def test_no_check_of_proportional_hazards_without_events_at_two_times():
    spec = CASES["Cox"][2]
    assert proportional_hazards_p(data("twins").assign(fed=0), spec) is None
    assert proportional_hazards_p(data("twins").assign(days=1), spec) is None


STRUCTURES = [
    {},
    {"cluster": "id", "correlation": "ar1"},
    {"cluster": "centre"},
    {"random": ("id",)},
    {"random": ("centre", "id")},
]


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 1000),
    n=st.sampled_from([12, 30, 5, 2]),
    structure=st.sampled_from(STRUCTURES),
    subgroup=st.sampled_from([None, "sex"]),
    test=st.sampled_from(["wald", "likelihood-ratio"]),
)
def test_any_thin_table_gives_a_finite_interval_or_a_reason(
    model, seed, n, structure, subgroup, test
):
    random = np.random.default_rng(seed)
    person = np.arange(n) // random.integers(1, 3)
    scale = MODELS[model].scale
    y = random.integers(2 if scale in (Scale.CATEGORIES, Scale.TIMES) else 4, size=n)
    frame = pd.DataFrame(
        {
            "id": person,
            "centre": person % 3,
            "treated": random.integers(2, size=n)[person],
            "y": pd.Categorical(y) if scale is Scale.LEVELS else y,
            "days": random.integers(5, size=n),
            "age": np.where(random.random(n) < 0.1, np.nan, random.normal(size=n)),
            "sex": pd.Categorical(random.choice(["f", "m"], n)[person], ["f", "m", "x"]),
        }
    )
    time = "days" if scale is Scale.TIMES else None
    adjust = ("age", "sex")[: random.integers(3)]
    frame["other_event"] = random.integers(2, size=n) * (y == 0)
    settings = {"competing": "other_event", "strata": ("centre",), "at": 2.0}
    structure = structure | {key: settings[key] for key in MODELS[model].required}
    spec = Specification(model, "y", "treated", "id", time, adjust, subgroup=subgroup, test=test)
    for row in compare(frame, replace(spec, **structure)):
        assert row.estimable or row.note.startswith("Not estimable: ")
        if row.estimate is not None:
            assert -np.inf < row.lower < row.upper < np.inf
            is_extreme = row.measure == "risk_difference" and abs(row.estimate) == 1
            assert (
                row.lower < row.estimate < row.upper or is_extreme
            )  # then it is one of its limits
        assert all(0 <= p <= 1 for p in (row.p, row.p_interaction) if p is not None)


@pytest.mark.parametrize("whole", [True, False])
def test_a_mixed_model_of_a_few_clusters_randomised_whole_is_doubted(whole):
    rng, who = np.random.default_rng(1), np.arange(120)
    ward = who // 10
    frame = pd.DataFrame({"id": who, "ward": ward, "treated": (ward if whole else who) % 2.0})
    frame["y"] = rng.normal(rng.normal(size=12)[ward])
    (row,) = compare(frame, Specification("linear", "y", "treated", "id", random=("ward",)))
    assert ("With 12 clusters, the interval may be too narrow." in row.note) == whole
