"""A simulated trial with overdispersed counts and unequal follow-up."""

import numpy as np
import pandas as pd

RATE_RATIO = 0.7


def simulate(seed: int, n: int = 200) -> pd.DataFrame:
    """Return counts with a dispersion of 1, at 1.5 events a year in the control arm."""
    rng, who = np.random.default_rng(seed), np.arange(n)
    treated, followed = who % 2, rng.uniform(0.3, 2, n)
    total = rng.poisson(1.5 * RATE_RATIO**treated * followed * rng.gamma(1, 1, n))
    return pd.DataFrame({"id": who, "treated": treated, "followed": followed, "total": total})
