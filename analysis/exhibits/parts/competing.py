"""The two hazard ratios of an outcome with competing events, side by side."""

from ...comparisons.competing import other_ratio
from ...core.trial import Trial
from ...models import Estimate
from ...plan import Outcome
from ..rendering import formatting
from ..types import Tile, Tiles, distinct

NAMES = formatting.MEASURES | {"hazard_ratio": "Cause-specific hazard ratio"}
MEANINGS = (
    "The subdistribution ratio says in which group more have had the event by any given time. The "
    "cause-specific ratio says in which it comes faster, among those still free of every event."
)


def with_other_ratio(shown: Tiles, trial: Trial, outcome: Outcome, planned: Estimate) -> Tiles:
    """Return the tiles of the planned ratio with the other one's, and what each means."""
    if (other := other_ratio(trial, outcome)) is None:
        return shown
    first, *rest = shown.tiles
    level = first.label.removeprefix(formatting.MEASURES[planned.measure])
    tiles = (
        Tile(NAMES[planned.measure] + level, first.value, first.detail),
        Tile(
            NAMES[other.measure] + level,
            formatting.effect(other),
            "For comparison, with the same covariates",
        ),
    )
    remarks = formatting.remarks(other)
    differs = remarks and remarks != formatting.remarks(planned)
    own = f"{NAMES[other.measure]}: {remarks}" if differs else ""
    return Tiles((*tiles, *rest), distinct([*shown.notes, own, MEANINGS]))
