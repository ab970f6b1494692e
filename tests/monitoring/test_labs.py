"""Laboratory rows, from the file to the counts of `dmcboard safety`. Limits are 10 and 40."""

import pytest

from analysis.api import open_trial
from analysis.errors import PlanError
from analysis.exhibits.safety_rows import safety_rows
from analysis.monitoring.labs import (
    Criterion,
    lab_tests,
    measurements_of,
    people_in_quadrant,
    people_newly,
)
from analysis.monitoring.labs.caveats import caveats
from analysis.monitoring.labs.liver import quadrants
from analysis.monitoring.labs.visits import visit_centiles
from analysis.monitoring.safety import safety_population
from analysis.plan import parse_plan
from analysis.queries.labs import check_labs
from tests.lab_trial import LIVER, PLAN, course, row, write

UNFLAGGED = PLAN.replace('baseline = "base"\n', "")


@pytest.fixture
def opened(tmp_path):
    return lambda *args, **keys: open_trial(write(tmp_path, *args, **keys))


def figures(trial, table, term="ALT"):
    rows = safety_rows(trial).query("table == @table and term == @term")
    return dict(zip(zip(rows.level, rows.statistic, strict=True), rows.value, strict=True))


def newly(trial, level="high", term="ALT", table="labs"):
    found = figures(trial, table, term)
    return found[level, "n"], found[level, "N"]


def by_visit(trial, key="ALT"):
    names, tables = visit_centiles(trial, safety_population(trial), lab_tests(trial)[key])
    (table,) = tables.values()
    return [(name, table.loc[at, "n"], table.loc[at, "median"]) for at, name in names.items()]


def warnings(trial):
    return " ".join(f"{one.message} {one.hint}" for one in check_labs(trial))


def test_newly_high_is_strictly_outside_later_and_known_not_to_be_at_baseline(opened):
    rows = [
        *course(0, 20, 41, 50),
        *course(1, 20, 40),
        *course(2, 41, 60, 9),
        *course(3, 20),
        row(4, 90),
        *course(5, 20, 20),
        row(5, 90, day=0, base=""),
    ]
    trial = opened(rows)
    assert (newly(trial), newly(trial, "low")) == ((1, 3), (1, 4))
    assert figures(trial, "labs")["high", "n_no_baseline"] == 1
    people = people_newly(trial, safety_population(trial), Criterion("ALT", "high"))
    assert list(people["id"]) == ["p0"]
    shifts = {level: n for (level, _), n in figures(trial, "lab_shifts").items()}
    assert shifts == {
        "normal to high": 1,
        "normal to normal": 2,
        "high to low and high": 1,
        "normal to unknown": 1,
        "unknown to high": 1,
        "unknown to unknown": 6,
    }


@pytest.mark.parametrize(
    ("value", "high", "low"),
    [
        ("<5", (0, 1), (1, 1)),
        ("< 10", (0, 1), (1, 1)),
        ("<=10", (0, 1), (0, 0)),
        ("<50", (0, 0), (0, 0)),
        (">40", (1, 1), (0, 1)),
        ("≥40", (0, 0), (0, 1)),
        (">1000", (1, 1), (0, 1)),
        ("haemolysed", (0, 0), (0, 0)),
        ("Inf", (0, 0), (0, 0)),
        ("50-60", (0, 0), (0, 0)),
    ],
)
def test_a_bound_or_a_word_counts_only_where_it_is_certain(opened, value, high, low):
    trial = opened(course(0, 20, value))
    assert (newly(trial), newly(trial, "low")) == (high, low)


def test_bounds_follow_the_decimal_mark_and_a_limit_may_be_one(opened):
    rows = [
        *course(0, "0,7", "<0,5", low="0,6", high="<1,5"),
        *course(1, "1,2", "1,6", high="<1,5"),
    ]
    trial = opened([one | {"low": "0,6"} for one in rows], sep=";")
    assert (newly(trial), newly(trial, "low")) == ((1, 2), (1, 2))


def test_words_and_missing_limits_are_named(opened):
    rows = [*course(0, 20, "haemolysed", 30), *course(1, 20, 99, high=None)]
    trial = opened([*rows, *course(0, "NEGATIVE", "TRACE", test="PROT", low=None, high=None)])
    found = caveats(trial, lab_tests(trial)["ALT"])
    assert (found.words, found.without_limit, newly(trial)) == ({"haemolysed": 1}, 2, (0, 1))
    assert "haemolysed" in warnings(trial) and 'no limits of normal for "PROT"' in warnings(trial)


def test_a_test_coded_na_is_sodium(opened):
    assert newly(opened(course(0, 20, 50, test="NA")), term="NA") == (1, 1)


def test_mixed_units_meet_their_own_limits_and_the_plans_thresholds_only_if_converted(opened):
    rows = [
        *course(0, 10, 60, unit="µmol/L", low=3, high=21),
        *course(1, 10, 12, unit="umol/l", low=3, high=21),
        *course(2, 0.5, 3, unit="mg/dL", low=0.2, high=1.2),
    ]
    grades = PLAN + "[labs.blood.tests.ALT]\ngrades = { above = 50 }\n"
    trial = opened(rows, grades)
    assert (newly(trial), newly(trial, "high 1", table="lab_grades")) == ((2, 3), (0, 0))
    grades += 'unit = "umol/L"\n'
    trial = opened(rows, grades)
    assert newly(trial, "high 1", table="lab_grades") == (1, 2)
    assert by_visit(trial)[1] == ("Day 28", 2, 36) and "2 values in mg/dL" in warnings(trial)
    trial = opened(rows, grades + 'convert = { "mg/dL" = 17.1 }')
    assert newly(trial, "high 1", table="lab_grades") == (2, 3)
    assert by_visit(trial)[1] == ("Day 28", 3, pytest.approx(51.3))


def test_limits_far_apart_betray_a_second_unit_that_no_column_names(opened):
    rows = [*course(0, 80, 90, high=110), *course(1, 80, 70, high=110), *course(2, 1, 1, high=1.3)]
    trial = opened([one | {"low": 0} for one in rows], PLAN.replace('unit = "unit"\n', ""))
    assert by_visit(trial)[1] == ("Day 28", 2, 80) and "an unstated unit" in warnings(trial)


def test_the_plan_gives_limits_and_grades(opened):
    plan = PLAN + (
        "[labs.blood.tests]\n"
        'ALT = { grades = { above = [1, 3, 5], times = "limit" } }\n'
        'CR = { grades = { at_least = 1.5, times = "baseline", first = 2 } }\n'
        'BP = { low = 90, high = 140, grades = { below = ["limit", 80] } }\n'
    )
    rows = [*course(0, 1, 3.3, low=0, high=1.1), *course(1, 20, 121), *course(2, 50, 201)]
    rows += [*course(0, 20, 30, test="CR"), *course(1, 20, 29, test="CR")]
    rows += course(0, 120, 79, 141, test="BP", low=None, high=None)
    trial = opened(rows, plan)
    grades = [newly(trial, f"high {grade}", table="lab_grades") for grade in (1, 2, 3)]
    assert grades == [(2, 2), (2, 3), (1, 3)]
    assert figures(trial, "lab_grade_shifts")["high 1 to 3", "n"] == 1
    assert newly(trial, "high 2", "CR", "lab_grades") == (1, 2)
    assert newly(trial, term="BP") == newly(trial, "low 2", "BP", "lab_grades") == (1, 1)


@pytest.mark.parametrize(
    "keys",
    ["grades = { above = [3, 1] }", "grades = {}", "low = 2\nhigh = 1", "convert = { g = 10 }"],
)
def test_settings_that_cannot_apply_are_refused(keys):
    with pytest.raises(PlanError, match=r"labs\.blood\.tests\.ALT"):
        parse_plan(f"{PLAN}[labs.blood.tests.ALT]\n{keys}")


@pytest.mark.parametrize("plan", [PLAN, UNFLAGGED])
def test_of_several_baselines_the_last_counts(opened, plan):
    rows = [row(0, 20, -1), row(0, 90, -9), row(0, 50), row(1, 20, -9), row(1, 90, -1), row(1, 50)]
    assert newly(opened(rows, plan)) == (1, 1)


def test_with_no_first_dose_days_count_from_randomisation(opened):
    rows = [row(0, 20, -3), row(0, 50, -1, base="")]
    assert newly(opened(rows)) == (0, 0)
    assert newly(opened(rows, PLAN.replace('first_dose = "dosed"', ""))) == (1, 1)


@pytest.mark.parametrize("plan", [PLAN, UNFLAGGED])
@pytest.mark.parametrize("without", [', date = "date"', "start"])
def test_with_no_dates_or_no_start_later_is_after_the_baseline(opened, plan, without):
    plan = plan.replace(without, "") if "date" in without else plan
    if without == "start":
        plan = plan.replace('first_dose = "dosed"', "").replace(', randomised = "randomised"', "")
    rows = [*course(0, 20, 50), *course(1, 20, 20), row(1, 30, -9, base="", visit="Screening")]
    trial = opened(rows, plan)
    assert newly(trial) == (1, 2) and "give `date`" in warnings(trial)


def test_a_sample_on_the_day_of_the_dose_is_later_only_by_both_times_of_day(opened):
    plan = UNFLAGGED + '[variables]\ndate.type = "datetime"\ndosed.type = "datetime"\n'
    rows = [row(0, 20, date="2024-01-10 08:00"), row(0, 50, date="2024-01-10 14:00")]
    assert newly(opened(rows, plan, dosed="2024-01-10 09:00")) == (1, 1)
    assert newly(opened(rows, plan)) == (0, 0)


def test_an_undated_value_is_left_out_and_named(opened):
    trial = opened([*course(0, 20, 20), row(0, 99, None)])
    assert newly(trial) == (0, 1)
    assert caveats(trial, lab_tests(trial)["ALT"]).unplaced_abnormal == 1


def test_visits_are_in_order_of_time_without_copies_or_unscheduled_ones(opened):
    rows = [
        row(0, 30, 70, visit="End of Treatment"),
        row(0, 30, 70, visit="Week 10"),
        row(0, 99, 20, visit="Unscheduled 2.1"),
        row(0, 24, 14, visit="Week 2"),
        row(0, 26, 14, visit="Week 2"),
        row(0, 20, 0),
    ]
    trial = opened(rows)
    assert by_visit(trial) == [("Baseline", 1, 20), ("Week 2", 1, 25), ("Week 10", 1, 30)]
    assert list(measurements_of(trial, "p0")["value"]) == [20, 24, 26, 99, 30]
    assert newly(trial) == (1, 1)
    windows = by_visit(opened(rows, PLAN.replace('visit = "visit"\n', "")))
    assert [name for name, *_ in windows] == ["Baseline", "Days 8–14", "Days 15–28", "Days 57–91"]


def test_a_limit_that_only_the_copy_has_is_kept(opened):
    rows = [row(0, 20, 0), row(0, 50, high=None), row(0, 50, visit="End of Treatment")]
    assert newly(opened(rows)) == (1, 1)


def test_each_participant_is_in_one_quadrant_of_the_liver_plot(opened):
    peaks = [(120, 80), (120, 79), (119, 80), (119, 79), (">1000", 20), (">100", 20), ("<5", "<5")]
    rows = [row(7, 120, test="AST"), row(8, 500, 0), row(0, 80, test="ALP")]
    for who, (alt, bilirubin) in enumerate(peaks):
        rows += [row(who, alt), row(who, bilirubin, 56, "BILI")]
    trial = opened(rows, PLAN + LIVER)
    assert list(quadrants(trial))[:9] == [
        *("both", "transaminase", "bilirubin", "neither", "transaminase", "undecided"),
        *("neither", "transaminase", ""),
    ]
    assert newly(trial, "transaminase", "", "liver") == (3, 7)
    assert newly(trial, "both without alp", "", "liver_peaks") == (0, 7)
    assert list(people_in_quadrant(trial, safety_population(trial), "both")["id"]) == ["p0"]


def test_liver_tests_outlive_a_where_that_drops_them_and_check_names_an_absent_code(opened):
    plan = PLAN + LIVER + 'where = { column = "test", is = "K" }\n'
    trial = opened([row(0, 200), row(0, 90, test="TBILI"), row(0, 20, test="K")], plan)
    assert newly(trial, "transaminase", "", "liver") == (1, 1) and not figures(trial, "labs")
    assert 'liver.bilirubin names the test "BILI", which no row has' in warnings(trial)


def test_two_tables_may_share_a_code(opened):
    second = PLAN[PLAN.index("[labs.blood]") :].replace("blood", "urine")
    rows = safety_rows(opened(course(0, 20, 50), PLAN + second)).query("table == 'labs'")
    assert set(rows["group"]) == {"blood", "urine"}


def test_rows_may_be_dated_by_days_and_visits_may_mix_numbers_with_words(opened):
    rows = [row(0, 20, date=0, base="Y", visit=1), row(0, 50, date=2, visit="UNS")]
    rows += [row(0, 30, date=10 + visit, visit=visit) for visit in range(2, 16)]
    trial = opened(rows, PLAN.replace('date = "date"', 'day = "date"'))
    assert newly(trial) == (0, 1)  # day 2 from randomisation is the day of the dose
    assert [name for name, *_ in by_visit(trial)] == ["Baseline", *map(str, range(2, 16))]


def test_a_derivation_takes_numbers_from_a_column_that_has_words_for_other_tests(opened):
    plan = PLAN + (
        '[derived.peak.per_participant]\ntable = "lab"\ntake = "max"\ncolumn = "value"\n'
        'where = { column = "test", is = "ALT" }'
    )
    trial = opened([*course(0, 9, 100, 20), row(0, "TRACE", test="PROT")], plan)
    assert trial.participants["peak"][0] == 100
