"""Turn columns of answers into points, with a problem for each answer that is not allowed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import DataError, Problem
from ...plan import code
from ...plan.instruments import Answers, Instrument
from ..conditions import translate

DECIMALS = 10  # rounding keeps floating-point error from moving a score across a cut


def as_numbers(values: pd.Series) -> np.ndarray:
    """Return the values as floats, with NaN for whatever is not a number."""
    if pd.api.types.is_numeric_dtype(values):
        return values.to_numpy(float, na_value=np.nan)
    positions, distinct = pd.factorize(values)
    numbers = pd.to_numeric(pd.Series([str(one) for one in distinct], dtype=object), "coerce")
    return np.append(numbers.to_numpy(float), np.nan)[positions]


@dataclass(frozen=True)
class Fault:
    """One answer that is not allowed."""

    position: int
    column: str
    message: str
    hint: str
    value: str = ""


@dataclass
class Responses:
    """A table of completed forms, which gathers its faults so that all are reported at once."""

    frame: pd.DataFrame
    id: str
    faults: list[Fault] = field(default_factory=list)

    def points(self, column: str, allowed: Answers, reverse: bool = False) -> np.ndarray:
        """Return a column's points, and record a fault for each answer that is not allowed."""
        low, high = allowed.limits
        if allowed.between:
            numbers = as_numbers(self.frame[column])
            points = np.where((numbers >= low) & (numbers <= high), numbers, np.nan)
            points = low + high - points if reverse else points
            choices = f"a number from {low:g} to {high:g}"
        else:
            # Mirrored by rank, since steps may be uneven: 1, 2.3, 3.6, 5 becomes 5, 3.6, 2.3, 1.
            steps = sorted(set(allowed.answers.values()))
            mirror = dict(zip(steps, steps[::-1] if reverse else steps, strict=True))
            points = translate(
                self.frame[column], {answer: mirror[p] for answer, p in allowed.answers.items()}
            )
            choices = f"one of {', '.join(allowed.answers)}"
        self.refuse(column, np.isnan(points), f"which is not {choices}")
        return points

    def items(self, instrument: Instrument, columns: Sequence[str]) -> np.ndarray:
        """Return the points, with one row a form and one column an item."""
        return np.column_stack(
            [
                self.points(column, instrument.answers_to(item), item in instrument.reverse)
                for item, column in enumerate(columns, start=1)
            ]
        )

    def refuse(self, column: str, rows: np.ndarray, reason: str) -> None:
        """Record a fault for each value that the column holds in these rows."""
        cells = self.frame[column].array
        for row in np.flatnonzero(rows & ~cells.isna()).tolist():
            value = code(cells[row])
            hint = "Correct it, or list it under `missing` if it means that there is no answer."
            self.report(row, column, f'has "{value}", {reason}.', hint, value)

    def report(self, row: int, column: str, message: str, hint: str, value: str = "") -> None:
        """Record a fault in one row, naming its participant."""
        who = self.frame[self.id].iloc[row] if self.id in self.frame else self.frame.index[row]
        self.faults.append(Fault(row, column, f"participant {who} {message}", hint, value))

    def raise_problems(self, file: str) -> None:
        """Raise a DataError with every fault recorded so far, if there are any."""
        if self.faults:
            raise DataError(
                Problem(file, fault.message, fault.hint, column=fault.column, value=fault.value)
                for fault in self.faults
            )
