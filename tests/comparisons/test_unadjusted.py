import math
from statistics import NormalDist

import pytest

from analysis.comparisons.unadjusted import risk_difference
from tests.pooled_trials import pooled_trial


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return pooled_trial(tmp_path_factory.mktemp("trial"))


def wilson(count, total):
    """A proportion, and how far its score interval reaches below and above it."""
    z, p = NormalDist().inv_cdf(0.975), count / total
    middle = (count + z**2 / 2) / (total + z**2)
    half = z * math.sqrt(count * (1 - p) + z**2 / 4) / (total + z**2)
    return p, p - middle + half, middle + half - p


@pytest.mark.parametrize("counts", [((56, 70), (48, 80)), ((5, 56), (0, 29)), ((0, 10), (0, 20))])
def test_a_risk_difference_combines_the_two_score_intervals(trial, counts):
    (p, p_below, p_above), (q, q_below, q_above) = (wilson(*one) for one in counts)
    found = risk_difference(trial, dict(zip(trial.pair, counts, strict=True)))
    expected = p - q - math.hypot(p_below, q_above), p - q, p - q + math.hypot(p_above, q_below)
    assert (found.lower, found.estimate, found.upper) == pytest.approx(expected)


def test_an_empty_group_has_no_difference(trial):
    first, second = trial.pair
    assert not risk_difference(trial, {first: (1, 1), second: (0, 0)}).estimable
