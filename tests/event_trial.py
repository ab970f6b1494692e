"""A made-up trial with one event a day, whose log-rank z is 1.6 on day 100 and 2.8 on day 200."""

import numpy as np
import pandas as pd

from tests.dated_trial import on, write

# A bit for each of the first 200 events, which is 1 if it was in the Active arm.
ORDER = 0x6B6424130E8DF8C82A8753134B32C68764334C4E6C8131E021
PLAN = """
format = 1
trial = { name = "An event-driven trial", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "entered" }
allocation = { file = "arms.csv", column = "arm", treatment = "Active", control = "Placebo" }
recruitment.target = 400

[outcomes.relapse]
type = "time-to-event"
column = "relapsed"
time = "days"
time_unit = "days"
model = "log-rank"
better = "lower"

[outcomes.death]
type = "time-to-event"
column = "died"
time = "lived"
time_unit = "days"
model = "cox"
better = "lower"

[design]
hazard_ratio = 0.7
events = 300
sided = 1

[interim]
"""
RULE = 'spending = "obrien-fleming"\nlooks = [{ events = 100 }, { events = 200 }]\n'


def event_tables():
    """200 an arm enter on day 0. Events go on to day 330; three deaths in four are in Active."""
    active = [int(bit) for bit in f"{ORDER:0200b}"]
    active += sorted([1] * (200 - sum(active)) + [0] * sum(active))
    active[200:] = np.random.default_rng(1).permutation(active[200:])
    arm, day = np.where(active, "Active", "Placebo"), np.arange(1, 401)
    place = pd.Series(day).groupby(arm).cumcount()
    died = place % np.where(active, 4, 12) == 0
    people = pd.DataFrame(
        {"id": day, "entered": on(0), "days": day.clip(max=330), "relapsed": (day <= 330) * 1}
    ).assign(died=died * 1, lived=np.where(died, 5 + day * 0.8, 330).round())
    return {"people": people, "arms": people[["id"]].assign(arm=arm)}


def write_event_trial(folder, interim=RULE, changes=(), tables=None):
    plan = PLAN + interim
    for old, new in dict(changes).items():
        assert old in plan
        plan = plan.replace(old, new, 1)
    return write(folder, tables or event_tables(), plan)
