from dataclasses import replace
from pathlib import Path
from subprocess import run
from sys import executable

import numpy as np
import pandas as pd
import pytest

from analysis.models import Specification, compare
from tests.reference.cases import CASES, data


def on_its_scale(row, name):
    return np.log(getattr(row, name)) if row.is_ratio else getattr(row, name)


@pytest.mark.parametrize("case", CASES)
def test_swapping_the_groups_and_shuffling_the_rows_inverts_the_contrast(case):
    _, table, spec = CASES[case]
    frame = data(table)
    swapped = frame.assign(treated=1 - frame["treated"]).sample(frac=1, random_state=0)
    for row, inverse in zip(compare(frame, spec), compare(swapped, spec), strict=True):
        assert (inverse.n, inverse.method, inverse.note) == (row.n, row.method, row.note)
        assert inverse.p == pytest.approx(row.p, abs=1e-6)
        assert inverse.p_interaction == pytest.approx(row.p_interaction, abs=1e-6)
        if row.measure != "test":
            for ours, theirs in (("estimate", "estimate"), ("lower", "upper")):
                mirrored = -on_its_scale(inverse, theirs)
                assert on_its_scale(row, ours) == pytest.approx(mirrored, abs=1e-5 * row.se)


def test_registering_the_models_loads_no_heavy_library():
    heavy = ["scipy.stats", "scipy.special", "scipy.optimize", "statsmodels", "lifelines"]
    script = (
        "import sys, analysis.plan, analysis.models.imputation.multiple;"
        f"sys.exit(any(name in sys.modules for name in {heavy}))"
    )
    assert run([executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0


def counted(**cells):
    """A table from (events, participants) in the first and second group of each level."""
    rows = [
        (level, treated, float(k < events))
        for level, arms in cells.items()
        for treated, (events, n) in zip((1.0, 0.0), arms, strict=True)
        for k in range(n)
    ]
    frame = pd.DataFrame(rows, columns=["level", "treated", "y"]).rename_axis("id").reset_index()
    return frame.assign(level=pd.Categorical(frame["level"], list(cells)), days=1.0)


def test_logistic_gives_the_three_measures_of_a_two_by_two_table():
    frame = counted(everyone=((30, 100), (20, 100)))
    rows = compare(frame, Specification("logistic", "y", "treated", "id"))
    assert [row.measure for row in rows] == ["odds_ratio", "risk_ratio", "risk_difference"]
    assert [row.estimate for row in rows] == pytest.approx([30 * 80 / (70 * 20), 1.5, 0.1])
    variances = 1 / 30 + 1 / 70 + 1 / 20 + 1 / 80, 0.7 / 30 + 0.8 / 20, (0.21 + 0.16) / 100
    assert [row.se**2 for row in rows] == pytest.approx(variances)
    assert [row.p is None for row in rows] == [False, True, True]


@pytest.mark.parametrize("model", ["log-binomial", "exponential"])
def test_levels_that_cannot_be_estimated_leave_the_others_standing(model):
    frame = counted(
        quiet=((0, 10), (3, 10)),
        low=((20, 100), (10, 100)),
        empty=((0, 0), (0, 0)),
        lopsided=((2, 7), (0, 0)),
        high=((30, 100), (60, 100)),
    )
    time = "days" if model == "exponential" else None
    spec = Specification(model, "y", "treated", "id", time, ("level",), subgroup="level")
    quiet, low, empty, lopsided, high = rows = compare(frame, spec)
    assert [(row.level, row.n) for row in rows] == [
        ("quiet", 20), ("low", 200), ("empty", 0), ("lopsided", 7), ("high", 200)
    ]  # fmt: skip
    assert "no events in one group" in quiet.note
    assert "no participants" in empty.note
    assert "only one group" in lopsided.note
    assert [row.estimate for row in rows] == pytest.approx([None, 2, None, None, 0.5])
    assert low.interaction is None
    assert high.interaction[0] == pytest.approx(0.25)
    assert high.p_interaction < 0.01
    assert "estimable levels only" in high.note
    assert all(row.p is None and not row.fallback for row in rows)


def test_risks_are_averaged_within_each_level():
    frame = counted(low=((20, 100), (10, 100)), high=((30, 50), (15, 50)))
    rows = compare(frame, Specification("logistic", "y", "treated", "id", subgroup="level"))
    assert [row.estimate for row in rows] == pytest.approx([2.25, 2, 0.1, 3.5, 2, 0.3])
    assert [row.interaction[0] for row in rows[3:]] == pytest.approx([3.5 / 2.25, 1, 0.2])


def test_a_subgroup_that_is_a_grouping_of_a_covariate_still_fits():
    frame = counted(a=((20, 100), (10, 100)), b=((40, 100), (20, 100)), c=((9, 50), (18, 50)))
    frame["era"] = pd.Categorical(np.where(frame["level"] == "c", "late", "early"))
    spec = Specification("log-binomial", "y", "treated", "id", adjust=("level",), subgroup="era")
    rows = compare(frame, spec)
    assert [row.estimate for row in rows] == pytest.approx([2, 0.5])
    assert rows[0].fallback == ""


def test_a_level_whose_groups_come_from_different_sites_is_not_estimable():
    frame = counted(mixed=((20, 100), (10, 100)), apart=((30, 50), (15, 50)))
    frame["site"] = pd.Categorical(np.where(frame["level"] == "apart", frame["treated"], 2))
    spec = Specification("log-binomial", "y", "treated", "id", adjust=("site",), subgroup="level")
    mixed, apart = compare(frame, spec)
    assert mixed.estimate == pytest.approx(2)
    assert "cannot be told apart" in apart.note
    assert mixed.p_interaction is None


def test_a_test_with_a_subgroup_gives_counts_and_a_note():
    frame = counted(low=((2, 5), (1, 6)), empty=((0, 0), (0, 0)))
    rows = compare(frame, Specification("fisher", "y", "treated", "id", subgroup="level"))
    assert [(row.level, row.n, row.p) for row in rows] == [("low", 11, None), ("empty", 0, None)]
    assert "subgroup" in rows[0].note


def test_a_test_counts_every_row_and_says_if_identifiers_repeat():
    frame = counted(everyone=((2, 5), (1, 6))).replace({"id": {1: 0}})
    (row,) = compare(frame, Specification("fisher", "y", "treated", "id"))
    assert row.n == 11
    assert "share an identifier" in row.note


def test_n_counts_participants_and_left_out_those_with_no_usable_row():
    frame = data("visits").copy()
    first, second, third = frame["id"].unique()[:3]
    frame.loc[frame["id"] == first, "score"] = np.nan
    frame.loc[frame["id"] == second, "baseline"] = np.nan
    frame.loc[frame.index[frame["id"] == third][0], "score"] = np.inf
    (row,) = compare(frame, CASES["mixed"][2])
    assert (row.n, row.left_out) == (frame["id"].nunique() - 2, 2)
    assert frame["id"].iloc[row.rows].nunique() == row.n


@pytest.mark.parametrize("kind", [str, "category"])
@pytest.mark.parametrize("case", ["mixed, nested", "logistic, nested, sepsis"])
def test_inner_labels_may_repeat_across_outer_groups(case, kind):
    twins, spec = data("twins"), CASES[case][2]
    repeated = twins.assign(family=twins.groupby("centre")["family"].rank(method="dense"))
    relabelled = repeated.astype(dict.fromkeys(("id", "centre", "family"), kind))
    assert compare(relabelled, spec)[0].lower == pytest.approx(compare(twins, spec)[0].lower, 1e-5)


def test_with_no_visit_column_a_row_without_an_outcome_is_a_missed_visit():
    visits, spec = data("visits"), CASES["GEE, AR(1) with missed visits"][2]
    schedule = pd.MultiIndex.from_product([visits["id"].unique(), range(4)], names=["id", "visit"])
    padded = visits.set_index(["id", "visit"]).reindex(schedule).reset_index()
    in_order = compare(padded, replace(spec, visit=None))[0]
    assert in_order.lower == pytest.approx(compare(visits, spec)[0].lower)


@pytest.mark.parametrize("case", ["linear", "median", "mixed, nested", "GEE, exchangeable"])
def test_units_do_not_matter(case):
    _, table, spec = CASES[case]
    frame, covariate = data(table), spec.adjust[-1] if case != "GEE, exchangeable" else "baseline"
    rescaled = frame.assign(
        **{spec.outcome: frame[spec.outcome] * 1e-6 + 1, covariate: frame[covariate] * 1e4 + 1e8}
    )
    assert compare(rescaled, spec)[0].lower == pytest.approx(
        compare(frame, spec)[0].lower * 1e-6, rel=1e-5
    )


def test_an_unadjusted_median_difference_is_the_difference_of_the_usual_medians():
    y = [1, 2, 6, 9, 10, 20, 30, 70]
    frame = pd.DataFrame({"id": range(8), "treated": [0] * 4 + [1] * 4, "y": y})
    (row,) = compare(frame, Specification("quantile", "y", "treated", "id"))
    assert row.estimate == pytest.approx(25 - 4)


def test_the_method_names_columns_by_their_labels():
    labels = (("weight", "birth weight"), ("family", "pregnancy"), ("centre", "hospital"))
    (row,) = compare(data("twins"), replace(CASES["mixed, nested"][2], labels=labels))
    assert row.method == (
        "Linear mixed model with random intercepts for pregnancy within hospital, "
        "adjusted for gestation and birth weight"
    )


@pytest.mark.parametrize(
    ("levels", "random", "warned"), [(2, ("id",), False), (7, ("id",), True), (7, (), False)]
)
def test_a_wald_interaction_on_few_participants_a_parameter_says_so(levels, random, warned):
    ids = np.repeat(np.arange(98), 2 if random else 1)
    rng = np.random.default_rng(1)
    y = rng.normal(size=98)[ids] + rng.normal(size=len(ids))
    frame = pd.DataFrame({"id": ids, "y": y, "treated": ids % 2, "site": ids // 2 % levels})
    row = compare(
        frame, Specification("linear", "y", "treated", "id", random=random, subgroup="site")
    )[0]
    assert row.p_interaction is not None
    assert (f"98 participants for {2 * levels} parameters" in row.note) == warned
