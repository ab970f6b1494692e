"""The mixed model for repeated measures. R's calls are in tests/reference/mmrm.R."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.models import Specification, compare
from analysis.models.families import mmrm
from analysis.models.numerics.covariances import STRUCTURES
from analysis.models.specification import Headline
from analysis.models.visit_results import results_by_visit
from tests.reference.mmrm import DIFFERENCE, r_answers, repeated, simulate

BARE = Specification(
    "mmrm", "change", "treated", "id", visit="visit", headline=Headline(3, "week 8")
)
MAIN = replace(BARE, adjust=("baseline",), by_visit=("baseline",))
NAMES = {visit: f"visit {visit}" for visit in range(4)}
DATA = repeated()


def assert_agrees(found, case, columns=("estimate", "se", "df", "p")):
    expected = r_answers(case)
    for column in columns:
        ours = [getattr(one, column) for one in found]
        assert ours == pytest.approx(list(expected[column]), rel=2e-4, abs=1e-5), column


@pytest.mark.parametrize(
    ("case", "spec", "left_out"),
    [
        ("unadjusted", BARE, "id < 0"),
        ("one slope", replace(MAIN, by_visit=()), "id < 0"),
        (
            "category by visit",
            replace(BARE, adjust=("baseline", "region"), by_visit=("region",)),
            "id < 0",
        ),
        ("one arm at a visit", BARE, "visit == 1 and arm == 'Placebo'"),
    ],
)
def test_the_headline_agrees_with_r(case, spec, left_out):
    (found,) = compare(DATA.query(f"not ({left_out})").sample(frac=1, random_state=1), spec)
    assert_agrees([found], case)
    assert found.upper - found.estimate == pytest.approx(stats.t.ppf(0.975, found.df) * found.se)
    assert (found.fallback, found.note) == ("", "")


def test_every_visit_and_its_means_agree_with_r():
    found = results_by_visit(DATA, MAIN, NAMES).values()
    assert_agrees([one.difference for one in found], "each visit")
    means, expected = [one.means[k] for one in found for k in (0, 1)], r_answers("means")
    margin = stats.t.ppf(0.975, expected["df"]) * expected["se"]
    assert [one.mean for one in means] == pytest.approx(list(expected["estimate"]), abs=1e-4)
    assert [one.upper - one.mean for one in means] == pytest.approx(list(margin), abs=1e-4)


def test_a_covariate_that_restates_the_visit_leaves_the_means_as_they_are():
    table, spec = DATA.assign(day=14.0 * DATA["visit"]), replace(MAIN, adjust=("baseline", "day"))
    means = [one.means[0].mean for one in results_by_visit(table, spec, NAMES).values()]
    assert means == pytest.approx(list(r_answers("means")["estimate"][::2]), abs=1e-4)


def test_subgroups_agree_with_r():
    found = compare(DATA, replace(MAIN, subgroup="region"))
    assert_agrees(found, "subgroup", ("estimate", "se", "df"))
    assert found[0].p_interaction == pytest.approx(r_answers("interaction")["p"][0], abs=1e-5)


def test_three_arms_in_one_model_agree_with_r():
    def numbered(*arms):
        return DATA.assign(treated=DATA["arm"].map(arms.index).astype(float))

    tables = numbered("Placebo", "Active", "Low"), numbered("Placebo", "Low", "Active")
    assert_agrees([compare(table, MAIN)[0] for table in tables], "three arms")
    (overall,) = compare(tables[0], replace(MAIN, across_groups=True))
    assert overall.p == pytest.approx(r_answers("global")["p"][0], abs=1e-5)


@pytest.mark.parametrize(("place", "case"), list(enumerate(["toeph", "toep", "ar1", "cs"], 1)))
def test_each_simpler_structure_agrees_with_r(monkeypatch, place, case):
    monkeypatch.setattr(mmrm, "STRUCTURES", STRUCTURES[place:])
    assert_agrees(compare(DATA, BARE), case)


def test_two_visits_that_nobody_has_both_of_give_a_declared_fallback():
    (found,) = compare(DATA[DATA["visit"] != np.where(DATA["id"] % 2, 2, 0)], BARE)
    assert_agrees([found], "never together")
    assert "heterogeneous Toeplitz covariance" in found.method
    assert "in place of: unstructured (the data do not determine" in found.fallback


def test_fewer_participants_than_visits_give_a_declared_fallback():
    (found,) = compare(simulate(1, 8, 10), replace(BARE, headline=Headline(4, "week 5")))
    assert found.estimable
    assert "in place of: unstructured" in found.fallback


@pytest.mark.parametrize("visits", [[3], [0, 1, 2, 3]])
def test_with_no_gaps_the_headline_is_the_t_test_at_that_visit(visits):
    whole = DATA[(DATA.groupby("id")["visit"].transform("size") == 4) & DATA["visit"].isin(visits)]
    last = whole[whole["visit"] == 3]
    expected = stats.ttest_ind(*(last.loc[last["treated"] == k, "change"] for k in (1, 0)))
    (found,) = compare(whole, BARE)
    assert (found.p, found.df) == pytest.approx((expected.pvalue, expected.df), rel=1e-5)


def test_the_units_of_the_outcome_do_not_matter():
    (found,) = compare(DATA.assign(change=1e9 + 1e6 * DATA["change"]), BARE)
    assert found.p == pytest.approx(r_answers("unadjusted")["p"][0], abs=1e-5)


def test_a_cluster_gives_a_robust_variance():
    assert_agrees(compare(DATA, replace(BARE, cluster="id")), "robust", ("estimate", "se"))
    (found,) = compare(DATA, replace(BARE, random=("centre",)))
    assert "Robust variance by centre in place of random intercepts" in found.fallback
    (crossed,) = compare(DATA.assign(rater=DATA.index % 30), replace(BARE, cluster="rater"))
    assert "visits in more than one rater" in crossed.note


def test_one_early_arrival_at_a_later_visit_changes_nothing():
    early = DATA.iloc[[0]].assign(visit=4, change=50.0)
    (found,) = compare(pd.concat([DATA, early]), BARE)
    assert_agrees([found], "unadjusted")
    assert not found.fallback


def test_the_value_that_fills_a_missing_covariate_has_no_effect():
    gaps = DATA["id"] % 7 == 0
    table = DATA.assign(baseline=DATA["baseline"].mask(gaps))
    (found,) = compare(table, replace(MAIN, indicate_missing=True))
    both = ("baseline", "gap")
    by_hand = table.fillna({"baseline": 0}).assign(gap=gaps * 1.0)
    assert found.p == pytest.approx(
        compare(by_hand, replace(BARE, adjust=both, by_visit=both))[0].p
    )


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (DATA[:0], "no participants"),
        (DATA.query("visit < 3"), "nobody has a value at week 8"),
        (DATA.query("visit < 3 or treated == 1"), "only one group has data at week 8"),
        (DATA.assign(change=1.0), "the same outcome"),
        (pd.concat([DATA, DATA[:1]]), "1 participant has more than one value at a visit"),
        (
            DATA.assign(visit=np.where(DATA["visit"] == 3, 3, DATA.index + 4)),
            "more than 30 different visits",
        ),
    ],
)
def test_thin_or_unsuitable_data_give_a_reason(table, reason):
    (found,) = compare(table, MAIN)
    assert not found.estimable
    assert reason in found.note


def test_a_headline_with_no_more_values_than_coefficients_gives_a_reason():
    last = DATA.query("visit == 3").dropna().groupby("treated").head(2).drop_duplicates("baseline")
    (found,) = compare(pd.concat([DATA.query("visit < 3"), last[:3]]), MAIN)
    assert "too few have a value at week 8" in found.note


def test_earlier_visits_have_results_before_the_headline_is_reached():
    table = DATA.query("visit < 3")
    found = results_by_visit(table, MAIN, NAMES)
    (third,) = compare(table, replace(MAIN, headline=Headline(2, "")))
    assert (found[2].difference.p, found[2].difference.df) == pytest.approx((third.p, third.df))
    assert not found[3].difference.estimable


def test_intervals_hold_the_true_effect_despite_dropout():
    """Fewer than 88 of 100 has a probability of 0.0015. benchmarks/coverage.py runs more."""
    found = [compare(simulate(seed), MAIN)[0] for seed in range(100)]
    assert sum(one.lower < DIFFERENCE < one.upper for one in found) >= 88
    assert not any(one.fallback for one in found)
