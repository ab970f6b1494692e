"""The reference tables here are made up."""

from math import log

import pandas as pd
import pytest

from analysis.derivations.instruments import lms_z_score, norm_score, value_set_index
from analysis.errors import DataError
from tests.derivations.helpers import listed, table

GROWTH = table(
    measure=["weight"] * 4 + ["length"],
    sex=["F", "F", "M", "M", "F"],
    age=[32, 30, 30, 32, 30],
    l=[1, 0, -1, -1, 1],
    m=[2000, 1000, 1000, 1000, 40],
    s=[0.2, 0.1, 0.1, 0.1, 0.05],
)
NORMS = table(
    scale=["language"] * 4,
    sex=[1, 1, 1, 2],
    age_from=[23.5, 24.5, 23.5, 23.5],
    age_to=[24.5, 25.5, 24.5, 24.5],
    raw=[10, 10, 11, 10],
    score=[70, 68, 72, 75],
)
VALUES = table(state=[11111, 12345], value=[1, -0.1])
ITEMS = [f"q{i}" for i in range(5)]


def looked_up(function, reference, name, *rows):
    frame = pd.DataFrame(rows).set_axis(range(10, 10 + len(rows)))
    return listed(function(reference, name, frame[0], frame[1].astype("category"), frame[2]))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ((2400, "F", 32), 1),
        ((1100, "f", 30), log(1.1) / 0.1),
        ((1815, "F", 31), (1.1 - 1) / (0.5 * 0.15)),  # halfway: 1815 / 1500 is 1.1 squared
        ((1250, "M", 31), 2),
        ((1000, "F", 29.99), None),
        ((1000, "F", 32.01), None),
        ((1000, "F", None), None),
        ((0, "F", 30), None),
        ((1000, "Indeterminate", 30), None),
    ],
)
def test_lms(row, expected):
    assert looked_up(lms_z_score, GROWTH, "weight", row) == [pytest.approx(expected)]


def test_norms_at_the_edges_of_their_age_bands():
    rows = [(10, "1", age) for age in (23.49, 23.5, 24.49, 24.5, 25.5)]
    rows += [(10.5, "1", 24), (10, "2", 24), (12, "1", 24), (None, "1", 24), (10, None, 24)]
    expected = [None, 70, 70, 68, None, 72, 75, None, None, None]
    assert looked_up(norm_score, NORMS, "language", *rows) == expected


def test_value_set():
    frame = pd.DataFrame([[1] * 5, [1, 2, 3, 4, 5], [1, 1, None, 1, 1]], columns=ITEMS)
    assert listed(value_set_index(VALUES, frame, ITEMS)) == [1, -0.1, None]
    with pytest.raises(DataError, match="state 21111 has no row"):
        value_set_index(VALUES, frame.assign(q0=2), ITEMS)
    with pytest.raises(DataError, match='column q0: participant 0 has "0"'):
        value_set_index(VALUES, frame.assign(q0=0), ITEMS)


def test_an_empty_table_gives_no_scores():
    one, sex = pd.Series([30.0]), pd.Series(["F"])
    assert listed(lms_z_score(GROWTH[:0], "length", one, sex, one)) == [None]
    assert listed(norm_score(NORMS[:0], "language", one, sex, one)) == [None]
    assert listed(value_set_index(VALUES[:0], one.to_frame(), ITEMS)) == [None]


@pytest.mark.parametrize(
    ("function", "reference", "name", "message"),
    [
        (lms_z_score, GROWTH, "head", "use one of: weight, length"),
        (lms_z_score, GROWTH.assign(age=30), "weight", "two rows for one sex at age 30"),
        (lms_z_score, GROWTH.assign(s=0), "weight", "not above 0"),
        (lms_z_score, GROWTH.assign(m=None), "weight", "column m: a value is empty"),
        (lms_z_score, GROWTH.drop(columns="l"), "weight", 'no column "l"'),
        (norm_score, NORMS.assign(age_to=26), "language", "two rows .* raw score 10 at age 24.5"),
        (norm_score, NORMS, "language", "coded 1, 2 here, but F, M in the data"),
    ],
)
def test_a_faulty_reference_is_refused(function, reference, name, message):
    with pytest.raises(DataError, match=message):
        looked_up(function, reference, name, (10, "F", 24), (10, "M", 24))
