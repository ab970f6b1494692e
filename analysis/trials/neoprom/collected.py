"""What each trial collected, and the outcomes that it is left out of for lack of a part.

A composite is yes if any part is, and no only if all are known. A trial that lacks one part could
therefore give events alone.
"""

import numpy as np
import pandas as pd

from ...core.built_in import Context

COLLECTS = "collects_"
_BAYLEY = ("bayley_cognitive", "bayley_language")
_OTHER_MEASURES = ("mdi", "other_test_delay", "paediatrician_delay", "parent_delay")
# A column that the template derives -> the columns of which any one can give it.
SOURCES = {
    "delay_85": _BAYLEY,
    "delay_70": _BAYLEY,
    "delay_supportive": (*_BAYLEY, *_OTHER_MEASURES),
    "cognitive": ("bayley_cognitive",),
    "language": ("bayley_language",),
    **dict.fromkeys(("dead", "dead_36", "dead_in_hospital", "deceased"), ("died",)),
}
PART_NAMES = {
    "delay_85": "Bayley-III scores",
    "delay_70": "Bayley-III scores",
    "delay_supportive": "any measure of development",
    **dict.fromkeys(("dead", "dead_36", "dead_in_hospital", "deceased"), "deaths"),
}
CONDITIONS = ("when", "any_of", "all_of")
FEWEST_UNGRADED = 3  # children with cerebral palsy, to show that a trial does not grade it

Lacks = dict[str, str]  # a trial -> such words as "did not collect deaths"


class Collection:
    """The columns that each trial lacks: it lists them as absent, or never filled them in."""

    def __init__(self, infants: pd.DataFrame, context: Context, today: pd.Timestamp) -> None:
        self._infants, self._plan, self._today = infants, context.plan, today
        self._definition = context.options["disability"]
        self._codes, self._trials = pd.factorize(infants["trial"])
        self._without: dict[str, set[str]] = {}  # by column
        self._asked: dict[str, set[str]] = {}  # by form

    def flags(self) -> dict[str, pd.Series]:
        """Return each `collects_COLUMN` that the plan names: 1 if the infant's trial does."""
        named = (name for name in self._plan.uses if name.startswith(COLLECTS))
        return {
            name: 1 - self._infants["trial"].isin(self._lacks(column)).astype(float)
            for name in named
            if (column := name.removeprefix(COLLECTS)) in self._infants
        }

    def reasons(self) -> dict[str, pd.Series]:
        """Return, for each outcome's column, why each infant's trial is left out of it."""
        reasons = {}
        for outcome in self._plan.outcomes.values():
            for analysis in (outcome, *map(outcome.with_analysis, outcome.sensitivity.values())):
                flags = (one.column for one in analysis.where if one.column.startswith(COLLECTS))
                lacks = self._any_lacks([analysis.column, *(f[len(COLLECTS) :] for f in flags)])
                said = {name: f"{name} {lack}" for name, lack in lacks.items()}
                if said:
                    reasons[str(analysis.column)] = self._infants["trial"].astype(object).map(said)
        return reasons

    def _any_lacks(self, columns: list[str]) -> Lacks:
        return {k: lack for column in reversed(columns) for k, lack in self._lacks(column).items()}

    def _lacks(self, column: str) -> Lacks:
        """Return the trials that cannot give a column, each with the reason in words."""
        if column == "delay":
            column = "delay_supportive" if self._definition == "supportive" else "delay_85"
        if derivation := self._plan.derived.get(column):
            return self._any_lacks(list(derivation.inputs)) if derivation.kind in CONDITIONS else {}
        sources = [one for one in SOURCES.get(column, (column,)) if one in self._infants]
        without = set.intersection(*map(self._trials_without, sources)) if sources else set()
        if not without:
            return {}
        part = PART_NAMES.get(column) or f'"{self._plan.variable(sources[0]).label or column}"'
        declared = set.intersection(*map(self._trials_listing, sources))
        return {
            name: f"did not collect {part}" if name in declared else f"has not recorded {part}"
            for name in without
        }

    def _trials_listing(self, column: str) -> set[str]:
        sources = self._plan.files["participants"].sources
        return {name for name, source in sources.items() if column in source.absent}

    def _trials_without(self, column: str) -> set[str]:
        if column not in self._without:
            self._without[column] = self._find_trials_without(column)
        return self._without[column]

    def _trials_asked(self, form: str) -> set[str]:
        if form not in self._asked:
            self._asked[form] = self._find_trials_asked(form)
        return self._asked[form]

    def _find_trials_without(self, column: str) -> set[str]:
        """Return the trials that list a column as absent, or were asked and never gave it."""
        filled = self._trials_with(self._infants[column].notna())
        if column == "gmfcs":  # asked only of children with cerebral palsy
            asked = self._trials_with(self._infants["palsy"] == 1, FEWEST_UNGRADED)
        else:
            forms = self._plan.forms.items()
            names = (name for name, form in forms if form.date and column in form.columns)
            asked = set().union(*map(self._trials_asked, names))
        return self._trials_listing(column) | (asked - filled)

    def _find_trials_asked(self, name: str) -> set[str]:
        """Return the trials that have sent a form, or from which a survivor's is overdue."""
        form, infants = self._plan.forms[name], self._infants
        held = [column for column in (form.date, *form.columns) if column in infants]
        asked = infants[held].notna().any(axis=1)
        if form.due is not None and form.after in infants:
            overdue = infants[form.after] + pd.Timedelta(days=form.due + form.grace)
            asked |= (overdue < self._today) & infants["status"].isin(["lost", "assessed"])
        return self._trials_with(asked)

    def _trials_with(self, rows: pd.Series, fewest: int = 1) -> set[str]:
        counts = np.bincount(self._codes[rows.to_numpy()], minlength=len(self._trials))
        return set(self._trials[counts >= fewest])
