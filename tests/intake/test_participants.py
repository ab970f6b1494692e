"""One long file, row numbers, identifiers within a site, and people who were never randomised."""

import pytest

from analysis.errors import PlanError
from analysis.intake import read_tables
from analysis.plan import parse_plan

LONG = """id,site,arm,age,week,pain
1,1,A,,1,5
1,1,A,40,2,6
2,1,B,50,1,7
2,1,B,50.0,2,7
3,2,Screen Failure,60,1,1
4,2,,70,1,2
"""
VISITS = 'visits = "a.csv"\nvisit = "week"\n'
OUTCOME = (
    '[outcomes.pain]\ntype = "continuous"\ncolumn = "pain"\nmodel = "linear"\nadjust = "age"\n'
)


def plan_of(data, rest=OUTCOME, id_="id"):
    return parse_plan(
        f'format = 1\n[trial]\nname = "T"\n[data]\nid = "{id_}"\nparticipants = "a.csv"\n{data}\n'
        f'[allocation]\ncolumn = "arm"\ntreatment = "A"\ncontrol = "B"\n{rest}'
    )


def read(tmp_path, plan, text=LONG, **settings):
    return read_tables(plan, tmp_path, overlay={"a.csv": text.encode()}, **settings)


def test_a_long_file_gives_participants_and_visits(tmp_path):
    intake = read(tmp_path, plan_of(VISITS))
    people, visits = intake.tables["participants"], intake.tables["visits"]
    assert intake.problems == ()
    assert (list(people), list(people["age"])) == (["id", "arm", "age"], [40, 50, 60, 70])
    assert (list(visits), list(visits["pain"])) == (["id", "week", "pain"], [5, 6, 7, 7, 1, 2])


def test_a_repeated_outcome_stays_with_the_visits_while_nobody_has_two(tmp_path):
    plan = plan_of(VISITS, OUTCOME + 'random = "id"')
    intake = read(tmp_path, plan, "id,arm,age,week,pain\n1,A,40,1,5\n2,B,50,1,7\n")
    assert list(intake.tables["visits"]) == ["id", "week", "pain"]


def test_an_arm_that_changes_is_fatal_and_is_not_quoted(tmp_path):
    (problem,) = read(tmp_path, plan_of(VISITS), LONG.replace("A,40", "B,40")).problems
    assert (problem.fatal, problem.column, problem.row, problem.value) == (True, "arm", None, "")


def test_a_listed_column_that_changes_is_fatal(tmp_path):
    plan = plan_of(VISITS, OUTCOME + '[tables.participants]\ncolumns = ["age"]')
    (problem,) = read(tmp_path, plan, LONG.replace("50.0", "51")).problems
    assert (problem.fatal, problem.row, problem.value) == (True, 5, "51")


@pytest.mark.parametrize("skipped", [(), ("arm",)])
@pytest.mark.parametrize(
    ("marks", "kept"), [('"screen failure"', "124"), ('"Screen Failure", ""', "12")]
)
def test_those_never_randomised_leave_every_table_in_every_view(tmp_path, skipped, marks, kept):
    plan = plan_of(f'{VISITS}not_randomised = {{ column = "arm", is = [{marks}] }}')
    intake = read(tmp_path, plan, skip_columns=skipped)
    assert intake.problems == ()
    assert [set(table["id"]) for table in intake.tables.values()] == [set(kept)] * 2


def test_rows_are_numbered_as_in_the_file(tmp_path):
    intake = read(tmp_path, plan_of("number_rows = true", id_="row"))
    assert list(intake.tables["participants"]["row"]) == list("234567")
    assert "has this column already" in str(
        read(tmp_path, plan_of("number_rows = true")).problems[0]
    )


def test_identifiers_may_start_again_at_each_site(tmp_path):
    text = LONG.replace("3,2,", "1,2,").replace("4,2,", "2,2,")
    intake = read(tmp_path, plan_of(VISITS + 'id_within = "site"'), text)
    assert list(intake.tables["participants"]["id"]) == ["1-1", "1-2", "2-1", "2-2"]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ('not_randomised = { column = "arm", is = "a" }', "lists an arm"),
        ('number_rows = true\nvisits = "b.csv"\nvisit = "week"', "cannot link"),
    ],
)
def test_settings_that_cannot_apply_are_refused(data, said):
    with pytest.raises(PlanError, match=said):
        plan_of(data)
