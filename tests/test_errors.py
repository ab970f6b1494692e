import pytest

from analysis.errors import nearest

SLIPS = """wieght weight|Heart-Rate heart_rate|date_visit visit_date|randomized randomised|sexe sex|
unblind unblinded|phq01 phq1|eight_kg weight_kg|treatmnet_arms treatment_arm"""
OTHER_WORDS = """height weight|week_12 week_24|male female|start_date stop_date|AESER AESEV|min max|
included excluded|where there|term time|onset on|fatal total|resolved received|serious series"""


def pairs(text):
    return [pair.split() for pair in text.split("|")]


@pytest.mark.parametrize(("word", "name"), pairs(SLIPS))
def test_a_slip_gets_a_suggestion(word, name):
    assert nearest(word, ["id", name, "arm"]) == f' Did you mean "{name}"?'


@pytest.mark.parametrize(("word", "name"), pairs(OTHER_WORDS))
def test_another_word_gets_none(word, name):
    assert nearest(word, [name]) == ""


def test_nor_does_a_word_that_is_as_near_to_two():
    assert nearest("phq", ["phq1", "phq2"]) == ""
