import pytest

from analysis.monitoring.safety import risk_difference


@pytest.mark.parametrize(
    ("first", "second"), [((56, 70), (48, 80)), ((5, 56), (0, 29)), ((0, 10), (0, 20))]
)
def test_the_risk_difference_agrees_with_statsmodels(first, second):
    from statsmodels.stats.proportion import confint_proportions_2indep

    found = risk_difference(first, second)
    expected = confint_proportions_2indep(*first, *second, method="newcomb")
    assert (found.lower, found.upper) == pytest.approx(expected)


def test_an_empty_group_has_no_difference():
    assert not risk_difference((1, 1), (0, 0)).estimable
