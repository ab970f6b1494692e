"""A report's content, before it is given a format. All its words are plain text."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..blinding import View
from ..core.trial import Trial
from ..exhibits import Exhibit, Figure
from ..exhibits.rendering import formatting

Progress = Callable[[float, str], object]  # the share done, and what is being done
SIMULATED = "Simulated data"
COLOURS = {View.BLINDED: "34506E", View.CODED: "8A5A00", View.UNBLINDED: "B3261E"}


@dataclass(frozen=True)
class ReportEntry:
    exhibit: Exhibit
    command: str = ""  # reproduces its numbers
    caption: str = ""  # its number and title; tiles and notices have none


@dataclass(frozen=True)
class ReportPart:
    title: str  # empty where the chapter's title, or a caption, says it all
    entries: tuple[ReportEntry, ...]
    listed: str = ""  # its line in the contents, if it has one


@dataclass(frozen=True)
class Chapter:
    title: str
    parts: tuple[ReportPart, ...]


@dataclass(frozen=True)
class Report:
    trial_name: str
    view: View
    kind: str  # "Open report" or "Closed report"
    about: tuple[str, ...]  # the lines under the title
    marking: str  # on every page
    prepared: datetime.datetime
    summary: Chapter
    chapters: tuple[Chapter, ...]

    @property
    def title(self) -> str:
        return f"{self.trial_name}: {self.kind.lower()}"

    def figures(self) -> Iterator[Figure]:
        for chapter in (self.summary, *self.chapters):
            for part in chapter.parts:
                yield from (e.exhibit for e in part.entries if isinstance(e.exhibit, Figure))


def kind(view: View) -> str:
    return "Open report" if view is View.BLINDED else "Closed report"


def cut_phrase(trial: Trial) -> str:
    return f"Data cut {formatting.day(trial.cut)}" if trial.cut else "All data"


def view_marking(trial: Trial) -> str:
    """What anything that leaves the dashboard says of itself."""
    marks = [
        "CONFIDENTIAL" * (trial.view is not View.BLINDED),
        f"{trial.view.capitalize()} view",
        cut_phrase(trial),
        SIMULATED * trial.plan.trial.simulated,
    ]
    return " · ".join(filter(None, marks))


def silent(done: float, doing: str) -> None:
    """Progress that nobody is watching."""


def stretch(progress: Progress, start: float, end: float) -> Progress:
    """One stage's progress, as part of the whole."""
    return lambda done, doing: progress(start + done * (end - start), doing)
