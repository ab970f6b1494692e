"""An outcome's effects: as tiles for one pair of arms, and as a table for several."""

from collections.abc import Iterator, Sequence

from ....comparisons import Choices, Refusal, outcome_rows
from ....comparisons.estimates import has_unadjusted, reported_estimates, without_covariates
from ....core.trial import Trial
from ....models import Estimate
from ....plan import Outcome
from ...parts import describe
from ...parts.competing import with_other_ratio
from ...parts.margins import margin_exhibits
from ...parts.pairs import merge_notes, pair_label, shown_pairs
from ...parts.primary_comparisons import notes_of_tests, planned_adjustment, with_planned_tests
from ...parts.survival import horizon
from ...rendering import formatting
from ...rendering.forest import group_names
from ...types import Exhibit, Notice, Rows, Tile, Tiles, distinct


def effect_exhibits(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the chosen outcome's effects, and what they say of any margin."""
    outcome = choices.chosen_outcome(trial)
    pairs = shown_pairs(trial, outcome, choices.every_pair)
    if len(pairs) > 1:
        yield _effects_table(pairs, outcome, is_planned=not choices.departures(trial))
    else:
        yield with_planned_tests(result_tiles(trial, outcome), trial, choices)
    yield from margin_exhibits(pairs, outcome)


def _effects_table(pairs: Sequence[Trial], outcome: Outcome, is_planned: bool) -> Exhibit:
    """Return a row for each pair of arms, with what its tiles would say."""
    adjustment = planned_adjustment(pairs[0])
    cells: dict[str, dict[str, str]] = {}
    notes = {}
    for trial in pairs:
        if not isinstance(result := result_tiles(trial, outcome, with_checks=False), Tiles):
            return result
        label, main = pair_label(trial, outcome), reported_estimates(trial, outcome)[0]
        row = {} if outcome.is_test else {tile.label: tile.value for tile in result.tiles}
        if row:
            row[result.tiles[0].label] += formatting.hazards_flag(main)
        if outcome.p_value or outcome.is_test:
            row["p"] = formatting.p_value(main.p)
        if is_planned and (key := (outcome.name, trial.compared)) in adjustment.p_values:
            row["Adjusted p"] = formatting.p_value(adjustment.p_values[key])
        cells[label], notes[label] = row | _checks(trial, outcome, main), result.notes
    columns = list(dict.fromkeys(column for row in cells.values() for column in row))
    table = Rows("Comparison", *columns)
    for label, row in cells.items():
        table.add(label, *(row.get(column, "") for column in columns))
    method = adjustment.method if "Adjusted p" in columns else ""
    return table.table(
        f"{outcome.label}: each comparison",
        [*merge_notes(notes), method, *notes_of_tests(pairs[0], outcome)],
    )


def _checks(trial: Trial, outcome: Outcome, main: Estimate) -> dict[str, str]:
    """Return any unadjusted effect, and a check of proportional hazards that passed, by name."""
    found = {}
    if has_unadjusted(outcome):
        crude = reported_estimates(trial, without_covariates(outcome))
        lead = formatting.in_reading_order(crude)[0]
        p = "" if crude[0].p is None else f", {formatting.p_phrase(crude[0].p)}"
        measure = formatting.MEASURES[lead.measure].lower()
        found[f"Unadjusted {measure}"] = formatting.effect(lead) + p
    if main.hazards_p is not None and not formatting.hazards_flag(main):
        found["Check of proportional hazards"] = formatting.p_phrase(main.hazards_p)
    return found


def result_tiles(trial: Trial, outcome: Outcome, with_checks: bool = True) -> Exhibit:
    """Return the main analysis's effects, or a notice of why they are refused."""
    try:
        found = reported_estimates(trial, outcome)
    except Refusal as refusal:
        return Notice(str(refusal))
    when = describe.when(outcome_rows(trial, outcome)) if outcome.fits_visits else ""
    tiles = []
    for one in formatting.in_reading_order(found):
        if one.measure == "test":
            tiles.append(Tile(contrast(trial, outcome, one), formatting.p_phrase(one.p)))
            continue
        unit = outcome.unit or trial.labels.variable(outcome.column, outcome.table).unit
        scale = f", {unit}" if unit and outcome.type == "continuous" and not one.is_ratio else ""
        scale = when + horizon(trial, outcome) + scale
        p = f"; {formatting.p_phrase(one.p)}" if one.p is not None else ""
        p += formatting.hazards_flag(one)
        label = f"{formatting.MEASURES[one.measure]}{scale} ({formatting.ci_heading([one])})"
        tiles.append(Tile(label, formatting.effect(one), contrast(trial, outcome, one) + p))
    notes = [
        formatting.method(found[0]),
        (
            "The risk ratio and difference are population-averaged."
            if len(found) > 1 and found[0].estimable
            else ""
        ),
        *(formatting.remarks(one) for one in found[1:] if not one.estimable),
    ]
    if with_checks:
        notes += [f"{name}: {text}." for name, text in _checks(trial, outcome, found[0]).items()]
    return with_other_ratio(Tiles(tuple(tiles), distinct(notes)), trial, outcome, found[0])


def contrast(trial: Trial, outcome: Outcome, estimate: Estimate) -> str:
    """Return what an estimate compares: "Active minus Placebo", or "Active against Placebo"."""
    first, second = group_names(trial, outcome)
    joint = "minus" if estimate.measure.endswith("difference") else "against"
    return f"{first} {joint} {second}"
