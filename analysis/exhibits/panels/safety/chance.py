"""Would chance alone do this? The words for a screen of terms and its re-randomisations."""

from collections.abc import Iterator

from ....comparisons.event_screen import TermScreen
from ....core.trial import Trial
from ....monitoring.safety import safety_population
from ....monitoring.safety.population import RECEIVED
from ....monitoring.safety.terms import ALL_EVENTS
from ...rendering import formatting
from ...types import Notice
from .term_choices import Selection

STANDS_OUT = 0.05  # the adjusted p at or below which a term is named
MOST_NAMED = 5
MOSTLY_FIXED = 0.5  # if strata hold more of the units still than this, the screen says little


def chance_notice(selection: Selection, screen: TermScreen) -> Notice:
    """Return how many terms are flagged, how many chance would flag, and which stand out."""
    first, second = selection.trial.pair
    flagged = f"{screen.flagged:,} {'is' if screen.flagged == 1 else 'are'}"
    where = " in these two arms" if selection.trial.arms[2:] else ""
    sentences = [
        f"Of {screen.terms:,} terms{where}, {flagged if screen.flagged else 'none is'} flagged as "
        f"differing between {first.label} and {second.label}; chance alone would flag "
        f"{formatting.number(screen.by_chance)} on average"
        + (f", and {screen.flagged:,} or more {_how_often(screen)}." if screen.flagged else "."),
        _standing_out(selection, screen),
        *_cautions(selection, screen),
    ]
    return Notice(" ".join(sentences))


def screen_method(trial: Trial, screen: TermScreen) -> str:
    """Return how the adjusted p-values were found, and what of the design was not followed."""
    design = screen.design
    who = f"whole clusters ({_names(trial, design.cluster)})" if design.cluster else trial.units
    within = f"within {_names(trial, *design.strata)}" if design.strata else "with no strata"
    fixed = f" {design.fixed:,} of {design.units:,} are in strata with one arm, and never move."
    split = f" Clusters found in both arms, and taken as two: {design.split:,}."
    return (
        f"A term is flagged if its interval leaves out zero. The adjusted p allows for all "
        f"{screen.terms:,} terms in these two arms as randomised, whatever the filters: it comes "
        f"from {screen.draws:,} re-randomisations of {who} {within} (Westfall-Young). Any blocks "
        "or minimisation are not followed."
        + (fixed if design.fixed else "")
        + (split if design.split else "")
    )


def differs_from_randomised(selection: Selection) -> bool:
    """Return whether the groups that are shown differ from those that were re-randomised."""
    population = safety_population(selection.trial, selection.grouping)
    return population.grouping == RECEIVED and bool(population.crossed or population.unplaced)


def _how_often(screen: TermScreen) -> str:
    times = round(screen.p_count * (screen.draws + 1)) - 1  # the p counts the trial itself
    return f"in {f'{times:,}' if times else 'none'} of {screen.draws:,} re-randomisations"


def _standing_out(selection: Selection, screen: TermScreen) -> str:
    found = sorted((p, at) for at, p in screen.p_adjusted.items() if p <= STANDS_OUT)
    opening = "Allowing for the number of terms,"
    if not found:
        return f"{opening} none stands out, which does not rule out a rare harm."
    named = [
        f"{selection.counts.rows[at].term} ({formatting.p_phrase(p)})"
        for p, at in found[:MOST_NAMED]
    ]
    if len(found) > MOST_NAMED:
        named.append(f"and {len(found) - MOST_NAMED:,} more")
    verb = "stands" if len(found) == 1 else "stand"
    return f"{opening} {len(found):,} {verb} out: {'; '.join(named)}."


def _cautions(selection: Selection, screen: TermScreen) -> Iterator[str]:
    design = screen.design
    if differs_from_randomised(selection):
        is_unnamed = any(screen.p_adjusted[at] > STANDS_OUT for at in screen.flagged_terms)
        if is_unnamed and screen.flagged <= MOST_NAMED:  # the plot below may flag others
            terms = (selection.counts.rows[at].term for at in screen.flagged_terms)
            yield f"Flagged: {'; '.join(terms)}."
        yield "This is of the arms as randomised; the counts below are as received."
    if selection.wanted != ALL_EVENTS or selection.least:
        yield "It is of all events, whatever the filters."
    if design.ignored:
        yield f"The re-randomisations could not follow {_names(selection.trial, *design.ignored)}."
    if design.fixed > MOSTLY_FIXED * design.units:
        yield "Most strata hold one arm only, so re-randomising within them can show little."


def _names(trial: Trial, *columns: str) -> str:
    return ", ".join(trial.labels.column(column) for column in columns)
