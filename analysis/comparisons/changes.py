"""What an analysis changes about its outcome's values before they are fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..models import NotEstimable, regress
from ..models.record import Scale
from .rows import OUTCOME, OutcomeRows, as_categories


def apply_changes(rows: OutcomeRows) -> tuple[OutcomeRows, list[str]]:
    """Return the rows transformed, cut into fifths or without outliers, and notes that say so."""
    outcome, values, notes = rows.outcome, rows.frame[OUTCOME], []
    if outcome.transform:
        values, note = _transform(values, outcome.transform)
        notes.append(note)
    if outcome.type == "continuous" and outcome.scale is Scale.LEVELS:
        values = _cut_at_quintiles(values)
        notes.append(
            f"The outcome is cut at its quintiles into {len(values.cat.categories)} levels."
        )
    frame = rows.frame.assign(**{OUTCOME: values})
    if outcome.outliers:
        linear = replace(rows.specification(), model="linear", random=())
        residuals = regress(frame, linear).residuals
        far = residuals.index[residuals.abs() > outcome.outliers * residuals.std()]
        notes.append(
            f"Values left out, more than {outcome.outliers:g} SD from the fit: {len(far)}."
        )
        frame = frame.drop(index=far)
    return replace(rows, frame=frame), notes


def _transform(values: pd.Series, kind: str) -> tuple[pd.Series, str]:
    if (values < 0).any():
        raise NotEstimable(
            "The outcome has negative values, which this transformation cannot take."
        )
    if kind == "sqrt":
        return np.sqrt(values), "On the square-root scale."
    if (values == 0).any():
        return np.log1p(values), "On the scale log(value + 1), as some values are zero."
    return np.log(values), "On the natural log scale."


def _cut_at_quintiles(values: pd.Series) -> pd.Series:
    edges = np.unique(values.dropna().quantile([0.2, 0.4, 0.6, 0.8]).dropna())
    return as_categories(
        pd.Series(np.searchsorted(edges, values), values.index).where(values.notna())
    )
