import numpy as np
import pytest
from scipy import stats

from analysis.monitoring.funnel import binomial_limits, poisson_limits


@pytest.mark.parametrize("size", [1, 3, 20, 400])
@pytest.mark.parametrize("centre", [0, 0.02, 0.3, 1])
def test_a_site_is_outside_only_if_its_exact_test_says_so(size, centre):
    for funnel, law, counts in [
        (binomial_limits(centre, [size]), stats.binom(size, centre), np.arange(size + 1)),
        (poisson_limits(centre, [size]), stats.poisson(size * centre), np.arange(2 * size + 9)),
    ]:
        for lower, upper, tail in [
            (funnel.lower_95, funnel.upper_95, 0.025),
            (funnel.lower_998, funnel.upper_998, 0.001),
        ]:
            assert ((counts / size < lower) == (law.cdf(counts) < tail)).all()
            assert ((counts / size > upper) == (law.sf(counts - 1) < tail)).all()


def test_large_sites_approach_the_normal_limits():
    funnel = binomial_limits(0.5, [10_000])
    assert funnel.upper_95 == pytest.approx(0.5 + 1.96 * 0.005, abs=1e-4)
    assert funnel.lower_998 == pytest.approx(0.5 - 3.09 * 0.005, abs=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limits", [binomial_limits, poisson_limits])
def test_empty_sites_have_no_limits(limits):
    assert np.isnan(limits(0.1, [0, 5]).upper_95).tolist() == [True, False]
    assert np.isnan(limits(np.nan, [5]).upper_95).all()
    assert not len(limits(0.1, []).upper_95)
