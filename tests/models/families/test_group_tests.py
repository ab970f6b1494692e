import numpy as np
import pandas as pd
import pytest

from analysis.models.families.group_tests import correlation, difference_p, shapiro_p
from tests.reference.cases import data, r_estimates, r_figure

TWINS = data("twins")


def r_p(case):
    return r_estimates().set_index("case").at[case, "p"]


@pytest.mark.parametrize(
    ("values", "case", "name"),
    [
        (TWINS["stay"], "t-test", "Student's t-test"),
        (TWINS["sepsis"].map({0: "no", 1: "yes"}), "Fisher", "Fisher's exact test"),
        (TWINS["sepsis"] == 1, "Fisher", "Fisher's exact test"),
        (TWINS["grade"].cat.add_categories([9]), "chi-squared", "Chi-squared test"),
    ],
)
def test_auto_chooses_by_the_kind_of_value(values, case, name):
    groups = TWINS["treated"].map({0: "B", 1: "A"})
    assert difference_p(values, groups, "auto") == (pytest.approx(r_p(case)), name)


@pytest.mark.parametrize(
    ("test", "name", "figure"),
    [
        ("t", "Analysis of variance", "analysis of variance p"),
        ("mann-whitney", "Kruskal-Wallis test", "Kruskal-Wallis p"),
    ],
)
def test_three_groups(test, name, figure):
    result = difference_p(TWINS["length"], TWINS["gestation"], test)
    assert result == (pytest.approx(r_figure(figure)), name)


def test_fisher_in_a_large_table_is_sampled_with_a_fixed_seed():
    values, groups = TWINS["gestation"][:60], TWINS["centre"][:60] % 3
    p, _ = difference_p(values, groups, "fisher")
    assert p == pytest.approx(r_figure("Fisher 3 x 3 p"), abs=0.004)
    assert difference_p(values[::-1], 2 - groups[::-1], "fisher")[0] == p


def test_missing_values_are_left_out():
    values = pd.Series(["yes"] * 3 + ["no"] * 3 + [None, "no"])
    groups = pd.Series(["A"] * 3 + ["B"] * 3 + ["A", None])
    assert difference_p(values, groups, "fisher")[0] == pytest.approx(2 / 20)


@pytest.mark.parametrize("test", ["t", "fisher", "chi-squared", "mann-whitney", "auto"])
@pytest.mark.parametrize(
    ("values", "groups"),
    [([], []), ([1, 2], ["A", "A"]), ([1, 1, 1], ["A", "B", "B"]), ([1, np.nan], ["A", "B"])],
)
def test_thin_data_give_no_p(values, groups, test):
    assert difference_p(pd.Series(values, dtype=float), pd.Series(groups), test)[0] is None


def test_shapiro_wilk():
    assert shapiro_p(TWINS["stay"]) == pytest.approx(r_figure("Shapiro-Wilk p"), abs=1e-5)
    assert shapiro_p(pd.Series([1, 2, np.nan])) is None
    assert shapiro_p(pd.Series([2, 2, 2, 2])) is None


def test_spearman():
    expected = r_figure("Spearman rho"), r_figure("Spearman p")
    assert correlation(TWINS["stay"], TWINS["weight"]) == pytest.approx(expected)
    assert correlation(pd.Series([1, 2, 3]), pd.Series([4, 4, 4])) == (None, None)
    assert correlation(pd.Series([1, 2, 3]), pd.Series([4, 5, np.nan])) == (None, None)
