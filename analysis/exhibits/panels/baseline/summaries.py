"""Variables by arm: the baseline table, and every other that a plan declares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from ....blinding import ARM, View
from ....comparisons.balance import as_tested, standardised_difference
from ....comparisons.gate import why_no_comparisons, why_no_tests
from ....comparisons.rows import as_categories
from ....comparisons.states import absent_states_of_column
from ....core.due import MISSING, RECORDED
from ....core.trial import Trial
from ....derivations.conditions import holds
from ....errors import PlanError
from ....plan import Summary
from ...panel import OUTCOMES_HIDDEN, why_not_shown
from ...parts.describe import absent_lines
from ...parts.listings import listing
from ...parts.variables import add_variable
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows

NOT_SUPPLIED = "Its data have not been supplied."


@dataclass(frozen=True, eq=False)
class Group:
    heading: str
    rows: pd.DataFrame


def panel_exhibits(trial: Trial, summaries: Sequence[Summary]) -> Iterator[Exhibit]:
    """Several summaries. Those that the view lacks share one notice."""
    lacking: dict[str, list[str]] = {}
    for summary in summaries:
        if reason := _why_lacking(trial, summary):
            lacking.setdefault(reason, []).append(summary.title)
        else:
            yield from _exhibits(trial, summary)
    for reason, titles in lacking.items():
        whole_panel = len(titles) == len(summaries) > 1
        yield Notice(reason if whole_panel else f"{'; '.join(titles)}. {reason}")


def summary_exhibits(trial: Trial, summary: Summary) -> Iterator[Exhibit]:
    return panel_exhibits(trial, [summary])


def _why_lacking(trial: Trial, summary: Summary) -> str | None:
    any_held = any(trial.has(_as_recorded(trial, column)) for column in summary.variables)
    needed = summary.table in trial.tables and trial.has(
        summary.table, summary.by, summary.one_per, *summary.where
    )
    unnamed = summary.arms == "treatment" and trial.view is not View.UNBLINDED
    # Its variables may be an outcome's parts, which the view keeps.
    hidden = trial.hides_outcomes and summary.section in ("outcomes", "subgroups")
    if not unnamed and (not summary.variables or (any_held and needed and not hidden)):
        return None
    return OUTCOMES_HIDDEN if hidden else why_not_shown(trial, "unblinded") or NOT_SUPPLIED


def _exhibits(trial: Trial, summary: Summary) -> Iterator[Exhibit]:
    variables = [_as_recorded(trial, column) for column in summary.variables]
    shown = [column for column in variables if trial.has(column)]
    if not shown:
        yield Notice(
            "The plan names no baseline variable. List them under [summaries] in plan.toml."
        )
        return
    frame = trial.table(summary.table)
    for column in (*shown, summary.by, summary.one_per):
        if column and column not in frame:
            raise PlanError(
                f'plan.toml: "{summary.title}" names "{column}", '
                f'which is not in the table "{summary.table}".'
            )
    frame = frame[holds(frame, summary.where)]
    frame, unconsented = _without_unconsented(trial, frame)
    if summary.one_per:
        frame = frame[~frame.duplicated(summary.one_per) | frame[summary.one_per].isna()]
    if summary.arms == "treatment":
        frame = frame[frame[ARM] == trial.arms[0].label]
    left_out = [trial.label(column) for column in variables if column not in shown]
    notes = [
        summary.note,
        unconsented,
        f"Not in this view: {'; '.join(left_out)}." * bool(left_out),
    ]
    if summary.listing:
        yield listing(trial, summary.title, frame, shown, notes, summary.table)
    else:
        yield _summary(trial, summary, frame, shown, notes)


def _without_unconsented(trial: Trial, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Return the rows less those of participants whose data may not be used, and a note of them."""
    id_, people = trial.plan.data.id, trial.participants
    out = people.loc[~people.index.isin(trial.consenting.index), id_]
    if id_ not in frame or not (theirs := frame[id_].isin(out)).any():
        return frame, ""
    n = frame.loc[theirs, id_].nunique()
    return frame[
        ~theirs
    ], f"{formatting.sentence_case(trial.units)} left out, with no consent: {n:,}."


def _as_recorded(trial: Trial, column: str) -> str:
    """A covariate's gaps are filled for the models alone: a table describes what was recorded."""
    derivation = trial.plan.derived.get(column)
    return derivation.fill_with_mean.column if derivation and derivation.fill_with_mean else column


def _absent_states(trial: Trial, summary: Summary, frame: pd.DataFrame, column: str) -> pd.Series:
    """Return the state of each row that has no value."""
    id_, blank = trial.plan.data.id, frame[frame[column].isna()]
    if blank.empty or id_ not in frame:
        return pd.Series(MISSING, blank.index, dtype=object)
    states = absent_states_of_column(trial, column, summary.table, summary.form)
    if summary.table == "participants":
        return states[blank.index]
    by_id = states.groupby(trial.participants[id_], observed=True).first()
    return blank[id_].astype(object).map(by_id).fillna(MISSING)


def _is_outcome(trial: Trial, column: str) -> bool:
    return any(column in (one.column, one.time) for one in trial.plan.outcomes.values())


def _groups(trial: Trial, summary: Summary, frame: pd.DataFrame) -> list[Group]:
    if summary.arms != "each":
        name = trial.arms[0].label if summary.arms == "treatment" else "All"
        arms = [(name, frame)]
    else:
        arms = [
            ("All" if a.role == "pooled" else a.label, p)
            for a, p in trial.groups(frame, total=not summary.by)
        ]
    if summary.by:
        levels = as_categories(frame[summary.by])
        # An empty level keeps its column, unless the table's own `where` rules it out.
        every = pd.DataFrame({summary.by: levels.cat.categories})
        wanted = holds(every, [test for test in summary.where if test.column == summary.by])
        arms = [
            (
                _level(trial, summary.by, level, summary.table) + f"\n{name}" * (len(arms) > 1),
                part[levels[part.index] == level],
            )
            for level in every.loc[wanted, summary.by]
            for name, part in arms
        ]
    return [Group(f"{name}\n(N = {len(part):,})", part) for name, part in arms]


def _level(trial: Trial, column: str, level: str, table: str) -> str:
    text = trial.level(column, level, table)
    bare = {"1": "yes", "0": "no", "Yes": "yes", "No": "no"}
    return f"{trial.label(column, table=table)}: {bare[text]}" if text in bare else text


def _summary(
    trial: Trial, summary: Summary, frame: pd.DataFrame, columns: list[str], notes: list[str]
) -> Exhibit:
    units = summary.units or (trial.units if summary.table == "participants" else "records")
    nobody = frame.empty
    if summary.by and (unplaced := frame[summary.by].isna()).any():
        notes.append(f"{units.capitalize()} in none of these columns: {unplaced.sum():,}.")
        frame = frame[~unplaced]
    groups = _groups(trial, summary, frame)
    if nobody or not groups:
        return Notice(f"{summary.title}: there are none yet.")
    two_arms = summary.arms == "each" and ARM in frame and not summary.by
    balance = two_arms and summary.section == "baseline"
    # Whatever splits the columns may be the arm under another name, so the rule covers any test.
    tested = summary.tests and not why_no_tests(trial) and (two_arms or len(groups) == 2)
    extras = ["Standardised\ndifference"] * balance + ["p"] * tested
    alone = f"{trial.arms[0].label} only" if summary.by and summary.arms == "treatment" else ""
    rows = Rows(alone, *(group.heading for group in groups), *extras)
    pair = [groups[i].rows for i in (trial.compared if two_arms else (0, 1))] if extras else []
    tests = set()
    for column in columns:
        last = []
        if balance and why_no_comparisons(trial) and _is_outcome(trial, column):
            last.append("")
        elif balance:
            last.append(
                formatting.number(standardised_difference(pair[0][column], pair[1][column]), 2)
            )
        if tested:
            from ....models.families.group_tests import difference_p

            both = pd.concat([part[column] for part in pair], keys=[0, 1])
            side = pd.Series(both.index.get_level_values(0), dtype=float)
            p, test = difference_p(as_tested(both.reset_index(drop=True)), side)
            last.append(formatting.p_value(p))
            tests.add(test)
        absent = _absent_states(trial, summary, frame, column)
        due = absent.reindex(frame.index, fill_value=RECORDED).isin([RECORDED, MISSING])
        parts = [group.rows.loc[due[group.rows.index], column] for group in groups]
        style = trial.variable(column, summary.table).summary or summary.style
        add_variable(rows, trial, column, frame.loc[due, column], parts, style, last, summary.table)
        later = absent[absent != MISSING]
        by_group = [later[later.index.isin(group.rows.index)] for group in groups]
        for label, cells in absent_lines(by_group).items():
            rows.indent(label, *cells)
    if units != trial.units:
        notes.append(f"N counts {units}.")
    if balance:
        notes.append("A standardised difference is the gap between arms, in standard deviations.")
    if extras and two_arms and len(trial.arms) > 2:
        notes.append(f"Differences are between {trial.pair[0].label} and {trial.pair[1].label}.")
    if tests - {""}:
        notes.append(f"p-values: {', '.join(sorted(tests - {''}))}.")
    return rows.table(summary.title, notes)
