"""A charter's rules, from the files to the verdict. Figures are rpact's, or arithmetic."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from analysis.api import check_folder
from analysis.errors import PlanError
from analysis.monitoring.stopping import courses, stopping_rules
from analysis.monitoring.stopping.effects import effect_scale, repeated_interval, result_after_stop
from analysis.monitoring.stopping.prospects import prospect
from analysis.plan.load import parse_plan
from tests import dated_trial
from tests.dated_trial import as_text, draw_panel, on, open_at
from tests.event_trial import PLAN, RULE, event_tables, write_event_trial

HARM = '[interim.harm.death]\nspending = "p:0.01"\n'


def follow(folder, day, view="unblinded", rule=0):
    trial = open_at(folder, view, day)
    return courses(trial, stopping_rules(trial.plan)[rule])


def day(number):
    return on(number).date()


def test_the_result_after_a_stop_is_rpacts(tmp_path):
    (course,) = follow(write_event_trial(tmp_path), 200)
    assert [one.z for one in course.taken] == pytest.approx([1.6, 2.8], abs=1e-4)
    assert [one.verdict for one in course.taken] == [None, "benefit"]
    scales = [effect_scale(course, one, (1, 1)) for one in course.taken]
    repeated = [
        end for pair in zip(course.taken, scales, strict=True) for end in repeated_interval(*pair)
    ]
    assert repeated == pytest.approx([0.3457, 1.5251, 0.4718, 0.9600], abs=1e-4)
    stop = result_after_stop(course)
    assert stop.p == pytest.approx(0.002607, abs=2e-6)
    assert scales[1].limits(*stop.drifts) == pytest.approx([0.5102, 0.6732, 0.8885], abs=1e-4)


def test_a_look_stays_on_its_day_and_a_meeting_is_no_look(tmp_path):
    folder = write_event_trial(tmp_path, RULE + f"meetings = [{day(150)}, {day(230)}]")
    before, between, after = (follow(folder, cut)[0] for cut in (99, 150, 230))
    assert not before.taken
    assert [one.information for one in before.ahead] == pytest.approx([1 / 3, 2 / 3, 1])
    assert (between.today.boundary, between.today.verdict) == (None, None)
    assert between.taken == after.taken[:1]
    assert [one.day for one in after.taken] == [day(100), day(200)]
    assert [one.boundary.z for one in after.taken] == pytest.approx([3.7103, 2.5114], abs=1e-3)


def test_a_look_by_information_falls_on_the_day_when_that_outcome_arrived(tmp_path):
    plan = dated_trial.PLAN.replace("[interim]", "[interim]\nlooks = [{ information = 0.4 }]")
    seen = dated_trial.simulate()["people"]["seen"].dropna()
    for view in ("blinded", "coded"):
        (course,) = follow(dated_trial.write(tmp_path, plan=plan), 150, view)
        assert (course.latest.day, course.latest.amount) == (seen.iloc[35].date(), 36)  # of 90


def test_a_look_for_futility_spends_no_alpha(tmp_path):
    rule = RULE.replace("100 }", '100, for = "futility" }') + 'futility = "z:1.7"'
    first, second = follow(write_event_trial(tmp_path, rule), 200)[0].taken
    assert (first.boundary.z, first.verdict) == (math.inf, "futility")
    assert second.boundary.z == pytest.approx(
        norm.isf(2 * norm.sf(norm.isf(0.0125) / (2 / 3) ** 0.5))
    )


@pytest.mark.parametrize("events", [240, 320])
def test_a_final_look_that_falls_short_or_overruns_spends_what_is_left(tmp_path, events):
    (course,) = follow(write_event_trial(tmp_path, RULE + f"locked = {day(events)}"), events)
    assert course.today.is_final
    assert course.today.information == pytest.approx(events / 300)
    steps = np.random.default_rng(1).normal(size=(400_000, 3)) * np.sqrt([100, 100, events - 200])
    z = steps.cumsum(axis=1) / np.sqrt([100, 200, events])
    crossed = (z >= [one.boundary.z for one in course.taken]).any(axis=1)
    assert crossed.mean() == pytest.approx(0.025, abs=0.0007)


def test_a_late_look_for_no_purpose_leaves_the_final_look_its_alpha(tmp_path):
    rule = (
        f'spending = "pocock"\nlooks = [{{ date = {day(310)}, for = "none" }}]\nlocked = {day(320)}'
    )
    late, final = follow(write_event_trial(tmp_path, rule), 320)[0].taken
    assert (late.verdict, final.boundary.z) == (None, pytest.approx(1.96, abs=1e-3))


def test_a_missed_look_does_not_hand_its_typed_value_to_the_final_one(tmp_path):
    rule = RULE.replace("obrien-fleming", "z:3.5,2.6") + f"locked = {day(150)}"
    first, final = follow(write_event_trial(tmp_path, rule), 150)[0].taken
    assert (first.boundary.z, final.boundary.z) == (3.5, pytest.approx(1.96, abs=0.01))


def test_a_third_arms_events_are_no_information_and_alpha_can_be_shared(tmp_path):
    tables = event_tables()
    tables["arms"].loc[::4, "arm"] = "Low"
    arms = {'"Placebo" }': '"Placebo", others = ["Low"], compare_others = true }'}
    folder = write_event_trial(tmp_path, 'spending = "pocock"\nsplit_alpha = true', arms, tables)
    (course,) = follow(folder, 200)
    assert (course.today.amount, course.planned) == (150, 300)
    assert course.today.boundary.z == pytest.approx(norm.isf(0.0125 * math.log1p((math.e - 1) / 2)))
    assert follow(folder, 200, "blinded")[0].today.amount == pytest.approx(200 * 2 / 3)


def test_z_is_against_the_margin_each_way_round(tmp_path):
    folder = write_event_trial(
        tmp_path, changes={'model = "log-rank"': 'model = "cox"\nmargin = 1.3'}
    )
    (course,) = follow(folder, 100)
    log_ratio, se = math.log(course.today.estimate.estimate), course.today.estimate.se
    expected = [(math.log(1.3) - sign * log_ratio) / se for sign in (1, -1)]
    assert course.today.z == pytest.approx(expected[0])
    assert sorted(one.today.z for one in follow(folder, 100, "coded")) == pytest.approx(
        expected[::-1]
    )


def test_a_boundary_for_harm_obeys_the_gate_for_harms(tmp_path):
    gate = 'comparisons = "never"\nharm_comparisons = "always"\n'
    folder = write_event_trial(tmp_path, RULE + gate + HARM)
    assert follow(folder, 200)[0].today.z is None
    now = follow(folder, 200, rule=1)[0].today
    assert (now.boundary.harm_z, now.verdict) == (pytest.approx(norm.ppf(0.01)), "harm")
    assert now.z == pytest.approx(norm.ppf(now.estimate.p / 2))


def test_harm_is_still_watched_after_more_events_than_were_expected(tmp_path):
    harm = '[interim.harm.death]\nspending = "pocock"\nevents = 10'
    (course,) = follow(write_event_trial(tmp_path, RULE + harm), 200, rule=1)
    assert [one.boundary.harm_z for one in course.taken] == pytest.approx([-1.96] * 2, abs=1e-3)


def test_conditional_and_predictive_power_with_one_look_left(tmp_path):
    (course,) = follow(write_event_trial(tmp_path, 'spending = "none"'), 100)
    ahead, t = prospect(course), 1 / 3
    expected = norm.cdf((1.6 * t**0.5 + np.array([0, 3]) * (1 - t) - 1.96) / (1 - t) ** 0.5)
    assert ahead.conditional_power([0, 3]) == pytest.approx(expected, abs=1e-4)
    predictive = norm.cdf((1.6 - 1.96 * t**0.5) / (1 - t) ** 0.5)
    assert ahead.predictive_power() == pytest.approx(predictive, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "column", "model"),
    [
        ("continuous", "score", "t-test"),
        ("continuous", "score", "mann-whitney"),
        ("binary", "high", "chi-squared"),
        ("binary", "high", "fisher"),
    ],
)
def test_a_bare_test_has_a_sign(tmp_path, kind, column, model):
    tables = dated_trial.simulate()  # Active has the lower score, which is better
    tables["people"]["high"] = (tables["people"]["score"] > 21) * 1
    plan = dated_trial.PLAN.replace(
        'type = "continuous"\ncolumn = "score"\nmodel = "linear"',
        f'type = "{kind}"\ncolumn = "{column}"\nmodel = "{model}"',
    ).replace("meetings = [2023-03-15, 2023-05-01]", "")
    assert follow(dated_trial.write(tmp_path, tables, plan), None)[0].today.z > 0


def test_a_full_cluster_carries_less_than_its_members_would_alone(tmp_path):
    tables = dated_trial.simulate()
    tables["people"]["ward"] = [i % 2 + 2 * (i // 20) for i in range(80)]
    plan = dated_trial.PLAN.replace('"Placebo" }', '"Placebo", cluster = "ward" }')
    plan = plan.replace("dropout = 0.1", "dropout = 0.1, icc = 0.1, inflation = 2")
    (course,) = follow(dated_trial.write(tmp_path, tables, plan), None, "blinded")
    assert course.today.amount == pytest.approx(2 * 4 * (10 / 1.9 + 8 / 1.7))


@pytest.mark.parametrize(
    ("interim", "message"),
    [
        ("looks = [{ events = 200 }, { events = 100 }]", "look 2 .* does not come after look 1"),
        ('looks = [{ for = "none" }]', "say when the look falls"),
        ('looks = [{ events = 9, for = "harm" }]', "for harm, with no rule"),
        ('futility = "pocock"', "needs the planned looks"),
        ('spending = "hsd"', "interim.spending: .* needs one number"),
        ("binding = true", "Only a futility rule"),
        ('harm.deaths.spending = "pocock"', 'has no "deaths"'),
    ],
)
def test_a_bad_rule_is_refused_with_the_plan(interim, message):
    with pytest.raises(PlanError, match=message):
        parse_plan(PLAN + interim)


@pytest.mark.parametrize(
    ("changes", "message", "fatal"),
    [
        ({"looks": 'futility = "z:0,3"\nlooks'}, "not below the one for efficacy", True),
        ({"events = 200": "events = 400"}, "beyond the 300", True),
        ({"events = 200": "information = 0.2"}, "increasing order", True),
        ({'better = "lower"': ""}, "needs a direction", True),
        ({"obrien-fleming": "z:2.5,2.3,1.96"}, "exceeds the level of 0.025", False),
        (
            {"100 }, { events = 200 }]": f'100, for = "efficacy" }}]\n{HARM}'},
            "No look is for harm",
            False,
        ),
    ],
)
def test_check_finds_a_rule_that_contradicts_itself(tmp_path, changes, message, fatal):
    (problem,) = check_folder(write_event_trial(tmp_path, changes=changes))
    assert (message in str(problem), problem.fatal) == (True, fatal)


def test_a_boundary_for_harm_is_typed_as_a_positive_z():
    with pytest.raises(PlanError, match="above 0 and below 40"):
        parse_plan(PLAN + RULE + HARM.replace("p:0.01", "z:-2.5"))


def test_grays_test_has_the_sign_of_the_log_rank_test_when_nothing_competes(tmp_path):
    gray = {'model = "log-rank"': 'model = "gray"\ncompeting = 2'}
    (course,) = follow(write_event_trial(tmp_path, changes=gray), 100)
    assert course.today.z == pytest.approx(1.6, abs=0.01)


def test_with_no_cut_today_is_the_end_of_follow_up_and_not_the_last_randomisation(tmp_path):
    (course,) = follow(write_event_trial(tmp_path), None)
    assert [one.day for one in course.taken] == [day(100), day(200)]
    assert course.today.day == day(330)


@pytest.mark.parametrize("kind", ["time-to-event", "binary"])
def test_deaths_all_in_one_arm_cross_the_boundary_for_harm(tmp_path, kind):
    tables = event_tables()
    died = tables["arms"]["arm"].eq("Active") & (tables["arms"]["arm"].eq("Active").cumsum() <= 12)
    tables["people"] = tables["people"].assign(died=died * 1, lived=np.where(died, 50, 330))
    timed = 'type = "time-to-event"\ncolumn = "died"\ntime = "lived"\ntime_unit = "days"\n'
    binary = {timed + 'model = "cox"': 'type = "binary"\ncolumn = "died"\nmodel = "logistic"'}
    folder = write_event_trial(tmp_path, RULE + HARM, binary if kind == "binary" else {}, tables)
    (course,) = follow(folder, 100, rule=1)
    # 12 of 400 die on one day, so both tests are hypergeometric.
    log_rank = 6 / math.sqrt(12 * 0.25 * 388 / 399)
    exact = norm.isf(math.comb(200, 12) / math.comb(400, 12))
    assert course.latest.z == pytest.approx(-exact if kind == "binary" else -log_rank, abs=1e-6)
    assert course.latest.verdict == "harm"
    trial = open_at(folder, "unblinded", 100)
    assert "z is from another test" in as_text(draw_panel(trial, "stopping"))
    assert "boundary for harm at look 1" in as_text(draw_panel(trial, "outlook"))
