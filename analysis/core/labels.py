"""The words that a reader sees in place of a column's name or a value's code."""

from ..blinding import ViewData
from ..derivations import derived_variables
from ..intake.tables import label_key
from ..intake.usage import Usage
from ..plan import Variable, code
from ..plan.allocation import MAIN


class Labels:
    """One view's labels. Where two tables have a column of one name, `table` says which."""

    def __init__(self, data: ViewData) -> None:
        self._plan, self._in_files = data.plan, data.labels
        self._derived = derived_variables(data.plan)
        self._usage = Usage(data.plan, data.tables)
        factors = data.plan.allocation.all_factors
        self._factors: dict[str, str] = {
            one.column: one.label or label_from_name("main allocation" if name == MAIN else name)
            for name, one in factors.items()
        }

    def variable(self, column: str, table: str | None = None) -> Variable:
        """Return what the plan declares of a column, with its derivation filling any gaps."""
        declared = self._plan.variable(column, self._find_table(column, table))
        if (derived := self._derived.get(column)) is None:
            return declared
        return derived.model_copy(
            update={k: getattr(declared, k) for k in declared.model_fields_set}
        )

    def column(self, column: str, unit: bool = False, table: str | None = None) -> str:
        """Return a column's label: the plan's, the file's, its outcome's, or else its name."""
        if column in self._factors:
            return self._factors[column]
        variable, home = self.variable(column, table), self._find_table(column, table)
        in_file = self._in_files.get(label_key(str(home), column), self._in_files.get(column))
        outcomes = (
            outcome.label
            for outcome in self._plan.outcomes.values()
            if outcome.column == column and self._find_table(column, outcome.table) == home
        )
        text = variable.label or in_file or next(outcomes, "") or label_from_name(column)
        return f"{text} ({variable.unit})" if unit and variable.unit else text

    def level(self, column: str, value: object, table: str | None = None) -> str:
        """Return the label of one of a column's values, or else its code."""
        variable, key = self.variable(column, table), code(value)
        if column in self._factors:  # its values are the arms' labels already
            return key
        if variable.type == "yes-no" and not variable.labels:
            return {"1": "Yes", "0": "No"}.get(key, key)
        return variable.labels.get(key, key)

    def _find_table(self, column: str, table: str | None) -> str | None:
        """Return the table meant: `table`, or the participants', or the first with the column."""
        return next(iter(self._usage.holders(column, table)), None)


def label_from_name(name: str) -> str:
    """Return a bare name as words: "birth_weight" becomes "Birth weight"."""
    words = name.replace("_", " ").strip()
    return words[:1].upper() + words[1:]
