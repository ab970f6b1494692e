"""The rows of `dmcboard safety` that count adverse events by class, term and grade."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ...comparisons import Refusal
from ...comparisons.planned import planned_pairs
from ...core.trial import Trial
from ...monitoring.safety import SafetyPopulation, adverse_events
from ...monitoring.safety.event_rates import rate_totals, time_at_risk
from ...monitoring.safety.grades import grades
from ...monitoring.safety.population import RANDOMISED
from ...monitoring.safety.term_counts import TermCounts, term_counts
from ...monitoring.safety.terms import NOT_RECORDED, row_label
from ..safety_row import SafetyRow
from .term_statistics import row_differences, row_rates, row_ratios, term_screen

_RATES = {"first_event_rate": True, "event_rate": False}  # whether of first events


def term_rows(trial: Trial, population: SafetyPopulation) -> Iterator[SafetyRow]:
    """Yield each row's counts, grades and rates and, if the gate allows, its comparisons."""
    if adverse_events(trial) is None:
        return
    grouping = population.grouping or None
    counts, at_risk = term_counts(trial, grouping), time_at_risk(trial, grouping)
    totals = rate_totals(counts, at_risk) if at_risk else None
    figures = {"n": counts.people, "events": counts.events}
    if totals:
        figures |= {"years_at_risk": totals.years, "years_to_first_event": totals.years_to_first}
        figures |= {name: row_rates(totals, first).per_100 for name, first in _RATES.items()}
    for at, arm in enumerate(trial.arms or counts.groups):
        yield from _rows(trial, counts, arm.label, {k: v[:, at] for k, v in figures.items()})
        yield from _grade_rows(trial, counts, at)
    with suppress(Refusal):
        for pair in planned_pairs(trial) if trial.arms else ():
            paired = trial.with_pair(pair)
            label = " against ".join(arm.label for arm in paired.pair)
            found = row_differences(paired, counts)
            figures = _with_limits("risk_difference", found[:3]) | {"p": found.p}
            for name, is_first in _RATES.items():
                if totals:
                    ratios = row_ratios(paired, counts, totals, is_first)
                    figures |= _with_limits(f"{name}_ratio", ratios)
            yield from _rows(trial, counts, label, figures)
            yield from _screen_rows(trial, counts, pair, label)


def _with_limits(name: str, arrays: tuple[np.ndarray, ...]) -> dict[str, np.ndarray]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), arrays, strict=True))


def _rows(
    trial: Trial, counts: TermCounts, arm: str, figures: Mapping[str, np.ndarray]
) -> Iterator[SafetyRow]:
    """Yield a row for each figure that is known."""
    for at, row in enumerate(counts.rows):
        table = "special_interest" if row.interest else "events"
        term = row_label(trial, row) if row.interest else row.term
        for statistic, values in figures.items():
            if not np.isnan(values[at]):
                yield SafetyRow(table, arm, statistic, values[at].item(), row.organ_class, term)


def _grade_rows(trial: Trial, counts: TermCounts, group: int) -> Iterator[SafetyRow]:
    if not grades(trial):
        return
    arm, levels = counts.groups[group].label, [*grades(trial).values(), NOT_RECORDED]
    for level, people in zip(levels, counts.worst_grades, strict=True):
        for row, n in zip(counts.rows, people[:, group].tolist(), strict=True):
            if not row.interest and (level != NOT_RECORDED or people.any()):
                yield SafetyRow("worst_grade", arm, "n", n, row.organ_class, row.term, level)


def _screen_rows(
    trial: Trial, counts: TermCounts, pair: tuple[int, int], arms: str
) -> Iterator[SafetyRow]:
    """Yield the screen's figures. Their `level` says that they are as randomised, always."""
    if (screen := term_screen(trial, pair)) is None:
        return
    whole = {"terms": screen.terms, "flagged": screen.flagged}
    for statistic, value in (whole | {"by_chance": screen.by_chance, "p": screen.p_count}).items():
        yield SafetyRow("screen", arms, statistic, value, level=RANDOMISED)
    for at, p in screen.p_adjusted.items():
        row = counts.rows[at]
        yield SafetyRow("screen", arms, "p_adjusted", p, row.organ_class, row.term, RANDOMISED)
