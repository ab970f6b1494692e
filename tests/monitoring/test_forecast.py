import numpy as np
import pytest
from scipy import stats

from analysis.monitoring.forecast import forecast


@pytest.mark.parametrize(("counts", "days"), [([40], [200]), ([2, 8, 30], [200, 200, 200])])
def test_sites_that_opened_together_give_the_exact_f_interval(counts, days):
    # The mean gaps before 40 recruits and between the next 60 are in an F ratio.
    result = forecast(counts, days, target=100)
    expected = 300 * stats.f(120, 80).ppf([0.5, 0.025, 0.975])
    assert [result.days, result.lower, result.upper] == pytest.approx(expected)
    assert result.rate == pytest.approx(0.2)


def test_the_band_reaches_the_target_on_the_forecast_days():
    result = forecast([30, 5, 0], [300, 100, 10], target=120)
    for line, day in enumerate([result.days, result.upper, result.lower]):
        assert result.recruited_by([0, day - 0.01, day + 0.01])[line].tolist() == [35, 119, 120]


def test_the_band_is_negative_binomial():
    result, days = forecast([35], [300], target=120), np.array([0, 1, 30, 900])
    further = stats.nbinom(35, 300 / (300 + days))
    for found, quantile in zip(result.recruited_by(days), (0.5, 0.025, 0.975), strict=True):
        assert found.tolist() == (35 + further.ppf(quantile)).tolist()


def test_intervals_cover_simulated_trials_with_staggered_sites():
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(600):
        rates, days = rng.gamma(2, 0.02, 30), rng.uniform(0, 500, 30)
        counts = rng.poisson(rates * days)
        result = forecast(counts, days, target=1000)
        covered.append(result.lower < rng.gamma(1000 - counts.sum()) / rates.sum() < result.upper)
    assert 0.92 < np.mean(covered) < 0.98


def test_intervals_cover_when_half_the_sites_are_still_to_open():
    rng, openings, covered, ignored = np.random.default_rng(2), np.linspace(10, 200, 20), [], []
    for _ in range(400):
        rates, new, days = rng.gamma(2, 0.02, 20), rng.gamma(2, 0.02, 20), rng.uniform(50, 500, 20)
        counts = rng.poisson(rates * days)
        recruited = counts.sum() + rng.poisson(rates.sum() * 400 + new @ (400 - openings))
        for found, known in ((covered, openings), (ignored, ())):
            _, lower, upper = forecast(counts, days, 5000, known).recruited_by(400)
            found.append(lower <= recruited <= upper)
    assert 0.91 < np.mean(covered) < 0.98
    assert np.mean(ignored) < 0.1


def test_thin_and_finished_recruitment():
    assert forecast([], [], 100) is None
    assert forecast([0, 0], [30, 10], 100) is None
    first_day = forecast([1, 0], [0, 0], 100)
    assert 0 < first_day.lower < first_day.days < first_day.upper < np.inf
    assert forecast([60, 50], [300, 200], 100).upper == 0
