"""Ten participants whose doses, stops, departures and deaths can be counted by eye."""

from analysis import open_trial
from analysis.comparisons import Choices
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import draw
from analysis.exhibits.types import Notice, Table

PLAN = """
format = 1
trial = { name = "Disposition", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "start" }
allocation = { column = "arm", treatment = "Drug", control = "Placebo" }
tables.log = { file = "log.csv" }
variables.grade.levels = ["mild", "moderate", "severe"]
variables.end.type = "date"
outcomes.score = { type = "continuous", column = "score", model = "linear" }

[safety]
table = "log"
term = "term"
onset = "onset"
resolved = "resolved"
where = "emergent"
severity = "grade"
serious = "serious"
fatal = "fatal"
led_to_withdrawal = "action"
received = "given"
ended = "end"

[disposition]
first_dose = "first"
last_dose = "last"
stopped = "stopped"
reason = "reason"
died = "died"
death_date = "end"
cause = "cause"
withdrawn = { column = "left", is = "withdrew" }
lost = { column = "left", is = "lost" }
"""
PEOPLE = """id,arm,given,start,first,last,stopped,reason,died,cause,left,end,score
P1,Drug,Drug,2023-01-01,2023-01-01,2023-01-10,Y,Adverse event,N,,,2023-06-30,1
P2,Drug,Drug,2023-01-01,2023-01-02,2023-02-27,Y,Death,Y,Stroke,,2023-03-02,2
P3,Drug,Drug,2023-01-01,2023-01-01,2023-04-10,Y,Adverse event,N,,withdrew,2023-04-10,3
P4,Drug,Placebo,2023-01-01,2023-01-01,2023-06-30,N,Completed,N,,,2023-06-30,4
P5,Drug,,2023-01-01,,,N,,Y,Sepsis,,2023-01-05,5
P6,Placebo,Placebo,2023-01-01,2023-01-01,2023-06-30,N,Completed,N,,,2023-06-30,6
P7,Placebo,Placebo,2023-01-01,2023-01-01,2023-01-20,Y,Moved,N,,lost,2023-05-01,7
P8,Placebo,Placebo,2023-02-25,2023-03-05,2023-06-30,N,Completed,N,,,2023-06-30,8
P9,Placebo,Placebo,2023-01-01,2023-01-01,2023-01-31,Y,Death,Y,Stroke,,2023-01-31,9
P10,Placebo,Placebo,2023-04-01,2023-04-01,2023-06-30,N,Completed,N,,,2023-06-30,10
"""
LOG = """id,term,onset,resolved,emergent,grade,serious,fatal,action
P1,Rash,2023-01-08,2023-01-20,Y,moderate,N,N,Y
P1,Rash,2023-01-25,2023-03-20,Y,mild,N,N,N
P2,Stroke,2023-02-27,2023-03-02,Y,severe,Y,Y,N
P3,Nausea,2023-02-01,2023-04-15,Y,mild,N,N,Y
P5,Sepsis,2023-01-03,2023-01-05,Y,severe,Y,Y,N
P6,Cough,2022-11-01,2022-11-05,N,mild,N,N,N
P9,Stroke,2023-01-30,2023-01-31,Y,severe,Y,Y,N
"""


def open_example(folder, view="unblinded", plan=PLAN, people=PEOPLE, log=LOG, **options):
    folder.mkdir(exist_ok=True)
    for name, text in (("plan.toml", plan), ("people.csv", people), ("log.csv", log)):
        (folder / name).write_text(text, encoding="utf-8")
    return open_trial(folder, view, **options)


def exhibits_of(trial, key, item=None):
    (panel,) = (one for part in catalogue(trial).values() for one in part if one.key == key)
    return list(draw(trial, panel, Choices(item=item) if item else None))


def table_of(trial, key, title, item=None):
    tables = (one for one in exhibits_of(trial, key, item) if isinstance(one, Table))
    return next(one for one in tables if one.title.startswith(title))


def rows_of(table):
    """Return the cells by the label of their row: of its first, if several share it."""
    return {row[0]: row[1:] for row in reversed(table.rows)}


def words_of(exhibits):
    """Return all the text and numbers of some exhibits."""
    return "\n".join(
        one.text
        if isinstance(one, Notice)
        else f"{one.title}\n{one.data.to_csv(index=False)}{one.notes}"
        for one in exhibits
    )
