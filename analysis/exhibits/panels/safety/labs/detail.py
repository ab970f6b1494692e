"""One test in detail: by visit, from baseline to worst, and by the plan's grades."""

from collections.abc import Iterator

import pandas as pd

from .....blinding import View
from .....core.trial import Trial
from .....monitoring.labs import Test, criteria, range_shifts, rows_of
from .....monitoring.labs.caveats import caveats
from .....monitoring.labs.counts import RANGES, UNKNOWN, count_by_arm, newly, without_baseline
from .....monitoring.safety import SafetyPopulation
from ....parts.population_notes import title_suffix
from ....rendering import formatting
from ....types import Exhibit, Notice, Rows, Table
from .boxes import box_plot
from .notes import caveat_notes, name_test, rule_notes
from .risks import Finding, RiskTable

MOST_WORDS = 12


def detail_exhibits(
    trial: Trial, population: SafetyPopulation, test: Test, is_alone: bool
) -> Iterator[Exhibit]:
    """Yield a test's exhibits. Under the screen, they do not repeat its notes."""
    notes = [*caveat_notes(trial, [test]), *rule_notes(trial, population, [test])]
    if figure := box_plot(trial, population, test, notes if is_alone else []):
        yield figure
    elif is_alone:
        thin = " with enough values" if trial.view is View.CODED else " with a number"
        yield Notice(" ".join([f"{name_test(trial, test)} has no visit{thin} yet.", *notes]))
    if len(shifts := _shifts(trial, population, test)):
        title = f"{name_test(trial, test)}: from baseline to worst{title_suffix(population)}"
        yield shifts.table(title, ["Of those who began so, and have a later value to judge."])
    if test.planned.grades:
        yield _grades(trial, population, test)
    if caveats(trial, test).words and is_alone:
        yield from _words(trial, population, test)


def _shifts(trial: Trial, population: SafetyPopulation, test: Test) -> Rows:
    shifts = range_shifts(trial, test).loc[population.people.index]
    people = population.people.assign(**{":from": shifts["baseline"], ":to": shifts["later"]})
    people = people[people[":to"] != UNKNOWN]
    rows = Rows("Baseline", "Worst later", *(arm.label for arm, _ in trial.groups(people)))
    for start in ("normal", *(one for one in RANGES if one != "normal")):
        began = people[people[":from"] == start]
        groups = [part[":to"] for _, part in trial.groups(began)]
        opening = formatting.sentence_case(start)
        for end in (one for one in RANGES if (began[":to"] == one).any()):
            shares = (formatting.share((ends == end).sum(), len(ends)) for ends in groups)
            rows.add(opening, formatting.sentence_case(end), *shares)
            moved = began.loc[began[":to"] == end, [trial.plan.data.id]]
            rows.link(f"{name_test(trial, test)} {start} at baseline, then {end}", moved, column=1)
    return rows


def _grades(trial: Trial, population: SafetyPopulation, test: Test) -> Table:
    findings = []
    for one in (one for one in criteria(test) if one.grade):
        label = f"{formatting.sentence_case(one.side)}, grade {one.grade}: {one.threshold}"
        findings.append(Finding(label, newly(trial, one)))
        others = without_baseline(trial, one)
        if any(count for count, _ in count_by_arm(trial, population, others).values()):
            findings.append(Finding("With no baseline", others, "indent"))
    risks = RiskTable(trial, population, findings)
    risks.add(findings)
    notes = ["That grade or worse at any later value, of those who were below it at baseline."]
    if not test.units.fits_plan:
        notes.append("The units are mixed, so only multiples of a limit can be judged.")
    return risks.table(f"{name_test(trial, test)}: the plan's grades", notes)


def _words(trial: Trial, population: SafetyPopulation, test: Test) -> Iterator[Table]:
    """Yield a table of the later results that are words, if there are any."""
    later = rows_of(trial, test).loc[lambda rows: rows["is_later"]]
    places = pd.Series(range(len(trial.participants)), trial.participants.index)
    is_tested = places.isin(later["person"])
    findings = [
        Finding(word, places.isin(had).astype(float).where(is_tested))
        for word in list(caveats(trial, test).words)[:MOST_WORDS]
        if len(had := later["person"][later["text"] == word])
    ]
    if findings:
        risks = RiskTable(trial, population, findings)
        risks.add(findings)
        more = len(caveats(trial, test).words) > MOST_WORDS
        notes = ["At any later time.", f"The {MOST_WORDS} commonest." if more else ""]
        yield risks.table(f"{name_test(trial, test)}: results in words", notes)
