"""Warnings of a plan's terms that never occur, and of grades whose order is not known."""

from collections.abc import Iterator, Sequence

from ..blinding.names import ArmNames
from ..blinding.text import WITHHELD
from ..comparisons.values import as_categories
from ..core.event_terms import order_grades, spellings
from ..core.trial import Trial
from ..derivations.conditions import fold_code
from ..errors import Problem, nearest
from ..intake.problems import quote_all
from ..plan import PLAN_FILE
from ..plan.safety import Safety


def check_event_terms(trial: Trial) -> Iterator[Problem]:
    """Yield a warning if the grades have no order, and one for each list with unused terms."""
    safety = trial.plan.safety
    if safety is None or safety.table not in trial.tables or not trial.has(safety.table):
        return
    log = trial.table(safety.table)
    if safety.severity in log:
        codes = list(as_categories(log[safety.severity]).cat.categories)
        if order_grades(trial, safety, codes) is None:
            message = "the order of its grades is not known, so no worst grade is shown."
            hint = f"Under [variables.{safety.severity}], give `levels`, with the mildest first."
            yield Problem(PLAN_FILE, message, hint, column=safety.severity or "", fatal=False)
    for name, group in safety.interest.items():
        for key, column, listed in (
            ("terms", safety.term, group.terms),
            ("organ_classes", safety.organ_class, group.organ_classes),
        ):
            if column and listed and column in log and len(log):
                place = f"safety.interest.{name}.{key}"
                yield from _check_list(trial, safety, place, column, listed)


def _check_list(
    trial: Trial, safety: Safety, place: str, column: str, listed: Sequence[str]
) -> Iterator[Problem]:
    """Yield one warning for a list's unused values, with those that look misspelt first."""
    values = list(as_categories(trial.table(safety.table)[column]).cat.categories)
    known = set().union(*(spellings(trial, safety, column, value) for value in values))
    unused = [one for one in listed if fold_code(one) not in known]
    if WITHHELD in values:  # this view cannot tell whether a term that names an arm occurs
        unused = [one for one in unused if not ArmNames(trial.plan.allocation).arms_in(one)]
    if not unused:
        return
    # A term that another entry already finds is no correction: lists hold many that are alike.
    others = sorted(known - set(map(fold_code, listed)))
    hints = {one: nearest(fold_code(one), others) for one in unused}
    unused.sort(key=lambda one: not hints[one])
    message = f"{place} lists {quote_all(unused)}, which no event has."
    hint = "That is no mistake if it has not yet occurred, but check the spelling."
    if hints[unused[0]]:
        hint += f' For "{unused[0]}":{hints[unused[0]]}'
    yield Problem(PLAN_FILE, message, hint, column=column, fatal=False)
