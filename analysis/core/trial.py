"""A trial as one view sees it on one day. Every exhibit is computed from one of these."""

import datetime
import hashlib
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import pandas as pd

from ..blinding import ARM, Arm, View, ViewData
from ..derivations import derived_variables
from ..errors import DmcboardError, PlanError, nearest
from ..intake.tables import label_key
from ..intake.usage import Usage
from ..plan import Condition, Plan, Variable, code
from .built_in import BuiltInTrial
from .cache import Cache
from .cut import Undated, parse_cut
from .dataset import Dataset, build_dataset, known_column
from .left_out import why_left_out

T = TypeVar("T")
RESULTS_KEPT = 2000
SIBLINGS_KEPT = 8  # other cuts, options and pairs of arms


@dataclass(frozen=True, eq=False)
class Trial:
    """Its tables are shared between visitors: read them, and never change them in place."""

    data: ViewData
    built_in: BuiltInTrial | None  # the one that the plan names as its template
    cut: datetime.date | None = None
    requested: bool = False  # the DMC asked for interim comparisons
    switched: tuple[tuple[str, str], ...] = ()  # options set away from the plan's
    compared: tuple[int, int] = (0, 1)  # positions in `arms`
    _siblings: Cache = field(default_factory=lambda: Cache(SIBLINGS_KEPT), repr=False)
    _cache: Cache = field(default_factory=lambda: Cache(RESULTS_KEPT), init=False, repr=False)

    @property
    def plan(self) -> Plan:
        return self.data.plan

    @property
    def view(self) -> View:
        return self.data.view

    @property
    def arms(self) -> tuple[Arm, ...]:
        """In the order of display; none when blinded."""
        return self.data.arms

    @property
    def pair(self) -> tuple[Arm, Arm]:
        """Contrasts are the first against the second."""
        return self.arms[self.compared[0]], self.arms[self.compared[1]]

    @property
    def units(self) -> str:
        return self.plan.trial.units

    @property
    def options(self) -> dict[str, str]:
        return {k: option.planned for k, option in self.plan.options.items()} | dict(self.switched)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self._dataset.tables

    @property
    def participants(self) -> pd.DataFrame:
        return self.tables["participants"]

    @property
    def undated(self) -> Undated | None:
        """What the data cut, if there is one, could not place in time."""
        return self._dataset.undated

    @property
    def _dataset(self) -> Dataset:
        return self.cached(
            "dataset", lambda: build_dataset(self.data, self.built_in, self.cut, self.options)
        )

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        return self._cache.get(key, compute)

    def is_cached(self, key: Hashable) -> bool:
        return key in self._cache

    # The same view, seen otherwise

    def at(self, cut: datetime.date | str | None, requested: bool | None = None) -> "Trial":
        asked = self.requested if requested is None else requested
        return self._sibling(replace(self, cut=parse_cut(cut), requested=asked))

    def with_options(self, options: Mapping[str, str]) -> "Trial":
        for name, choice in options.items():
            if name not in self.plan.options or choice not in self.plan.options[name].choices:
                offered = [f"{k}={c}" for k, o in self.plan.options.items() for c in o.choices]
                raise DmcboardError(
                    f'The plan has no option "{name}={choice}". '
                    f"It has: {', '.join(offered) or 'none'}."
                )
        chosen = (self.options | dict(options)).items()
        switched = tuple((k, v) for k, v in chosen if v != self.plan.options[k].planned)
        return self._sibling(replace(self, switched=switched))

    def with_pair(self, pair: tuple[int, int]) -> "Trial":
        return self._sibling(replace(self, compared=pair))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The comparisons on offer. Letters do not say which arm is the control."""
        positions = range(len(self.arms))
        if self.view is View.CODED:
            return [(a, b) for a in positions for b in positions if a < b]
        return [(a, 1) for a in positions if a != 1]

    def _sibling(self, other: "Trial") -> "Trial":
        keys = [(t.cut, t.requested, t.switched, t.compared) for t in (self, other)]
        return self if keys[0] == keys[1] else self._siblings.get(keys[1], lambda: other)

    # What may be shown

    def has(self, *names: str | Condition | None) -> bool:
        """Whether this view holds all these columns, tables or conditions' columns."""
        withheld = self._dataset.withheld
        return not any((n.column if isinstance(n, Condition) else n) in withheld for n in names)

    @property
    def hides_outcomes(self) -> bool:
        return self.view is View.BLINDED and self.plan.blinding.hide_pooled_outcomes

    def is_locked(self, outcome: str | None = None) -> bool:
        """Return whether all the data, or else the named outcome's, were locked by this day."""
        return self.plan.interim.is_locked(self.cut, outcome)

    @property
    def is_interim(self) -> bool:
        interim = self.plan.interim
        if interim.lock_date:
            return not self.is_locked()
        return self.cut is not None or interim.comparisons != "always"

    # Tables

    def table(self, name: str) -> pd.DataFrame:
        """A table with its participants' columns, and so their arm, beside its own."""
        if name not in self.tables:
            raise PlanError(
                f'plan.toml names a table "{name}" that does not exist.{nearest(name, self.tables)}'
            )
        return self.cached(("table", name), lambda: self._with_participants(name))

    def _with_participants(self, name: str) -> pd.DataFrame:
        table, declared = self.tables[name], self.plan.files.get(name)
        link = self.plan.data.id if declared is None or declared.link is None else declared.link
        if name == "participants" or link is False or link not in table:
            return table
        people = self.participants.drop_duplicates(link).set_index(link)
        beside = people.drop(columns=[column for column in people if column in table])
        return pd.concat([table, beside.reindex(table[link]).set_index(table.index)], axis=1)

    def why_left_out(self, column: str | None = None) -> pd.Series:
        """Return each participant's reason, if any, for being left out of a column or of all."""
        key = ("left out", column)
        return self.cached(key, lambda: why_left_out(self.plan, self.tables, column))

    @property
    def consenting(self) -> pd.DataFrame:
        """The participants whose data may be used: the denominator of all but the flow."""
        return self.cached("consenting", lambda: self.participants[self.why_left_out().isna()])

    def table_of(self, column: str) -> str | None:
        """The first table that holds a column: the participants', then the visits'."""
        order = dict.fromkeys(["participants", "visits", *self.tables])
        tables, trace = self.tables, known_column(column)
        held = ((name, tables[name]) for name in order if name in tables)
        return next((name for name, table in held if column in table or trace in table), None)

    @property
    def everyone(self) -> Arm:
        return Arm(f"All {self.units}")

    def groups(
        self, frame: pd.DataFrame, total: bool = False
    ) -> Iterator[tuple[Arm, pd.DataFrame]]:
        """The rows of each arm; when blinded, or if `total`, all the rows as well."""
        arms = self.arms if ARM in frame else ()
        for arm in arms:
            yield arm, frame[frame[ARM] == arm.label]
        if total or not arms:
            yield self.everyone, frame

    @cached_property
    def fingerprint(self) -> str:
        """Of the data in this view at this cut, so a blinded one says nothing of the allocation."""
        digest = hashlib.sha256()
        for name, table in sorted(self.tables.items()):
            digest.update(repr((name, list(table))).encode())
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
        return digest.hexdigest()[:16]

    # Words

    def variable(self, column: str, table: str | None = None) -> Variable:
        """What the plan says of a column, with its derivation filling any gaps."""
        derived = self.cached("derived", lambda: derived_variables(self.plan)).get(column)
        declared = self.plan.variable(column, self._holder(column, table))
        if derived is None:
            return declared
        return derived.model_copy(
            update={k: getattr(declared, k) for k in declared.model_fields_set}
        )

    def label(self, column: str, unit: bool = False, table: str | None = None) -> str:
        variable, holder = self.variable(column, table), self._holder(column, table)
        in_file = self.data.labels.get(label_key(str(holder), column), self.data.labels.get(column))
        outcomes = (
            outcome.label
            for outcome in self.plan.outcomes.values()
            if outcome.column == column and self._holder(column, outcome.table) == holder
        )
        text = variable.label or in_file or next(outcomes, "") or plain(column)
        return f"{text} ({variable.unit})" if unit and variable.unit else text

    def level(self, column: str, value: object, table: str | None = None) -> str:
        variable, key = self.variable(column, table), code(value)
        if variable.type == "yes-no" and not variable.labels:
            return {"1": "Yes", "0": "No"}.get(key, key)
        return variable.labels.get(key, key)

    def _holder(self, column: str, table: str | None) -> str | None:
        """The table whose column is meant: `table`, or the participants', or the first with one."""
        usage = self.cached("usage", lambda: Usage(self.plan, self.data.tables))
        return next(iter(usage.holders(column, table)), None)


def plain(name: str) -> str:
    """The best that can be made of a bare column name."""
    words = name.replace("_", " ").strip()
    return words[:1].upper() + words[1:]
