"""`check` names the file that is at fault."""

from analysis.api import check_folder

PLAN = """
format = 1
trial = { name = "Messages", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "on" }
allocation = { column = "arm", treatment = "A", control = "B" }
[tables.events]
file = "events.csv"
[tables.labs]
file = "labs.csv"
"""
FILES = {
    "people.csv": "id,arm,on\n1,A,2023-01-10\n2,B,2023-01-11\n",
    "events.csv": "id,value\n1,3\n",
    "labs.csv": "id,value,term,weight\n1,2,x,70\n",
}


def checked(folder, more, **files):
    for name, text in (FILES | files | {"plan.toml": PLAN + more}).items():
        (folder / name).write_text(text)
    (problem,) = check_folder(folder)
    return problem


def test_a_column_that_only_another_table_has(tmp_path):
    problem = checked(tmp_path, "[safety]\ntable = 'events'\nterm = 'term'")
    assert (problem.file, problem.column, problem.fatal) == ("events.csv", "term", True)


def test_an_outcome_that_could_be_in_two_tables(tmp_path):
    problem = checked(tmp_path, "[outcomes.x]\ntype = 'continuous'\ncolumn = 'value'")
    assert not problem.fatal and 'takes it from "events"' in problem.message


def test_a_tables_variable_that_it_does_not_hold(tmp_path):
    problem = checked(tmp_path, "variables.wieght.missing = 999")
    assert (problem.file, problem.hint) == ("labs.csv", 'Did you mean "weight"?')
