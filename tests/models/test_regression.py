from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analysis.models import NotEstimable, Specification, compare, regress
from tests.reference.cases import CASES, data, r_figure

MIXED = CASES["mixed"][2]


def test_nested_variances_likelihood_and_fitted_values_are_lmers():
    twins = data("twins").rename(index=lambda row: f"infant {row}")
    fit = regress(twins, CASES["mixed, nested"][2])
    levels = ("centre", "family", "residual")
    variances = {level: r_figure(f"nested variance {level}") for level in levels}
    assert fit.variances == pytest.approx(variances, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(r_figure("nested log-likelihood"), abs=1e-3)
    fitted = [r_figure(f"nested fitted {row}") for row in range(5)]
    assert fit.fitted[:5].tolist() == pytest.approx(fitted, abs=1e-4)
    assert (fit.fitted + fit.residuals).to_dict() == pytest.approx(twins["stay"].to_dict())


def test_slopes_enter_with_their_interaction():
    fit = regress(data("visits"), MIXED, slopes=["visit"])
    for estimate, term in ((fit.slope, "visit"), (fit.slope_difference, "treated:visit")):
        assert estimate("visit").estimate == pytest.approx(r_figure(f"slopes {term}"), rel=1e-5)
        assert estimate("visit").se == pytest.approx(r_figure(f"slopes se {term}"))
    origin = fit.margin(treated=0, baseline=0, visit=0)
    assert origin[:2] == pytest.approx([r_figure(f"slopes {x}(Intercept)") for x in ("", "se ")])


def test_a_slope_takes_the_likelihood_ratio_test_if_asked():
    from scipy.stats import chi2

    fit = regress(data("visits"), replace(MIXED, test="likelihood-ratio"), slopes=["visit"])
    parallel = regress(data("visits"), replace(MIXED, adjust=("baseline", "visit")))
    expected = chi2.sf(2 * (fit.log_likelihood - parallel.log_likelihood), 1)
    assert fit.slope_difference("visit").p == pytest.approx(expected)


@pytest.mark.parametrize("case", ["linear", "mixed", "GEE, AR(1) with missed visits"])
def test_margins_differ_by_the_treatment_effect(case):
    _, table, spec = CASES[case]
    fit = regress(data(table), spec)
    difference = fit.margin(treated=1).estimate - fit.margin(treated=0).estimate
    assert difference == pytest.approx(compare(data(table), spec)[0].estimate)


POOLED = Specification("linear", "y", "", "id", adjust=("site",))
SITES = pd.DataFrame(
    {
        "id": range(7),
        "y": [1, 2, 3, 5, 7, 9, np.nan],
        "site": pd.Categorical(list("aaabbbc")),
        "day": [0, 1, 2, 0, 1, 2, 0],
        "treated": 1.0,
    }
)


@pytest.mark.parametrize("treated", ["", "treated"])
def test_a_pooled_fit_predicts_the_means(treated):
    fit = regress(SITES, replace(POOLED, treated=treated))
    assert list(fit.rows) == [0, 1, 2, 3, 4, 5]
    se = np.sqrt((2 + 8) / 4 / 3)
    assert fit.margin(site="b") == pytest.approx((7, se, 7 - 2.776445 * se, 7 + 2.776445 * se))
    assert np.isnan(fit.margin(site="c").estimate)
    assert fit.margin(site="a")[:2] == pytest.approx((2, se))
    assert fit.margin()[:2] == pytest.approx((4.5, se / np.sqrt(2)))


def test_a_pooled_fit_has_a_slope_and_no_difference_of_slopes():
    fit = regress(SITES, replace(POOLED, treated="treated"), slopes=["day"])
    assert fit.slope("day").estimate == pytest.approx(1.5)
    assert fit.slope_difference("day").note == "Not estimable: only one group has data."


def test_a_mistyped_column_is_refused():
    with pytest.raises(KeyError, match="sight"):
        regress(SITES, POOLED).margin(sight="a")


@pytest.mark.parametrize(
    ("frame", "reason"),
    [(SITES[:0], "no participants"), (SITES[:1], "too few"), (SITES.assign(y=2), "no variation")],
)
def test_thin_data_raise_with_the_reason(frame, reason):
    with pytest.raises(NotEstimable, match=reason):
        regress(frame, POOLED)
