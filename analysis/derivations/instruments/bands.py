"""Group numbers into named bands."""

import numpy as np
import pandas as pd

from ...plan.instruments import Bands


def band(values: pd.Series, bands: Bands) -> pd.Series:
    """Return each value's band, as a category with the lowest band first."""
    numbers = values.to_numpy(float)
    positions = np.searchsorted(bands.cuts, numbers, side="right" if bands.at_least else "left")
    codes = np.where(np.isnan(numbers), -1, positions)
    return pd.Series(pd.Categorical.from_codes(codes, list(bands.names)), values.index)
