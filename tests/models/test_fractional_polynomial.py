import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analysis.models import NotEstimable, Specification, regress
from analysis.models.fractional_polynomial import basis, fit_trend
from analysis.models.variance_test import random_level_p

PLAIN = Specification("linear", "y", "", "id")


def course(shape, days=13):
    rng = np.random.default_rng(4)
    frame = pd.DataFrame(
        {"id": np.repeat(np.arange(40), days), "day": np.tile(np.arange(1.0, days + 1), 40)}
    )
    return frame.assign(y=shape(frame["day"]) + rng.normal(0, 0.2, len(frame)))


def test_a_repeated_power_is_multiplied_by_the_logarithm():
    first, second = basis(np.array([np.e]), (2, 2)).values()
    assert (first[0], second[0]) == pytest.approx((np.e**2, np.e**2))


@pytest.mark.parametrize(
    ("shape", "powers"),
    [(lambda x: 3 * x, (1,)), (lambda x: 9 * np.log(x), (0,)), (lambda x: 40 / x + x**2, (-1, 2))],
)
def test_the_true_shape_is_chosen(shape, powers):
    assert fit_trend(course(shape), PLAIN, "day").powers == powers


def test_the_curve_is_the_least_squares_fit_of_its_powers():
    frame = course(lambda x: 40 / x + x**2)
    reference = sm.OLS(
        frame["y"], np.column_stack([np.ones(len(frame)), 1 / frame["day"], frame["day"] ** 2])
    ).fit()
    curve = fit_trend(frame, PLAIN, "day").curve(np.array([2.0]))
    assert curve["estimate"][0] == pytest.approx(reference.predict([1, 0.5, 4])[0])


def test_three_times_are_too_few_for_a_curve():
    with pytest.raises(NotEstimable, match="four or more"):
        fit_trend(course(lambda x: x, days=3), PLAIN, "day")


@pytest.mark.filterwarnings("ignore:The MLE may be on the boundary")
def test_a_random_level_is_tested_against_half_the_chi_squared_tail():
    from scipy.stats import chi2

    frame = course(lambda x: 0 * x)
    frame["y"] += np.repeat(np.random.default_rng(1).normal(0, 0.05, 40), 13)
    mixed = sm.MixedLM(frame["y"], np.ones(len(frame)), frame["id"]).fit(
        reml=False, method="powell"
    )
    plain = sm.OLS(frame["y"], np.ones(len(frame))).fit()
    ours = regress(frame, Specification("linear", "y", "", "id", random=("id",)))
    expected = chi2.sf(2 * (mixed.llf - plain.llf), 1) / 2
    assert random_level_p(ours, regress(frame, PLAIN)) == pytest.approx(expected, rel=1e-3)
