"""Words for the rules by which tests were counted, and for what could not be judged."""

from collections.abc import Iterator, Mapping, Sequence

from .....core.hidden_labs import kept_column
from .....core.labels import label_from_name
from .....core.trial import Trial
from .....intake.problems import quote_all
from .....monitoring.labs import Test
from .....monitoring.labs.caveats import caveats
from .....monitoring.labs.reading import is_in_view
from .....monitoring.safety import SafetyPopulation
from ....parts.population_notes import UNKNOWN_POPULATION, population_note
from ....types import Notice

_MOST_NAMED = 8


def lab_label(trial: Trial, name: str) -> str:
    return trial.plan.labs[name].label or label_from_name(name)


def name_test(trial: Trial, test: Test) -> str:
    """Return a test's label, with its table's if another table has the same code."""
    return test.label if test.key == test.term else f"{test.label} ({lab_label(trial, test.lab)})"


def hidden_notices(trial: Trial, names: Sequence[str]) -> Iterator[Notice]:
    """Yield a notice of what this view lacks of these `[labs]` tables."""
    labs = {name: trial.plan.labs[name] for name in names}
    if hidden := [lab_label(trial, name) for name in labs if not is_in_view(trial, labs[name])]:
        yield Notice(f"Not in this view: {'; '.join(hidden)}.")
    if any(kept_column(lab.value) in trial.tables.get(lab.table, ()) for lab in labs.values()):
        yield Notice("Not in this view: any test that is also an efficacy outcome.")


def rule_notes(trial: Trial, population: SafetyPopulation, tests: Sequence[Test]) -> list[str]:
    """Return what baseline and later mean, for each table if that differs; and who is counted."""
    rules = {test.lab: test.schedule.rule for test in tests}
    notes = list(dict.fromkeys(rules.values()))
    if len(notes) > 1:
        notes = [f"{lab_label(trial, name)}: {rule}" for name, rule in rules.items()]
    return [
        *notes,
        UNKNOWN_POPULATION if population.is_unknown else population_note(trial, population),
    ]


def caveat_notes(trial: Trial, tests: Sequence[Test]) -> list[str]:
    """Return a sentence for each kind of result that could not be judged, with its tests."""
    found = {name_test(trial, test): caveats(trial, test) for test in tests}
    units = {name_test(trial, test): " or ".join(test.units.others) for test in tests}
    kinds = {
        "Results in words, which are not judged": {
            name: f"{sum(one.words.values()):,} ({quote_all(one.words, 3)})"
            for name, one in found.items()
            if one.words
        },
        'Results such as "<5" that may or may not be outside a limit': {
            name: f"{one.undecided:,}" for name, one in found.items() if one.undecided
        },
        "Values that lack a limit of normal": {
            name: f"{one.without_limit:,}" for name, one in found.items() if one.without_limit
        },
        "Values in another unit, judged only against their own limits": {
            name: f"{one.other_units:,} in {units[name]}"
            for name, one in found.items()
            if one.other_units
        },
        "Values left out because their time is not known": {
            name: f"{one.unplaced:,} ({one.unplaced_abnormal:,} abnormal)"
            for name, one in found.items()
            if one.unplaced
        },
    }
    return [list_by_test(opening, counts) for opening, counts in kinds.items() if counts]


def list_by_test(opening: str, counts: Mapping[str, str]) -> str:
    """Return a sentence with a few words for each of the first tests, or nothing."""
    said = [f"{name}, {words}" if words else name for name, words in counts.items()]
    more = len(said) - _MOST_NAMED
    rest = f"; and {more} more, as each test's own page says" if more > 0 else ""
    return f"{opening}: {'; '.join(said[:_MOST_NAMED])}{rest}." if said else ""
