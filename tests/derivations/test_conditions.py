from itertools import product

import pandas as pd
import pytest

from analysis.derivations.conditions import all_of, any_of, holds, truth
from analysis.errors import PlanError
from analysis.plan import Condition
from tests.derivations.helpers import listed, table


def outcome(values, **test):
    return listed(truth(table(v=values), [Condition.model_validate({"column": "v", **test})]))


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ({"at_least": 2}, [0, 1, 1, None]),
        ({"above": 2}, [0, 0, 1, None]),
        ({"at_most": 2}, [1, 1, 0, None]),
        ({"below": 2}, [1, 0, 0, None]),
        ({"above": 1, "below": 3}, [0, 1, 0, None]),
        ({"is": [1, 3]}, [1, 0, 1, None]),
        ({"is_not": 2}, [1, 0, 1, None]),
        ({"missing": True}, [0, 0, 0, 1]),
        ({"missing": False}, [1, 1, 1, 0]),
        ({}, [1, 0, 0, None]),
    ],
)
@pytest.mark.parametrize("values", [[1, 2, 3, None], ["1", "2", "3", None]])
def test_each_test_at_its_boundary_on_numbers_and_on_codes(values, test, expected):
    assert outcome(values, **test) == expected


def test_case_and_the_way_of_saying_yes_do_not_count():
    assert outcome(["Yes", "y", "TRUE", "No"]) == [1, 1, 1, 0]
    assert outcome([1, 0], **{"is": "no"}) == [0, 1]
    assert outcome(["Leeds", "York"], **{"is": "LEEDS"}) == [1, 0]


def test_composites_follow_the_three_valued_truth_table():
    pairs = list(product([1, 0, None], repeat=2))
    parts = [pd.Series(side, dtype=float) for side in zip(*pairs, strict=True)]
    assert listed(any_of(parts)) == [1, 1, 1, 1, 0, None, 1, None, None]
    assert listed(all_of(parts)) == [1, 0, None, 0, 0, 0, None, 0, None]


def test_unknown_does_not_hold_and_no_condition_always_does():
    frame = table(v=[1, 0, None])
    assert list(holds(frame, [Condition(column="v")])) == [True, False, False]
    assert holds(frame, []).all()


def test_mistakes_name_the_column():
    with pytest.raises(PlanError, match='"v" with a number'):
        outcome(["low", "high"], above=1)
    with pytest.raises(PlanError, match='tests "w"'):
        truth(table(v=[1]), [Condition(column="w")])
