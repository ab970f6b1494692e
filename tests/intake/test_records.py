"""Rows that are no records, rows that share a key, and answers that are not allowed."""

import pytest

from tests.intake.trial import places, plain, read

LOG = "[tables.log]\nfile = 'log.csv'\n"
SAFETY = LOG + "[safety]\ntable = 'log'\nterm = 'term'\nonset = 'onset'\n"
PEOPLE = "id,site\n1,X\n2,X\n3,X\n4,X\n5,X\n"


def read_log(log, plan=SAFETY, **options):
    intake = read(PEOPLE, plan, "site = 'site'", {"log.csv": log}, **options)
    return plain(intake.tables["log"]["id"]), intake.problems


def test_a_row_that_says_only_whose_it_is_is_no_event():
    log = "id,site,term,onset,verbatim\n1,X,Rash,,\n2,,,,\n3,X,NA,,.\n4,X,,,itch\n5,X,None,,\n"
    kept, problems = read_log(log)
    assert kept == ["1", "4", "5"]
    said = {p.row: p.message for p in problems if not p.fatal}
    assert [row for row, text in said.items() if "not counted" in text] == [3, 4]
    assert [row for row, text in said.items() if "counts as an adverse event" in text] == [5, 6]


def test_a_log_of_placeholders_has_no_event_but_a_list_of_participants_is_kept():
    assert read_log("id,term,onset\n1,,\n2,,\n")[0] == []
    assert read_log("id,note\n1,\n2,\n", LOG) == (["1", "2"], ())
    assert read_log("id,note\n1,seen\n2,\n", LOG)[0] == ["1"]


def test_an_event_whose_term_is_withheld_is_still_an_event():
    plan = SAFETY + "[variables.term]\ntype = 'text'"
    assert read_log("id,term,onset\n1,Rash,\n", plan, skip=("arm", "term"))[0] == ["1"]


@pytest.mark.parametrize(
    ("keys", "advice"), [("key = ['id', 'week']", "tables.log.key"), ("join = true", "`join`")]
)
def test_rows_that_share_a_key_but_differ_are_never_to_be_removed(keys, advice):
    (problem,) = read_log("id,week,test\n1,2,ALT\n1,2,AST\n", LOG + keys)[1]
    assert (problem.row, problem.fatal) == (3, True)
    assert 'They differ in "test"' in problem.message and advice in problem.hint
    assert "remove" not in str(problem).lower()


def test_a_bad_answer_is_blamed_on_its_own_file_and_row():
    plan = LOG + "join = true\nrename.q2 = 'Second'\n[derived.x]\n"
    plan += "score = { instrument = 'stai-6', items = 'q{1..6}' }"
    log = "id,q1,Second,q3,q4,q5,q6\n2,1,1,1,1,1,1\n1,1,7,1,1,1,1\n"
    assert places(read_log(log, plan)[1]) == [("log.csv", 3, "Second", "7")]


def test_so_is_a_value_that_a_recoding_does_not_list():
    plan = LOG + "[derived.x]\nrecode = { column = 'grade', to = { low = [1, 2], high = 3 } }"
    assert places(read_log("id,grade\n1,2\n1,4\n", plan)[1]) == [("log.csv", 3, "grade", "4")]


def test_a_code_for_not_known_fills_a_row():
    assert read_log("id,term,onset\n1,UNK,\n", SAFETY + "[variables.term]\nmissing = 'UNK'")[0] == [
        "1"
    ]


@pytest.mark.parametrize("skip", [("arm",), ("arm", "dose")])
def test_every_view_keeps_a_row_that_a_revealing_column_could_fill(skip):
    plan = LOG + "columns = ['dose', 'note']\n[variables.dose]\nrevealing = true"
    assert read_log("id,dose,note\n1,5,\n2,,seen\n3,,\n", plan, skip=skip)[0] == ["1", "2", "3"]


@pytest.mark.parametrize("skip", [("arm",), ("arm", "given")])
def test_no_view_takes_a_study_or_a_revealing_column_for_an_event(skip):
    plan = SAFETY + "[variables.given]\nrevealing = true"
    log = "STUDYID,id,Given,term,onset\nS,1,active,Rash,\nS,2,control,,\n"
    kept, (problem,) = read_log(log, plan, skip=skip)
    assert kept == ["1"] and problem.row == 3 and "not counted" in problem.message
