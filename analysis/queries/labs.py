"""Warnings about laboratory tables: settings that find nothing, and rows that cannot be judged."""

from collections.abc import Iterator

from ..core.trial import Trial
from ..derivations.conditions import fold_code
from ..errors import PlanError, Problem, nearest
from ..intake.problems import quote, quote_all
from ..monitoring.labs import Test, lab_tests, rows_of
from ..monitoring.labs.caveats import caveats
from ..monitoring.labs.reading import is_in_view
from ..plan import PLAN_FILE, code
from ..plan.labs import Laboratory

Finding = tuple[str, str]  # a message, and what to do


def check_labs(trial: Trial) -> list[Problem]:
    """Return the problems of the plan's `[labs]` tables. Only one that cannot be read is fatal."""
    try:
        tests = list(lab_tests(trial).values())
    except PlanError as error:
        return [Problem(PLAN_FILE, "labs:", str(error).removeprefix(PLAN_FILE).lstrip(": "))]
    found = []
    for name, lab in trial.plan.labs.items():
        if is_in_view(trial, lab) and lab.test in trial.tables[lab.table]:
            own = [test for test in tests if test.lab == name]
            found += [*_check_codes(trial, name, lab, own), *_check_table(trial, name, lab, own)]
            found += [finding for test in own for finding in _check_test(trial, test)]
    return [Problem(PLAN_FILE, message, hint, fatal=False) for message, hint in found]


def _check_codes(trial: Trial, name: str, lab: Laboratory, tests: list[Test]) -> Iterator[Finding]:
    """Yield a finding for each code that the plan names, and no row that counts has."""
    held = sorted(map(code, trial.tables[lab.table][lab.test].dropna().unique()))
    named = [(f"liver.{role}", one) for role, codes in lab.liver or () for one in codes]
    named += [("tests", one) for one in lab.tests]
    named += [("where", one) for c in lab.where if c.column == lab.test for one in c.is_ or ()]
    counted = {fold_code(test.code) for test in tests}
    for key, one in named if held else ():
        opening = f"labs.{name}.{key} names the test {quote(one)}"
        if fold_code(one) not in map(fold_code, held):
            hint = nearest(one, held).strip() or f"The table has {quote_all(held)}."
            yield f"{opening}, which no row has.", hint
        elif fold_code(one) not in counted and not trial.hides_outcomes:
            yield f"{opening}, but no row of it counts.", "Check `where`, and that it has values."


def _check_table(trial: Trial, name: str, lab: Laboratory, tests: list[Test]) -> Iterator[Finding]:
    if lab.liver and not (lab.liver.bilirubin and (lab.liver.alt or lab.liver.ast)):
        given = [one.liver for one in trial.plan.labs.values() if one.liver]
        if not (any(one.bilirubin for one in given) and any(one.alt or one.ast for one in given)):
            yield f"labs.{name}.liver cannot give the liver plot.", "Add `bilirubin` and `alt`."
    if tests and not tests[0].schedule.start:
        hint = "To count from treatment, give `date`, and disposition.first_dose."
        yield f"labs.{name}: {tests[0].schedule.rule}", hint
    if codes := [test.term for test in tests if not caveats(trial, test).has_baseline]:
        message = (
            f"labs.{name} has no baseline for {quote_all(codes)}, so nobody is newly abnormal."
        )
        yield message, "Check `baseline`. Their later values are shown by themselves."
    if codes := [*dict.fromkeys(one.code for one in tests if not caveats(trial, one).has_limits)]:
        message = f"labs.{name} has no limits of normal for {quote_all(codes)}."
        yield message, f"To screen them, give `low` and `high` under labs.{name}.tests."


def _check_test(trial: Trial, test: Test) -> Iterator[Finding]:
    found, opening = caveats(trial, test), f"labs.{test.lab}: {quote(test.term)} has"
    place = f"labs.{test.lab}.tests.{test.code}"
    if found.other_units:
        yield (
            f"{opening} {found.other_units:,} values in {' or '.join(test.units.others)}, which "
            "are judged only against their own limits.",
            f"Give the `unit` column, and `unit` and `convert` under {place}.",
        )
    if found.words and rows_of(trial, test)["value"].count():
        yield (
            f"{opening} {sum(found.words.values()):,} results in words, which are not judged: "
            f"{quote_all(found.words)}.",
            "Correct them, or list under `missing` those that mean no result.",
        )
    for grades in test.planned.grades:
        needs_limit = grades.times == "limit" or "limit" in grades.rule
        if needs_limit and not rows_of(trial, test)[grades.side].count():
            yield f"{place}.grades needs a limit that no row has.", f"Give `{grades.side}`."
