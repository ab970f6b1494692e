"""Simulated answers to E-SEE's questionnaires, item by item."""

from itertools import product

import numpy as np
import pandas as pd

from ...derivations.instruments import find


def asq_answers(rng: np.random.Generator, scores: np.ndarray, versions: np.ndarray) -> pd.DataFrame:
    """Return answers and concerns whose total is each score, to the nearest 5 and without bias."""
    instrument = find("asq-se-2")
    lengths = np.array([instrument.versions[str(version)].items for version in versions], int)
    asked = np.arange(instrument.items) < lengths[:, None]
    fives = np.floor(scores.clip(0) / 5 + rng.random(len(scores))).astype(int)
    concerns = rng.binomial(fives, 0.08)
    # Each item has two places for five points, and the points go to places drawn at random.
    order = np.where(np.tile(asked, 2), rng.random((len(scores), 2 * instrument.items)), 2)
    taken = order.argsort(axis=1).argsort(axis=1) < (fives - concerns)[:, None]
    points = 5 * taken.reshape(len(scores), 2, instrument.items).sum(axis=1)
    answers = _with_gaps(rng, np.where(asked, points, np.nan), 0.006)
    return _as_item_columns(answers, "asq").assign(concerns=concerns)


def answers(
    rng: np.random.Generator, name: str, prefix: str, share: np.ndarray, gaps: float = 0.012
) -> pd.DataFrame:
    """Return answers to a built-in questionnaire whose points average `share` of their range."""
    instrument, columns = find(name), []
    for item in range(1, instrument.items + 1):
        points = instrument.answers_to(item).answers
        codes = np.array(sorted(points, key=points.__getitem__), float)
        codes = codes[::-1] if item in instrument.reverse else codes
        columns.append(codes[rng.binomial(len(codes) - 1, share.clip(0.005, 0.995))])
    return _as_item_columns(_with_gaps(rng, np.column_stack(columns), gaps), prefix)


def eq5d_answers(rng: np.random.Generator, distress: np.ndarray) -> pd.DataFrame:
    risks = np.outer(np.exp(0.6 * distress), [0.015, 0.008, 0.03, 0.07, 0.08]).clip(0, 0.9)
    levels = _with_gaps(rng, 1.0 + rng.binomial(4, risks), 0.003)
    scale = rng.normal(8.1 - 0.7 * distress, 0.9).clip(0, 10).round(1)
    return _as_item_columns(levels, "eq").assign(eq_scale=scale, eq_index=np.nan)


def made_up_value_set() -> pd.DataFrame:
    """Return an invented EQ-5D-5L value set, in which every step costs the same."""
    levels = np.array(list(product(range(1, 6), repeat=5)))
    values = (1 - 0.06 * (levels - 1).sum(axis=1)).round(2)
    return pd.DataFrame(
        {"state": levels @ 10 ** np.arange(4, -1, -1), "value": values, "made_up": "yes"}
    )


def _with_gaps(rng: np.random.Generator, values: np.ndarray, rate: float) -> np.ndarray:
    """Return the answers with some items skipped, and half of them on a few forms."""
    rates = np.where(rng.random(len(values)) < 0.008, 0.5, rate)
    return np.where(rng.random(values.shape) < rates[:, None], np.nan, values)


def _as_item_columns(values: np.ndarray, prefix: str) -> pd.DataFrame:
    return pd.DataFrame(values, columns=[f"{prefix}{i + 1}" for i in range(values.shape[1])])
