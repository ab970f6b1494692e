"""A column's type and role belong to its table."""

import pandas as pd
import pytest

from analysis import open_trial
from analysis.errors import PlanError
from analysis.intake.tables import label_key
from tests.intake.trial import places, plain, plan_with, read

TABLES = "[tables.a]\nfile = 'a.csv'\n[tables.b]\nfile = 'b.csv'\n"
TIMED = "[outcomes.os]\ntype = 'time-to-event'\ncolumn = 'status'\ntime = 'value'\n"
LABELS = "[variables.status]\nlabels = "
PEOPLE = "id\n1\n2\n3\n"


def read_two(plan, a, b, data="", people=PEOPLE):
    return read(people, TABLES + plan, data, {"a.csv": a, "b.csv": b})


@pytest.mark.parametrize("table", ["", "table = 'a'"])
def test_a_time_in_one_table_says_nothing_of_another(table):
    other = "id,value,status\n1,-2,ongoing\n2,3,resolved\n3,0,fatal\n"
    intake = read_two(TIMED + table, "id,value,status\n1,5,1\n2,-1,0\n", other)
    assert places(intake.problems) == [("a.csv", 3, "value", "-1")]
    assert plain(intake.tables["b"]["value"]) == [-2, 3, 0]


def test_a_namesake_that_the_plan_does_not_use_stops_nothing():
    days = "".join(f"1,{day},x\n" for day in (1, 2, 3, "UNK"))
    plan = TABLES.replace("'a.csv'", "'a.csv'\nday = 'day'")
    files = {"a.csv": "id,day\n1,4\n", "b.csv": f"id,day,date\n{days}"}
    intake = read("id,date\n1,2021-03-04\n", plan, "randomised = 'date'", files)
    assert (intake.problems, list(intake.tables["b"])) == ((), ["id", "date"])


LONG = """
[outcomes.os]
type = "time-to-event"
column = "status"
time = "value"
where = { column = "test", is = "os" }
[outcomes.change]
type = "continuous"
column = "value"
where = { column = "test", is = "change" }
[outcomes.response]
type = "binary"
column = "value"
where = { column = "test", is = "response" }
"""


def test_each_outcome_of_a_long_table_is_checked_on_its_own_rows():
    rows = "id,test,value,status\n1,os,30,1\n2,os,-4,0\n1,change,-2.5,9\n"
    rows += "1,response,1,\n2,response,0,\n"
    assert places(read_two(LONG, rows, "id\n").problems) == [("a.csv", 3, "value", "-4")]


def test_other_measures_of_a_long_table_may_be_words():
    plan = "[outcomes.x]\ntype = 'continuous'\ncolumn = 'value'\n"
    plan += "where = { column = 'test', is = 'x' }"
    rows = "id;test;value\n1;x;1.234,5\n1;urine;trace\n2;x;0,5\n"
    intake = read_two(plan, rows, "id\n")
    assert (plain(intake.tables["a"]["value"]), intake.problems) == (["1234.5", "trace", "0.5"], ())
    wrong = read_two(plan, rows + "3;x;high\n", "id\n")
    assert places(wrong.problems) == [("a.csv", 5, "value", "high")]


def test_a_table_may_declare_its_own_variable():
    plan = """
    [variables.value]
    min = 0
    unit = "days"
    missing = 99
    [tables.b.variables."value|other"]
    levels = ["low", "high"]
    """
    intake = read_two(plan, "id,value\n1,99\n2,3\n", "id,value,n\n1,high,1\n2,99,1\n")
    values = [plain(intake.tables[name]["value"]) for name in "ab"]
    assert (values, intake.problems) == ([[None, 3], ["high", None]], ())


def test_a_column_that_reveals_in_one_table_is_withheld_from_all():
    assert plan_with(TABLES + "variables.dose.type = 'text'").revealing == {"dose"}
    with pytest.raises(PlanError, match="withheld from every table"):
        plan_with(TABLES + "variables.dose.revealing = false\n[variables.dose]\nrevealing = true")


def test_labels_and_units_come_from_the_columns_own_table(tmp_path):
    plan = f"""
    format = 1
    trial.name = "Labels"
    data = {{ id = "id", participants = "people.csv" }}
    allocation = {{ column = "arm", treatment = "A", control = "B" }}
    outcomes.x = {{ type = "continuous", table = "a", column = "value", label = "Walk" }}
    {TABLES}
    variables.value.unit = "kg"
    """
    files = {"plan.toml": plan, "people.csv": PEOPLE, "a.csv": "id,value\n1,2\n"}
    for name, text in (files | {"b.csv": files["a.csv"]}).items():
        (tmp_path / name).write_text(text)
    trial = open_trial(tmp_path, "blinded")
    assert [trial.labels.column("value", True, name) for name in "ab"] == ["Walk", "Value (kg)"]


def test_a_files_label_stays_with_its_table(tmp_path):
    for name, labels in (("a", {"value": "Days"}), ("b", {})):
        pd.DataFrame({"id": [1], "value": [2]}).to_stata(tmp_path / name, variable_labels=labels)
    files = {f"{name}.dta": (tmp_path / name).read_bytes() for name in "ab"}
    labels = read(PEOPLE, TABLES.replace(".csv", ".dta") + "[variables.value]", files=files).labels
    assert (labels["value"], labels[label_key("b", "value")]) == ("Days", "")


@pytest.mark.parametrize(
    ("kind", "column", "codes", "more", "fatal"),
    [
        ("time-to-event", "status", "122", "", [True]),
        ("time-to-event", "status", "222", "", [True]),
        ("time-to-event", "status", "122", "event = 1", []),
        ("time-to-event", "status", "122", LABELS + "{1='Dead', 2='Alive'}", []),
        ("time-to-event", "status", "011", LABELS + "{0='Dead', 1='Alive'}", [True]),
        ("time-to-event", "CNSR", "011", "", [True]),
        ("time-to-event", "CNSR", "011", "event = 0", []),
        ("time-to-event", "cens", "011", "", [False]),
        ("time-to-event", "died", "011", "", []),
        ("binary", "cured", "122", "", [False]),
    ],
)
def test_an_outcome_with_no_event_is_queried_where_one_may_not_be_it(
    kind, column, codes, more, fatal
):
    time = "time = 'days'" if kind == "time-to-event" else ""
    plan = f"[outcomes.x]\ntype = '{kind}'\ncolumn = '{column}'\n{time}\n{more}"
    rows = "".join(f"{at},{code},10\n" for at, code in enumerate(codes))
    problems = read(f"id,{column},days\n{rows}", plan).problems
    assert [(p.column, p.fatal) for p in problems] == [(column, one) for one in fatal]


@pytest.mark.parametrize(
    ("values", "fatal", "read_as"),
    [
        (["Y", "N"], [], ["Y", "N"]),
        (["Checked", "Unchecked"], [], [1, 0]),
        (["1", "2"], [False], [1, 2]),
        (["Serious", "Not serious"], [True], ["Serious", "Not serious"]),
    ],
)
def test_a_column_that_should_say_yes_is_never_a_silent_no(values, fatal, read_as):
    plan = "[safety]\ntable = 'a'\nterm = 'term'\nserious = 'grave'"
    log = "id,term,grave\n" + "".join(f"1,Fall,{value}\n" for value in values)
    intake = read_two(plan, log, "id\n")
    assert [(p.column, p.fatal) for p in intake.problems] == [("grave", one) for one in fatal]
    assert plain(intake.tables["a"]["grave"]) == read_as


def test_a_withheld_tables_roles_do_not_fall_on_another():
    plan, files = TABLES + TIMED + "table = 'a'", {"b.csv": "id,value\n1,-2\n"}
    assert read(PEOPLE, plan, files=files, skip_tables=["a"]).problems == ()


def test_a_measure_that_the_plan_picks_as_na_is_not_missing():
    plan = "[outcomes.x]\ntype = 'continuous'\ncolumn = 'value'\n"
    plan += "where = { column = 'test', is = 'NA' }"
    intake = read_two(plan, "id,test,value\n1,NA,140\n1,K,4\n", "id\n")
    assert plain(intake.tables["a"]["test"]) == ["NA", "K"]


TIMES_AND_WORDS = """
[tables.long]
file = "long.csv"
[outcomes.survival]
label = "Survival"
type = "time-to-event"
table = "long"
column = "died"
time = "value"
where = { column = "measure", is = "OS" }
[outcomes.response]
label = "Response"
type = "binary"
event = "CR"
where = { column = "measure", is = "RESP" }
"""
MIXED = {"long.csv": "id,measure,value,died\n1,OS,30,1\n1,RESP,CR,\n2,OS,45,0\n2,RESP,PD,\n"}


def test_words_beside_times_get_one_message_whose_advice_works():
    intake = read("id\n1\n2\n", TIMES_AND_WORDS + "table = 'long'\ncolumn = 'value'", files=MIXED)
    (problem,) = intake.problems
    assert problem.fatal and 'rename = { value_text = "value" }' in problem.hint

    advised = "table = 'words'\ncolumn = 'value_text'\n[tables.words]\nfile = 'long.csv'\n"
    advised += "rename = { value_text = 'value' }"
    intake = read("id\n1\n2\n", TIMES_AND_WORDS + advised, files=MIXED)
    assert [problem.fatal for problem in intake.problems] == [False]
    assert plain(intake.tables["long"]["value"]) == [30, None, 45, None]
    assert plain(intake.tables["words"]["value_text"]) == ["30", "CR", "45", "PD"]
