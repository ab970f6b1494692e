"""An internal pilot's progression criteria, as traffic lights."""

from collections.abc import Iterator

from ....comparisons import Choices
from ....core.due import today
from ....core.trial import Trial
from ....monitoring import recruitment
from ....plan.monitoring import Criterion
from ...rendering import formatting
from ...types import Exhibit, Rows

_LIGHTS = {"green": "● Green", "amber": "▲ Amber", "red": "■ Red", None: "No data yet"}


def pilot_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield each criterion's result at the pilot's end, or so far."""
    pilot, day = trial.plan.recruitment.pilot, today(trial)
    if pilot is None:
        return
    is_over = day is None or day.date() >= pilot.end
    at_end = trial.at(pilot.end) if is_over and trial.plan.data.randomised else trial
    table = Rows("Criterion", "Green", "Red", "Observed", "Result" if is_over else "So far")
    for criterion in pilot.criteria:
        found = recruitment.progress(at_end, criterion)
        cells = [formatting.NONE, "Not in this view"]
        if found:
            shown = formatting.share(found.count, found.total or 0)
            cells = [f"{found.count:,}" if found.total is None else shown, _LIGHTS[found.light]]
        table.add(criterion.label, *_limits(criterion), *cells)
    end = formatting.day(pilot.end)
    when = f"As known at the pilot's end, {end}." if is_over else f"The pilot runs until {end}."
    yield table.table("Progression criteria", [f"{when} Between green and red is amber."])


def _limits(criterion: Criterion) -> tuple[str, str]:
    go, stop = recruitment.thresholds(criterion)
    green, red = (
        f"{100 * v:g}%" if criterion.measure == "share" else f"{v:,g}" for v in (go, stop)
    )
    return (f"≥ {green}", f"< {red}") if go >= stop else (f"≤ {green}", f"> {red}")
