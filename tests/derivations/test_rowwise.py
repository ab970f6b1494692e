import pytest

from analysis.errors import PlanError
from tests.derivations.helpers import dates, derived, table

SPANS = table(
    start=dates("2021-03-01", "2021-03-01", "2020-02-28", "2021-01-01"),
    end=dates("2022-03-01", "2022-02-28", "2020-03-01T12:00", None),
)
PAIRS = table(a=[6, 1, None, None], b=[2, 0, 4, None])


@pytest.mark.parametrize(
    ("unit", "more", "expected"),
    [
        ("days", "", [365, 364, 2.5]),
        ("days", ", whole = true, add = 1", [366, 365, 3]),
        ("weeks", ", whole = true", [52, 52, 0]),
        ("months", ", whole = true", [12, 11, 0]),
        ("years", ", whole = true", [1, 0, 0]),
        ("years", "", [365 / 365.25, 364 / 365.25, 2.5 / 365.25]),
    ],
)
def test_time_between_dates(unit, more, expected):
    *known, unknown = derived(f'{unit} = {{ from = "start", to = "end"{more} }}', SPANS)
    assert known == pytest.approx(expected)
    assert unknown is None


def test_earliest_and_latest_take_the_known_dates():
    assert derived('earliest = ["end", "start"]', SPANS) == list(SPANS["start"])
    assert derived('latest = ["start", "end"]', SPANS) == [*SPANS["end"][:3], SPANS["start"][3]]
    assert derived('latest = ["start", "end"]\nmost_missing = 0', SPANS)[3] is None


def test_a_date_that_nobody_has_yet_may_arrive_as_any_type():
    people = SPANS.assign(died=float("nan"))
    assert derived('days = { from = "start", to = "died" }', people) == [None] * 4
    assert derived('earliest = ["died", "start"]', people) == list(SPANS["start"])
    assert derived('first_known = ["died", "start"]', people) == list(SPANS["start"])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ('difference = ["a", "b"]', [4, 1, None, None]),
        ('ratio = ["a", "b"]\nmultiply = 100', [300, None, None, None]),
        ('product = ["a", "b"]', [12, 0, None, None]),
        ('sum = ["a", "b"]', [8, 1, None, None]),
        ('sum = ["a", "b"]\nmost_missing = 2', [8, 1, 4, None]),
        ('mean = ["a", "b"]\nmost_missing = "50%"', [4, 0.5, 4, None]),
        ('mean = ["a", "b"]\nmost_missing = "49%"', [4, 0.5, None, None]),
        ('min = ["a", "b"]', [2, 0, 4, None]),
        ('max = ["a", "b"]', [6, 1, 4, None]),
        ('first_known = ["a", "b"]', [6, 1, 4, None]),
        ('change = { column = "a", from = "b", percent = true }', [200, None, None, None]),
        ('when = { column = "a", at_least = 6 }', [1, 0, None, None]),
        ('any_of = [{ column = "a", above = 5 }, { column = "b", above = 3 }]', [1, 0, 1, None]),
        ('all_of = [{ column = "a", above = 5 }, { column = "b", below = 3 }]', [1, 0, 0, None]),
        (
            'bands = { column = "b", at_least = [2, 4] }',
            ["2 to below 4", "Below 2", "4 or more", None],
        ),
        ('bands = { column = "b", above = [2], labels = ["L", "H"] }', ["L", "L", "H", None]),
    ],
)
def test_arithmetic_and_logic(rule, expected):
    assert derived(rule, PAIRS) == expected


def test_a_difference_on_a_threshold_meets_it():
    rule, extra = 'when = { column = "d", at_least = 0.2 }', '[derived.d]\ndifference = ["a", "b"]'
    assert derived(rule, table(a=[0.3], b=[0.1]), extra=extra) == [1]


def test_first_known_joins_categories_with_different_levels():
    people = table(a=["p", None, None], b=["q", "q", None])
    assert derived('first_known = ["a", "b"]', people) == ["p", "q", None]


def test_recodes():
    people = table(v=[1, 2, 3, None])
    rule = 'recode = {{ column = "v", to = {{ 10 = [1, 2] }}{} }}'.format
    assert derived(rule(', otherwise = "Other"'), people) == ["10", "10", "Other", None]
    number = '[variables.x]\ntype = "number"'
    assert derived(rule(", otherwise = 0, if_missing = 5"), people, extra=number) == [10, 10, 0, 5]
    with pytest.raises(PlanError, match=r'derived.x: "v" holds "3", which `to` does not list'):
        derived(rule(""), people)


def test_a_missing_baseline_takes_its_own_centres_mean():
    people = table(v=[1, 3, None, 8, None, None], centre=["p", "p", "p", "q", "r", None])
    by_centre = 'fill_with_mean = { column = "v", by = "centre" }'
    assert derived(by_centre, people) == [1, 3, 2, 8, None, None]
    assert derived('fill_with_mean = { column = "v" }', people) == [1, 3, 4, 8, 4, 4]
