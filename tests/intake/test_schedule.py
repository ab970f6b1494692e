import pytest

from tests.intake.trial import read


def schedule(*participants, more=""):
    """The order given to these participants' visits, and the problems."""
    rows = [f"{id_},{visit}" for id_, visits in enumerate(participants) for visit in visits]
    files = {"visits.csv": "\n".join(["id,visit", *rows])}
    intake = read("id\n0\n1\n", more, 'visits = "visits.csv"\nvisit = "visit"', files)
    return list(intake.tables["visits"]["visit"].cat.categories), intake.problems


@pytest.mark.parametrize(
    "names",
    [
        "baseline|Week 2|Week 10",
        "Screening|Day -7|Randomisation|Day 7|Week 4|Month 3|End of study",
        "48h|2w|6w|3m|12m|2y",
        "pre-treatment|6 weeks|three months|1 year follow-up",
        "first|second|third|fourth",
        "Screening visit|V1|V2|V10|Final visit",
        "baseline|2|4|12",
        "enrolment_arm_1|week_6_arm_1|month_3_arm_1",
        "Baseline|Discharge|Close-out",
    ],
)
def test_names_that_tell_the_time_outrank_the_order_of_the_rows(names):
    visits = names.split("|")
    assert schedule(sorted(visits), visits[::-1]) == (visits, ())


def test_other_names_follow_the_rows_with_a_warning():
    order, (problem,) = schedule(["Ward", "Home"], ["Ward", "Discharge", "Home", "Clinic"])
    assert order == ["Ward", "Discharge", "Home", "Clinic"]
    assert not problem.fatal
    assert '"Ward", "Discharge", "Home", "Clinic"' in problem.message
    assert "variables.visit.levels" in problem.hint


def test_shuffled_rows_leave_what_the_names_tell():
    visits = ["Baseline", "Discharge", "Week 6", "Month 3"]
    order, (problem,) = schedule(visits, visits[::-1])
    assert (order, problem.fatal) == (visits, False)


def test_the_plans_levels_outrank_the_names():
    more = "[variables.visit]\nlevels = ['Week 2', 'Baseline']"
    assert schedule(["Baseline", "Week 2"], more=more) == (["Week 2", "Baseline"], ())
