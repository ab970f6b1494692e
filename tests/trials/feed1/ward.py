"""A few infants' forms, written to a real trial's empty files.

Unless a test says otherwise, an infant is born and randomised on 1 March 2022 at 31+0 weeks. The
due date is then 3 May; six weeks after it is 14 June, and two years after it 3 May 2024.
"""

import datetime
from collections import defaultdict

import pandas as pd

from analysis.api import open_trial
from analysis.trials.folders import template_files

INFANT = {"centre": "A", "born": "2022-03-01 21:00", "randomised": "2022-03-01 23:30"}
INFANT |= {"sex": "female", "small": 0, "iv_before": 0}


def day(number):
    """The date so many days after randomisation."""
    return datetime.date(2022, 3, 1) + datetime.timedelta(number)


class Ward:
    """Opening a folder is slow, so cases share one: each has its own infants and centres."""

    def __init__(self, *cases):
        self.rows, self.prefix = defaultdict(list), ""
        for case in cases:
            self.prefix = f"{case.__name__}."
            case(self)

    def add(self, file, id=None, **cells):
        row = {"id": id} | cells
        names = {key: self.prefix + row[key] for key in ("id", "mother", "centre") if row.get(key)}
        self.rows[f"{file}.csv"].append(row | names)

    def admit(self, id, arm="full", edd="2022-05-03", twin_of=None, **changes):
        self.add("infants", id, mother=f"m-{twin_of or id}", **INFANT | changes)
        self.add("allocation", id, arm=arm)
        if not twin_of:
            self.add("mothers", mother=f"m-{id}", enrolled=day(0), edd=edd, babies=1)

    def home(self, id, on=30, **cells):
        self.add("discharge", id, discharged=day(on), discharge_reported=day(on + 2), **cells)

    def dies(self, id, on):
        self.add("deaths", id, died=day(on), death_reported=day(on))

    def log(self, id, milk, **columns):
        """A value a day from day 0; None in `milk` is a day with no row."""
        for number, volume in enumerate(milk):
            cells = {name: [*values, *[0] * len(milk)][number] for name, values in columns.items()}
            if volume is not None:
                self.add("feeds", id, fed_on=day(number), milk=volume, **cells)

    def open(self, folder, view="unblinded", cut=None):
        for name, text in template_files("feed1").items():
            if name in self.rows:
                heading = text.strip().split(",")
                rows = pd.DataFrame(self.rows[name], dtype=object)
                assert set(rows) <= {"id", *heading}
                text = rows.reindex(columns=heading).to_csv(index=False)
            (folder / name).write_text(text, encoding="utf-8")
        return open_trial(folder, view, name="Statistician", reason="A test of the rules", cut=cut)


def ids_of(case, table):
    """The case's infants in a table, by their own names."""
    return table["id"].astype(str).str.extract(rf"^{case.__name__}\.(.*)")[0].dropna()


def values(trial, case, *columns):
    """Each infant's value, or tuple of values, with None for missing."""
    ids = ids_of(case, trial.participants)
    table = trial.participants.loc[ids.index, list(columns)].set_axis(ids).astype(object)
    rows = table.where(table.notna(), None).itertuples(name=None)
    return {id: rest[0] if len(rest) == 1 else tuple(rest) for id, *rest in rows}
