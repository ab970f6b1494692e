import pytest

from analysis.derivations import derive
from analysis.errors import PlanError
from tests.derivations.helpers import dates, derived, listed, plan_of, table

PEOPLE = table(base=[10, 20, 30, 40])
# Out of order; c has only an unknown value, and d has no rows.
VISITS = table(id=list("aaabbc"), month=[3, 0, 6, 0, 3, 0], v=[7, 4, None, 1, 1, None])
ABOVE_5 = 'where = { column = "v", above = 5 }'


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('take = "count", table = "visits"', [3, 2, 1, 0]),
        ('take = "count", column = "v"', [2, 2, 0, 0]),
        (f'take = "count", {ABOVE_5}, if_none = "missing"', [1, 0, 0, None]),
        (f'take = "any", {ABOVE_5}', [1, 0, None, 0]),
        (f'take = "any", {ABOVE_5}, if_none = "missing"', [1, 0, None, None]),
        ('take = "any", column = "v"', [None, 1, None, 0]),
        ('take = "sum", column = "v"', [11, 2, None, 0]),
        ('take = "mean", column = "v"', [5.5, 1, None, None]),
        ('take = "min", column = "v"', [4, 1, None, None]),
        ('take = "max", column = "v", if_none = -1', [7, 1, None, -1]),
        ('take = "first", column = "v"', [4, 1, None, None]),
        ('take = "last", column = "v"', [7, 1, None, None]),
        (
            'take = "last", column = "v", order_by = "month", skip_missing = false',
            [None, 1, None, None],
        ),
        ('take = "last", column = "month", order_by = "v"', [3, 3, 0, None]),
        ('take = "first", column = "v", where = { column = "month", is = 3 }', [7, 1, None, None]),
        ('take = "count", table = "visits", where = { column = "base", above = 10 }', [0, 2, 1, 0]),
    ],
)
def test_one_value_for_each_participant(keys, expected):
    assert derived(f"per_participant = {{ {keys} }}", PEOPLE, visits=VISITS) == expected


def test_dates_and_categories_keep_their_type():
    log = table(id=["a", "a"], on=dates("2021-02-01", "2021-01-01"), feed=["breast", "tube"])
    rule = 'per_participant = {{ take = "{}", column = "{}" }}'.format
    extra = '[tables.log]\nfile = "log.csv"\ndate = "on"'
    assert derived(rule("min", "on"), PEOPLE, log=log)[:2] == [log["on"][1], None]
    assert derived(rule("last", "feed"), PEOPLE, log=log, extra=extra)[:2] == ["breast", None]


def test_twins_share_their_mothers_rows():
    people = table(weight=[1, 2, 3]).assign(mother=["m", "m", "n"])
    log = table(v=[5, 6]).drop(columns="id").assign(mother="m")
    given = {"log": log, "extra": '[tables.log]\nfile = "log.csv"\nlink = "mother"'}
    assert derived('per_participant = { take = "sum", column = "v" }', people, **given) == [
        11,
        11,
        0,
    ]
    with pytest.raises(PlanError, match='share a "mother" differ in weight'):
        derived('ratio = ["v", "weight"]', people, **given)


def test_change_from_a_participants_column_or_from_a_visit():
    rule = 'change = {{ column = "v", {} }}'.format
    given = {"within": "visits", "visits": VISITS}
    assert derived(rule('from = "base"'), PEOPLE, **given) == [-3, -6, None, -19, -19, None]
    assert derived(rule("from_visit = 0"), PEOPLE, **given) == [3, 0, None, 0, 0, None]
    with pytest.raises(PlanError, match='no visit "1"'):
        derived(rule("from_visit = 1"), PEOPLE, **given)


WIDE = """
wide.v = { 12 = "v12", 2 = "v2" }
wide.state = { 2 = "s2", 6 = "s6" }
derived.v12.sum = ["v2", "v2"]
derived.rise.change = { column = "v", from_visit = 2 }
"""
WIDE_PEOPLE = table(v2=[1, 5], s2=["ill", None], s6=["well", "ill"])


def test_wide_columns_become_visits_between_other_derivations():
    visits = derive(plan_of(WIDE), {"participants": WIDE_PEOPLE}, ())[0]["visits"]
    assert {name: listed(visits[name]) for name in visits} == {
        "id": list("aaabbb"),
        "month": [2, 6, 12, 2, 6, 12],
        "v": [1, None, 2, 5, None, 10],
        "state": ["ill", "well", None, None, "ill", None],
        "rise": [0, None, 1, 0, None, 5],
    }


def test_a_withheld_wide_column_withholds_only_its_own_measure():
    people = WIDE_PEOPLE.drop(columns="v2")
    tables, withheld = derive(plan_of(WIDE), {"participants": people}, {"v2"})
    assert list(tables["visits"]) == ["id", "month", "state"]
    assert withheld == {"v2", "v12", "v", "rise"}


def test_named_visits_follow_their_declared_levels():
    plan = plan_of(
        'wide.v = { end = "s6", start = "s2" }\nvariables.month.levels = ["start", "end"]'
    )
    visits = derive(plan, {"participants": WIDE_PEOPLE}, ())[0]["visits"]
    assert list(visits["month"].cat.categories) == ["start", "end"]
    assert listed(visits["v"]) == ["ill", "well", None, "ill"]
