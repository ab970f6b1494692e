"""The analysis tables, as `dmcboard dataset` writes them."""

import re

import pandas as pd

from ..blinding import ARM
from ..comparisons.balance import baseline_columns
from ..core.trial import Trial


def analysis_tables(trial: Trial) -> dict[str, pd.DataFrame]:
    """Return the tables that this view may export, by a name that is safe for a file."""
    tables = dict(trial.tables)
    if trial.hides_outcomes:  # raw forms would let the outcomes be derived again
        tables = {
            "participants": trial.participants[[trial.plan.data.id, *baseline_columns(trial)]]
        }
    if "arm" not in trial.participants:
        tables = {name: table.rename(columns={ARM: "arm"}) for name, table in tables.items()}
    if trial.plan.trial.simulated:
        tables = {name: table.assign(simulated="yes") for name, table in tables.items()}
    return {re.sub(r"[^\w-]", "_", name): table for name, table in tables.items()}
