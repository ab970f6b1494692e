"""Everything that is wrong with a trial folder, for whoever holds its files."""

from pathlib import Path

from .blinding import View, why_unavailable
from .blinding.views import read_view
from .comparisons import outcome_rows
from .comparisons.planned import analyses
from .comparisons.rows import is_given
from .errors import DataError, Problem
from .plan import load_plan
from .trial import Trial


def check_folder(folder: Path) -> list[Problem]:
    """Nothing by arm is computed, so this needs no entry in the audit log."""
    plan = load_plan(folder)
    view = View.CODED if why_unavailable(folder, plan, View.UNBLINDED) else View.UNBLINDED
    found = []
    if plan.allocation.file and not (folder / plan.allocation.file).exists():
        view = View.BLINDED
        mend = "Add it to open the coded and unblinded views."
        found.append(
            Problem(plan.allocation.file, "the allocation's file is not in the folder.", mend)
        )
    try:
        trial = Trial(read_view(folder, plan, view))
        found += trial.data.problems
        for outcome in plan.outcomes.values():
            for analysis in analyses(outcome).values():
                if is_given(trial, analysis):
                    outcome_rows(trial, analysis)
        _ = trial.tables
    except DataError as error:
        found += error.problems
    return list(dict.fromkeys(found))
