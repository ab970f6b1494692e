"""Laboratory values and vital signs, from long tables. Nothing here compares arms."""

from .counts import (
    Criterion,
    count_newly,
    criteria,
    people_newly,
    range_shifts,
    worst_grades,
)
from .liver import liver_peaks, liver_tests, people_in_quadrant
from .measurements import Test, lab_tests, measurements, measurements_of, rows_of

__all__ = [
    "Criterion",
    "Test",
    "count_newly",
    "criteria",
    "lab_tests",
    "liver_peaks",
    "liver_tests",
    "measurements",
    "measurements_of",
    "people_in_quadrant",
    "people_newly",
    "range_shifts",
    "rows_of",
    "worst_grades",
]
