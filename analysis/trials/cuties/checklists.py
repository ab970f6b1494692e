"""A list of yes-or-no outcomes, a line each, as the plan's Tables 3 and 4 lay them out."""

from collections.abc import Iterator, Sequence

from ...comparisons import OUTCOME, Choices, estimates, outcome_rows
from ...exhibits import Exhibit, Rows, wording
from ...exhibits.outcomes import outcome_table, why_not_given
from ...models import Estimate
from ...plan import Outcome
from ...trial import Trial


def checklist(trial: Trial, title: str, names: Sequence[str]) -> Iterator[Exhibit]:
    outcomes = [Choices(name).chosen(trial) for name in names]
    if not outcomes or any(o.type != "binary" or why_not_given(trial, o) for o in outcomes):
        yield from outcome_table(trial, title, names)  # the plan was edited: any outcome fits this
        return
    compared = not trial.why_no_comparisons
    found = [estimates(trial, o) if compared and o.model else [] for o in outcomes]
    measures = _measures(found)
    table = Rows(
        "Outcome",
        *(arm.label for arm, _ in trial.groups(trial.participants)),
        *(f"{wording.MEASURES[measure]}\n(95% CI)" for measure in measures),
        *["p"] * compared,
    )
    values = [
        [part[OUTCOME] for _, part in trial.groups(outcome_rows(trial, o).frame)] for o in outcomes
    ]
    absent = [tuple(int(part.isna().sum()) for part in parts) for parts in values]
    alike = len(set(absent)) == 1
    unanswered = "No answer, or not yet due" if trial.is_interim else "No answer"
    for outcome, parts, fits, missing in zip(outcomes, values, found, absent, strict=True):
        effects: dict[str, str] = {fit.measure: wording.effect(fit) for fit in fits}
        table.add(
            outcome.label,
            *(wording.share(part.sum(), part.count()) for part in parts),
            *(effects.get(measure, wording.NONE) for measure in measures),
            *(wording.p_value(fit.p) for fit in fits[:1]),
        )
        if any(missing) and not alike:
            table.indent(unanswered, *missing)
    if alike and any(absent[0]):
        table.heading(f"{unanswered}, in each row", *absent[0])
    notes = (
        ["Effects are {} against {}.".format(*(a.label for a in trial.pair))] if measures else []
    )
    yield table.table(title, [*notes, *_methods(outcomes, found)])


def _measures(found: Sequence[Sequence[Estimate]]) -> list[str]:
    """A logistic model's risk ratio is left to the outcome's own panel, for want of room."""
    measures = {fit.measure for fits in found for fit in fits}
    ratio = "odds_ratio" if "odds_ratio" in measures else "risk_ratio"
    return [measure for measure in ("risk_difference", ratio) if measure in measures]


def _methods(outcomes: Sequence[Outcome], found: Sequence[Sequence[Estimate]]) -> list[str]:
    """The commonest method stands bare, and the others name their outcomes."""
    users: dict[str, list[str]] = {}
    for outcome, fits in zip(outcomes, found, strict=True):
        if fits:
            method = fits[0].method and f"{fits[0].method.rstrip('.')}."
            remarks = dict.fromkeys(filter(None, map(wording.remarks, fits)))
            users.setdefault(" ".join([method, *remarks]).strip(), []).append(outcome.label)
    lines = sorted(users, key=lambda line: -len(users[line]))
    return [f"{'; '.join(users[line])}: {line}" if i else line for i, line in enumerate(lines)]
