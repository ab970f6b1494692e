"""A trial of eight people whose every record can be read here. Day 0 is 1 January 2024."""

import datetime

from tests.blinding.helpers import ARMS, opened, write_letters

MARKUP = '<b onclick="x">Rash</b> & "itch"'
PLAN = f"""format = 1
[trial]
name = "Profiles"
[data]
id = "id"
participants = "people.csv"
randomised = "entered"
site = "site"
[allocation]
column = "arm"
treatment = "{ARMS[0]}"
control = "{ARMS[1]}"
[tables.events]
file = "events.csv"
date = "onset"
[tables.labs]
file = "labs.csv"
date = "taken"
[variables]
dose = {{ revealing = true, label = "Dose" }}
grade = {{ levels = ["Mild", "Moderate", "Severe"] }}
[summaries.baseline]
title = "Baseline"
section = "baseline"
variables = ["age", "dose"]
[summaries.every_event]
title = "Every event"
section = "safety"
table = "events"
listing = true
variables = ["id", "onset", "site", "term"]
[safety]
table = "events"
term = "term"
resolved = "resolved"
severity = "grade"
serious = "serious"
related = "related"
received = "given"
[disposition]
first_dose = "first"
last_dose = "last"
stopped = "stopped"
reason = "why"
death_date = "died"
cause = "cause"
[labs.blood]
table = "labs"
test = "test"
value = "value"
low = "low"
high = "high"
liver = {{ alt = "ALT", bilirubin = "BILI" }}
"""


def on(day):
    return datetime.date(2024, 1, 1) + datetime.timedelta(day)


def write(folder, plan=PLAN, allocation="01010101"):
    """ID-1 is dosed on days 2 to 30, has hepatitis and dies on day 60. ID-2 dies on day 20."""
    ends = {
        1: f"{on(30)},Y,Toxicity,{on(60)},Liver failure",
        2: f"{on(10)},N,,{on(20)},Stroke",
        3: f"{on(15)},Y,Toxicity,,",
    }
    people = [
        f"ID-{n},{ARMS[int(arm)]},{ARMS[int(arm)]},{on(0)},Leeds,{60 + n},"
        f"{777 if arm == '0' else 555},{on(2)},{ends.get(n, ',N,,,')}"
        for n, arm in enumerate(allocation, 1)
    ]
    quoted = '"' + MARKUP.replace('"', '""') + '"'
    events = [
        f"ID-1,Nausea,{on(5)},{on(8)},Mild,N,Y",
        f"ID-1,Hepatitis,{on(28)},{on(50)},Severe,Y,Y",
        f"ID-1,{quoted},{on(45)},,Mild,N,N",
        f"ID-3,Nausea,{on(9)},{on(12)},Moderate,Y,Y",
        f"ID-3,Nausea,{on(13)},{on(14)},Mild,N,N",
        f"ID-4,Fall,{on(70)},{on(80)},Severe,Y,N",
    ]
    labs = [
        f"ID-1,ALT,{on(0)},20,5,40",
        f"ID-1,ALT,{on(29)},200,5,40",
        f"ID-1,ALT,{on(55)},400,5,40",
        f"ID-1,BILI,{on(0)},<5,2,20",
        f"ID-1,BILI,{on(55)},90,2,20",
        f"ID-5,ALT,{on(0)},20,5,40",
        f"ID-5,ALT,{on(90)},25,5,40",
    ]
    files = {
        "plan.toml": [plan],
        "people.csv": [
            "id,arm,given,entered,site,age,dose,first,last,stopped,why,died,cause",
            *people,
        ],
        "events.csv": ["id,term,onset,resolved,grade,serious,related", *events],
        "labs.csv": ["id,test,taken,value,low,high", *labs],
    }
    folder.mkdir(exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    write_letters(folder, *ARMS)
    return folder


def open_at(folder, view="unblinded", day=None):
    return opened(folder, view, cut=None if day is None else on(day))
