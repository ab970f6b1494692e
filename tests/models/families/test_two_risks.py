"""Mantel-Haenszel and Miettinen-Nurminen, against tests/reference/margins.R."""

import numpy as np
import pandas as pd
import pytest

from analysis.models import Specification, compare
from analysis.models.margins import margin_test
from analysis.models.numerics.two_by_two import Counts, score_interval, score_z
from tests.margin_trial import R, people

RATIO, DIFFERENCE = "mantel-haenszel", "risk-difference"


def fit(table, model, **roles):
    return compare(table, Specification(model, "failed", "treated", "id", **roles))


def figures(row, margin):
    p_margin = margin_test(row, margin, must_be_below=True).p
    return {key: getattr(row, key) for key in ("estimate", "lower", "upper", "p")} | {
        "p_margin": p_margin
    }


@pytest.mark.parametrize(
    ("case", "strata", "confidence"),
    [
        ("ratio", ("stage",), 0.95),
        ("ratio_sparse", ("ward",), 0.9),
        ("ratio_two_strata", ("stage", "sex"), 0.95),
        ("difference", (), 0.95),
        ("difference_stratified", ("stage",), 0.9),
        ("difference_sparse", ("ward",), 0.95),
    ],
)
def test_each_agrees_with_r(case, strata, confidence):
    model, margin = (RATIO, 1.8) if case.startswith("ratio") else (DIFFERENCE, 0.1)
    (row,) = fit(people(), model, strata=strata, confidence=confidence)
    assert figures(row, margin) == pytest.approx(R[case], abs=1e-6)
    assert ("hold one group only" in row.note) == ("sparse" in case)


def test_many_thin_tables_at_once_agree_with_r():
    thin = pd.DataFrame(R["thin"])
    counts = Counts.unstratified(thin["x1"], thin["n1"], thin["x2"], thin["n2"])
    assert np.allclose(score_interval(counts), thin[["lower", "upper"]].T, atol=1e-6)
    assert score_z(counts, 0)[3] == 0  # no events in either group


def test_the_test_at_a_limit_has_the_intervals_level():
    (row,) = fit(people(), DIFFERENCE, strata=("ward",), confidence=0.9)
    assert margin_test(row, row.upper, must_be_below=True).p == pytest.approx(0.05)
    assert margin_test(row, row.lower, must_be_below=False).p == pytest.approx(0.05)


def test_a_subgroups_level_is_its_own_stratified_analysis():
    women, men = fit(people(), RATIO, strata=("stage",), subgroup="sex")
    assert figures(women, 1.8) == pytest.approx(R["ratio_women"] | {"p": None})
    assert 0 < men.p_interaction < 1


def test_a_difference_has_an_interval_where_a_ratio_has_none():
    table = people()
    for failed, reason in ((0, "either"), (table["failed"] * table["treated"], "one")):
        thin = table.assign(failed=failed)
        assert f"no events in {reason} group" in fit(thin, RATIO, strata=("stage",))[0].note
        (row,) = fit(thin, DIFFERENCE, strata=("stage",))
        assert row.lower < row.estimate < row.upper
        assert row.se > 0


@pytest.mark.parametrize("model", [RATIO, DIFFERENCE])
def test_strata_that_separate_the_groups_give_a_reason(model):
    assert "no stratum holds both groups" in fit(people(), model, strata=("arm",))[0].note
