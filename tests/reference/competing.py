"""Simulated competing risks. `competing.R` holds R's answers for the table that this writes.

python -m tests.reference.competing && Rscript tests/reference/competing.R
"""

from pathlib import Path

import numpy as np
import pandas as pd

TABLE = Path(__file__).with_name("data") / "competing.csv"
ANSWERS = Path(__file__).with_suffix(".csv")
LOG_RATIO = -0.4  # of the subdistribution hazards
EVER = 0.45  # the share who would ever have the event, with every covariate at 0


def competing_risks(seed: int, n: int = 600) -> pd.DataFrame:
    """Return a trial in which the Fine-Gray model holds, as in section 6 of their paper.

    `status` is 0 if censored, 1 for the event and 2 for a competing one.
    """
    rng, who = np.random.default_rng(seed), np.arange(n)
    treated, age, male = who % 2, rng.normal(size=n).round(2), rng.integers(0, 2, n)
    ratio = np.exp(LOG_RATIO * treated + 0.3 * age + 0.2 * male)
    # The incidence is 1 - (1 - EVER (1 - exp(-t))) ^ ratio. A draw above its limit never has it.
    reached = (1 - rng.uniform(size=n) ** (1 / ratio)) / EVER
    has_event = reached < 1
    other = rng.exponential(np.exp(-0.5 * treated))
    time = np.where(has_event, -np.log1p(-np.where(has_event, reached, 0)), other)
    censored = rng.uniform(0, 3, n)
    status = np.where(censored < time, 0, np.where(has_event, 1, 2))
    return pd.DataFrame(
        {
            "id": who + 1,
            "treated": treated,
            "age": age,
            "male": male,
            "years": np.minimum(time, censored),
            "status": status,
            "event": (status == 1).astype(int),
            "competing": (status == 2).astype(int),
        }
    )


def reference_table() -> pd.DataFrame:
    """Return a small trial with tied `months`, some of them 0, and a `site` with no events."""
    table = competing_risks(1, 160)
    quiet = (table["status"] != 1) & (table["id"] % 5 == 0)
    return table.assign(
        years=table["years"].round(6),
        months=np.floor(12 * table["years"]).astype(int),
        dose=table["id"] % 3,
        site=np.where(quiet, "quiet", np.where(table["id"] % 7 < 3, "north", "south")),
    )


if __name__ == "__main__":
    reference_table().to_csv(TABLE, index=False)
