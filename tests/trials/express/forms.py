"""A few mothers' forms, written to a real trial's empty files.

Unless a test says otherwise, a baby is born on 8 February 2022 at 30 weeks exactly. Day 4 is then
12 February, as in the plan's Table 4; 36 weeks is 22 March, and 18 weeks after term is 23 August.
"""

import csv
import datetime

from analysis.api import open_trial
from analysis.trials.folders import template_files, write_new_folder

DAYS = {4: "2022-02-12", 14: "2022-02-22", 21: "2022-03-01", "32w": "2022-02-22"}
CONTACTS = {"36w": "2022-03-22", "9w": "2022-06-21", "18w": "2022-08-23"}
MOTHER = {
    "randomised": "2022-02-10 12:00",
    "centre": "North",
    "born": "2022-02-08 18:00",
    "edd": "2022-04-19",
    "babies": 1,
    "age": 30,
    "dating_scan": "yes",
    "consented": "yes",
    "cohort": "complete",
}


def session(start="10:00", minutes=20, right=60, left=60, container=10):
    """100 g by default. A start of "+09:00" is on the next day."""
    return {
        "start": start,
        "minutes": minutes,
        "right": right,
        "left": left,
        "container": container,
    }


def _next(day):
    return str(datetime.date.fromisoformat(day) + datetime.timedelta(1))


class Forms:
    def __init__(self):
        self.rows = {}

    def add(self, file, id, **cells):
        self.rows.setdefault(file, []).append({"id": id} | cells)

    def mother(self, id, arm="recording", **changes):
        self.add("mothers", id, **MOTHER | changes)
        self.add("allocation", id, arm=arm)

    def log(self, id, timepoint, content, day=None, **answers):
        """`content` is a list of sessions, a status, or the grams of a single session."""
        day = day or DAYS[timepoint]
        if isinstance(content, int | float):
            content = [session(right=content + 10, left="")]
        status = content if isinstance(content, str) else "expressed"
        common = {"timepoint": timepoint, "submitted": _next(day) if status == "expressed" else day}
        self.add("logs", id, status=status, **common, **answers)
        for one in content if status == "expressed" else ():
            clock = one["start"]
            start = clock and f"{_next(day) if clock[0] == '+' else day} {clock.lstrip('+')}"
            self.add("sessions", id, **common, **one | {"start": start})

    def feeding(self, id, contact, human_milk, formula, source="sms", infant="", answered=None):
        cells = {"contact": contact, "source": source, "infant": infant, "formula": formula}
        self.add(
            "feeding", id, human_milk=human_milk, answered=answered or CONTACTS[contact], **cells
        )

    def open(self, folder, view="blinded"):
        files = template_files("express")
        files["plan.toml"] = files["plan.toml"].replace(
            'comparisons = "never"', 'comparisons = "never"\nlocked = 2023-01-01'
        )
        write_new_folder(folder, files)
        for name, rows in self.rows.items():
            with (folder / f"{name}.csv").open("a", newline="") as file:
                csv.DictWriter(file, files[f"{name}.csv"].strip().split(",")).writerows(rows)
        return open_trial(folder, view, name="Statistician", reason="Test")


def values(table, who, *columns):
    """One row's cells, with None for a missing one."""
    row = table.set_index("id").loc[who, list(columns)].astype(object)
    cells = tuple(row.where(row.notna(), None))
    return cells if len(cells) > 1 else cells[0]
