"""The law of the cut for [disposition]: the output is that of the files as they stood that day."""

import pandas as pd
import pytest

from analysis.comparisons.undated import undated_items
from analysis.exhibits.safety_rows import safety_rows
from analysis.monitoring.safety import dispositions, safety_population
from tests.disposition_trial import PEOPLE, PLAN, exhibits_of, open_example, words_of

CUT = "2023-02-28"
# P2 has had a last dose and is about to die, P3 will stop, P7 will be lost, and P8 awaits a dose.
PEOPLE_THEN = """id,arm,given,start,first,last,stopped,reason,died,cause,left,end,score
P1,Drug,Drug,2023-01-01,2023-01-01,2023-01-10,Y,Adverse event,N,,,,1
P2,Drug,Drug,2023-01-01,2023-01-02,2023-02-27,N,,N,,,,2
P3,Drug,Drug,2023-01-01,2023-01-01,,N,,N,,,,3
P4,Drug,Placebo,2023-01-01,2023-01-01,,N,,N,,,,4
P5,Drug,,2023-01-01,,,N,,Y,Sepsis,,2023-01-05,5
P6,Placebo,Placebo,2023-01-01,2023-01-01,,N,,N,,,,6
P7,Placebo,Placebo,2023-01-01,2023-01-01,2023-01-20,Y,Moved,N,,,,7
P8,Placebo,,2023-02-25,,,N,,N,,,,8
P9,Placebo,Placebo,2023-01-01,2023-01-01,2023-01-31,Y,Death,Y,Stroke,,2023-01-31,9
"""
LOG_THEN = """id,term,onset,resolved,emergent,grade,serious,fatal,action
P1,Rash,2023-01-08,2023-01-20,Y,moderate,N,N,Y
P1,Rash,2023-01-25,,Y,mild,N,N,N
P2,Stroke,2023-02-27,,Y,severe,Y,N,N
P3,Nausea,2023-02-01,,Y,mild,N,N,N
P5,Sepsis,2023-01-03,2023-01-05,Y,severe,Y,Y,N
P6,Cough,2022-11-01,2022-11-05,N,mild,N,N,N
P9,Stroke,2023-01-30,2023-01-31,Y,severe,Y,Y,N
"""


@pytest.mark.parametrize("view", ["blinded", "unblinded"])
def test_a_cut_gives_the_files_as_they_stood(tmp_path, view):
    cut = open_example(tmp_path / "now", view, cut=CUT)
    then = open_example(tmp_path / "then", view, people=PEOPLE_THEN, log=LOG_THEN, cut=CUT)
    for name, table in cut.tables.items():
        assert table.to_csv() == then.tables[name].to_csv()
    pd.testing.assert_frame_equal(safety_rows(cut), safety_rows(then))
    for key in ("adverse-events", "deaths"):
        assert words_of(exhibits_of(cut, key)) == words_of(exhibits_of(then, key))
    assert not [one for one in undated_items(cut) if one.kind == "disposition"]


def test_whoever_is_still_on_treatment_is_exposed_to_the_cut(tmp_path):
    course = dispositions(open_example(tmp_path, cut=CUT))
    assert course["exposure_days"].fillna(0).tolist() == [10, 57, 59, 59, 0, 59, 20, 0, 31]
    assert course.index[course["on_treatment"]].tolist() == [2, 3, 5]
    assert course.index[course["died"]].tolist() == [4, 8]


def test_a_flag_of_treatment_is_not_known_before_the_first_dose(tmp_path):
    people = "\n".join(
        f"{line},{'treated' if line.startswith('id') else 'N' if line.startswith('P5') else 'Y'}"
        for line in PEOPLE.splitlines()
    )
    plan = PLAN.replace("[safety]", '[safety]\npopulation = "treated"')
    plan += '[populations.treated]\nlabel = "Treated"\nwhere = "treated"'
    trial = open_example(tmp_path, plan=plan, people=people, cut=CUT)
    assert list(safety_population(trial).people["id"]) == [f"P{n}" for n in (1, 2, 3, 4, 6, 7, 9)]


def test_what_cannot_be_dated_is_named(tmp_path):
    plan = PLAN.replace('death_date = "end"', "").replace('resolved = "resolved"', "")
    trial = open_example(tmp_path, plan=plan, cut=CUT)
    warning = exhibits_of(trial, "adverse-events")
    assert "Deaths and disposition (no date for Died, Cause)" in words_of(warning)
    assert "Which events were fatal (no date for 3 of them)" in words_of(warning)
