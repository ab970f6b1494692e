import math

import numpy as np
import pytest
from scipy import integrate, stats

from analysis.errors import DmcboardError
from analysis.monitoring.boundaries import boundaries, conditional_power

FIFTHS = [0.2, 0.4, 0.6, 0.8, 1]


def z_values(spending, looks, alpha=0.05):
    return [look.z for look in boundaries(spending, looks, alpha)]


def spent(spending, information, alpha=0.05):
    if spending == "pocock":
        return alpha * math.log(1 + (math.e - 1) * information)
    return 4 * stats.norm.sf(stats.norm.isf(alpha / 4) / math.sqrt(information))


@pytest.mark.parametrize(
    ("spending", "looks", "rpact"),
    [
        ("obrien-fleming", FIFTHS, [4.8769, 3.3570, 2.6803, 2.2898, 2.0310]),
        ("obrien-fleming", [0.2, 0.5, 0.6, 0.8, 1], [4.8769, 2.9626, 2.7116, 2.2916, 2.0315]),
        ("pocock", FIFTHS, [2.4380, 2.4268, 2.4102, 2.3966, 2.3860]),
        ("haybittle-peto", [1 / 3, 2 / 3, 1], [3, 3, 1.9751]),
    ],
)
def test_agrees_with_rpact(spending, looks, rpact):
    assert z_values(spending, looks) == pytest.approx(rpact, abs=1e-4)


@pytest.mark.parametrize("spending", ["obrien-fleming", "pocock", "haybittle-peto"])
def test_later_looks_do_not_change_earlier_boundaries(spending):
    assert z_values(spending, FIFTHS[:3]) == z_values(spending, FIFTHS)[:3]


@pytest.mark.parametrize("spending", ["obrien-fleming", "pocock", "haybittle-peto"])
def test_one_final_look_is_the_ordinary_test(spending):
    (look,) = boundaries(spending, [1], alpha=0.01)
    assert (look.look, look.z, look.nominal_p) == pytest.approx((1, 2.575829, 0.01))


@pytest.mark.parametrize("spending", ["obrien-fleming", "pocock"])
@pytest.mark.parametrize("looks", [(0.5, 0.50001), (0.999, 1), (0.01, 0.0101), (0.01, 0.02)])
def test_close_and_early_looks_spend_what_they_should(spending, looks):
    first, second = z_values(spending, looks)
    rho = math.sqrt(looks[0] / looks[1])
    sd = math.sqrt(1 - rho**2)
    step = spent(spending, looks[1]) - spent(spending, looks[0])

    def share(z):
        return 2 * stats.norm.pdf(z) * stats.norm.sf((second - rho * z) / sd) / step

    peak = min(rho * second, first)
    area, _ = integrate.quad(share, peak - 12 * sd, min(first, peak + 12 * sd))
    assert area == pytest.approx(1, abs=1e-3)


def test_a_run_of_close_looks_keeps_alpha_in_simulated_trials():
    looks = np.array([0.001, 0.3, 0.3001, 0.3002, 0.31, 0.9999, 1])
    steps = np.random.default_rng(1).normal(size=(400_000, 7)) * np.sqrt(np.diff(looks, prepend=0))
    crossed = np.abs(steps.cumsum(axis=1) / np.sqrt(looks)) > z_values("pocock", looks)
    stopped = np.maximum.accumulate(crossed, axis=1).mean(axis=0)
    assert stopped == pytest.approx([spent("pocock", look) for look in looks], abs=1e-3)


def test_the_earliest_looks_are_finite_and_cost_nothing():
    z = z_values("obrien-fleming", [1e-6, 2e-6, 0.001, 1])
    assert z[:3] == pytest.approx([2241.403, 1584.911, 70.870], abs=0.002)  # near 2.2414 / sqrt(t)
    assert z[3] == pytest.approx(1.959964)


@pytest.mark.parametrize(
    ("spending", "looks", "alpha", "message"),
    [
        ("pocok", [1], 0.05, 'Did you mean "pocock"'),
        ("pocock", [], 0.05, "no looks"),
        ("pocock", [50, 100], 0.05, "Look 1 is at 50"),
        ("pocock", [0, 1], 0.05, "above 0"),
        ("pocock", [0.5, math.nan], 0.05, "Look 2"),
        ("pocock", [0.5, 0.5], 0.05, "increasing order"),
        ("pocock", [0.6, 0.5], 0.05, "increasing order"),
        ("pocock", [1], 5, "such as 0.05"),
        ("pocock", [1], math.nan, "such as 0.05"),
        ("haybittle-peto", [0.5, 1], 0.001, "uses up all of alpha"),
    ],
)
def test_bad_input_says_how_to_fix_it(spending, looks, alpha, message):
    with pytest.raises(DmcboardError, match=message):
        boundaries(spending, looks, alpha)


def test_conditional_power():
    assert conditional_power(0, 0, 1.959964 + 1.281552, 1.959964) == pytest.approx(0.9)
    # B = 1 * 0.6 now, and 2 * 0.64 to come with SD 0.8: (1.88 - 1.96) / 0.8 = -0.1.
    assert conditional_power(1, 0.36, 2, 1.96) == pytest.approx(0.460172, abs=1e-6)
    assert [conditional_power(z, 1, 3, 1.96) for z in (-2.5, 1.9, 2)] == [0, 0, 1]
