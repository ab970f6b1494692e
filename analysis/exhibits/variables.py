"""A variable's lines in a table, to suit its type."""

from collections.abc import Sequence

import pandas as pd

from ..comparisons.balance import is_yes_no
from ..trial import Trial
from . import wording
from .describe import extremes, is_whole, mean_and_sd, medians
from .exhibit import Rows


def add_variable(
    rows: Rows,
    trial: Trial,
    column: str,
    everyone: pd.Series,
    parts: Sequence[pd.Series],
    style: str = "mean",
    last: Sequence[str] = (),
) -> None:
    """The table has a column for each of `parts`, and then those of `last`."""
    variable, label = trial.variable(column), trial.label(column, unit=True)
    blank = [""] * len(parts)
    # A rare count is all noughts and ones, but the plan gives it a unit or a way to be summarised.
    measured = variable.type or variable.unit or variable.summary or variable.decimals is not None
    if variable.type == "yes-no" or (not measured and is_yes_no(everyone)):
        rows.add(label, *(wording.share(part.sum(), part.count()) for part in parts), *last)
    elif everyone.dtype.kind == "M":
        rows.add(
            f"{label}, range", *(f"{wording.day(p.min())} to {wording.day(p.max())}" for p in parts)
        )
    elif everyone.dtype.kind in "fiu":
        decimals = variable.decimals
        if decimals is None:
            decimals = wording.decimals_for(everyone.std())
        means = [mean_and_sd(part, decimals) for part in parts]
        if style == "full":
            rows.heading(label, *blank, *last)
            rows.indent("Number with a value", *(f"{part.count():,}" for part in parts))
            rows.indent("Mean (SD)", *means)
            rows.indent("Median (quartiles)", *medians(parts, decimals))
            places = 0 if is_whole(everyone) else decimals
            rows.indent("Range", *(extremes(part, places) for part in parts))
        elif style == "median":
            rows.add(f"{label}, median (quartiles)", *medians(parts, decimals), *last)
        else:
            rows.add(f"{label}, mean (SD)", *means, *last)
    else:
        rows.heading(label, *blank, *last)
        counts = [part.value_counts() for part in parts]
        for level in everyone.astype("category").cat.categories:
            rows.indent(
                trial.level(column, level),
                *(wording.share(c.get(level, 0), c.sum()) for c in counts),
            )
    if everyone.isna().any():
        rows.indent("Missing", *(f"{part.isna().sum():,}" for part in parts))
