"""Every family against R. The R calls are in tests/reference/models.R, under the same names."""

import pytest

from analysis.models import proportional_hazards_p
from tests.reference.cases import CASES, data, differences, r_estimates, r_figure


@pytest.mark.parametrize("case", CASES)
def test_estimates_limits_and_p_values_agree(case):
    in_standard_errors, in_p = differences(case)
    spec = CASES[case][2]
    by_quadrature = spec.random and spec.model != "linear"
    assert in_standard_errors < (0.005 if by_quadrature else 1e-5)
    assert in_p < (0.001 if by_quadrature else 1e-5)


def test_every_frozen_fit_is_checked():
    assert set(r_estimates()["case"]) == set(CASES)


def test_the_fit_near_the_boundary_is_near_it():
    assert 0.98 < r_figure("near boundary highest risk") < 0.999


def test_proportional_hazards_check_is_cox_zph():
    p = proportional_hazards_p(data("twins"), CASES["Cox"][2])
    assert p == pytest.approx(r_figure("proportional hazards p"), abs=1e-6)
