import math

import pytest

from analysis.errors import DmcboardError
from analysis.monitoring.power import (
    PowerDesign,
    SampleSize,
    design_effect,
    intracluster_correlation,
    power_for_means,
    power_for_proportions,
    size_for_means,
    size_for_proportions,
)


@pytest.mark.parametrize(
    ("power", "totals"),
    [(0.8, [636, 284, 72, 18]), (0.9, [852, 380, 96, 24]), (0.95, [1054, 468, 118, 30])],
)
def test_cuties_table_is_the_normal_approximation(power, totals):
    assert [size_for_means(minutes, 45, power).total for minutes in (10, 15, 30, 60)] == totals


def test_cuties_target_is_one_infant_an_arm_short_of_ours():
    # 48 / 0.85 is 56.5, which we round up. The plan's 112 follows from rounding it down, or from
    # adding 15% to 48, and leaves 47.6 an arm: still 90% power, as 47.3 are needed.
    design = PowerDesign(dropout=0.15)
    assert size_for_means(30, 45, 0.9, design) == SampleSize(57, 57)
    assert size_for_means(30, 45, 0.9, PowerDesign(design_effect=1.15)).total == 112
    assert 0.9 < power_for_means(112, 30, 45, design) < 0.905


def test_express_is_the_normal_approximation():
    assert size_for_means(155, 300, 0.8).total == 118
    assert size_for_means(155, 300, 0.8, PowerDesign(dropout=0.1)).total == 132
    assert size_for_means(155, 300, 0.8, distribution="t").total == 120


def test_feed1_uses_the_t_distribution():
    assert size_for_means(2, 13, 0.9).total == 1776
    assert size_for_means(2, 13, 0.9, distribution="t").total == 1778
    # 1,778 * 1.15 / 0.98 is 2,086.4: 1,043.2 an arm, rounded up.
    assert (
        size_for_means(2, 13, 0.9, PowerDesign(design_effect=1.15, dropout=0.02), "t").total == 2088
    )


def test_agrees_with_r():
    # power.t.test(n = 20, delta = 1); power.prop.test(p1 = 0.5, p2 = 0.75, n = 50 or power = 0.9)
    assert power_for_means(40, 1, 1, distribution="t") == pytest.approx(0.8689528, abs=1e-6)
    assert power_for_proportions(100, 0.5, 0.75) == pytest.approx(0.7401659, abs=1e-6)
    assert size_for_proportions(0.5, 0.75, 0.9) == SampleSize(77, 77)


def test_unequal_allocation():
    # (1 + 1/5) * (2.8016 / 0.3)^2 = 104.65 in the smaller group.
    assert size_for_means(0.3, 1, 0.8, PowerDesign(ratio=5)) == SampleSize(524, 105)
    # Pooled risk 0.3: (1.96 * sqrt(0.21 * 1.5) + 0.8416 * sqrt(0.08 + 0.25))^2 / 0.09 = 27.86.
    assert size_for_proportions(0.2, 0.5, 0.8, PowerDesign(ratio=2)) == SampleSize(56, 28)
    assert power_for_proportions(3 * 27.86, 0.2, 0.5, PowerDesign(ratio=2)) == pytest.approx(
        0.8, 1e-3
    )


def test_intracluster_correlation_with_unequal_clusters():
    # The mean square within is 4/3, and the typical size (6 - 14/6) / 2 = 11/6.
    values, clusters = [1, 2, 3, 5, 7, 8, math.nan], list("aaabbcc")
    between = (3 * (2 - 26 / 6) ** 2 + 2 * (6 - 26 / 6) ** 2 + (8 - 26 / 6) ** 2) / 2
    expected = (between - 4 / 3) / (between + 5 / 6 * 4 / 3)
    assert intracluster_correlation(values, clusters) == pytest.approx(expected)
    assert intracluster_correlation([1, 9, 2, 8], list("aabb")) == 0
    assert design_effect([1, 1, 2], 0.8) == pytest.approx(1.4)


def test_thin_data_give_none():
    assert power_for_means(0, 1, 1) is None
    assert power_for_means(100, 1, math.nan) is None
    assert power_for_means(100, 1, 1, PowerDesign(dropout=1)) is None
    assert power_for_proportions(100, 0, 0) is None
    assert size_for_means(1, 0, 0.9) is None
    assert size_for_means(1, 1, 0.9, PowerDesign(dropout=1)) is None
    assert size_for_proportions(0.2, 0.2, 0.9) is None
    for values, clusters in [([], []), ([1, 2], [1, 2]), ([1, 2], [1, 1]), ([0, 0, 0], [1, 1, 2])]:
        assert intracluster_correlation(values, clusters) is None


def test_percentages_are_refused():
    with pytest.raises(DmcboardError, match="dropout is 15"):
        PowerDesign(dropout=15)
    with pytest.raises(DmcboardError, match="power is 90"):
        size_for_means(1, 1, 90)
