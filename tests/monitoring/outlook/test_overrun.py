"""What the unseen data could do to a crossed boundary."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.monitoring.outlook import overruns
from tests.blinding.helpers import write_letters
from tests.dated_trial import as_text, cells, draw_panel, open_at, write
from tests.sequential_trial import (
    BINARY,
    CONTINUOUS,
    HEAD,
    LOOK_DAY,
    SURVIVAL,
    people,
    survival,
    treated,
    write_trial,
)

SEEN, AWAITED = 101, 30  # in each arm, on the day of the look
TITLE = "What the unseen"


def first_boundary(information):
    """Return the one-sided O'Brien-Fleming boundary, at a first look."""
    return stats.norm.isf(2 * stats.norm.sf(stats.norm.isf(0.0125) / math.sqrt(information)))


def binary_table(active, placebo):
    place = np.arange(400) // 2
    return people().assign(y=(place < np.where(treated(), active, placebo)).astype(int))


def wald_z(active, placebo, n=SEEN + AWAITED):
    counts = np.array([placebo, n - placebo, active, n - active])
    return np.log(counts) @ [1, -1, -1, 1] / np.sqrt((1 / counts).sum())


@pytest.mark.parametrize(("active", "placebo"), [(30, 52), (10, 35), (55, 85), (15, 80)])
def test_the_outcomes_that_must_change_are_those_of_a_full_search(tmp_path, active, placebo):
    folder = write_trial(tmp_path, BINARY, binary_table(active, placebo))
    (found,) = overruns(open_at(folder, "unblinded", LOOK_DAY))
    expected = tuple(round(AWAITED * events / SEEN) for events in (active, placebo))
    limit = first_boundary(262 / 400)
    undoing = {
        (a, b): abs(a - expected[0]) + abs(b - expected[1])
        for a, b in itertools.product(range(AWAITED + 1), repeat=2)
        if wald_z(active + a, placebo + b) < limit
    }
    assert found.tipping.expected == expected
    assert found.tipping.changed == min(undoing.values(), default=None)
    assert not undoing or undoing[found.tipping.events] == found.tipping.changed


def test_outcomes_in_a_table_of_visits_get_rows_of_their_own(tmp_path):
    table = binary_table(30, 52).assign(age=np.arange(400) % 7)
    plan = BINARY.replace('"logistic"', '"logistic", adjust = ["age"]')
    (wide,) = overruns(open_at(write_trial(tmp_path, plan, table), "unblinded", LOOK_DAY))
    plan = plan.replace('columns = ["y"], date = "seen"', 'table = "visits"')
    plan = plan.replace('"entered" }', '"entered", visits = "visits.csv", visit = "visit" }')
    plan = plan.replace("[interim]", 'tables.visits.date = "seen"\n[interim]')
    visits = table[["id", "seen", "y"]].assign(visit="Month")
    write(tmp_path, {"people": table[["id", "entered", "age"]], "visits": visits}, plan)
    (long,) = overruns(open_at(tmp_path, "unblinded", LOOK_DAY))
    assert long.tipping == wide.tipping
    assert wide.tipping.changed


def continuous_table(z):
    """Return outcomes with an SD of 1 in each arm, whose t on the day of the look is -z."""
    scores = stats.zscore(np.arange(SEEN), ddof=1)
    y = np.repeat(np.r_[scores, np.zeros(200 - SEEN)], 2) - z * math.sqrt(2 / SEEN) * treated()
    return people().assign(y=y)


def test_the_chances_and_the_contrary_mean_agree_with_simulated_outcomes(tmp_path):
    folder = write_trial(tmp_path, CONTINUOUS, continuous_table(3.1))
    (found,) = overruns(open_at(folder, "unblinded", LOOK_DAY))
    rng, seen, n = np.random.default_rng(1), 3.1 * math.sqrt(2 / SEEN), SEEN + AWAITED
    # The t whose p is the boundary's, as a difference in means
    needed = stats.t.isf(stats.norm.sf(first_boundary(2 * n / 400)), 2 * n - 2) * math.sqrt(2 / n)
    truths = {"if_trend": rng.normal(seen, math.sqrt(2 / SEEN), 40_000), "if_contrary": 0}
    for name, truth in truths.items():
        unseen = rng.normal(truth, math.sqrt(2 / AWAITED), 40_000)
        stays = np.mean((SEEN * seen + AWAITED * unseen) / n > needed)
        assert getattr(found, name) == pytest.approx(stays, abs=0.025)
    assert found.tipping.must_be_higher
    assert found.tipping.value == pytest.approx((SEEN * seen - n * needed) / AWAITED, abs=0.015)


def test_further_events_undo_a_log_rank_crossing_and_one_fewer_does_not(tmp_path):
    plan = SURVIVAL.replace('"cox"', '"log-rank"').replace("events = 80", "date = 2023-09-08")
    trial = open_at(
        write_trial(tmp_path, plan, survival(np.random.default_rng(4), 0.3)), "unblinded", 250
    )
    (found,) = overruns(trial)
    table = trial.participants.assign(is_active=treated(), died=lambda t: t["died"].astype(int))
    is_followed = table["entered"] + pd.to_timedelta(table["days"], "D") >= "2023-09-01"
    at_risk = table[table["is_active"] & is_followed & (table["died"] == 0)].sort_values("days")
    assert (found.tipping.is_first, found.tipping.followed) == (True, len(at_risk))
    for events in (found.tipping.events - 1, found.tipping.events):
        chosen = at_risk.index[((np.arange(events) + 0.5) * len(at_risk) / events).astype(int)]
        died = table["died"].mask(table.index.isin(chosen), 1)
        arms = (table["is_active"] == active for active in (False, True))
        z = stats.logrank(
            *(stats.CensoredData.right_censored(table["days"][a], died[a] == 0) for a in arms)
        ).statistic
        assert (z < first_boundary(died.sum() / 160)) == (events == found.tipping.events)


def test_a_count_awaits_the_rest_of_its_follow_up(tmp_path):
    plan = f"""{HEAD}
recruitment.target = 400
design = {{ rate_ratio = 0.7, control_rate = 8, follow_up = 1, sided = 1 }}
tables.events = {{ file = "events.csv", day = "day" }}
interim = {{ spending = "pocock", looks = [{{ date = 2023-05-11, information = 0.3 }}] }}

[outcomes.attacks]
type = "count"
model = "poisson"
table = "events"
rows = "events"
column = "day"
time = "days"
better = "lower"
"""
    table = people().drop(columns="seen").assign(days=365)
    events = pd.DataFrame({"id": np.repeat(table["id"], np.where(treated(), 3, 9))})
    events["day"] = np.random.default_rng(1).integers(1, 365, len(events))
    write(write_trial(tmp_path, plan, table), {"events": events}, plan)
    trial = open_at(tmp_path, "unblinded", LOOK_DAY)
    (found,) = overruns(trial)
    # Those who entered on days 0 to 129 have had 65.5 days on average. Two more entered today.
    assert found.growth == pytest.approx(262 * 365.25 / (260 * 65.5), rel=0.01)
    assert (found.tipping.measure, found.tipping.must_be_higher) == ("rate_ratio", True)
    assert draw_panel(trial, "outlook")[0].tiles[0].detail == "0 overdue, 262 not yet due"


def test_the_coded_view_has_both_ways_and_the_blinded_view_cannot_tell(tmp_path):
    plan, table = CONTINUOUS + 'futility = "hsd:-2"', continuous_table(3.5)
    crossed = write_trial(tmp_path / "crossed", plan, table)
    headings = as_text(draw_panel(open_at(crossed, "coded", LOOK_DAY), "outlook"))
    assert headings.count("is the treatment") == 2
    assert "boundary for benefit" in headings and "boundary for futility" in headings
    other = write_trial(tmp_path / "other", plan, table, treated() ^ (np.arange(400) % 10 < 2))
    assert not list(overruns(open_at(other, "unblinded", LOOK_DAY)))
    one, another = (draw_panel(open_at(f, day=LOOK_DAY), "outlook") for f in (crossed, other))
    assert as_text(one) == as_text(another)
    assert [(tile.value, tile.detail[:12]) for tile in one[0].tiles] == [
        ("60/262 (22.9%)", "0 overdue, 6"),
        ("10 Jun 2023", "In 30 days"),
        ("60", "95% interval"),  # two a day
    ]


def test_a_coded_crossing_is_the_same_whichever_arm_is_which(tmp_path):
    plan, drawn = BINARY + 'futility = "hsd:-2"', []
    for name, is_treated in (("one", treated()), ("other", ~treated())):
        folder = write_trial(tmp_path / name, plan, binary_table(30, 52), is_treated)
        write_letters(folder, *["Active", "Placebo"][:: 1 if is_treated[0] else -1])
        drawn.append(as_text(draw_panel(open_at(folder, "coded", LOOK_DAY), "outlook")))
    assert drawn[0] == drawn[1]
    assert "go the other way" in drawn[0]


def test_the_interim_rule_withholds_it(tmp_path):
    folder = write_trial(tmp_path, CONTINUOUS + 'comparisons = "on-request"', continuous_table(4))
    assert TITLE not in as_text(draw_panel(open_at(folder, "unblinded", LOOK_DAY), "outlook"))
    asked = open_at(folder, "unblinded", LOOK_DAY, requested=True)
    assert (
        "30% more information" in cells(draw_panel(asked, "outlook"), TITLE)["Still to arrive"][0]
    )
