import pytest

from analysis.monitoring.assumptions import consequences, observed_assumptions, planned_assumptions
from tests.dated_trial import PLAN, open_at, simulate, write

DESIGN = "difference = -3, sd = 5, power = 0.8, dropout = 0.1"


def with_primary(folder, outcome, design, tables=None):
    plan = PLAN.replace(DESIGN, design) + f'[outcomes.main]\nrole = "primary"\n{outcome}'
    trial = open_at(write(folder, tables, plan))
    return trial, trial.plan, trial.plan.outcomes["main"], trial.plan.design


def test_a_binary_design(tmp_path):
    trial, plan, outcome, design = with_primary(
        tmp_path,
        'type = "binary"\ncolumn = "sex"\nevent = "male"',
        "control_risk = 0.5, difference = 0.25",
    )
    # R: power.prop.test(p1 = 0.5, p2 = 0.75, n = 50), and with power = 0.9.
    hoped = planned_assumptions(plan, design)
    assert consequences(plan, outcome, design, hoped) == (pytest.approx(0.7401659), 154)
    assert (hoped.risk, observed_assumptions(trial, outcome, design).risk) == (0.625, 0.5)


def test_a_time_to_event_design(tmp_path):
    trial, plan, outcome, design = with_primary(
        tmp_path, 'type = "time-to-event"\ncolumn = "died"\ntime = "days"', "hazard_ratio = 0.5"
    )
    hoped = planned_assumptions(plan, design)
    assert hoped.events == 88  # 4 * (1.96 + 1.2816)^2 / log(2)^2 = 87.5
    assert 0.9 < consequences(plan, outcome, design, hoped)[0] < 0.905
    assert observed_assumptions(trial, outcome, design).events == simulate()["people"]["died"].sum()


def test_twins_who_always_agree_double_the_variance(tmp_path):
    tables = simulate()
    tables["people"]["mother"] = tables["people"].index // 2  # and they share their sex
    trial, _, outcome, design = with_primary(
        tmp_path, 'type = "binary"\ncolumn = "sex"\nevent = "male"', 'cluster = "mother"', tables
    )
    seen = observed_assumptions(trial, outcome, design)
    assert (seen.icc, seen.design_effect) == (1, 2)
