"""One mechanism that scores any questionnaire from its definition."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import PlanError, nearest
from ...plan.base import expand
from ...plan.instruments import Answers, Instrument, ScoreRule, count_allowed, percent
from ..conditions import translate
from .answers import DECIMALS, Responses
from .bands import band
from .catalogue import find, results_of

_TICK = Answers.model_validate({"answers": [0, 1]})
Forms = list[tuple[Instrument, np.ndarray]]


def score(
    frame: pd.DataFrame,
    instrument: Instrument | str,
    items: Sequence[str] | str,
    *,
    ticks: Sequence[str] | str = (),
    version: str | None = None,
    by: Sequence[str] | str = (),
    id: str = "id",
    file: str = "",
) -> pd.DataFrame:
    """Score each row: `total`, `band`, each subscale and its `_band`, `missing` and `maximum`.

    `items` are the columns in the questionnaire's order ("phq{1..9}" will do). `ticks` are a
    yes-no column an item, or one column that counts them. `version` is the column that says which
    form a row is, and `by` the time point within which `if_incomplete_above` is judged. `id` and
    `file` name the participant and the place in errors.
    """
    if isinstance(instrument, str):
        instrument = find(instrument)
    items, ticks, by = _expand_names(items), _expand_names(ticks), _expand_names(by)
    _require_columns(frame, instrument, [*items, *ticks, *by, *([version] if version else [])])
    responses = Responses(frame, id)
    points, forms, extra = read_answers(responses, instrument, items, ticks, version)
    responses.raise_problems(file or instrument.label or "Questionnaire")

    occasion = np.zeros(len(frame), dtype=int)
    if by:
        occasion = frame.groupby(by, observed=True, dropna=False).ngroup().to_numpy(int)
    kinds = results_of(instrument)
    results = {
        name: np.full(len(frame), np.nan, object if kind.levels else float)
        for name, kind in kinds.items()
    }
    for form, rows in forms:
        scorer = _Scorer(form, points[rows, : form.items], extra[rows], occasion[rows])
        for name, values in scorer.results().items():
            results[name][rows] = values
    bands = {name: pd.Categorical(results[name], k.levels) for name, k in kinds.items() if k.levels}
    return pd.DataFrame(results | bands, frame.index)


def read_answers(
    responses: Responses,
    instrument: Instrument,
    items: Sequence[str],
    ticks: Sequence[str],
    version: str | None,
) -> tuple[np.ndarray, Forms, np.ndarray]:
    """Return each row's points by item, each version's rows, and each row's points for ticks.

    Answers that are not allowed are left in `responses.faults`.
    """
    _check_definition(instrument, items, ticks, version)
    points = responses.items(instrument, items)
    forms = _rows_by_version(responses, instrument, version, list(items))
    extra = _count_ticks(responses, list(ticks), forms) * (instrument.tick_points or 0)
    return points, forms, extra


def _expand_names(columns: Sequence[str] | str) -> list[str]:
    return [
        name for one in ([columns] if isinstance(columns, str) else columns) for name in expand(one)
    ]


def _require_columns(frame: pd.DataFrame, instrument: Instrument, columns: list[str]) -> None:
    for column in columns:
        if column not in frame:
            name, unused = (
                instrument.label or "the questionnaire",
                frame.columns.difference(columns),
            )
            raise PlanError(f'{name} needs a column "{column}".{nearest(column, unused)}')


def _check_definition(
    instrument: Instrument, items: Sequence[str], ticks: Sequence[str], version: str | None
) -> None:
    name = instrument.label or "the questionnaire"
    if bool(version) != bool(instrument.versions):
        raise PlanError(
            f"{name} has no versions. Remove `version`."
            if version
            else f"{name} has versions. Give `version`, the column that says which was used."
        )
    lengths = sorted({instrument.items, *(one.items for one in instrument.versions.values())})
    if not lengths[0] <= len(items) <= lengths[-1]:
        has = " or ".join(map(str, lengths))
        raise PlanError(f"{name} has {has} items, but `items` names {len(items)}.")
    if len(set(items)) < len(items):
        raise PlanError(f"`items` names a column of {name} twice. Give each item its own.")
    if ticks and not instrument.tick_points:
        raise PlanError(f"{name} gives no points for ticks. Remove `ticks`.")
    if len(ticks) not in (0, 1, len(items)):
        raise PlanError(f"`ticks` takes a column for each item of {name}, or one that counts them.")


def _rows_by_version(
    responses: Responses, instrument: Instrument, version: str | None, items: list[str]
) -> Forms:
    """Return each version of the questionnaire that was used, with its rows."""
    frame = responses.frame
    if not version:
        return [(instrument, np.ones(len(frame), dtype=bool))]
    names = list(instrument.versions)
    choices = ", ".join(names)
    which = translate(frame[version], {name: place for place, name in enumerate(names)})
    responses.refuse(version, np.isnan(which), f"which is not one of the versions {choices}")
    for row in np.flatnonzero(frame[version].isna() & frame[items].notna().any(axis=1)).tolist():
        responses.report(row, version, "has answers but no version.", f"Enter one of {choices}.")
    forms = []
    for place in np.unique(which[~np.isnan(which)]):
        name, rows = names[int(place)], which == place
        form = instrument.version(name)
        if form.items > len(items):
            raise PlanError(f"version {name} has {form.items} items; `items` names {len(items)}.")
        _refuse_extra_answers(responses, rows, items[form.items :], name, form.items)
        forms.append((form, rows))
    return forms


def _refuse_extra_answers(
    responses: Responses, rows: np.ndarray, extra: list[str], version: str, length: int
) -> None:
    """Record one fault for each form that goes on past its version's last item."""
    answered = responses.frame[extra].notna().to_numpy(bool)
    for row in np.flatnonzero(rows & answered.any(axis=1)).tolist():
        first, last = (extra[i] for i in np.flatnonzero(answered[row])[[0, -1]])
        responses.report(
            row,
            first,
            f"has answers up to {last}, but version {version} has only {length} items.",
            "Check the version against the form, and that each answer is in its own column.",
        )


def _count_ticks(responses: Responses, ticks: list[str], forms: Forms) -> np.ndarray:
    """Return the number of ticks in each row. An empty box counts as not ticked."""
    count = np.zeros(len(responses.frame))
    length = np.full(len(count), np.inf)
    for form, rows in forms:
        length[rows] = form.items
    if len(ticks) == 1:
        most = max((form.items for form, _ in forms), default=1)
        count = responses.points(ticks[0], Answers(between=(0, max(most, 1))))
        responses.refuse(ticks[0], count > length, "which is more ticks than the form has items")
        return np.nan_to_num(count)
    for item, column in enumerate(ticks, start=1):
        ticked = responses.points(column, _TICK) == 1
        responses.refuse(column, ticked & (item > length), "but this version has no such item")
        count += ticked
    return count


@dataclass(frozen=True)
class _ScaleScores:
    values: np.ndarray
    low: float  # the possible range
    high: float
    counted: np.ndarray  # for each row and item, whether it went into the score
    items: np.ndarray  # the scale's items, from 0


class _Scorer:
    """Scores the rows that share one version of a questionnaire."""

    def __init__(
        self, instrument: Instrument, points: np.ndarray, extra: np.ndarray, occasion: np.ndarray
    ) -> None:
        self.instrument, self.points, self.extra = instrument, points, extra
        self.occasion = occasion
        self.answered = ~np.isnan(points)
        self.all_items = np.arange(instrument.items)
        self.limits = np.array(
            [instrument.answers_to(item + 1).limits for item in range(instrument.items)]
        )
        self.limits[:, 1] += instrument.tick_points or 0
        self.subscales: dict[str, _ScaleScores] = {}

    def results(self) -> dict[str, np.ndarray]:
        instrument = self.instrument
        results = {"missing": (~self.answered).sum(axis=1).astype(float)}
        for name in instrument.subscales:
            scale = instrument.subscale(name)
            self.subscales[name] = self._score_scale(scale, np.array(scale.items, dtype=int) - 1)
            results[name] = self.subscales[name].values
            if scale.bands:
                results[f"{name}_band"] = band(pd.Series(results[name]), scale.bands).to_numpy()
        total = self._score_scale(instrument, self.all_items)
        results |= {"total": total.values, "maximum": np.full(len(self.points), total.high)}
        if instrument.bands:
            results["band"] = band(pd.Series(total.values), instrument.bands).to_numpy()
        return results

    def _score_scale(self, scale: ScoreRule, items: np.ndarray) -> _ScaleScores:
        """Return one scale's scores. With k items, of which a row has answered a:

            sum = (points + tick points) * k / a, or without k / a unless `pro_rate`
            mean = sum / k
            with `scale_to` = [A, B]: A + (B - A) * (sum - lowest) / (highest - lowest)

        For a scale made `of` subscales, read subscales for items, unless `pool_items`.
        """
        if scale.of:
            parts = [self.subscales[name] for name in scale.of]
            items = np.unique(np.concatenate([part.items for part in parts]))
            scores = np.column_stack([part.values for part in parts])
            usable = np.isnan(scores).sum(axis=1) <= scale.most_missing_subscales
            counted = np.logical_or.reduce([part.counted for part in parts])
            limits = np.array([(part.low, part.high) for part in parts])
            if scale.pool_items:
                scores, limits = (
                    np.where(counted, self.points, np.nan)[:, items],
                    self.limits[items],
                )
        else:
            scores, limits = self.points[:, items], self.limits[items]
            counted = self.answered & np.isin(self.all_items, items)
            if self.instrument.impute_from == "questionnaire":
                usable = self._is_complete_enough(self.instrument, self.all_items)
                if scale.pro_rate:
                    scores = np.where(np.isnan(scores), _mean(self.points)[:, None], scores)
            else:
                usable = self._is_complete_enough(scale, items)

        size = scores.shape[1]
        usable = usable & ~np.isnan(scores).all(axis=1)
        values = _mean(scores, self.extra) * size
        if not scale.pro_rate:
            values = np.nansum(scores, axis=1) + self.extra
        low, high = limits.sum(axis=0)
        if scale.scale_to:
            share = (values - low) / (high - low)
            low, high = scale.scale_to
            values = low + share * (high - low)
        elif scale.method == "mean":
            values, low, high = values / size, low / size, high / size
        values = np.where(usable, values.round(DECIMALS), np.nan)
        values = np.floor(values + 0.5) if scale.whole else values
        return _ScaleScores(values, low, high, counted & usable[:, None], items)

    def _is_complete_enough(self, scale: ScoreRule, items: np.ndarray) -> np.ndarray:
        """Return for each row whether few enough of these items are missing to give a score."""
        missing = (~self.answered[:, items]).sum(axis=1)
        usable = missing <= count_allowed(scale.most_missing, len(items))
        if scale.if_incomplete_above:
            responded = self.answered.any(axis=1)  # a blank form is not a response
            responses = np.bincount(self.occasion, responded)
            incomplete = np.bincount(self.occasion, responded & (missing > 0))
            common = 100 * incomplete > percent(scale.if_incomplete_above) * responses
            usable &= (missing == 0) | common[self.occasion]
        return usable


def _mean(scores: np.ndarray, extra: np.ndarray | float = 0) -> np.ndarray:
    known = (~np.isnan(scores)).sum(axis=1)
    return (np.nansum(scores, axis=1) + extra) / np.where(known, known, np.nan)
