"""The built-in trials. Each has a folder with `derive`, `exhibits` and `simulate` modules."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

import pandas as pd

from ..blinding import ARM, Arm, View
from ..plan import Plan

Tables = dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Context:
    """What a trial's `derive(tables, context)` knows beyond its tables."""

    plan: Plan
    view: View
    arms: tuple[Arm, ...]
    cut: datetime.date | None
    options: Mapping[str, str]

    def in_treatment_arm(self, participants: pd.DataFrame) -> pd.Series:
        """1 for treatment and 0 for control. Only the unblinded view can ask."""
        roles = {arm.role: arm.label for arm in self.arms}
        return participants[ARM].map({roles["treatment"]: 1.0, roles["control"]: 0.0}).astype(float)


def template_module(template: str, part: Literal["derive", "exhibits", "simulate"]) -> ModuleType:
    return import_module(f".{template.replace('-', '_')}.{part}", __package__)
