"""The warning at the head of a panel that shows something which the data cut could not date."""

from ..comparisons import Choices
from ..comparisons.undated import Doubt, describe_doubts, doubts, outcome_doubts
from ..core.trial import Trial
from .types import Notice

# Besides their own sections, these panels count adverse events, deviations or the primary outcome.
_ALSO_IN = {
    "events": ("overview", "changes", "funnels", "sites"),
    "deviations": ("deviations", "changes", "funnels", "sites"),
    "flow": ("flow",),
    "primary": ("overview", "flow", "funnels", "sites", "assumptions", "stopping"),
    "outcome": ("all-outcomes", "interactions", "completeness", "changes"),
}
_OF_OUTCOMES = ("outcome", "sensitivity")


def undated_notice(trial: Trial, key: str, section: str, choices: Choices) -> Notice | None:
    """Return the warning for the panel that has this key and section, if it needs one."""
    found = doubts(trial)
    if trial.undated and choices.outcome and choices.population:
        name = choices.name(trial)
        found = [one for one in found if one.kind not in _OF_OUTCOMES or one.name != name]
        found += outcome_doubts(trial, name, choices.chosen_outcome(trial))
    shown = (one for one in found if _shows(trial, key, section, choices, one))
    said = describe_doubts(shown)
    return Notice(said, warning=True) if said else None


def _shows(trial: Trial, key: str, section: str, choices: Choices, doubt: Doubt) -> bool:
    plan = trial.plan
    first = plan.summaries.get(key.removeprefix("summary-")) if key.startswith("summary-") else None
    if doubt.kind == "summary":
        own = plan.summaries[doubt.name]
        places = [(one.section, one.panel or one.title) for one in (own, first) if one]
        return first is not None and places[0] == places[1]
    if first:
        return False
    if doubt.kind == "sensitivity":
        return section == "sensitivity" and doubt.name == choices.outcome
    if key in _ALSO_IN[doubt.kind]:
        return True
    if doubt.kind != "outcome":
        return doubt.kind == "events" and section == "safety" and key != "safety-outcomes"
    if key == "safety-outcomes":
        return plan.role(doubt.name) == "safety"
    return doubt.name == (plan.primary if key in _ALSO_IN["primary"] else choices.outcome)
