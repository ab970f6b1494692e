"""The chance of each kind of stop, before the trial."""

import numpy as np
import pytest
from scipy import stats
from typer.testing import CliRunner

from analysis.api import open_trial
from analysis.cli import app
from analysis.monitoring.outlook import operating_characteristics
from tests.dated_trial import cells, draw_panel
from tests.sequential_trial import (
    CONTINUOUS,
    SURVIVAL,
    first_stop,
    people,
    survival,
    treated,
    whole_path_plan,
    whole_path_table,
    write_trial,
)

KINDS = ("benefit", "futility", "harm")
FRACTIONS = np.array([0.4, 0.7, 1])


def characteristics(folder, plan, table):
    return operating_characteristics(open_trial(write_trial(folder, plan, table)).plan)


def brownian_z(rng, drift, fractions=FRACTIONS, runs=100_000):
    steps = np.diff(fractions, prepend=0)
    return rng.normal(drift * steps, np.sqrt(steps), (runs, len(steps))).cumsum(1) / fractions**0.5


def stop_of(looks, z, is_harmed):
    for place, look in enumerate(looks):
        reached = {"harm": is_harmed[place], "benefit": z[place] >= look.z}
        for kind, is_reached in (reached | {"futility": z[place] <= look.futility_z}).items():
            if is_reached:
                return kind, place
    return None, len(looks) - 1


def test_the_chances_are_those_of_simulated_paths(tmp_path):
    rng = np.random.default_rng(1)
    table = whole_path_table(rng, 200, "none")
    found = characteristics(tmp_path, whole_path_plan(200, 0.025, harm=0.05), table)
    assert found.drift == pytest.approx(3)
    for truth, drift in (("none", 0), ("design", 3), ("harm", -3)):
        z, other = (brownian_z(rng, one, runs=20_000) for one in (drift, min(drift, 0)))
        stops = list(map(stop_of, [found.looks] * len(z), z, other <= stats.norm.ppf(0.05)))
        stated = found.scenarios[truth]
        for kind in KINDS:
            seen = [stops.count((kind, place)) / len(z) for place in range(3)]
            assert getattr(stated, kind) == pytest.approx(seen, abs=0.012)
        size = FRACTIONS[[place for _, place in stops]].mean()
        assert stated.expected_information == pytest.approx(size, abs=0.006)


def test_harm_on_an_outcome_with_a_margin_is_against_no_effect(tmp_path):
    plan = CONTINUOUS.replace("difference = -0.3, ", "").replace('"lower"', '"lower", margin = 0.3')
    found = characteristics(tmp_path, plan + 'harm.y.spending = "p:0.01"', people().assign(y=1.5))
    assert found.drift == pytest.approx(3)  # 0.3 over a standard error of 0.1
    assert found.scenarios["design"].harm[0] == pytest.approx(0.01)
    at_margin = stats.norm.cdf(stats.norm.ppf(0.01) + 3 * 0.5**0.5)
    assert found.scenarios["none"].harm[0] == pytest.approx(at_margin)


@pytest.mark.parametrize("truth", ["none", "design"])
def test_error_and_power_through_the_whole_path_from_files(tmp_path, truth):
    """The level is large, so that few trials can show a fault. benchmarks/ runs more."""
    rng, plan, runs, stops = np.random.default_rng(3), whole_path_plan(40, 0.25, 0.02), 12, []
    found = characteristics(tmp_path, plan, whole_path_table(rng, 40, truth))
    for _ in range(runs):
        table = whole_path_table(rng, 40, truth)
        stops.append(first_stop(write_trial(tmp_path, plan, table)))
        z = {"y": [], "toxicity": []}
        for n in (16, 28, 40):
            for name, path in z.items():
                arms = (table[name][:n][treated(n) == active] for active in (True, False))
                path.append(stats.norm.isf(stats.ttest_ind(*arms, alternative="less").pvalue))
        is_harmed = np.array(z["toxicity"]) <= stats.norm.ppf(0.02)
        assert stops[-1] == stop_of(found.looks, z["y"], is_harmed)
    stated = found.scenarios[truth].benefit.sum()
    assert stats.binomtest(sum(kind == "benefit" for kind, _ in stops), runs, stated).pvalue > 0.01
    assert stated <= 0.25 if truth == "none" else stated > 0.8


def test_it_needs_no_data_in_any_view(tmp_path):
    folder = write_trial(tmp_path, SURVIVAL, survival(np.random.default_rng(1)).iloc[:0])
    blinded, *closed = (
        cells(draw_panel(open_trial(folder, view), "assumptions"))
        for view in ("blinded", "coded", "unblinded")
    )
    assert closed == [blinded] * 2
    # The drift is ln(1 / 0.6) sqrt(160 / 4) = 3.231, and the first boundary 2.963.
    assert blinded["Look 1, at 50% of the information"][:2] == ["0.2%", "24.9%"]
    assert blinded["Stops for benefit"][0] == "2.5%"
    printed = CliRunner().invoke(app, ["exhibit", str(folder), "assumptions"])
    assert "Stops for benefit,2.5%" in printed.stdout
