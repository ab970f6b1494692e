"""One line of the output of `dmcboard safety`."""

from typing import NamedTuple


class SafetyRow(NamedTuple):
    """One figure."""

    table: str
    arm: str
    statistic: str
    value: float
    group: str = ""
    term: str = ""
    level: str = ""
