"""Choices to the `dmcboard exhibit` command that repeats them, and that command back to choices."""

import csv
import io
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..blinding import View
from ..comparisons import Choices
from ..comparisons.balance import baseline_columns, is_grouping
from ..comparisons.choices import EVERYONE, further_analyses
from ..core.trial import Trial
from ..errors import DmcboardError, nearest
from ..exhibits import Panel
from ..exhibits.catalogue import catalogue
from ..plan.outcomes import MODELS

NONE = "none"  # an empty list; some shells drop an empty argument


def command(trial: Trial, panel: Panel, choices: Choices, position: int) -> str:
    """For the exhibit at this position among those that the panel draws."""
    words = ["dmcboard", "exhibit", "FOLDER", _quoted(panel.key), "--number", str(position + 1)]
    for option, value in _choices(trial, panel, choices):
        words += [f"--{option}", _quoted(value)]
    if trial.cut:
        words += ["--cut", trial.cut.isoformat()]
    if trial.view is not View.BLINDED:
        words += ["--requested"] * trial.requested + ["--view", trial.view.value]
        words += ["--reason", "REASON"]  # a demonstration needs one too, once it is sealed
    return " ".join(words)


def _choices(trial: Trial, panel: Panel, choices: Choices) -> Iterator[tuple[str, str]]:
    """Those that the command would not take from the plan by itself."""
    if choices.outcome and len(panel.outcomes) > 1:
        yield "outcome", choices.outcome
    if choices.item is not None:
        yield "item", choices.item
    changed = choices.without_defaults(trial)
    for option, one in (("population", changed.population), ("model", changed.model)):
        if one is not None:
            yield option, one
    for option, several in (
        ("covariates", changed.adjust),
        ("subgroups", changed.subgroups),
        ("sensitivity", changed.sensitivity),
    ):
        if several is not None:
            yield option, _joined(several)
    for name, choice in choices.options:
        yield "option", f"{name}={choice}"
    if choices.pair != Choices().pair:
        yield "pair", _pair_name(trial, choices.pair)


def _quoted(word: str) -> str:
    """Double quotes suit every shell, Windows' too, where nothing inside them is special."""
    if re.fullmatch(r"[\w.+=:/-]+", word):
        return word
    return f'"{word}"' if re.fullmatch(r"[\w.+=:/ ,()'-]+", word) else shlex.quote(word)


def _joined(names: Iterable[str]) -> str:
    line, names = io.StringIO(), list(names)
    if names == [NONE]:  # a column of that very name
        return f'"{NONE}"'
    csv.writer(line).writerow(names or [NONE])
    return line.getvalue().removesuffix("\r\n")


def _pair_name(trial: Trial, pair: tuple[int, int]) -> str:
    return _joined(trial.arms[position].label for position in pair)


def panels(trial: Trial) -> dict[str, Panel]:
    return {panel.key: panel for section in catalogue(trial).values() for panel in section}


@dataclass(frozen=True)
class TypedOptions:
    """Choices as they were typed on the command line. None leaves one as the plan has it."""

    outcome: str | None = None
    item: str | None = None
    population: str | None = None
    covariates: str | None = None
    model: str | None = None
    subgroups: str | None = None
    sensitivity: str | None = None
    options: Sequence[str] = ()
    pair: str | None = None


def understood(trial: Trial, key: str, typed: TypedOptions) -> tuple[Panel, Choices]:
    """Only what the dashboard's controls offer is accepted."""
    panel = panels(trial)[_one("PANEL", key, panels(trial))]
    items = panel.items(trial) if panel.items else {}
    choices = panel.planned_choices(trial)
    if typed.outcome is not None:
        choices = replace(choices, outcome=_one("--outcome", typed.outcome, panel.outcomes))
    if typed.item is not None:
        choices = replace(choices, item=_one("--item", typed.item, items))
    if typed.pair is not None:
        pairs = {_pair_name(trial, pair): pair for pair in trial.pairs}
        choices = replace(choices, pair=pairs[_one("--pair", typed.pair, pairs)])
    return panel, replace(
        _analysis(trial, panel, choices, typed), options=_options(trial, panel, typed.options)
    )


def _analysis(trial: Trial, panel: Panel, choices: Choices, typed: TypedOptions) -> Choices:
    offered = _offered(trial, panel, choices)
    if typed.population is not None:
        population = _one("--population", typed.population, offered.get("population", ()))
        choices = replace(choices, population=population)
    if typed.model is not None:
        choices = replace(choices, model=_one("--model", typed.model, offered.get("model", ())))
    return replace(
        choices,
        adjust=_some("--covariates", typed.covariates, offered.get("adjust", ())),
        subgroups=_some("--subgroups", typed.subgroups, offered.get("subgroups", ())),
        sensitivity=_some("--sensitivity", typed.sensitivity, offered.get("sensitivity", ())),
    )


def _offered(trial: Trial, panel: Panel, choices: Choices) -> dict[str, list[str]]:
    if not panel.controls:
        return {}
    outcome = trial.plan.outcomes[choices.name(trial)]
    baseline = [column for column in baseline_columns(trial) if column != outcome.column]
    groupings = [column for column in baseline if is_grouping(trial.participants[column])]
    offered = {
        "population": [EVERYONE, *trial.plan.populations],
        "subgroups": [*outcome.subgroups, *outcome.described_subgroups, *groupings],
        "sensitivity": [*outcome.sensitivity, *further_analyses(outcome)],
    }
    if outcome.model:
        offered["model"] = list(MODELS[outcome.type])
        offered["adjust"] = [*outcome.adjust, *(c for c in baseline if c not in outcome.random)]
    return {control: names for control, names in offered.items() if control in panel.controls}


def _options(trial: Trial, panel: Panel, typed: Sequence[str]) -> tuple[tuple[str, str], ...]:
    options = trial.plan.options
    offered = {f"{k}={choice}": (k, choice) for k in panel.options for choice in options[k].choices}
    chosen = dict(offered[_one("--option", one, offered)] for one in typed)
    return tuple((k, choice) for k, choice in chosen.items() if choice != options[k].planned)


def _some(option: str, typed: str | None, known: Collection[str]) -> tuple[str, ...] | None:
    if typed is None:
        return None
    if typed in ("", NONE):
        return ()
    names = next(csv.reader(io.StringIO(typed, newline=""), skipinitialspace=True))
    return tuple(dict.fromkeys(_one(option, name, known) for name in names))


def _one(option: str, name: str, known: Collection[str]) -> str:
    if not known:
        raise DmcboardError(f"{option} does not apply to this panel in this view. Leave it out.")
    if name not in known:
        raise DmcboardError(
            f'{option} "{name}" is not on offer.{nearest(name, known)} '
            f"Choose from: {'; '.join(dict.fromkeys(known))}."
        )
    return name
