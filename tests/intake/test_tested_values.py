"""Conditions find the rows that they mean, by code or by label, or else say that they do not."""

import pytest

from analysis.derivations.conditions import holds
from tests.intake.trial import plain, plan_with, read

DICTIONARY = """Variable / Field Name,Form Name,Field Type,Field Label,"Choices, Calculations, OR \
Slider Labels"
id,form,text,ID,
cause,form,radio,Cause,"1, Unrelated | 2, Unlikely | 3, Possibly | 4, Probably | 5, Certainly"
"""
LABELS = ["Unrelated", "Unlikely", "Possibly", "Probably"]
CODES = "id,cause\n1,1\n2,2\n3,3\n4,4\n"
WORDS = "id,cause\n1,Unrelated\n2,Unlikely\n3,Possibly\n4,Probably\n"


def population(name, test, column="cause"):
    return f"[populations.{name}]\nlabel = 'P'\nwhere = {{ column = '{column}', {test} }}\n"


def read_labelled(people, plan):
    return read(people, plan, "dictionary = 'd.csv'", {"d.csv": DICTIONARY})


@pytest.mark.parametrize("people", [CODES, WORDS])
@pytest.mark.parametrize(
    "test", ["is = [3, 4, 5]", "is = ['Possibly', 'probably']", "at_least = 3", "is_not = [1, 2]"]
)
def test_a_labelled_column_is_tested_by_its_codes_or_its_labels(people, test):
    plan = population("a", test)
    intake = read_labelled(people, plan)
    met = holds(intake.tables["participants"], plan_with(plan).populations["a"].where)
    assert (met.tolist(), intake.problems) == ([False, False, True, True], ())


def test_codes_in_one_condition_and_labels_in_another_are_refused():
    plan = population("a", "is = [3, 4]") + population("b", "is = 'Unlikely'")
    (problem,) = read_labelled(CODES, plan).problems
    assert problem.fatal and "populations.b" in problem.message and 'Write "2"' in problem.hint


def test_so_are_two_spellings_of_one_event():
    plan = "[tables.log]\nfile = 'log.csv'\n"
    plan += population("a", "is = 'week_4_arm_1'", "redcap_event_name")
    plan += population("b", "is = 'Week 4'", "redcap_event_name")
    log = "id,redcap_event_name\n1,week_4_arm_1\n"
    (problem,) = read("id\n1\n", plan, files={"log.csv": log}).problems
    assert problem.fatal and '"Week 4"' in str(problem) and '"week_4_arm_1"' in str(problem)


@pytest.mark.parametrize("test", ["is = 'Drug'", "is = ['Possible', 'Probably']", "is = 3"])
def test_a_value_that_seems_misspelt_is_a_warning(test):
    (problem,) = read(WORDS, population("a", test)).problems
    assert not problem.fatal and "which no row has" in problem.message


@pytest.mark.parametrize(
    ("value", "test"),
    [("N", "is = 'Y'"), ("2", "is = 5"), ("Grade 3", "is = ['Grade 3', 'Grade 4']")],
)
def test_a_value_that_is_yet_to_come_is_no_problem(value, test):
    assert read(f"id,cause\n1,{value}\n", population("a", test)).problems == ()


@pytest.mark.parametrize("people", [CODES, WORDS])
@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("sum = ['cause', 'cause']", [1, 2, 3, 4]),
        ("recode = { column = 'cause', to = { yes = [3, 4] }, otherwise = 'no' }", list("1234")),
        ("recode = { column = 'cause', to = { no = 'Unrelated' }, otherwise = 'yes' }", LABELS),
    ],
)
def test_a_derivation_gets_the_codes_or_the_labels_that_it_speaks_of(people, rule, expected):
    intake = read_labelled(people, f"[derived.x]\n{rule}")
    assert (plain(intake.tables["participants"]["cause"]), intake.problems) == (expected, ())


def score_with(answers):
    plan = f"[instruments.own]\nitems = 1\nanswers = {answers}\n"
    return read_labelled(CODES, plan + "[derived.x]\nscore = {instrument = 'own', items = 'cause'}")


def test_labelled_items_are_scored_by_code_unless_the_answers_are_words():
    intake = score_with("[1, 2, 3, 4, 5]")
    assert (plain(intake.tables["participants"]["cause"]), intake.problems) == ([1, 2, 3, 4], ())
    intake = score_with("{Unrelated = 0, Unlikely = 0, Possibly = 1, Probably = 2, Certainly = 3}")
    assert (plain(intake.tables["participants"]["cause"]), intake.problems) == (LABELS, ())


def test_items_coded_from_one_for_a_scale_from_nought_are_a_warning():
    (problem,) = score_with("[0, 1, 2, 3, 4]").problems
    assert not problem.fatal and '"Certainly" as 5' in problem.message
