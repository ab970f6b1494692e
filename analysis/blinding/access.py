"""Who opens a view, and why."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import ViewError
from ..plan import Plan
from .arms import View


@dataclass(frozen=True)
class Access:
    name: str = ""
    reason: str = ""


def authorise(folder: Path, plan: Plan, view: View, access: Access) -> None:
    if view is View.BLINDED or plan.trial.simulated:
        return
    if not access.name.strip() or not access.reason.strip():
        raise ViewError(
            f"The {view} view of a real trial needs your name and a reason "
            '(on the command line, --reason "...").'
        )
