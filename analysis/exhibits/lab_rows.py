"""The laboratory's rows of `dmcboard safety`, from the counts that the panels show."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ..core.trial import Trial
from ..monitoring.labs import Test, criteria, lab_tests, range_shifts, worst_grades
from ..monitoring.labs.counts import UNKNOWN, count_by_arm, group_places, newly, without_baseline
from ..monitoring.labs.liver import CASES, has_liver_tests, in_quadrant, liver_findings
from ..monitoring.safety import SafetyPopulation

Row = tuple[str, str, str, float, str, str, str]  # the fields of a SafetyRow


def lab_rows(trial: Trial, population: SafetyPopulation) -> Iterator[Row]:
    """Yield the rows of each test, and then the liver's."""
    for test in lab_tests(trial).values():
        if test.is_chosen:
            yield from _criterion_rows(trial, population, test)
            yield from _shift_rows(trial, population, test)
    if not has_liver_tests(trial):
        return
    answers = {("liver", case): in_quadrant(trial, case) for case in CASES}
    answers |= {("liver_peaks", key): one for key, one in liver_findings(trial).items()}
    for (table, level), one in answers.items():
        for arm, (count, total) in count_by_arm(trial, population, one).items():
            yield table, arm.label, "n", count, "", "", level
            yield table, arm.label, "N", total, "", "", level


def _group(test: Test) -> str:
    """Return the name of a test's table, if its code alone does not tell it from another."""
    return "" if test.key == test.term else test.lab


def _criterion_rows(trial: Trial, population: SafetyPopulation, test: Test) -> Iterator[Row]:
    for one in criteria(test):
        table, level = (
            ("lab_grades", f"{one.side} {one.grade}") if one.grade else ("labs", one.side)
        )
        for suffix, find in (("", newly), ("_no_baseline", without_baseline)):
            for arm, (count, total) in count_by_arm(trial, population, find(trial, one)).items():
                yield table, arm.label, f"N{suffix}", total, _group(test), test.term, level
                yield table, arm.label, f"n{suffix}", count, _group(test), test.term, level


def _shift_rows(trial: Trial, population: SafetyPopulation, test: Test) -> Iterator[Row]:
    """Yield a row for each shift that anyone made."""
    tables = [("lab_shifts", "", range_shifts(trial, test).astype(object))]
    for grades in test.planned.grades:
        worst = worst_grades(trial, test, grades.side)
        words = worst.map(lambda grade: UNKNOWN if pd.isna(grade) else f"{grade:.0f}")
        tables.append(("lab_grade_shifts", f"{grades.side} ", words))
    for table, side, shifts in tables:
        pairs = (side + shifts["baseline"] + " to " + shifts["later"]).to_numpy()
        counts = {a: Counter(pairs[at]) for a, at in group_places(trial, population).items()}
        for level in sorted(set().union(*counts.values())):
            for arm, own in counts.items():
                yield table, arm.label, "n", own[level], _group(test), test.term, level
