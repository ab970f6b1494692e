"""One- and two-sided designs with futility, against rpact, arithmetic and simulated paths."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.errors import DmcboardError
from analysis.monitoring import boundaries as sequential
from analysis.monitoring.boundaries import Rules, SequentialDesign, Stage
from analysis.plan.spending import FUTILITY, parse_spending

RPACT = pd.read_csv(Path(__file__).parents[1] / "reference/boundaries.csv").fillna({"futility": ""})
CASES = dict(list(RPACT.groupby(list(RPACT.columns[:7]), sort=False)))
THREE = [0.35, 0.65, 1]


def rules(spending="obrien-fleming", futility="", sided=1, alpha=0.025, power=0.9, binding=False):
    futile = parse_spending(futility, FUTILITY) if futility else None
    return Rules(parse_spending(spending), alpha, sided, futile, power, binding)


def design(*arguments, looks=THREE, **settings):
    return SequentialDesign.at_fractions(rules(*arguments, **settings), looks)


def simulate_stops(looks, drift, start=(0.0, 0.0), trials=200_000):
    """The share of simulated trials that stop for each reason. `start` is today's t and z."""
    times = np.array([start[0], *(look.information for look in looks)])
    steps = np.random.default_rng(3).normal(size=(trials, len(looks))) * np.sqrt(np.diff(times))
    paths = start[1] * start[0] ** 0.5 + (steps + np.outer(drift, np.diff(times))).cumsum(axis=1)
    going, stops = np.ones(trials, bool), dict.fromkeys(("benefit", "harm", "futility"), 0.0)
    for look, z in zip(looks, (paths / np.sqrt(times[1:])).T, strict=True):
        futile = (look.futility_floor <= z) & (z <= look.futility_z)
        for reason, stopped in zip(stops, (z >= look.z, z <= look.harm_z, futile), strict=True):
            stops[reason] += (going & stopped).mean()
            going &= ~stopped
    return stops


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(map(str, case)))
def test_agrees_with_rpact(case):
    spending, looks, sided, alpha, futility, power, binding = case
    fractions = list(map(float, looks.split()))
    found = design(spending, futility, sided, alpha, power, binding, looks=fractions)
    assert [one.z for one in found.looks] == pytest.approx(
        CASES[case]["z"].fillna(np.inf), abs=2e-4
    )
    futile = CASES[case]["futility_z"].fillna(-np.inf)
    assert [one.futility_z for one in found.looks] == pytest.approx(futile, abs=2e-4)


def test_the_chance_of_each_stop_agrees_with_rpact():
    planned = design(futility="obrien-fleming")
    chances = sequential.stopping_chances(planned.looks, planned.drift)
    assert chances.benefit[0] == pytest.approx([0.0502885, 0.5040783, 0.3456332], abs=2e-5)
    assert chances.futility[0] == pytest.approx([0.0054307, 0.0359007, 0], abs=2e-5)


def test_the_result_after_a_stop_agrees_with_rpact():
    """Log-rank z of 1.1 and 2.6, at 140 and 260 of 400 events; the log hazard ratio's SE is 0.1."""
    result = sequential.adjusted_result(design("pocock").looks[:1], 2.6, 0.65)
    assert np.exp(0.1 * np.array(result[:3])) == pytest.approx([1.353755, 1.03412, 1.740784], 1e-4)


def test_a_stop_at_the_first_look_needs_no_adjustment():
    result = sequential.adjusted_result([], 3.0, 0.25, confidence=0.9)
    assert result == pytest.approx((6, 6 - 2 * 1.644854, 6 + 2 * 1.644854, stats.norm.sf(3)))


@pytest.mark.parametrize("last", [0.8, 1.3])
@pytest.mark.parametrize("spending", ["pocock", "z:2.5", "p:0.001,0.004"])
def test_a_final_look_that_falls_short_or_overruns_keeps_the_level(spending, last):
    planned = design(spending)
    looks = planned.looks_at([Stage(0.35), Stage(0.65), Stage(last, is_final=True)])
    assert looks[:2] == planned.looks[:2]
    assert simulate_stops(looks, 0)["benefit"] == pytest.approx(0.025, abs=0.001)


def test_a_look_for_futility_alone_spends_no_alpha():
    stages = (Stage(0.3, efficacy=False), Stage(0.5, futility=False), Stage(1, is_final=True))
    looks = SequentialDesign(rules(futility="pocock"), stages).looks
    alone = design(looks=[0.5, 1]).looks
    assert [one.z for one in looks] == pytest.approx([math.inf, *(one.z for one in alone)], 1e-4)
    assert [one.futility_z > -math.inf for one in looks] == [True, False, False]


def test_a_later_look_never_moves_an_earlier_futility_boundary():
    planned = design(futility="pocock", binding=True)
    first, second = (planned.looks_at([Stage(0.4), Stage(t), Stage.at(1)])[0] for t in (0.5, 0.9))
    assert first == second


def test_typed_values_are_the_boundary():
    looks = design("p:0.001,0.01,0.04", sided=2, alpha=0.05).looks
    assert [one.nominal_p for one in looks] == pytest.approx([0.001, 0.01, 0.04])
    stops = simulate_stops(looks, 0)
    assert looks[-1].alpha_spent == pytest.approx(stops["benefit"] + stops["harm"], abs=0.0015)


@pytest.mark.parametrize("kind", ["conditional-power", "design-power"])
def test_conditional_power_on_its_boundary_is_the_threshold(kind):
    *interim, final = design(futility=f"{kind}:0.2").looks
    for one in interim:
        t, z = one.information, one.futility_z
        drift = z / t**0.5 if kind == "conditional-power" else 1.959964 + 1.281552
        assert stats.norm.sf(
            final.z, z * t**0.5 + drift * (1 - t), (1 - t) ** 0.5
        ) == pytest.approx(0.2)


@pytest.mark.parametrize("sided", [1, 2])
def test_what_the_rest_could_show_agrees_with_simulated_paths(sided):
    looks = design("pocock", "pocock", sided, 0.025 * sided, looks=[0.3, 0.5, 0.8, 1]).looks
    ahead = sequential.stopping_chances(sequential.regions_ahead(looks, 1.2, 0.3), [-4, 2])
    for row, drift in enumerate([-4, 2]):
        found = {reason: chance[row].sum() for reason, chance in ahead._asdict().items()}
        assert found == pytest.approx(simulate_stops(looks[1:], drift, (0.3, 1.2)), abs=0.004)
    posterior = np.random.default_rng(8).normal(1.2 / 0.3**0.5, 1 / 0.3**0.5, 200_000)
    expected = simulate_stops(looks[1:], posterior, (0.3, 1.2))["benefit"]
    assert sequential.predictive_power(looks, 1.2, 0.3) == pytest.approx(expected, abs=0.004)


def test_the_likely_range_of_the_final_z():
    # At a quarter of the information it has mean 2 z and variance 3.
    reach = 1.281552 * math.sqrt(3)
    assert sequential.final_z_range(1, 0.25) == pytest.approx((2 - reach, 2 + reach), 1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"spending": "hsd"}, "needs one number.*hsd:-4"),
        ({"spending": "power:0"}, "above 0"),
        ({"spending": "p:0.01,two"}, "a number for each look"),
        ({"spending": "pocock:2"}, "takes no number"),
        ({"spending": "z:3,3,3,2"}, "4 values, for 2 interim looks"),
        ({"spending": "z:1.5"}, "uses up all of alpha"),
        ({"futility": "haybittle-peto"}, "is not known"),
        ({"futility": "z:0,2.9"}, "At look 2, the futility boundary"),
        ({"futility": "pocock", "looks": [0.3, 0.6]}, "needs the final look"),
        ({"futility": "conditional-power:0.2", "binding": True}, "cannot be binding"),
        ({"binding": True}, "Only a futility rule"),
        ({"sided": 3}, "1 side or 2"),
        ({"power": 90}, "such as 0.9"),
    ],
)
def test_a_bad_rule_says_how_to_fix_it(settings, message):
    with pytest.raises(DmcboardError, match=message):
        _ = design(**settings).looks
