import pandas as pd
import pytest

from analysis.intake.partial_dates import date_bounds, drop_spent_flags
from tests.intake.trial import places, plain, read, read_column

DATE = 'type = "date"'
APRIL = """2023-04|2023/4|2023-04-UN|2023-04-00|2023-04--|20230499|UN-APR-2023|UNAPR2023|un-apr-23|
UNK/04/2023|??/04/2023|--/04/2023|99.04.2023|04/2023|04.2023|Apr 2023|April, 2023|APR2023|2023-Apr|
Apr UNK 2023|Apr-23|2023-04-UNT10:00"""
YEAR = "2023|2023.0|2023---15|2023-UN-UN|2023-00-00|UN-UNK-2023|15-UNK-2023|04/UNK/2023|2023----"


def read_dates(values, declared=DATE):
    people = "id,x\n" + "".join(f'{at},"{value}"\n' for at, value in enumerate(values))
    intake = read(people, f"[variables.x]\n{declared}")
    return intake.tables["participants"], intake.problems


def days(column):
    return plain(column.dt.strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    ("forms", "first", "last", "known"),
    [(APRIL, "2023-04-01", "2023-04-30", "2023-04"), (YEAR, "2023-01-01", "2023-12-31", "2023")],
)
def test_a_partial_date_is_kept_with_its_period_and_a_warning(forms, first, last, known):
    forms = [form.strip() for form in forms.split("|")]
    table, problems = read_dates(["25/12/2022", "01/02/2023", *forms])
    earliest, latest = date_bounds(table, "x")
    whole = ["2022-12-25", "2023-02-01"]
    assert days(table["x"]) == days(earliest) == whole + [first] * len(forms)
    assert days(latest) == whole + [last] * len(forms)
    assert [(p.row, p.value, p.fatal) for p in problems] == [
        (row, known, False) for row in range(4, 4 + len(forms))
    ]


def test_the_files_order_says_which_part_is_unknown():
    table, _ = read_dates(["12/25/2022", "04/UNK/2023", "UNK/04/2023"])
    assert plain(table["x:partial"]) == [None, "month", "year"]


@pytest.mark.parametrize(
    "text", ["2023-13", "2023-02-30", "23-Apr", "2023.5", "-2023", "<2023", "UN-UNK-UNKN", "45"]
)
def test_what_is_no_period_is_still_refused(text):
    assert places(read_dates(["2023-04-05", text])[1]) == [("people.csv", 3, "x", text)]


def test_a_year_is_no_day_number_and_a_partial_time_is_a_whole_date():
    table, _ = read_dates(["45021", "2023", "2023-04-05T10"])
    assert days(table["x"]) == ["2023-04-05", "2023-01-01", "2023-04-05"]
    assert plain(table["x:partial"]) == [None, "year", None]


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (["2021", "2022", "2023"], "f"),
        (["2021-01", "2021-02"], "O"),
        (["2021", "2022", "2023-04", "2023-04-05"], "M"),
        (["2021", "2100", "3400", "2950", "2023-04-05"], "f"),
    ],
)
def test_an_undeclared_column_needs_a_whole_date_to_be_dates(values, kind):
    assert read_column(values)[0].dtype.kind == kind


def test_a_column_of_years_has_one_warning():
    assert places(read_dates(["1956", "1961"])[1], fatal=False) == [("people.csv", None, "x", "")]


def test_a_period_that_holds_randomisation_or_the_date_before_starts_there():
    plan = """
    [tables.log]
    file = "log.csv"
    variables.start.not_before = "on"
    variables.stop.not_before = "start"
    """
    log = "id,start,stop\n1,2023-04,2023\n1,2023-05-20,2023-05\n1,2023-03,2023-02\n"
    intake = read("id,on\n1,2023-04-10\n", plan, 'randomised = "on"', {"log.csv": log})
    assert days(intake.tables["log"]["start"]) == ["2023-04-10", "2023-05-20", "2023-03-01"]
    assert days(intake.tables["log"]["stop"]) == ["2023-04-10", "2023-05-20", "2023-02-01"]
    early = [(p.row, p.column) for p in intake.problems if " is before " in p.message]
    assert early == [(4, "start"), (4, "stop")]


def test_a_date_that_is_taken_away_leaves_no_flag():
    table, _ = read_dates(["2023-04-05", "2023-05"])
    cut = table.assign(x=table["x"].mask(table["x"] > pd.Timestamp("2023-04-30")))
    assert list(drop_spent_flags(cut)) == ["id", "x"]
    assert list(drop_spent_flags(table)) == ["id", "x", "x:partial"]


def test_years_alone_are_dates_where_an_interval_runs_from_them():
    plan = '[derived.age]\nyears = { from = "born", to = "seen" }'
    table = read("id,born,seen\n1,1956,2021-03-04 10:30\n", plan).tables["participants"]
    assert list(table.loc[0, ["born", "seen"]]) == [
        pd.Timestamp("1956-01-01"),
        pd.Timestamp("2021-03-04 10:30"),
    ]


def test_a_year_that_excel_showed_as_a_day_of_1905_is_a_year_again():
    table, problems = read_dates(["2023-04-05", "1905-07-15", "1905-07-01"])  # 2023 and 2009
    assert days(table["x"]) == ["2023-04-05", "2023-01-01", "2009-01-01"]
    assert plain(table["x:partial"]) == [None, "year", "year"]
    assert "1905-07-15" in problems[0].message
    births, problems = read_dates(["1921-04-01", "1905-07-15"])
    assert (days(births["x"])[1], problems) == ("1905-07-15", ())
