import pytest

from analysis.intake import read_tables
from tests.intake.saving import as_workbook
from tests.intake.trial import NOWHERE, places, plain, plan_with, read

LOG = "[tables.log]\nfile = 'log.csv'\n"


def test_only_the_plans_columns_are_kept_under_its_spelling():
    intake = read("ID ,Age,age,SEX,other,arm\n1,1,2,f,x,active\n", '[variables."age|sex"]')
    assert intake.tables["participants"].to_dict("list") == {"id": ["1"], "age": [2], "sex": ["f"]}
    assert intake.headers["participants"] == ("id", "Age", "age", "sex", "other")


def test_a_table_that_lists_columns_keeps_only_those():
    plan = LOG + "columns = 'a'\noptional_columns = 'b'\n[variables.c]"
    log = read("id\n1\n", plan, files={"log.csv": "id,a,c\n1,2,3\n"}).tables["log"]
    assert {name: plain(log[name]) for name in log} == {"id": ["1"], "a": [2], "b": [None]}


def test_the_allocation_is_only_in_its_own_table():
    files = {"log.csv": "id,arm\n1,control\n"}
    tables = read("id,arm\n1,ACTIVE\n", LOG, files=files, skip=()).tables
    assert (plain(tables["participants"]["arm"]), list(tables["log"])) == (["active"], ["id"])


def test_a_problem_that_quotes_an_arm_goes_by_the_plans_name_for_the_column():
    plan = "[tables.participants]\nrename.arm = 'Trt'"
    problems = read("id,Trt\n1,active\n2,Active\n", plan, skip=()).problems
    assert [problem.column for problem in problems] == ["arm"]


def test_a_missing_column_is_fatal_and_suggests_the_nearest():
    intake = read("id,arms\n1,active\n", skip=())
    (problem,) = intake.problems
    assert (intake.tables, problem.column) == ({}, "arm")
    assert 'Did you mean "arms"?' in problem.message


def test_a_repeated_heading_matters_only_if_it_is_used_and_the_columns_differ():
    people = "id,a,a,b,b\n1,2,2,3,4\n"
    assert read(people, "[variables.a]").problems == ()
    assert places(read(people, "[variables.b]").problems) == [("people.csv", None, "b", "")]


@pytest.mark.parametrize("files", [{}, {"log.csv": "id,on,grade,n\n"}])
def test_an_absent_or_empty_table_has_the_right_types(files):
    plan = LOG + "optional = true\ncolumns = ['grade', 'n']\ndate = 'on'\n"
    plan += "[variables.grade]\nlevels = [2, 1]"
    intake = read("id\n1\n", plan, files=files)
    log = intake.tables["log"]
    kinds = {"id": "object", "on": "datetime64[ns]", "grade": "category", "n": "float64"}
    assert (len(log), log.dtypes.astype(str).to_dict(), intake.problems) == (0, kinds, ())
    assert list(log["grade"].cat.categories) == ["2", "1"]


def test_a_skipped_table_is_not_opened():
    assert places(read("id\n1\n", LOG).problems) == [("log.csv", None, "", "")]
    intake = read("id\n1\n", LOG, files={"log.csv": b"\0"}, skip_tables=["log"])
    assert (list(intake.tables), intake.problems) == (["participants"], ())


@pytest.mark.parametrize("link", ["people.csv", "."])
def test_no_link_leads_outside_the_folder(tmp_path, link):
    (tmp_path / "people.csv").write_text("id,arm\n1,active\n")
    folder = tmp_path / "trial"
    folder.mkdir()
    (folder / "people.csv").symlink_to(tmp_path / link)
    (problem,) = read_tables(plan_with(), folder).problems
    assert "outside the trial folder" in problem.message
    assert len(read_tables(plan_with(), tmp_path).tables["participants"]) == 1


def test_duplicate_and_blank_identifiers_name_their_rows():
    problems = read("Title\n\nid,x\n12,1\n\n,2\n12.0,3\n", "[variables.x]").problems
    assert places(problems) == [("people.csv", 6, "id", ""), ("people.csv", 7, "id", "12")]
    assert "row 4" in problems[1].message


@pytest.mark.parametrize(
    ("last", "more", "fatal"),
    [
        ("5,active,99", "", False),
        ("5,active,50", "", True),
        ("5,control,99", "", True),
        ("5,active,99", LOG + "optional = true", True),
    ],
)
def test_two_people_may_share_an_identifier_only_where_nothing_is_matched_by_it(last, more, fatal):
    people = "\n".join(["id,arm,age", *(f"{n},active,50" for n in range(300)), last])
    intake = read(people, more, skip=())
    assert [(p.row, p.fatal) for p in intake.problems] == [(302, fatal)]
    assert len(intake.tables["participants"]) == 301


@pytest.mark.parametrize("age", [50, 99])
def test_what_the_blinded_are_told_of_a_shared_identifier_ignores_the_arms(age):
    rows = ["id,arm,age", *(f"{n},active,50" for n in range(300))]
    same, other = (read("\n".join([*rows, f"5,{arm},{age}"])) for arm in ("active", "control"))
    assert same.problems == other.problems
    assert [p.fatal for p in same.problems] == [age == 50]


@pytest.mark.parametrize("footer", ["Total,6", "Exported on Monday,", "1.23457E+11,1"])
def test_a_row_that_is_no_participant_is_fatal(footer):
    problems = read(f"id,x\n1,1\n2,2\n3,3\n{footer}\n", "[variables.x]").problems
    assert [(p.row, p.column, p.fatal) for p in problems] == [(5, "id", True)]


def test_a_code_for_missing_values_does_not_blank_an_identifier():
    table = read("id,x\n999,999\n", "[variables.x]", "missing = 999").tables["participants"]
    assert (plain(table["id"]), plain(table["x"])) == (["999"], [None])


def test_rows_find_their_participant_despite_zeros_and_strangers_are_reported():
    intake = read("id\n007\n100000\nab\n", LOG, files={"log.csv": "id\n7.0\n8\n1e+05\nAB\n"})
    assert plain(intake.tables["log"]["id"]) == ["007", "100000", "ab"]
    assert places(intake.problems, fatal=False) == [("log.csv", 3, "id", "8")]
    assert intake.locate("log", 1) == ("log.csv", 4)


def test_zeros_never_merge_two_participants():
    intake = read("id\n007\n7\n", LOG, files={"log.csv": "id\n7\n007\n07\n"})
    assert plain(intake.tables["log"]["id"]) == ["7", "007"]
    assert {(p.file, p.row) for p in intake.problems} == {("log.csv", 4), ("people.csv", 3)}


def test_a_visit_twice_is_fatal():
    files = {"v.csv": "id,week\n1,2\n1,4\n01,2.0\n"}
    intake = read("id\n1\n", data="visits = 'v.csv'\nvisit = 'week'", files=files)
    assert places(intake.problems) == [("v.csv", 4, "id", "1")]


def test_joined_tables():
    plan = LOG + "join = true\nlink = 'doctor'\n[variables.age]"
    people = "id,doctor\n1,A\n"
    intake = read(people, plan, files={"log.csv": "doctor,age\nA,50\nB,60\n"})
    assert (plain(intake.tables["log"]["age"]), intake.problems) == ([50], ())
    twice = read(people, plan, files={"log.csv": "doctor,age\nA,50\nA,60\n"})
    assert places(twice.problems) == [("log.csv", 3, "doctor", "A")]
    clash = read("id,doctor,age\n1,A,3\n", plan, files={"log.csv": "doctor,age\nA,50\n"})
    assert places(clash.problems) == [("log.csv", None, "age", "")]
    unlinked = read("id\n1\n", plan, files={"log.csv": "doctor,age\nA,50\n"})
    assert places(unlinked.problems) == [("people.csv", None, "doctor", "")]


def test_dates_out_of_order_or_absent_are_warnings():
    plan = LOG + "date = 'on'\n[variables.on]\nnot_before = 'start'"
    files = {"log.csv": "id,on,note\n2,2021-03-01,\n1,2021-03-01,\n1,,seen\n"}
    problems = read("id,start\n1,2021-03-01\n2,2021-03-02\n", plan, files=files).problems
    expected = [("log.csv", 4, "on", ""), ("log.csv", 2, "on", "2021-03-01")]
    assert places(problems, fatal=False) == expected


def test_sources_are_mapped_and_stacked():
    plan = """
    [tables.log]
    link = false
    columns = ["baby", "grams", "sex", "twin", "born"]
    key = "baby"
    source_column = "trial"
    source_prefixed = "baby"
    date_order = "day-first"
    [tables.log.sources.US]
    file = "us.csv"
    date_order = "month-first"
    absent = "twin"
    [tables.log.sources.DE]
    file = "de.csv"
    rename = { grams = "Kilo", baby = "Nr" }
    multiply.grams = 1000
    recode.sex = { 1 = "boy", 2 = "girl" }
    constants.twin = 0
    missing = 9
    """
    files = {
        "us.csv": "baby,grams,sex,born\n1,9,girl,03/04/2021\n",
        "de.csv": "Nr;Kilo;sex;born\n1;0,75;1;03.04.2021\n2;9;2;\n",
    }
    intake = read("id\n1\n", plan, files=files)
    log = intake.tables["log"]
    assert intake.problems == ()
    assert plain(log["baby"]) == ["US-1", "DE-1", "DE-2"]
    assert plain(log["grams"]) == [9, 750, None]
    assert plain(log["sex"]) == ["girl", "boy", "girl"]
    assert plain(log["twin"]) == [None, 0, 0]
    assert plain(log["born"].dt.month) == [3, 4, None]
    assert list(log["trial"].cat.categories) == ["US", "DE"]
    assert intake.locate("log", 2) == ("de.csv", 3)


def test_a_data_query_quotes_the_value_as_the_file_has_it():
    plan = "[variables.grams]\nmin = 400\n[tables.participants]\nmultiply.grams = 1000"
    (problem,) = read("id,grams\n1,0.067\n2,0.67\n", plan).problems
    assert (problem.row, problem.value) == (2, "0.067")
    assert problem.message.startswith("67 is below") and "multiplies by 1000" in problem.message


def test_the_allocation_may_be_another_sheet_of_the_participants_workbook():
    book = as_workbook(People=[["id"], [1], [2]], Arms=[["id", "arm"], [2, "active"]])
    plan = plan_with(
        "[tables.participants]\nfile = 'all.xlsx'\nsheet = 'People'\n"
        "[tables.allocation]\nsheet = 'Arms'",
        allocation="file = 'all.xlsx'",
    )
    intake = read_tables(plan, NOWHERE, overlay={"all.xlsx": book})
    assert intake.problems == ()
    assert intake.tables["allocation"].to_dict("list") == {"id": ["2"], "arm": ["active"]}
