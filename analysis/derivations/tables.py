"""A trial's tables while columns are added: where each column is, and how the tables link."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd

from ..errors import PlanError, nearest
from ..plan import Plan, Table

PARTICIPANTS = "participants"
VISITS = "visits"
_UNDECLARED = Table()


class Tables:
    def __init__(self, plan: Plan, frames: Mapping[str, pd.DataFrame]) -> None:
        self.plan = plan
        self.frames = dict(frames)

    def declared(self, name: str) -> Table:
        return self.plan.files.get(name, _UNDECLARED)

    def file(self, name: str) -> str:
        return self.declared(name).file or name

    def link(self, name: str) -> str | None:
        """The column that ties a table's rows to participants, if any does."""
        link = self.declared(name).link
        column = None if link is False else link or self.plan.data.id
        return column if column in self.frames[name] else None

    def require(self, name: str) -> None:
        if name not in self.frames:
            mend = nearest(name, self.frames) or f" The tables are: {', '.join(self.frames)}."
            raise PlanError(f'there is no table "{name}".{mend}')

    def _offers(self, name: str) -> set[str]:
        shared = self.frames[PARTICIPANTS].columns if self.link(name) else ()
        return {*self.frames[name].columns, *shared}

    def locate(self, columns: Collection[str], named: str | None, longer: bool = False) -> str:
        """The table whose rows have these columns: the participants' unless `longer`."""
        if named:
            self.require(named)
        offers = {name: self._offers(name) for name in ([named] if named else self.frames)}
        known = set().union(*offers.values())
        for column in columns:
            if column not in known:
                where = f'the table "{named}" has no' if named else "no table has a"
                mend = nearest(column, sorted(known)) or " Add it to the data, or derive it."
                raise PlanError(f'{where} column "{column}".{mend}')
        homes = [name for name, offered in offers.items() if offered.issuperset(columns)]
        if PARTICIPANTS in homes and not longer:
            return PARTICIPANTS
        homes = [name for name in homes if name != PARTICIPANTS]
        homes = [name for name in homes if self.link(name)] or homes
        if len(homes) == 1:
            return homes[0]
        if homes:
            raise PlanError(f"its columns are in {' and in '.join(homes)}. Choose with `table`.")
        if longer:
            raise PlanError(
                "it needs one table with several rows a participant. Name it in `table`."
            )
        raise PlanError(
            f"no one table has all of {', '.join(columns)}. Bring a value to the participants "
            "first, with `per_participant`."
        )

    def rows(self, name: str, columns: Sequence[str]) -> pd.DataFrame:
        """A table, numbered from 0, with those of the participants' `columns` that it lacks."""
        frame = self.frames[name].reset_index(drop=True)
        people = self.frames[PARTICIPANTS]
        wanted = [c for c in dict.fromkeys(columns) if c not in frame and c in people]
        link = self.link(name)
        if not wanted or not link:
            return frame
        key = self.plan.data.id if self.plan.data.id in frame else link
        lookup = people[[key, *wanted]].dropna(subset=key).drop_duplicates().set_index(key)
        if lookup.index.has_duplicates:
            raise PlanError(
                f'participants who share a "{key}" differ in {" or ".join(wanted)}, so a row of '
                f'"{name}" has no one value. Derive it in the participants\' table.'
            )
        return pd.concat([frame, lookup.reindex(frame[key]).reset_index(drop=True)], axis=1)

    def add(self, name: str, columns: Mapping[str, pd.Series]) -> None:
        for other, frame in self.frames.items():
            if other == name or self.link(other):
                for column in filter(frame.__contains__, columns):
                    raise PlanError(
                        f'"{column}" is already a column of {self.file(other)}. Choose a new name.'
                    )
        frame = self.frames[name]
        added = pd.DataFrame({column: one.array for column, one in columns.items()}, frame.index)
        self.frames[name] = pd.concat([frame, added], axis=1, copy=False)
        self.frames[name].attrs = frame.attrs
