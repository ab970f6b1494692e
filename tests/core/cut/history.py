"""A simulated trial's history, from which its files can be written as they stood on any day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tests.dated_trial import on

END = 400  # by this day everything has happened
N = 14
FORM_DATES = {
    "date": 'date = "seen"',
    "derived date": 'date = "seen_again"',
    "date, else due": 'date = "seen", due = 30',
    "due": "due = 30",
    "due after a date": 'due = 20, after = "planned"',
    "due after a derived date": 'due = 20, after = "planned_again"',
}
FORM_TABLES = ("participants", "joined", "visits", "wide")
LOG_DATES = {
    "date": 'date = "reported"',
    "derived date": 'date = "reported_again"',
    "day": 'day = "day"',
    "onset": "",
}
STATUS = 'column = "died"\ntime = "days"\ntime_unit = "days"\n'
DERIVED_TIME = '[derived.days]\ndays = { from = "entered", to = "left" }\n'
IN_TABLE = 'table = "tte"\ncolumn = "CNSR"\nevent = 0\ntime = "AVAL"\ntime_unit = "days"\n'
IN_TABLE += 'where = { column = "PARAMCD", is = "OS" }\nadjust = ["weight"]\n'
FOLLOW_UPS = {
    "days": STATUS,
    "days from surgery": STATUS + 'time_from = "surgery"\n',
    "days on a dated form": STATUS + '[forms.end]\ncolumns = ["died", "days"]\ndate = "left"\n',
    "days on a due form": STATUS + '[forms.end]\ncolumns = ["died", "days"]\ndue = 300\n',
    "up to a date": STATUS + DERIVED_TIME,
    "up to safety.ended": STATUS + DERIVED_TIME,
    "up to a form's date": STATUS + DERIVED_TIME + '[forms.end]\ncolumns = "died"\ndate = "left"\n',
    "between two dates": STATUS + DERIVED_TIME.replace("entered", "surgery"),
    "rows dated by their end": IN_TABLE + '[tables.tte]\nfile = "tte.csv"\ndate = "left"\n',
    "rows dated by their day": IN_TABLE + '[tables.tte]\nfile = "tte.csv"\nday = "day_left"\n',
    "joined rows": STATUS + '[tables.ends]\nfile = "ends.csv"\njoin = true\ndate = "left"\n',
}
DIET = 'column = "diet", treatment = "Fish", control = "Usual"'
DATING_COLUMNS = ("seen", "planned", "reported", "onset", "day", "left", "day_left")


@dataclass(frozen=True)
class Design:
    """One way of writing the plan and its files."""

    form_date: str
    form_table: str
    log_date: str
    follow_up: str
    revealing: tuple[str, ...]
    is_factorial: bool = False

    def plan(self, meeting):
        form = {
            "participants": 'columns = ["score"]',
            "joined": 'table = "month", columns = ["score"]',
            "visits": 'table = "visits", where = { column = "visit", is = 1 }',
            "wide": 'table = "visits", where = { column = "visit", is = 1 }',
        }[self.form_table]
        ended = ', ended = "left"' * (self.follow_up == "up to safety.ended")
        log = ", ".join(filter(None, ['file = "events.csv"', LOG_DATES[self.log_date]]))
        onset = ', onset = "onset"' * (self.log_date != "day")
        in_visits = 'table = "visits"\n' * (self.form_table == "visits")
        factor = f", factors.diet = {{ {DIET} }}" * self.is_factorial
        lines = [
            'format = 1\ntrial = { name = "A simulated history", simulated = true }',
            f'allocation = {{ column = "arm", treatment = "Active", control = "Placebo"{factor} }}',
            f"interim = {{ meetings = [{on(meeting).date()}] }}",
            f'safety = {{ table = "events", term = "term"{onset}{ended} }}',
            f"forms.month = {{ {form}, {FORM_DATES[self.form_date]} }}",
            f"tables.events = {{ {log} }}",
            'tables.month = { file = "month.csv", join = true }' * (self.form_table == "joined"),
            '[data]\nid = "id"\nparticipants = "people.csv"\nrandomised = "entered"',
            'visit = "visit"' * (self.form_table in ("visits", "wide")),
            'visits = "visits.csv"' * (self.form_table == "visits"),
            '[wide.score]\n1 = "score_1"' * (self.form_table == "wide"),
            '[variables]\n"seen|planned|reported|onset|left|surgery" = { type = "date" }',
            *(f"{column}.revealing = true" for column in self.revealing),
            f'[derived.seen_again]\n{in_visits}earliest = ["seen", "seen"]',
            '[derived.planned_again]\nlatest = ["entered", "planned"]',
            '[derived.reported_again]\nlatest = ["onset", "reported"]',
            '[derived.events_had]\nper_participant = { take = "count", table = "events" }',
            '[outcomes.score]\ntype = "continuous"\ncolumn = "score"',
            '[outcomes.events_had]\ntype = "continuous"\ncolumn = "events_had"',
            f'[outcomes.death]\ntype = "time-to-event"\n{FOLLOW_UPS[self.follow_up]}',
        ]
        return "\n".join(filter(None, lines))


def simulate(design, seed):
    """Return the participants and their adverse events, with every time in days from the start."""
    rng = np.random.default_rng(seed)
    entered = np.sort(rng.integers(0, 40, N))
    people = pd.DataFrame({"id": np.arange(N) + 1, "entered": entered - entered[0]})
    people["arm"] = rng.permutation(np.resize(["Active", "Placebo"], N))
    people["weight"], people["score"] = rng.integers(50, 99, (2, N))
    people["planned"] = people["entered"] + rng.integers(0, 9, N)
    people["surgery"] = people["entered"] + rng.integers(0, 9, N)
    people["left"] = people["surgery"] + rng.integers(0, 50, N)
    people["died"] = rng.integers(0, 2, N)
    people["seen"] = people["entered"] + rng.integers(20, 40, N)
    people["has_date"] = (design.form_date != "date, else due") | (rng.random(N) < 0.5)
    if "after" in design.form_date:
        people["seen"] = people["planned"] + 20
    is_on_time = ~people["has_date"] | (design.form_date == "due")
    people["has_date"] &= "date" in FORM_DATES[design.form_date]
    people["seen"] = people["seen"].mask(is_on_time, people["entered"] + 30)
    events = people[["id", "entered"]].take(np.sort(rng.integers(0, N, N))).reset_index(drop=True)
    events["day"] = rng.integers(0, 30, N)
    events["onset"] = events["entered"] + events["day"]
    events["reported"] = events["onset"] + rng.integers(0, 15, N) * ("date" in design.log_date)
    events["term"] = rng.choice(["Rash", "Fall"], N)
    people["diet"] = rng.permutation(np.resize(["Fish", "Usual"], N))
    return people, events


def files_on(day, design, people, events):
    """Return the files as they stood at the end of a day, with follow-up brought up to it."""
    people = people[people["entered"] <= day]
    is_seen = people["seen"] <= day
    month = people[["id"]].assign(
        seen=on(people["seen"].where(is_seen & people["has_date"])),
        score=people["score"].where(is_seen),
    )
    left = people["left"].clip(upper=day)
    start = people["surgery" if "surgery" in FOLLOW_UPS[design.follow_up] else "entered"]
    ends = people[["id"]].assign(
        left=on(left.where(start <= day)),
        days=(left - start).where(start <= day),
        died=people["died"].where(people["left"] <= day, 0),
    )
    dated = people[["id", "arm", "diet", "weight"]].assign(
        **{column: on(people[column]) for column in ("entered", "planned", "surgery")}
    )
    events = events[events["reported"] <= day]
    files = {
        "events": events[["id", "term", "day"]].assign(
            onset=on(events["onset"]), reported=on(events["reported"])
        )
    }
    if design.form_table == "joined":
        files["month"] = month
    elif design.form_table == "visits":
        files["visits"] = month[is_seen].assign(visit=1)
    else:
        score = "score_1" if design.form_table == "wide" else "score"
        dated = dated.merge(month.rename(columns={"score": score}))
    if design.follow_up.startswith("rows"):
        # Only the row's date can tell a cut that the first day is counted.
        first_day = int({"left", "day_left"}.isdisjoint(design.revealing))
        files["tte"] = _as_adam(people, ends.assign(days=ends["days"] + first_day), left, day)
        dated = dated.drop(columns="weight")
    elif design.follow_up == "joined rows":
        files["ends"] = ends
    else:
        is_derived = "derived.days" in FOLLOW_UPS[design.follow_up]
        dated = dated.merge(ends.drop(columns=["days"] * is_derived))
    return files | {"people": dated}


def _as_adam(people, ends, left, day):
    """Return one long table, with the time to death beside another measure that is larger."""
    rows = people[["id", "weight"]].assign(
        PARAMCD="OS",
        AVAL=ends["days"],
        CNSR=1 - ends["died"],
        left=ends["left"],
        day_left=left - people["entered"],
    )
    other = rows.assign(PARAMCD="COST", AVAL=900, CNSR=np.nan, day_left=5)
    other = other.assign(left=on(people["entered"] + 5))[people["entered"] + 5 <= day]
    return pd.concat([rows, other]).sort_values("id", kind="stable")
