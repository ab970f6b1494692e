"""How the randomisation fell within each stratum and site."""

from collections.abc import Iterator

from ....blinding import ARM
from ....comparisons import Choices
from ....comparisons.rows import as_categories
from ....core.trial import Trial
from ...rendering import formatting
from ...types import Exhibit, Notice, Rows


def balance_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the number randomised to each arm, in each stratum and site."""
    plan, people = trial.plan, trial.participants
    columns = [
        c for c in dict.fromkeys([*plan.recruitment.strata, plan.data.site]) if c and c in people
    ]
    if hidden := [trial.labels.column(c) for c in columns if trial.hides_by_arm(c)]:
        yield Notice(f"Not in this view: {hidden[0]} by arm, which would give the letters away.")
        columns = [column for column in columns if not trial.hides_by_arm(column)]
        if not columns:
            return
    if not columns:
        yield Notice(
            "To see randomisation within strata, list their columns with strata = [...] under "
            "[recruitment] in plan.toml."
        )
        return
    columns.sort(key=lambda column: column == plan.data.site)  # the long list goes last
    groups = list(trial.groups(people, total=True))
    heads = [f"{arm.label}\n(N = {len(part):,})" for arm, part in groups]
    table = Rows("", *heads)
    for column in columns:
        values = as_categories(people[column])
        table.heading(trial.labels.column(column))
        members = {trial.labels.level(column, v): values == v for v in values.cat.categories}
        if values.isna().any():
            members["Not recorded"] = values.isna()
        for level, inside in members.items():
            table.indent(
                level,
                *(formatting.share(inside[part.index].sum(), len(part)) for _, part in groups),
            )
    # The plan says nothing of the size of an arm that it does not name.
    is_planned = len(trial.arms) <= len(plan.allocation.arms)
    notes = [f"The planned allocation is {plan.allocation.ratio_text}."] if is_planned else []
    if ARM in people and (unallocated := people[ARM].isna().sum()):
        notes.append(f"With no allocation, and only in the last column: {unallocated:,}.")
    by = {"site" if column == plan.data.site else "stratum": None for column in columns}
    yield table.table(f"Randomisation by {' and '.join(by)}", notes)
