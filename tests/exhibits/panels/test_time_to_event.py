"""Strata, ties and the models of a fixed time, from a plan to the page. R's calls: survival.R."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from analysis import results
from analysis.comparisons import Choices
from analysis.errors import DmcboardError, PlanError
from analysis.exhibits.panel import draw
from analysis.monitoring import stopping
from analysis.plan import parse_plan
from analysis.report.reproduce import TypedOptions, command, parse_choices
from tests.blinding.helpers import write_letters
from tests.dated_trial import as_text, cells, draw_panel, panels, undrawn_panels
from tests.exhibits.families import PLAN, trial_of
from tests.reference.cases import HERE

PEOPLE = pd.read_csv(HERE / "data" / "simulated_ties.csv").drop(columns="id")
R = pd.read_csv(HERE / "survival.csv", index_col="case")
OUTCOME = """
[outcomes.death]
type = "time-to-event"
column = "event"
time = "time"
time_unit = "days"
better = "lower"
"""
COX = """
model = "cox"
strata = ["region", "sex"]
ties = "breslow"
adjust = ["age"]
subgroups = ["sex"]
sensitivity.mean = { model = "rmst", at = 8 }
sensitivity.risk = { model = "kaplan-meier", at = 8 }
sensitivity.test.model = "log-rank"
"""
MEAN = """
model = "rmst"
at = 8
subgroups = ["sex"]
sensitivity.ratio.model = "cox"
[design]
hazard_ratio = 0.8
"""


def open_with(folder, settings, people=PEOPLE, names=("Old", "New"), **how):
    columns = people.assign(arm=np.take(names, people["treated"])).drop(columns="treated")
    return trial_of(folder, OUTCOME + settings, **how, **columns)


@pytest.fixture(scope="module")
def cox(tmp_path_factory):
    return open_with(tmp_path_factory.mktemp("cox"), COX)


def test_a_plans_analyses_agree_with_r(cox):
    rows = results(cox).query("subgroup == ''").set_index("analysis")
    cases = {
        "main": "breslow strata",
        "mean": "rmst 8",
        "risk": "kaplan-meier 8",
        "test": "log-rank",
    }
    for analysis, case in cases.items():
        assert rows.loc[analysis, "p"] == pytest.approx(R.loc[case, "p"], rel=1e-5)
    assert "proportional hazards fails (p < 0.001)" in rows.loc["main", "note"]
    assert "proportional" not in rows.loc["mean", "note"]


@pytest.mark.parametrize("panel", ["overview", "outcome", "all-outcomes"])
def test_a_failed_check_stands_beside_the_ratio_and_points_to_the_restricted_mean(cox, panel):
    text = as_text(draw_panel(cox, panel))
    assert "Hazards not proportional" in text
    assert "restricted mean" in text


def test_a_check_that_passes_raises_no_flag(tmp_path):
    alike = pd.concat([PEOPLE.assign(treated=0), PEOPLE.assign(treated=1)], ignore_index=True)
    text = as_text(draw_panel(open_with(tmp_path, 'model = "cox"', alike), "outcome"))
    assert "Check of proportional hazards: p > 0.99" in text
    assert "not proportional" not in text


def test_someone_with_no_stratum_is_left_out_and_counted(tmp_path):
    people = PEOPLE.assign(region=PEOPLE["region"].mask(PEOPLE.index < 3))
    row = results(open_with(tmp_path, 'model = "cox"\nstrata = ["region"]', people)).iloc[0]
    assert (row["n"], row["left_out"]) == (237, 3)
    assert "region" in row["note"].lower()


def sides_favoured(figure):
    """For each row with a mark, whom the caption on its side of no effect favours."""
    left, right = (one.text for one in figure.layout.annotations[:2])
    for trace in figure.data:
        if trace.xaxis != "x2":
            ends = figure.layout[trace.xaxis.replace("x", "xaxis")].range
            yield (left if np.mean(trace.x) * ends[0] > 0 else right).strip("←→ ")


@pytest.mark.parametrize("settings", [COX, MEAN])
def test_fewer_events_favour_the_same_arm_on_every_axis(tmp_path, settings):
    forest = draw_panel(open_with(tmp_path, settings), "sensitivity")[0]
    assert set(sides_favoured(forest.figure)) == {"Favours New"}
    assert "Restricted mean difference (days)" in set(forest.data["scale"])


def test_the_restricted_mean_has_its_unit_its_time_and_each_groups_mean(tmp_path):
    trial = open_with(tmp_path, MEAN)
    drawn = draw_panel(trial, "outcome")
    (tile,) = drawn[1].tiles
    assert tile.label == "Restricted mean difference over 8 days (95% CI)"
    assert tile.value == "1.69 days (1.07 to 2.30)"
    new, old = (
        float(cell.split()[0]) for cell in cells(drawn)["Mean event-free time over 8 days (95% CI)"]
    )
    assert new - old == pytest.approx(R.loc["rmst 8", "estimate"], abs=0.1)
    assert not undrawn_panels(trial)


def test_the_designs_lower_hazard_is_a_longer_mean_in_conditional_power(tmp_path):

    trial = open_with(tmp_path, MEAN + "[interim]\nlocked = 2030-01-01", cut="2024-03-01")
    (course,) = stopping.courses(trial, stopping.stopping_rules(trial.plan)[0])
    assert course.today.z == pytest.approx(R.loc["rmst 8", "estimate"] / R.loc["rmst 8", "se"])
    curve = next(one for one in draw_panel(trial, "stopping") if "could show" in repr(one))
    (design,) = (one for one in curve.figure.data if one.name == "The design's effect")
    assert design.x[0] > 0


def test_an_early_cut_says_how_far_follow_up_reaches(tmp_path):
    trial = open_with(tmp_path, MEAN, cut="2024-01-06")
    assert (
        "neither group has been followed to 8 days; both have been followed to 5 days"
        in results(trial).iloc[0]["note"]
    )
    assert (
        cells(draw_panel(trial, "outcome"))["Mean event-free time over 8 days (95% CI)"]
        == ["Past follow-up"] * 2
    )
    assert not undrawn_panels(trial)


def test_with_no_time_in_the_plan_a_viewer_starts_at_a_round_one_that_a_tenth_reach(tmp_path):
    trial = open_with(tmp_path, 'model = "cox"', PEOPLE.assign(time=range(1, 241)))
    assert Choices(model="rmst").chosen_outcome(trial).at == 200


def test_a_margin_on_the_restricted_mean_is_time_that_may_be_lost(tmp_path):
    row = results(open_with(tmp_path, 'model = "rmst"\nat = 8\nmargin = -0.5')).iloc[0]
    z = (R.loc["rmst 8", "estimate"] + 0.5) / R.loc["rmst 8", "se"]
    assert row["p_margin"] == pytest.approx(norm.sf(z), rel=1e-5, abs=0)


def test_the_restricted_mean_says_that_it_ignores_the_main_analysiss_clusters(tmp_path):
    rows = results(open_with(tmp_path, 'cluster = "ward"' + COX)).set_index("analysis")
    assert "No allowance for clustering" in rows.loc["mean", "note"]


def test_a_viewer_chooses_the_time_and_the_command_repeats_it(cox):
    panel, choices = parse_choices(cox, "outcome", TypedOptions(model="rmst", at=9.5))
    assert "time: 9.5 days" in choices.departures(cox)
    assert "--model rmst --at 9.5" in command(cox, panel, choices, 0)
    assert list(draw(cox, panel, choices))[1].tiles[0].value.startswith("1.90 days")
    assert Choices(model="rmst").chosen_outcome(cox).at == 8  # a sensitivity analysis's
    with pytest.raises(DmcboardError, match="--at does not apply"):
        parse_choices(cox, "outcome", TypedOptions(at=9.5))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('model = "rmst"', "needs `at`"),
        ('model = "rmst"\nat = "8"', "a time above zero"),
        ('model = "kaplan-meier"\nat = 0', "a time above zero"),
        ('model = "log-rank"\nties = "breslow"', "`ties` does not go with"),
        ('model = "rmst"\nat = 8\nstrata = ["sex"]', "`strata` does not go with"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(settings, message):
    with pytest.raises(PlanError, match=message):
        parse_plan(PLAN + OUTCOME + settings)


@pytest.mark.parametrize("settings", [COX, MEAN])
def test_the_laws_of_blinding_hold(tmp_path, settings):
    def show(name, view, people, names, letters):
        (folder := tmp_path / name).mkdir()
        open_with(folder, settings, people, names, view="blinded")
        write_letters(folder, *letters)
        trial = open_with(folder, settings, people, names, view=view)
        keys = {"outcome", "sensitivity"} & set(panels(trial))
        return [as_text(draw_panel(trial, key)) for key in sorted(keys)]

    arms, shuffled = ("Old", "New"), PEOPLE.assign(treated=np.sort(PEOPLE["treated"]))
    assert show("a", "blinded", PEOPLE, arms, arms) == show("b", "blinded", shuffled, arms, arms)
    assert show("c", "coded", PEOPLE, arms, arms) == show(
        "d", "coded", PEOPLE, arms[::-1], arms[::-1]
    )
