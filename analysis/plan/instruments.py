"""How a questionnaire is scored. The built-in definitions are derivations/instruments/*.toml."""

import re
import tomllib
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ..errors import nearest
from .base import MOST_IN_A_RANGE, Codes, Part, code, expand

BUILT_IN = {
    path.stem: path
    for path in sorted((Path(__file__).parents[1] / "derivations/instruments").glob("*.toml"))
}
_SHARE = re.compile(r"(100|\d{1,2}(\.\d+)?)%")


def _check_share(given: Any) -> Any:
    if isinstance(given, str) and _SHARE.fullmatch(given):
        return given
    raise ValueError(f'{given!r} is not a share. Write it like "25%".')


def _check_count_or_share(given: Any) -> Any:
    if (type(given) is int and given >= 0) or (isinstance(given, str) and _SHARE.fullmatch(given)):
        return given
    raise ValueError(f'{given!r} is not allowed. Give a count, such as 2, or a share: "25%".')


def _item_numbers(given: Any) -> Any:
    if not isinstance(given, list | tuple):
        given = [given]
    return [n for one in given for n in (expand(one) if isinstance(one, str) else [one])]


def _as_points(given: Any) -> Any:
    return {code(value): value for value in given} if isinstance(given, list | tuple) else given


Share = Annotated[str, BeforeValidator(_check_share)]
Allowance = Annotated[int | str, BeforeValidator(_check_count_or_share)]
Items = Annotated[tuple[int, ...], BeforeValidator(_item_numbers)]  # from 1; "{1..9}" is a run


def percent(share: str) -> float:
    """Return 25.0 for "25%"."""
    return float(share.removesuffix("%"))


def count_allowed(allowance: int | str, among: int) -> int:
    """Return how many of `among` things may be missing."""
    return allowance if isinstance(allowance, int) else int(percent(allowance) * among / 100 + 1e-9)


class Bands(Part):
    """Cuts that group a number. Each starts a band, for values `at_least` it or `above` it."""

    at_least: tuple[float, ...] = ()
    above: tuple[float, ...] = ()
    labels: Codes = ()  # lowest band first

    @property
    def cuts(self) -> tuple[float, ...]:
        return self.at_least or self.above

    @property
    def names(self) -> tuple[str, ...]:
        if self.labels:
            return self.labels
        first, middle, last = (
            ("Below {}", "{} to below {}", "{} or more")
            if self.at_least
            else ("{} or less", "Above {} to {}", "Above {}")
        )
        cuts = [code(cut) for cut in self.cuts]
        between = (middle.format(*pair) for pair in pairwise(cuts))
        return (first.format(cuts[0]), *between, last.format(cuts[-1]))

    @model_validator(mode="after")
    def _check_cuts(self) -> Self:
        if bool(self.at_least) == bool(self.above):
            raise ValueError(
                "give the cuts as `at_least` (a value on a cut is in the higher band) or as "
                "`above` (it is in the lower)."
            )
        if any(low >= high for low, high in pairwise(self.cuts)):
            raise ValueError("the cuts must rise. Put the lowest first.")
        if not len(self.names) == len(set(self.names)) == len(self.cuts) + 1:
            raise ValueError(f"`labels` needs {len(self.cuts) + 1} different names, one a band.")
        return self


class Answers(Part):
    """What an item may hold: listed answers with their points, or any number `between` two."""

    answers: Annotated[dict[str, float], BeforeValidator(_as_points)] = {}
    between: tuple[float, float] | None = None

    @property
    def limits(self) -> tuple[float, float]:
        return self.between or (min(self.answers.values()), max(self.answers.values()))

    @model_validator(mode="after")
    def _check_answers(self) -> Self:
        if bool(self.answers) == bool(self.between):
            raise ValueError("give `answers`, such as [0, 1, 2, 3], or else `between` = [0, 10].")
        if self.limits[0] >= self.limits[1]:
            raise ValueError("an item needs a lowest score and a higher one, in that order.")
        return self


class Recode(Answers):
    """Items whose answers differ from the rest."""

    items: Items


class ScoreRule(Part):
    """One score. A subscale takes the keys marked * from its questionnaire unless it has them."""

    label: str = ""
    of: tuple[str, ...] = ()  # made from these subscales, and not from items
    pool_items: bool = False  # with `of`: from the answered items of those subscales
    most_missing_subscales: int = Field(0, ge=0)
    method: Literal["sum", "mean"] = "sum"  # *
    most_missing: Allowance = 0  # * items
    pro_rate: bool = True  # * otherwise an allowed missing item scores nothing
    # * Allow missing items only where more than this share of the responses lack some.
    if_incomplete_above: Share | None = None
    scale_to: tuple[float, float] | None = None  # * the lowest and highest possible scores
    whole: bool = False  # round to a whole number, halves up
    bands: Bands | None = None


INHERITED = ("method", "most_missing", "pro_rate", "if_incomplete_above", "scale_to")


class Subscale(ScoreRule):
    """A score from some of a questionnaire's items, or from other subscales."""

    items: Items = ()

    @model_validator(mode="after")
    def _check_parts(self) -> Self:
        if bool(self.items) == bool(self.of):
            raise ValueError("give its `items`, or the subscales that it is made `of`.")
        if len(set(self.items)) < len(self.items):
            raise ValueError("`items` names an item twice. Remove one.")
        return self


class Version(Part):
    """A form of the questionnaire that has only the first `items` items."""

    items: int = Field(ge=1)
    bands: Bands | None = None


def _merge_with_base(given: Any) -> Any:
    """Return a definition's keys, over those of the built-in one that it is `based_on`."""
    name = given.get("based_on") if isinstance(given, dict) else None
    if not isinstance(name, str):
        return given
    if name not in BUILT_IN:
        hint = nearest(name, BUILT_IN) or f" They are: {', '.join(BUILT_IN)}."
        raise ValueError(f'"{name}" is not a built-in questionnaire.{hint}')
    return _merge_with_base(tomllib.loads(BUILT_IN[name].read_text(encoding="utf-8"))) | given


class Instrument(ScoreRule, Answers):
    """A questionnaire. The keys of a scale describe its total."""

    based_on: str | None = None  # a built-in definition, whose keys these replace
    items: int = Field(ge=1, le=MOST_IN_A_RANGE)
    recode: tuple[Recode, ...] = ()
    reverse: Items = ()
    tick_points: float | None = Field(None, gt=0)  # for a tick beside an item
    # A subscale's missing item is replaced by the mean of the answered items of this.
    impute_from: Literal["subscale", "questionnaire"] = "subscale"
    subscales: dict[str, Subscale] = {}
    versions: dict[str, Version] = {}

    @model_validator(mode="before")
    @classmethod
    def _start_from_a_built_in(cls, given: Any) -> Any:
        return _merge_with_base(given)

    def answers_to(self, item: int) -> Answers:
        """Return the answers that an item allows. Items are numbered from 1."""
        return next((rule for rule in self.recode if item in rule.items), self)

    def subscale(self, name: str) -> Subscale:
        """Return a subscale, with the settings that it inherits filled in."""
        own = self.subscales[name]
        unset = (key for key in INHERITED if key not in own.model_fields_set)
        return own.model_copy(update={key: getattr(self, key) for key in unset})

    def version(self, name: str) -> Self:
        """Return the definition of one version of this questionnaire."""
        one = self.versions[name]
        return self.model_copy(
            update={"items": one.items, "bands": one.bands or self.bands, "versions": {}}
        )

    @property
    def band_names(self) -> tuple[str, ...]:
        every = (self.bands, *(version.bands for version in self.versions.values()))
        return tuple(dict.fromkeys(name for bands in every if bands for name in bands.names))

    def _item_references(self) -> Iterator[tuple[str, tuple[int, ...]]]:
        """Yield each key that names items, with their numbers."""
        yield "reverse", self.reverse
        yield from (("recode", rule.items) for rule in self.recode)
        yield from ((f"subscales.{name}", one.items) for name, one in self.subscales.items())
        yield from ((f"versions.{name}", (one.items,)) for name, one in self.versions.items())

    @model_validator(mode="after")
    def _check_items(self) -> Self:
        for key, numbers in self._item_references():
            for number in numbers:
                if not 1 <= number <= self.items:
                    raise ValueError(f"`{key}` has item {number}. Use 1 to {self.items}.")
        recoded = [item for rule in self.recode for item in rule.items]
        if len(set(recoded)) < len(recoded):
            raise ValueError("`recode` names an item twice. Remove one.")
        return self

    @model_validator(mode="after")
    def _check_subscales(self) -> Self:
        if self.subscales and (self.versions or self.tick_points):
            raise ValueError("`subscales` cannot go with `versions` or `tick_points`.")
        for name in self.subscales:
            if name in ("total", "band", "missing", "maximum") or name.endswith("_band"):
                raise ValueError(f'"{name}" is the name of another result. Rename the subscale.')
        earlier: list[str] = []
        scales: dict[str, ScoreRule] = {**self.subscales, "total": self}
        for name, scale in scales.items():
            for part in scale.of:
                if part not in earlier:
                    raise ValueError(
                        f'the {name} score is made `of` "{part}", which is not a subscale '
                        f"defined before it.{nearest(part, earlier)}"
                    )
            earlier.append(name)
        return self
