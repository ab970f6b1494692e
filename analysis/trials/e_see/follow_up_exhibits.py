"""Who was followed, and with which questionnaires."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from ...comparisons import Choices, Refusal, estimates, outcome_rows
from ...comparisons.states import participant_states
from ...core.due import STATES
from ...core.trial import Trial
from ...exhibits import Exhibit, Notice, Rows, Tile, Tiles
from ...exhibits.parts.outcome_figures import shares
from ...exhibits.rendering import formatting
from ...plan import Condition, Outcome
from .schedule import FOLLOW_UPS

INTERVALS = {
    "Baseline to the 2-month visit": [0],
    "2-month to 9-month visit": [1],
    "9-month to 18-month visit": [2],
    "Overall": [0, 1, 2],
}
STATE_WORDS = ("Scored", "Missing", "Not yet due", "Not expected")  # in the order of STATES
SCORES = ("asq", "phq", "psoc", "coparent_phq", "coparent_psoc", "mpas", "ppas", "pedsql", "sdq")


def discontinuation(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Table 3: who left, and between which visits."""
    groups = list(trial.groups(trial.participants, total=True))
    table = Rows("", *(arm.label for arm, _ in groups))
    for label, after in INTERVALS.items():
        table.heading(label)
        if trial.has("stopped_after"):
            table.indent(
                "Withdrew from the intervention",
                *(
                    formatting.share(part["stopped_after"].isin(after).sum(), len(part))
                    if arm.role == "treatment"
                    else formatting.NONE
                    for arm, part in groups
                ),
            )
        ways = [(part.loc[part["left_after"].isin(after), "exit"], len(part)) for _, part in groups]
        for way in trial.labels.variable("exit").codes:
            cells = (formatting.share((left == way).sum(), n) for left, n in ways)
            table.indent(trial.labels.level("exit", way), *cells)
        table.indent("Left the study, either way", *(formatting.share(len(w), n) for w, n in ways))
    yield table.table(
        "Discontinuation during the 18 months of follow-up",
        [
            "Percentages are of families randomised. A loss is dated by the last contact.",
            "A family that withdraws from the intervention stays in follow-up."
            if trial.has("stopped_after")
            else "Withdrawals from the intervention would show the arms, and are left out.",
        ],
    )


def asq_versions(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the balance of versions at follow-up 1, which decides the plan's adjustment."""
    visits = trial.table("visits")
    scored = visits[visits["asq"].notna()]
    first = scored[scored["visit"] == "1"]
    if first.empty:
        yield Notice("No ASQ:SE-2 has been scored at the 2-month visit yet.")
        return
    kinds = {
        "2-month version only": (first["version"] == "2") & (first["both_versions"] == 0),
        "6-month version only": (first["version"] == "6") & (first["both_versions"] == 0),
        "Both (the 6-month version counts)": first["both_versions"] == 1,
    }
    if (other := ~first["version"].isin(["2", "6"]) & (first["both_versions"] == 0)).any():
        kinds["Another version"] = other
    counts = {
        arm: [(label, int(kind[part.index].sum()), len(part)) for label, kind in kinds.items()]
        for arm, part in trial.groups(first)
    }
    option = trial.plan.options["asq_adjustment"]
    note = f"{option.help} Now: {option.choices[trial.options['asq_adjustment']].lower()}."
    yield shares("Version completed at the 2-month visit", counts, trial.units, (note,))
    with suppress(Refusal):
        outcome, tiles = Choices().chosen_outcome(trial), []
        for choice, label in option.choices.items():
            one = estimates(trial.with_options({"asq_adjustment": choice}), outcome)[0]
            detail = (
                f"Mean difference ({formatting.ci_heading([one])}); {formatting.p_phrase(one.p)}"
            )
            tiles.append(
                Tile(
                    f"Primary result, 2-month version {label.lower()}",
                    formatting.effect(one),
                    detail,
                )
            )
        yield Tiles(tuple(tiles), (formatting.method(one),))
    groups = list(trial.groups(scored, total=True))
    table = Rows("", *(arm.label for arm, _ in groups))
    for visit in scored["visit"].cat.remove_unused_categories().cat.categories:
        table.heading(trial.labels.level("visit", visit))
        zones = [part.loc[part["visit"] == visit, "asq_zone"] for _, part in groups]
        for zone in scored["asq_zone"].cat.categories:
            table.indent(zone, *(formatting.share((z == zone).sum(), len(z)) for z in zones))
    yield table.table(
        "ASQ:SE-2 zones", ["Each version has its own thresholds, applied to the unadjusted score."]
    )


def at_visit(outcome: Outcome, visit: str) -> Outcome:
    """Return a repeated outcome as it stands at one visit."""
    others = (test for test in outcome.where if test.column != "visit")
    this = Condition.model_validate({"column": "visit", "is": visit})
    return outcome.model_copy(update={"where": (*others, this), "cluster": None})


def states_at_visit(trial: Trial, outcome: Outcome, visit: str) -> pd.Series:
    return participant_states(outcome_rows(trial, at_visit(outcome, visit)))


def missing_data(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the patterns of missing scores, and the missing items within questionnaires."""
    outcome = Choices().chosen_outcome(trial)
    at_visits = {v: states_at_visit(trial, outcome, str(v)) for v in FOLLOW_UPS}
    states = {
        trial.labels.level("visit", visit): theirs.map(STATES.index)
        for visit, theirs in at_visits.items()
    }
    patterns = pd.DataFrame(states)
    groups = list(trial.groups(trial.participants.loc[patterns.index], total=True))
    counts = [patterns.loc[part.index].value_counts() for _, part in groups]
    table = Rows(*states, *(arm.label for arm, _ in groups))
    for pattern in counts[-1].sort_index().sort_values(ascending=False, kind="stable").index:
        cells = (formatting.share(count.get(pattern, 0), count.sum()) for count in counts)
        table.add(*(STATE_WORDS[state] for state in pattern), *cells)
    waiting_note = "A visit is missing once its window closes, even if the family left earlier."
    yield table.table(
        "Patterns of missing ASQ:SE-2 scores",
        [waiting_note if trial.is_interim else ""],
    )
    yield _missing_items(trial)


def _missing_items(trial: Trial) -> Exhibit:
    table = Rows("Questionnaire", "Every item answered", "Scored with gaps", "Not scored")
    for column in SCORES:
        if not (name := trial.table_of(column)):
            continue
        forms = trial.tables[name]
        scored, gaps = forms[column].notna(), forms[f"{column}_missing"]
        items = forms.filter(regex=rf"^{column.removeprefix('coparent_')}\d+$")
        begun = gaps.notna() if items.columns.empty else items.notna().any(axis=1)
        if not begun.any():
            continue
        kinds = (scored & (gaps == 0), scored & (gaps > 0), begun & ~scored)
        table.add(
            trial.labels.column(column), *(formatting.share(k.sum(), begun.sum()) for k in kinds)
        )
    if not len(table):
        return Notice("No questionnaire has been returned yet.")
    return table.table(
        "Missing items within questionnaires",
        ["All visits and both arms together. A blank questionnaire is not counted."],
    )
