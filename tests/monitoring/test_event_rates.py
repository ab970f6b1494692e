"""Treatment-emergent events, and their rates and curves against R and arithmetic."""

from pathlib import Path

import pandas as pd
import pytest

from analysis.comparisons.event_rates import first_event_p
from analysis.errors import PlanError
from analysis.exhibits.parts.event_notes import timing_notes
from analysis.exhibits.safety_rows import safety_rows
from analysis.monitoring.safety import adverse_events
from analysis.monitoring.safety.event_rates import first_event_days, time_at_risk
from analysis.monitoring.safety.term_counts import term_counts
from analysis.queries import find_queries
from tests.terms_trial import PLAN, event, open_example, people_table, show, titled

REFERENCE = Path(__file__).parents[1] / "reference"
EMERGENT = PLAN + 'resolved = "ended"\nemergent = true\ndays_after_last_dose = 7\n'


def test_an_event_is_emergent_unless_its_dates_rule_that_out(tmp_path):
    counted = ["2023-01-10", "2023-03-08", "2023-01", "2023-03", "2023", ""]
    left_out = ["2023-01-09", "2023-03-09", "2022-12", "2023-04"]
    events = [event(0, f"On {day}".strip(), onset=day, ended="") for day in counted + left_out]
    events += [event(0, "Over", onset="", ended="2023-01-09"), event(1, "Undosed", ended="")]
    people = people_table()
    people.loc[1, ["first", "last"]] = ""
    trial = open_example(tmp_path, plan=EMERGENT, events=events, people=people)
    assert list(adverse_events(trial)["term"]) == [f"On {day}".strip() for day in counted]
    said = " ".join(timing_notes(trial))
    for words in ("3 events before the first", "2 events more than 7 days", "1 event with no date"):
        assert words in said
    assert not [one for one in find_queries(trial) if "an adverse event is dated" in one.message]
    assert set(time_at_risk(trial, None).days) == {22 + 28 + 8}  # 10 January to 8 March


def test_a_flag_says_how_many_it_leaves_out(tmp_path):
    trial = open_example(tmp_path, plan=PLAN + 'where = "related"')
    assert timing_notes(trial) == ['Left out by "Related": 244 events, of which 1 serious.']


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (PLAN + "days_after_last_dose = 7", "goes with emergent"),
        (EMERGENT.replace("disposition = {", "# {"), "add `first_dose`"),
        (EMERGENT.replace(', date = "onset"', ""), "add `onset`"),
        (PLAN + "[safety.interest.a]", "say which events"),
    ],
)
def test_a_key_that_cannot_apply_is_an_error(tmp_path, plan, words):
    with pytest.raises(PlanError, match=words):
        open_example(tmp_path, plan=plan)


def test_rates_and_the_first_event_agree_with_r(tmp_path):
    people, log = (pd.read_csv(REFERENCE / f"data/rates_{k}.csv") for k in ("people", "events"))
    start = pd.Timestamp("2023-01-01")
    people["arm"] = people["arm"].map({"Active": "Zorbex", "Placebo": "Dummy"})
    people = people.assign(date=start, end=start + pd.to_timedelta(people["followed"], "D"))
    people["death"] = people["end"].where(people["followed"] < 200)
    events = [event(who, "Fit", onset=start + pd.Timedelta(days=day)) for who, day in log.values]
    plan = PLAN.replace('first_dose = "first", last_dose = "last"', 'death_date = "death"')
    plan = (
        plan.replace(', others = ["Quiltan"]', "") + 'ended = "end"\n[variables.end]\ntype = "date"'
    )
    trial = open_example(tmp_path, plan=plan, events=events, people=people, cut="2024-12-31")
    rows = safety_rows(trial).query("term == 'Fit' and arm == 'Zorbex against Dummy'")
    found = dict(zip(rows["statistic"], rows["value"], strict=True))
    counts = term_counts(trial)
    times = first_event_days(counts, 0, time_at_risk(trial, None))
    found["gray_p"] = first_event_p(trial, times, counts.members)
    curve = titled(show(trial, "first-event"), "Time to the first").data
    found["active_by_300"] = curve.query("group == 'Zorbex' and time <= 300")["incidence"].max()
    expected = dict(pd.read_csv(REFERENCE / "event_rates.csv").values)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_several_events_on_the_first_day_all_count_in_the_mean(tmp_path):
    events = [event(0, "A", onset="2023-01-01")] * 2 + [event(3, "A", onset="2023-01-11")]
    exhibits = show(open_example(tmp_path, events=events, cut="2023-04-10"), "first-event")
    means = titled(exhibits, "Mean cumulative").data.query("group == 'Zorbex'")["mean"]
    assert list(means) == pytest.approx([0, 2 / 30, 3 / 30])
    _, first, every = titled(exhibits, "Adverse events per 100").rows[:3]
    assert every[1] == f"{300 / (3000 / 365.25):.1f} (3 in 8.2)"
    assert every[4] == "Not estimable"
    assert first[4].startswith("∞ (from 0.")
