"""Cognitive or language delay, by each of the plan's three definitions (SAP 1.3.1)."""

import numpy as np
import pandas as pd

from ...core.built_in import Context
from ..rules import first_true

UNTESTABLE_SCORE = 39
MDI_LIMIT = 70
SOURCES = ("both", "one", "untestable", "professional", "parent", "none")


def development(infants: pd.DataFrame, context: Context) -> dict[str, pd.Series]:
    """Return the Bayley-III scores, delay by each definition, and the source of each result."""
    untestable = infants["untestable"] == 1
    floor = context.plan.settings.get("untestable_score", UNTESTABLE_SCORE)
    tested = infants[["bayley_cognitive", "bayley_language"]]
    cognitive, language = (tested[c].mask(untestable & tested[c].isna(), floor) for c in tested)
    lowest = np.fmin(cognitive, language)  # one score suffices

    others = [infants["other_test_delay"], infants["paediatrician_delay"]]
    professional = pd.concat([_below(infants["mdi"], MDI_LIMIT), *others], axis=1).max(axis=1)
    parent = infants["parent_delay"]
    delay = {
        "primary": _below(lowest, 85),
        "supportive": _below(lowest, 85).fillna(professional).fillna(parent),
        "below_70": _below(lowest, 70),
    }
    scores = tested.count(axis=1)
    sources = {
        "both": scores == 2,
        "untestable": untestable,
        "one": scores == 1,
        "professional": professional.notna(),
        "parent": parent.notna(),
        "none": parent.isna(),
    }
    return {
        "cognitive": cognitive,
        "language": language,
        "delay": delay[context.options["disability"]],
        "delay_85": delay["primary"],
        "delay_70": delay["below_70"],
        "delay_supportive": delay["supportive"],
        "delay_source": first_true(sources, SOURCES),
    }


def _below(scores: pd.Series, limit: float) -> pd.Series:
    return (scores < limit).astype(float).where(scores.notna())
