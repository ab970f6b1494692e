"""Best and worst cases for missing outcomes."""

import numpy as np
import pandas as pd

from ..record import Scale
from ..registry import MODELS
from ..specification import Specification
from ..table import ModelColumn


def fill_extremes(frame: pd.DataFrame, spec: Specification, *, first_high: bool) -> pd.DataFrame:
    """Return a copy in which missing outcomes are high in one group and low in the other.

    The model's scale says what high and low are: the quartiles of both groups together at that
    visit; the event and no event; or the top and bottom levels. A time to event has no such values,
    and nor has a visit at which nobody was measured: they stay missing.
    """
    filled = frame.copy()
    if spec.time:
        return filled
    outcome = ModelColumn.read(frame[spec.outcome])
    treated = ModelColumn.read(frame[spec.treated]).values
    compared = np.isin(treated, (0, 1))  # a further group keeps its gaps
    if outcome.levels is not None:
        low, high = min(0, len(outcome.levels) - 1), len(outcome.levels) - 1
    elif (tail := MODELS[spec.model].scale.tail) is None:
        low, high = 0, 1
    else:
        visits = ModelColumn.read(frame[spec.visit]).values if spec.visit else np.zeros(len(frame))
        observed = pd.Series(np.where(compared, outcome.values, np.nan)).groupby(visits)
        low, high = (observed.quantile(q).reindex(visits).to_numpy() for q in (tail, 1 - tail))
        if MODELS[spec.model].scale is Scale.COUNTS:
            low, high = np.floor(low), np.ceil(high)
    extremes = np.where(treated == first_high, high, low)
    values = np.where(np.isnan(outcome.values) & compared, extremes, outcome.values)
    if outcome.levels is None:
        filled[spec.outcome] = values
    else:
        dtype = frame[spec.outcome].astype("category").dtype
        codes = np.nan_to_num(values, nan=-1).astype(int)
        filled[spec.outcome] = pd.Categorical.from_codes(codes, dtype=dtype)
    return filled
