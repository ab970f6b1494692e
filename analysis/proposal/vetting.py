"""What `check` finds, fit for a blinded screen."""

from dataclasses import dataclass
from pathlib import Path

from ..checking import check_folder
from ..errors import DataError, DmcboardError, Problem
from ..intake.sheet import fold
from ..opening import open_trial
from ..plan import PLAN_FILE, Plan, load_plan

_ASK = "The unblinded statistician can see which with `dmcboard check`."


@dataclass(frozen=True)
class Verdict:
    problems: tuple[Problem, ...] = ()
    opens_blinded: bool = False

    @property
    def is_fatal(self) -> bool:
        return any(problem.fatal for problem in self.problems)


def vet(folder: Path) -> Verdict:
    try:
        plan = load_plan(folder)
        problems = tuple(dict.fromkeys(_unquoted(plan, one) for one in check_folder(folder)))
    except DmcboardError as error:
        return refusal(error)
    return Verdict(problems, not Verdict(problems).is_fatal or _opens_blinded(folder))


def refusal(error: DmcboardError) -> Verdict:
    if isinstance(error, DataError):
        return Verdict(error.problems)
    lines = (line.removeprefix(PLAN_FILE).lstrip(",: ") for line in str(error).splitlines())
    return Verdict(tuple(Problem(PLAN_FILE, line, "") for line in lines))


def _opens_blinded(folder: Path) -> bool:
    try:
        open_trial(folder)
    except DmcboardError:  # already among the problems
        return False
    return True


def _unquoted(plan: Plan, problem: Problem) -> Problem:
    """A row number beside a misspelt arm or a dose would unblind that participant."""
    if problem.row is None and not problem.value:
        return problem
    sources = [(t, one) for t in plan.files.values() for one in (t, *t.sources.values())]

    def is_among(*names: str) -> bool:
        headings = {one.rename.get(name, name) for _, one in sources for name in names}
        return fold(problem.column) in map(fold, {*names, *headings})

    if is_among(plan.allocation.column):
        message = "Some rows name an arm that is not the plan's, or spell it otherwise."
        mend = f"Correct them, or add the arm to the plan. {_ASK}"
    elif is_among(*plan.revealing) or any(
        table.revealing and one.file == problem.file for table, one in sources
    ):
        message, mend = "Some rows are faulty. They are not shown, as they reveal the arm.", _ASK
    else:
        return problem
    return Problem(problem.file, message, mend, column=problem.column, fatal=problem.fatal)
