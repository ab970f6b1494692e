"""The plan's Tables 3 and 4."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ...comparisons import OUTCOME, Choices, Refusal, outcome_rows
from ...comparisons.estimates import reported_estimates
from ...comparisons.unadjusted import NEWCOMBE, risk_difference
from ...core.trial import Trial
from ...exhibits import Exhibit, Notice, Table
from ...exhibits.panel import OUTCOMES_HIDDEN
from ...exhibits.panels.baseline.summaries import summary_exhibits
from ...exhibits.panels.outcomes.estimates import headings, outcome_table, why_not_given
from ...exhibits.rendering import formatting
from ...plan import Outcome, Summary


def table_3(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Table 3: parents' reports and harms."""
    groups = headings(trial)
    reports = [name for name in groups.get("Parents' reports", []) if name != "guess"]

    def of_type(kind: str) -> list[str]:
        return [name for name in reports if trial.plan.outcomes[name].type == kind]

    yield from outcome_table(trial, "Table 3. Confidence and weight", of_type("continuous"))
    yield from _answers(trial, _outcomes_in_view(trial, of_type("ordinal")))
    yield from outcome_table(trial, "Table 3, continued. Good outcomes", of_type("binary"))
    for heading in ("Unexpected reactions", "Adverse events"):
        yield from _harms(trial, f"Table 3, continued. {heading}", groups.get(heading, []))


def safety_outcomes(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    for heading, names in headings(trial).items():
        if safety := [name for name in names if trial.plan.role(name) == "safety"]:
            yield from _harms(trial, heading, safety)


def table_4(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Table 4: sessions, cost, other care and parents' blinding."""
    groups = headings(trial)
    price = trial.plan.settings.get("price")
    costed = groups.get("Sessions and cost", [])
    for cost in outcome_table(trial, "Table 4. Sessions and cost", costed):
        if price and isinstance(cost, Table):
            note = f"Cost is the number of sessions at £{price:g} each, the price set in the plan."
            cost = replace(cost, notes=(note, *cost.notes))
        yield cost
    for heading in ("Advice", "Remedies", "Other care"):
        yield from outcome_table(trial, f"Table 4. {heading}", groups.get(heading, []))
    yield from _levels(trial, "Table 4. Parents' blinding", ["allocation_guess"], "quality", True)


def _outcomes_in_view(trial: Trial, names: Sequence[str]) -> list[Outcome]:
    """Return those of the named outcomes that have a row in this view."""
    outcomes = (Choices(name).chosen_outcome(trial) for name in names)
    return [outcome for outcome in outcomes if not why_not_given(trial, outcome)]


def _levels(
    trial: Trial, title: str, columns: Sequence[str], section: str, tests: bool = False
) -> Iterator[Exhibit]:
    """Return a table of the answers to the 14-day questionnaire, level by level."""
    keys = {"title": title, "section": section, "variables": columns, "tests": tests}
    return summary_exhibits(trial, Summary.model_validate(keys | {"form": "follow_up"}))


def _answers(trial: Trial, ordinal: Sequence[Outcome]) -> Iterator[Exhibit]:
    if trial.hides_outcomes:  # the confidence range is no outcome of the plan, but tells of one
        yield Notice(f"Parents' answers. {OUTCOMES_HIDDEN}")
        return
    columns = [*(outcome.column for outcome in ordinal), "help_belief_end", "pcs_e_band"]
    for table in _levels(trial, "Table 3, continued. Parents' answers", columns, "outcomes"):
        with suppress(Refusal):
            if isinstance(table, Table):
                table = _add_tests(trial, table, ordinal)
        yield table


def _add_tests(trial: Trial, table: Table, outcomes: Sequence[Outcome]) -> Table:
    tests = [next(iter(reported_estimates(trial, outcome)), None) for outcome in outcomes]
    if not any(tests):
        return table
    cells = [formatting.p_value(one.p) if one else "" for one in tests]
    notes = [f"p-values: {formatting.model(one)}" for one in tests if one and one.method]
    return _with_column(table, "p", cells, notes)


def _harms(trial: Trial, title: str, names: Sequence[str]) -> Iterator[Exhibit]:
    """Yield a table of harms with risk differences, which Fisher's test does not give."""
    outcomes = _outcomes_in_view(trial, names)
    wanted = all(
        o.type == "binary"
        and o.model_record
        and "risk_difference" not in o.model_record.measures
        and not o.exposure
        for o in outcomes
    )
    for table in outcome_table(trial, title, names):
        with suppress(Refusal):
            if wanted and isinstance(table, Table):
                cells = [_difference(trial, outcome) for outcome in outcomes]
                first, second = (arm.label for arm in trial.pair)
                note = f"Differences are {first} minus {second}, unadjusted, with {NEWCOMBE}."
                table = _with_column(table, "Risk difference\n(95% CI)", cells, [note])
        yield table


def _difference(trial: Trial, outcome: Outcome) -> str:
    counts = {
        arm: (int(part[OUTCOME].sum()), len(part))
        for arm, part in trial.groups(outcome_rows(trial, outcome).known)
    }
    return formatting.effect(risk_difference(trial, counts, outcome.name))


def _with_column(table: Table, heading: str, cells: Sequence[str], notes: Sequence[str]) -> Table:
    """Return the table with one more column, before that of p-values if it ends with one.

    The cells go in turn to the rows that are not indented.
    """
    at = len(table.header) - (table.header[-1] == "p")
    left = iter(cells)
    rows = tuple(
        (*row[:at], "" if style == "indent" else next(left, ""), *row[at:])
        for row, style in zip(table.rows, table.styles, strict=True)
    )
    header = (*table.header[:at], heading, *table.header[at:])
    return replace(table, header=header, rows=rows, notes=(*table.notes, *dict.fromkeys(notes)))
