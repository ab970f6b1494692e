"""The missing-indicator method, which keeps the participants who lack a baseline covariate.

A covariate x becomes b1 x* + b2 m, where m is 1 if x is missing and x* is x with its gaps filled.
This is valid because randomisation makes a baseline covariate, and m, independent of the arm.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from .specification import Specification


def add_missing_indicators(
    frame: pd.DataFrame, spec: Specification
) -> tuple[pd.DataFrame, Specification]:
    """Return a table with its covariates' gaps filled, and a model with a term for each gap.

    With that term, the value filled in has no effect on the estimate. A subgroup's column is not
    filled, since that would put people in a level on a guess.
    """
    observed = frame[spec.outcome].notna().to_numpy()
    columns: dict[str, pd.Series | pd.Categorical] = {}
    labels: dict[str, str] = {}
    patterns, by_visit = set(), list(spec.by_visit)
    for name in dict.fromkeys(spec.adjust):
        values, gaps = frame[name], frame[name].isna().to_numpy()
        known = values[observed & ~gaps]
        if name == spec.subgroup or known.empty or not gaps[observed].any():
            continue
        is_number = pd.api.types.is_numeric_dtype(values.dtype)
        columns[name] = values.fillna(known.mean() if is_number else known.mode().iloc[0])
        pattern = gaps[observed].tobytes(), name in spec.by_visit
        if pattern not in patterns:  # a second would repeat the first
            patterns.add(pattern)
            by_visit += [f"{name}:missing"] if name in spec.by_visit else []
            columns[f"{name}:missing"] = pd.Categorical.from_codes(gaps.astype(np.int8), [0, 1])
            labels[f"{name}:missing"] = f"whether {spec.label(name)} is missing"
    adjust = (*spec.adjust, *labels)
    return frame.assign(**columns), replace(
        spec,
        adjust=adjust,
        labels=(*spec.labels, *labels.items()),
        indicate_missing=False,
        by_visit=tuple(by_visit),
    )
