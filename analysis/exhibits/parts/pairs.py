"""Several pairs of arms in one exhibit: which they are, their names, and their notes."""

from collections.abc import Iterable, Mapping, Sequence

from ...comparisons.multiplicity import ordered_pairs
from ...core.trial import Trial
from ...plan import Outcome
from ..rendering.forest import group_names, name_sides


def compared_pairs(trial: Trial, outcome: Outcome) -> list[tuple[int, int]]:
    """Return the pairs of its own arms in which the plan compares an outcome."""
    return [(0, 1)] if outcome.exposure else ordered_pairs(trial.for_outcome(outcome))


def shown_pairs(trial: Trial, outcome: Outcome, every_pair: bool) -> list[Trial]:
    """Return the trial for each of an outcome's planned pairs of arms, or else as it stands."""
    if not (every_pair and trial.arms and outcome.model):
        return [trial]
    return [trial.for_outcome(outcome).with_pair(pair) for pair in compared_pairs(trial, outcome)]


def pair_label(trial: Trial, outcome: Outcome) -> str:
    """Return a comparison's name: "Active against Placebo"."""
    return " against ".join(group_names(trial, outcome))


def shared_sides(comparisons: Sequence[tuple[Trial, Outcome]]) -> tuple[str, str]:
    """Return what each side of no effect means, in words that hold for every comparison."""
    firsts, seconds = zip(*(group_names(*one) for one in comparisons), strict=True)
    first = firsts[0] if len(set(firsts)) == 1 else "the first arm"
    second = seconds[0] if len(set(seconds)) == 1 else "the second arm"
    directions = {outcome.better_effect for _, outcome in comparisons}
    return name_sides(first, second, directions.pop() if len(directions) == 1 else None)


def merge_notes(notes: Mapping[str, Iterable[str]]) -> list[str]:
    """Return each of several comparisons' notes once. One that is not shared says whose it is."""
    holders: dict[str, list[str]] = {}
    for label, own in notes.items():
        for note in dict.fromkeys(filter(None, own)):
            holders.setdefault(note, []).append(label)
    return [
        note if len(labels) == len(notes) else f"{'; '.join(labels)}: {note}"
        for note, labels in holders.items()
    ]
