"""Simulated trials with a charter, whose files run on past any cut."""

import numpy as np
import pandas as pd

from analysis.api import open_trial
from analysis.monitoring.forecast import fit_pace
from analysis.monitoring.outlook.events import Cohort, Intake
from analysis.monitoring.stopping import courses, stopping_rules
from tests.dated_trial import on, write

HEAD = """
format = 1
trial = { name = "A simulated trial with a charter", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "entered" }
allocation = { file = "arms.csv", column = "arm", treatment = "Active", control = "Placebo" }
"""
# Two enter a day, and give their outcome after 30 days.
BINARY = (
    HEAD
    + """
recruitment = { target = 400 }
design = { control_risk = 0.5, difference = -0.16, sided = 1 }
forms.month = { columns = ["y"], date = "seen", due = 30, grace = 0 }
outcomes.y = { type = "binary", column = "y", model = "logistic", better = "lower" }

[interim]
spending = "obrien-fleming"
meetings = [2023-06-10]
looks = [{ date = 2023-05-11, information = 0.5 }]
"""
)
LOOK_DAY = 130
CONTINUOUS = BINARY.replace('"binary"', '"continuous"').replace('"logistic"', '"linear"')
CONTINUOUS = CONTINUOUS.replace(
    "control_risk = 0.5, difference = -0.16", "sd = 1, difference = -0.3"
)
SURVIVAL = (
    HEAD
    + """
recruitment = { target = 400 }
design = { hazard_ratio = 0.6, events = 160, sided = 1 }

[outcomes.death]
label = "Death"
type = "time-to-event"
column = "died"
time = "days"
model = "cox"
better = "lower"

[interim]
spending = "obrien-fleming"
looks = [{ events = 80 }, { events = 120 }]
"""
)


def people(n=400):
    i = np.arange(n)
    return pd.DataFrame({"id": i + 1, "entered": on(i // 2), "seen": on(i // 2 + 30)})


def treated(n=400):
    return np.arange(n) % 2 == 0


def survival(rng, hazard_ratio=0.6, n=400, limit=3000):
    """The control arm's mean lifetime is 400 days, and people leave after 2,000 on average."""
    death = np.ceil(rng.exponential(400 / np.where(treated(n), hazard_ratio, 1)))
    leaving = np.ceil(rng.exponential(2000, n)).clip(max=limit)
    table = people(n).drop(columns="seen")
    return table.assign(days=np.fmin(death, leaving), died=(death <= leaving).astype(int))


def write_trial(folder, plan, table, is_treated=None):
    is_treated = treated(len(table)) if is_treated is None else is_treated
    arms = table[["id"]].assign(arm=np.where(is_treated, "Active", "Placebo"))
    return write(folder, {"people": table, "arms": arms}, plan)


def whole_path_plan(n, alpha, harm):
    """Return a finished trial's plan, with two looks, futility, and harm on a second outcome."""
    days = [on(30 + n * part // 20 - 1).date() for part in (4, 7)]
    return f"""{HEAD}
recruitment = {{ target = {n} }}
design = {{ sd = 1, difference = {-6 / n**0.5}, sided = 1, alpha = {alpha}, power = 0.8 }}
forms.month = {{ columns = ["y", "toxicity"], date = "seen", due = 30 }}
outcomes.y = {{ type = "continuous", column = "y", model = "linear", better = "lower" }}

[outcomes.toxicity]
type = "continuous"
column = "toxicity"
model = "linear"
better = "lower"

[interim]
locked = 2025-01-01
spending = "obrien-fleming"
futility = "hsd:-2"
looks = [{{ date = {days[0]}, information = 0.4 }}, {{ date = {days[1]}, information = 0.7 }}]
harm.toxicity.spending = "p:{harm}"
"""


def whole_path_table(rng, n, truth):
    """The design's effect is 3 standard errors. Harm is as large, on both outcomes."""
    shift = 6 / n**0.5 * treated(n) * {"none": 0, "design": -1, "harm": 1}[truth]
    return people(n).assign(y=rng.normal(shift), toxicity=rng.normal(shift.clip(min=0)))


def first_stop(folder):
    """Return the kind of the first boundary that a trial's files cross, and its look from 0."""
    trial = open_trial(folder, "unblinded")
    stops = [
        (look.number - 1, look.verdict != "harm", look.verdict)
        for rule in stopping_rules(trial.plan)
        for look in courses(trial, rule)[0].crossings
    ]
    return (min(stops)[2], min(stops)[0]) if stops else (None, 2)


def event_trial(rng, shape=1.0, n=600, events_seen=60):
    """Return a trial in progress, its recruitment, and the days from today to each event.

    Lifetimes are Weibull with this shape, and one in six leaves first.
    """
    entered = rng.standard_exponential(n).cumsum()
    death, leaving = 700 * rng.weibull(shape, n), rng.exponential(3500, n)
    days = np.sort((entered + death)[death < leaving])
    now = days[events_seen - 1] + 1e-6
    elapsed, ends = (now - entered)[entered < now], np.fmin(death, leaving)[entered < now]
    time = np.fmin(elapsed, ends)
    has_event = (ends <= elapsed) & (death < leaving)[entered < now]
    cohort = Cohort(time, has_event, ends > elapsed, elapsed - time)
    intake = Intake(fit_pace([len(time)], [now]), n - len(time)) if len(time) < n else None
    return cohort, intake, days - now
