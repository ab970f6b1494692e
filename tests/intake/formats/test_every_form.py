"""One table, saved in every form, reads back the same; and skipped columns leave no trace."""

import csv
import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.intake.saving import as_csv, as_package, as_workbook
from tests.intake.trial import places, plain, read

SEEDED = settings(derandomize=True, deadline=None, database=None)
PLAN = """
[variables]
weight = {}
seen = { type = "date" }
smoker = { type = "yes-no" }
remedy = { levels = ["None", "Thé vert", "Drops; herbal"] }
note = { type = "text" }
"""
HEADING = ["id", "arm", "weight", "seen", "smoker", "remedy", "note"]
EXCEL_EPOCH = datetime.date(1899, 12, 30)

person = st.tuples(
    st.sampled_from(["active", "control"]),
    st.none() | st.integers(-500_000, 500_000).map(lambda n: n / 100),
    st.none() | st.dates(datetime.date(1950, 1, 1), datetime.date(2040, 1, 1)),
    st.sampled_from([None, 0, 1]),
    st.sampled_from([None, "None", "Thé vert", "Drops; herbal"]),
    st.sampled_from([None, "fell, then rose", 'said "no"', "two\nlines", "naïve"]),
)
# The first row settles the order of day and month, and the decimal mark.
FIRST = ("active", 61.5, datetime.date(2021, 4, 23), 1, "None", "first")
people = st.lists(person, max_size=6).map(
    lambda rows: [(7 + 5 * at, *row) for at, row in enumerate([FIRST, *rows])]
)
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y", "%d%b%Y"]
DATES += ["%Y/%m/%d", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00 AM", "%Y%m%d", "serial"]
spelling = st.sampled_from([str, str.upper, str.title, " {} ".format, "{}\u00a0".format])


@st.composite
def typed_out(draw, rows):
    """Every cell as text, in one person's habits."""
    mark, date = draw(st.sampled_from(".,")), draw(st.sampled_from(DATES))
    number = draw(st.sampled_from(["{}", "{:.2f}", "{:,.2f}"]))
    identifier = draw(st.sampled_from(["{}", "{}.0", " {}"]))
    marks = str.maketrans(".,", ",." if mark == "," else ".,")
    writers = [
        identifier.format,
        lambda arm: draw(spelling)(arm),
        lambda weight: number.format(weight).translate(marks),
        lambda day: str((day - EXCEL_EPOCH).days) if date == "serial" else day.strftime(date),
        lambda yes: draw(st.sampled_from(["yes Y 1 TRUE", "no n 0 False"][1 - yes].split())),
        lambda remedy: draw(spelling)(remedy),
        str,
    ]
    blank = st.sampled_from(["", "NA", ".", " ", "n/a"])
    body = [
        [
            draw(blank) if cell is None else write(cell)
            for write, cell in zip(writers, row, strict=True)
        ]
        for row in rows
    ]
    return [[draw(spelling)(name) for name in HEADING], *body]


@st.composite
def laid_out(draw, grid):
    """With titles, empty rows and columns, and the columns in any order."""
    order = draw(st.permutations(range(len(grid[0]))))
    grid = [[row[at] for at in order] for row in grid]
    for at in draw(st.lists(st.integers(0, len(order)), max_size=2)):
        grid = [[*row[:at], "", *row[at:]] for row in grid]
    for at in draw(st.lists(st.integers(1, len(grid)), max_size=2)):
        grid.insert(at, draw(st.sampled_from([[], [""] * len(grid[0])])))
    title = draw(st.sampled_from([[], [["Export of 3 May, final"], []], [["Site", "Leeds"]]]))
    return title + grid


csv_settings = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "newline": st.sampled_from(["\n", "\r\n"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
)


def assert_reads_as(content, rows):
    intake = read(content, PLAN, skip=())
    assert places(intake.problems) == []
    table = intake.tables["participants"]
    expected = dict(zip(HEADING, map(list, zip(*rows, strict=True)), strict=True))
    expected["id"] = list(map(str, expected["id"]))
    expected["seen"] = [day and pd.Timestamp(day) for day in expected["seen"]]
    assert {name: plain(table[name]) for name in table} == expected
    kinds = ["object", "category", "float64", "datetime64[ns]", "float64", "category", "object"]
    assert [str(table[name].dtype) for name in HEADING] == kinds


@settings(SEEDED, max_examples=80)
@given(people, csv_settings, st.data())
def test_any_csv_reads_back_the_same(rows, how, data):
    grid = data.draw(laid_out(data.draw(typed_out(rows))))
    assert_reads_as(as_csv(grid, **how), rows)


@settings(SEEDED, max_examples=25)
@given(people, st.booleans(), st.data())
def test_any_workbook_reads_back_the_same(rows, as_text, data):
    grid = data.draw(typed_out(rows)) if as_text else [HEADING, *rows]
    assert_reads_as(as_workbook(Notes=[["Read me"]], Data=data.draw(laid_out(grid))), rows)


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
@settings(SEEDED, max_examples=10)
@given(rows=people)
def test_any_statistical_package_reads_back_the_same(kind, rows):
    frame = pd.DataFrame(rows, columns=HEADING).fillna({"remedy": "", "note": ""})
    options = {}
    if kind != "xport":
        frame["arm"] = frame["arm"].map({"control": 1, "active": 2})
        options = {"variable_value_labels": {"arm": {1: "control", 2: "active"}}}
    assert_reads_as(as_package(kind, frame, **options), rows)


# Each would sway a guess at the decimal mark, date order, code page, heading or empty rows.
SECRETS = ["", "1,5", "2.5", "25/03/2021", "03/25/2021", "Привет", "é", "id", "x", 'a"b', "a\nb;c"]
ROWS = [
    ["1", "1,250", "03/04/2021", "Zoë"],
    ["", "", "", ""],
    ["2", "980", "05/06/2021", "oops"],
    ["2", "", "", ""],
]


def everything(intake):
    tables = {name: (table.to_csv(), str(table.dtypes)) for name, table in intake.tables.items()}
    rows = [intake.locate(name, at) for name, t in intake.tables.items() for at in t.index]
    return tables, rows, intake.problems, intake.labels, intake.headers


@settings(SEEDED, max_examples=60)
@given(
    secrets=st.lists(st.sampled_from(SECRETS), min_size=len(ROWS), max_size=len(ROWS)),
    heading=st.sampled_from(["arm", " ARM", "hours", "Hours", "hours___1"]),
    at=st.integers(0, 4),
    form=st.sampled_from([",", ";", "\t", "mixed code pages", "workbook"]),
)
def test_nothing_depends_on_a_skipped_column(secrets, heading, at, form):
    def save(grid):
        if form == "workbook":
            return as_workbook(Data=grid)
        if form in ",;\t":
            return as_csv(grid, form)
        return as_csv(grid).replace("Привет".encode(), "Привет".encode("cp1251"))

    def seen(grid):
        plan = "[variables]\nx = {}\nhours = {}\nname = {}\nseen = { type = 'date' }"
        return everything(read(save(grid), plan, skip=["arm", "hours"]))

    without = [["id", "x", "seen", "name"], *ROWS]
    pairs = zip(without, [heading, *secrets], strict=True)
    assert seen([[*row[:at], secret, *row[at:]] for row, secret in pairs]) == seen(without)


@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_a_skipped_column_leaves_no_label_behind(kind):
    frame = pd.DataFrame({"id": [1, 2], "x": [3.5, 4.5], "trt": [1, 2]})
    plan = "[tables.participants]\nrename.arm = 'trt'\n[variables.x]"
    labelled = as_package(kind, frame, column_labels=["Number", "Score", "Drug given"])
    without = as_package(kind, frame[["id", "x"]], column_labels=["Number", "Score"])
    assert everything(read(labelled, plan)) == everything(read(without, plan))
    assert read(labelled, plan).labels == {"id": "Number", "x": "Score"}


@settings(SEEDED, max_examples=100)
@given(st.integers(0, 200), st.integers(0, 12), st.text('",;\n\r\t0e-.é\0 /', max_size=5))
def test_a_damaged_file_never_raises(at, cut, noise):
    clean = as_csv([HEADING, (1, *FIRST), (2, *FIRST), (3, *FIRST)])
    intake = read(clean[:at] + noise.encode("cp1252") + clean[at + cut :], PLAN, skip=())
    assert "participants" in intake.tables or places(intake.problems)
