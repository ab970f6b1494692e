"""A simulated REDCap project, which knows its true answers and exports them in any mode."""

import csv
import io
import re
from dataclasses import dataclass, field
from random import Random

import pandas as pd

MISSING_CODES = {"UNK": "Unknown", "NASK": "Not asked", "NI": "No information"}
STATUSES = ["Incomplete", "Unverified", "Complete"]
EVENTS = {
    "baseline_arm_1": "Baseline",
    "week_4_arm_1": "Week 4",
    "posttreatment_foll_arm_1": "Post-treatment follow-up",
    "unscheduled_arm_1": "Unscheduled",
}
TITLES = {"entry": "Enrolment", "vitals": "Vital signs", "meds": "Medicines", "ae": "Harms log"}
SURVEYS = {"vitals"}
YES_NO = {"0": "No", "1": "Yes"}


@dataclass
class Question:
    name: str
    form: str
    kind: str
    label: str
    choices: dict = field(default_factory=dict)


QUESTIONS = [
    Question("arm", "entry", "radio", "Group", {"1": "active", "2": "control"}),
    Question("randomised", "entry", "date", "Date"),
    Question("region", "entry", "dropdown", "<b>Region</b>", {"EU": "Europe", "NA": "Americas"}),
    Question("weight_0", "entry", "number", "Weight (kg)"),
    Question("seen", "vitals", "date", "Date"),
    Question("weight", "vitals", "number", "Weight (kg)"),
    Question("pain", "vitals", "radio", 'Today\'s "pain"', {"1": "0", "2": "1", "3": "2"}),
    Question("signs", "vitals", "checkbox", "Signs", {"1": "Cough, dry", "-2": "Unknown"}),
    Question("drug", "meds", "text", "Name"),
    Question("blood", "meds", "radio", "Group", {"1": "A+", "2": "A-"}),
    Question("term", "ae", "text", "Event name"),
    Question("onset", "ae", "date", "Date"),
    Question("serious", "ae", "yesno", "Serious?", YES_NO),
    Question("acts", "ae", "checkbox", "Signs", {"a": "Rash &amp; itch", "b": "Fever"}),
]


@dataclass(frozen=True)
class Mode:
    headings: str = "raw"
    values: str = "raw"  # or "labels", or "ticks": labels, with a box's choice where it is ticked
    forms: tuple = tuple(TITLES)


@dataclass
class Row:
    record: str
    event: str
    instrument: str
    instance: str
    offered: list  # the forms that can be filled in on this row
    entered: dict  # form -> its status and answers


def box(question, code):
    return f"{question.name}___{code.lower().replace('-', '_')}"


def on_screen(label):
    return re.sub("<.*?>", "", label).replace("&amp;", "&")


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def dictionary():
    rows = [
        ["field_name", "form_name", "field_type", "field_label", "select_choices_or_calculations"],
        ["id", "entry", "text", "Record ID", ""],
    ]
    for one in QUESTIONS:
        kind = one.kind if one.choices else "text"
        choices = " | ".join(map(", ".join, one.choices.items())) * (kind != "yesno")
        rows.append([one.name, one.form, kind, one.label, choices])
    return as_csv(rows)


class Project:
    def __init__(self, seed, records=8):
        self.random = draw = Random(seed)
        self.arms_are_named = draw.random() < 0.5
        self.code_style = draw.choice(["{code}", "{label}", "{label} ({code})"])
        # At each event, nothing repeats, or the whole event does, or some of its forms do.
        ways = [(), "event", ("ae",), ("ae", "meds"), ("vitals", "ae", "meds")]
        self.repeats = {event: draw.choice(ways) for event in EVENTS}
        self.repeats["baseline_arm_1"] = draw.choice([(), ("meds",)])
        self.rows = [
            row for n in range(records) for event in EVENTS for row in self._rows(str(n + 1), event)
        ]

    def _rows(self, record, event):
        draw, repeats = self.random, self.repeats[event]
        forms = list(TITLES)[event != "baseline_arm_1" :]
        whole = repeats == "event"
        shared = [form for form in forms if whole or form not in repeats]
        for instance in range(1, draw.randint(1, 3) + 1) if whole else [""]:
            entered = {f: self._form(f) for f in shared if f == "entry" or draw.random() < 0.6}
            if entered:
                yield Row(record, event, "", str(instance), shared, entered)
        for form in () if whole else repeats:
            for instance in range(draw.randint(0, 2)):
                yield Row(record, event, form, str(instance + 1), [form], {form: self._form(form)})

    def _form(self, form):
        own = [one for one in QUESTIONS if one.form == form]
        answers = {one.name: self._answer(one, must=one is own[0]) for one in own}
        return self.random.randrange(3), answers

    def _answer(self, question, must):
        draw = self.random
        if not must and draw.random() < 0.2:
            return draw.choice([*MISSING_CODES, *[""] * (question.kind != "checkbox")])
        if question.kind == "checkbox":
            return {code for code in question.choices if draw.random() < 0.4}
        if question.choices:
            return draw.choice(list(question.choices))
        return {
            "date": f"2023-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}",
            "number": str(draw.randint(500, 900) / 10),
            "text": draw.choice(["Sepsis", "Rash, mild", "Headache"]),
        }[question.kind]

    def truth(self, form):
        """A form's table, with None for a missing value."""
        table = {}
        for row in (row for row in self.rows if form in row.entered):
            table.setdefault("id", []).append(row.record)
            for one in (one for one in QUESTIONS if one.form == form):
                given = row.entered[form][1][one.name]
                known = given not in ("", *MISSING_CODES)
                if one.kind == "checkbox":
                    values = {box(one, code): known and int(code in given) for code in one.choices}
                else:
                    read = {"date": pd.Timestamp, "number": float}.get(one.kind, str)
                    values = {one.name: known and one.choices.get(given, read(given))}
                for name, value in values.items():
                    table.setdefault(name, []).append(value if known else None)
        return table

    def export(self, mode):
        rows = [self._cells(row, mode) for row in self.rows if row.entered.keys() & set(mode.forms)]
        heading = [cell[mode.headings != "raw"] for cell in rows[0]]
        values = [[cell[2 + (mode.values != "raw")] for cell in row] for row in rows]
        return as_csv([heading, *values])

    def _cells(self, row, mode):
        """Each cell's raw and labelled heading, and its raw and labelled value."""
        event = EVENTS[row.event] + " (Arm 1: Main)" * self.arms_are_named
        cells = [
            ("id", "Record ID", row.record, row.record),
            ("redcap_event_name", "Event Name", row.event, event),
            (
                "redcap_repeat_instrument",
                "Repeat Instrument",
                row.instrument,
                TITLES.get(row.instrument, ""),
            ),
            ("redcap_repeat_instance", "Repeat Instance", row.instance, row.instance),
            ("redcap_data_access_group", "Data Access Group", "st_marys", "St Mary's"),
            ("redcap_survey_identifier", "Survey Identifier", "", ""),
        ]
        for form in mode.forms:
            status, answers = row.entered.get(form, (0, {}))
            time = "2023-05-01 10:00:00" if status else "[not completed]" * bool(answers)
            own = [(f"{form}_timestamp", "Survey Timestamp", time, time)] * (form in SURVEYS)
            for one in (one for one in QUESTIONS if one.form == form):
                own += self._question(one, answers.get(one.name, ""), mode)
            own.append((f"{form}_complete", "Complete?", str(status), STATUSES[status]))
            cells += own if form in row.offered else [(*cell[:2], "", "") for cell in own]
        return cells

    def _question(self, one, given, mode):
        label = on_screen(one.label).replace('"', "").replace("'", "")
        if one.kind == "checkbox":
            for code, choice in (one.choices | MISSING_CODES).items():
                ticked = code in given if isinstance(given, set) else code == given
                choice = on_screen(choice)
                said = (
                    choice * ticked if mode.values == "ticks" else ["Unchecked", "Checked"][ticked]
                )
                yield box(one, code), f"{label} (choice={choice})", str(int(ticked)), said
        elif given in MISSING_CODES:
            yield (
                one.name,
                label,
                given,
                self.code_style.format(code=given, label=MISSING_CODES[given]),
            )
        else:
            yield one.name, label, given, one.choices.get(given, given)
