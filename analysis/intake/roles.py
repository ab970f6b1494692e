"""What a plan asks of each column, gathered from everywhere that it names it."""

from collections import defaultdict
from dataclasses import dataclass, field

from ..plan import Plan
from ..plan.outcomes import Outcome
from .sheet import is_plain_number


@dataclass
class Role:
    kind: str | None = None  # a variable's type, or "id"; with none, the values decide
    levels: tuple[str, ...] = ()
    scale: tuple[str, ...] = field(default=(), kw_only=True)  # a number's ordinal levels
    labels: dict[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    expected: tuple[str, ...] = ()  # values that the plan names, and whose spelling is kept
    events: dict[str, tuple[str, ...]] = field(default_factory=dict)  # outcome -> its `event`
    is_link: bool = False
    is_allocation: bool = False
    is_time: bool = False
    is_visit: bool = False
    is_modelled: bool = False


def roles_of(plan: Plan) -> defaultdict[str, Role]:
    roles: defaultdict[str, Role] = defaultdict(Role)
    for column, variable in plan.variables.items():
        roles[column] = Role(variable.kind, variable.codes, variable.labels, variable.missing)

    def imply(kind: str, *columns: str | None) -> None:
        for column in filter(None, columns):
            roles[column].kind = roles[column].kind or kind

    tables = plan.files.values()
    imply("category", plan.data.site)
    imply("date", plan.data.randomised, plan.safety.onset if plan.safety else None)
    imply("date", *(table.date for table in tables))
    imply("number", *(table.day for table in tables))
    for form in plan.forms.values():
        imply("date", form.date, form.after)
    for column, variable in plan.variables.items():
        if variable.not_before:
            imply("date", column, variable.not_before)
        elif variable.min is not None or variable.max is not None:
            imply("number", column)
    analyses = [
        (name, analysis)
        for name, outcome in plan.outcomes.items()
        for analysis in (outcome, *map(outcome.changed, outcome.sensitivity.values()))
    ]
    covariates = {c for _, one in analyses for c in (*one.adjust, *one.add)}
    for name, analysis in sorted(analyses, key=lambda pair: pair[1].type != "continuous"):
        _add_outcome(roles, name, analysis, analysis.column in covariates)
    for _, analysis in analyses:
        for column in filter(None, (analysis.cluster, *analysis.random)):
            imply("category" if roles[column].is_modelled else "id", column)
    imply("id", plan.design.cluster if plan.design else None)
    for table in tables:
        imply("id", *table.source_prefixed)
        if table.link and table.link != plan.data.site:
            roles[table.link] = Role("id", missing=roles[table.link].missing, is_link=True)
    roles[plan.data.id] = Role("id", is_link=True)
    for visit in filter(None, (plan.data.visit, *(o.visit for o in plan.outcomes.values()))):
        roles[visit].is_visit = True
    allocation = plan.allocation
    roles[allocation.column] = Role(
        "category", labels=allocation.labels, expected=allocation.arms, is_allocation=True
    )
    if plan.safety and plan.safety.received:
        imply("category", plan.safety.received)
        roles[plan.safety.received].expected = allocation.arms
    return roles


def _add_outcome(
    roles: defaultdict[str, Role], name: str, outcome: Outcome, is_covariate: bool
) -> None:
    role = roles[outcome.column]
    if outcome.type == "continuous":
        role.kind = role.kind or "number"
    elif outcome.type != "ordinal":
        role.events.setdefault(name, outcome.event)
    elif _stays_a_number(role, outcome, is_covariate):
        role.kind, role.scale = "number", outcome.levels
    elif outcome.levels and role.kind in (None, "category"):
        role.kind, role.levels = "category", role.levels or outcome.levels
    role.is_modelled |= outcome.type == "ordinal"
    if outcome.time:
        time = roles[outcome.time]
        time.kind, time.is_time = time.kind or "number", True
    for column in (*outcome.adjust, *outcome.add, *outcome.subgroups, *outcome.predictors):
        roles[column].is_modelled = True


def _stays_a_number(role: Role, outcome: Outcome, is_covariate: bool) -> bool:
    """Being one outcome's ordinal scale must not make a score a category in another's model."""
    scored = outcome.levels and all(map(is_plain_number, outcome.levels))
    return bool(scored) and (role.kind == "number" or (role.kind is None and is_covariate))
