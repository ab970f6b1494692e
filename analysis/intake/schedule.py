"""The order of visits that are named in words, where the plan gives no `levels`.

It sets the lags of an AR(1) correlation and every time axis, so the alphabet will not do.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

import pandas as pd

from .problems import Problems, quote_all
from .sheet import fold
from .spelling import natural_key
from .typed import TypedTable

Timing = tuple[str, float]  # a scale, and a place on it

_TIME = "days"
_UNITS = {
    "min mins minute minutes": 1 / 1440,
    "h hr hrs hour hours": 1 / 24,
    "d day days": 1.0,
    "w wk wks week weeks": 7.0,
    "m mo mos mth mths month months": 365.25 / 12,
    "y yr yrs year years": 365.25,
}
_DAYS = {name: days for names, days in _UNITS.items() for name in names.split()}
_COUNTS = (
    "zero one two three four five six seven eight nine ten eleven twelve",
    "zeroth first second third fourth fifth sixth seventh eighth ninth tenth",
)
_SPELT = {word: str(n) for words in _COUNTS for n, word in enumerate(words.split())}
_AROUND = {"visit", "follow", "up", "followup", "fu", "at", "post", "after"}
_LANDMARKS = {
    "screening|screen": -math.inf,
    "run in": -1e9,
    "baseline|base|bl|pre|pre ?(?:test|treatment)|enroll?ment|randomi[sz]ation": 0.0,
    "final|last|exit|close ?out|end of (?:study|trial)|eos": math.inf,
}
_TOKEN = re.compile(r"(?<!\w)-\d+(?:\.\d+)?|\d+(?:\.\d+)?|[^\W\d_]+")


def timing(name: str) -> Timing | None:
    """Return when a visit's name says that it is, as a scale and a place on it, or None.

    "Week 2" is 14 days, and "V3" is 3 on the scale "v". "Discharge" gives None.
    """
    words = _TOKEN.findall(re.sub(r"_arm_\d+$", "", fold(name)))  # REDCap's suffix
    words = [_SPELT.get(word, word) for word in words]
    numbers = [float(word) for word in words if word[-1].isdecimal()]
    rest = [word for word in words if not word[-1].isdecimal()]
    telling = " ".join(word for word in rest if word != "visit")
    for pattern, place in _LANDMARKS.items():
        if not numbers and re.fullmatch(pattern, telling):
            return "", place
    if len(numbers) != 1:
        return None
    unit = " ".join(word for word in rest if word not in _AROUND)
    if unit in _DAYS:
        return _TIME, numbers[0] * _DAYS[unit]
    return f"#{' '.join(rest)}", numbers[0]


def in_schedule_order(typed: TypedTable, column: str, id_: str, problems: Problems) -> TypedTable:
    """Return the table with its visits ordered by their names, or else by participants' rows."""
    values = typed.frame[column]
    names = list(values.cat.categories)
    by_name = _pairs_from_names(names)
    order = _order_by_pairs(names, by_name)
    if len(by_name) < math.comb(len(names), 2):
        by_rows = _pairs_from_rows(values, typed.frame[id_]) if id_ in typed.frame else set()
        order = _order_by_pairs(names, by_name | by_rows) or order
        typed.report_column(
            problems,
            column,
            "The visits' names do not settle their order, which was taken to be "
            f"{quote_all(order)}.",
            f"Confirm or correct it under variables.{column}.levels, earliest first.",
            fatal=False,
        )
    ordered = values.cat.reorder_categories(pd.Index(order, dtype=object))
    return replace(typed, frame=typed.frame.assign(**{column: ordered}))


def _pairs_from_names(names: Sequence[str]) -> set[tuple[str, str]]:
    """Return the (earlier, later) pairs that the names show.

    A landmark such as baseline can be compared with any name.
    """
    timings = {name: timing(name) or (f"?{name}", 1.0) for name in names}
    pairs = set()
    for one, other in combinations(names, 2):
        (scale, place), (other_scale, other_place) = timings[one], timings[other]
        if scale and other_scale and scale != other_scale:
            continue
        if (place, scale) != (other_place, other_scale):  # baseline comes before day 0
            first = (place, scale) < (other_place, other_scale)
            pairs.add((one, other) if first else (other, one))
    return pairs


def _pairs_from_rows(values: pd.Series, ids: pd.Series) -> set[tuple[str, str]]:
    visits = values.astype(object)
    steps = pd.DataFrame({"from": visits.groupby(ids).shift(), "to": visits}).dropna()
    return {(a, b) for a, b in steps.drop_duplicates().itertuples(index=False) if a != b}


def _order_by_pairs(names: Sequence[str], pairs: set[tuple[str, str]]) -> list[str]:
    """Return the names in an order that fits the pairs, or none if the pairs conflict."""
    graph: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(names, ()))
    for earlier, later in pairs:
        graph.add(later, earlier)
    try:
        graph.prepare()
    except CycleError:
        return []
    order: list[str] = []
    while ready := sorted(graph.get_ready(), key=natural_key):
        order += ready
        graph.done(*ready)
    return order
