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
    """An exhibit in a report."""

    exhibit: Exhibit
    command: str = ""  # reproduces its numbers
    caption: str = ""  # its number and title; tiles and notices have none


@dataclass(frozen=True)
class ReportPart:
    """The exhibits under one subheading."""

    title: str  # empty where the chapter's title, or a caption, says it all
    entries: tuple[ReportEntry, ...]
    listed: str = ""  # its line in the contents, if it has one
    is_unbroken: bool = False  # it stays on one page; in Word, it starts one


@dataclass(frozen=True)
class Chapter:
    title: str
    parts: tuple[ReportPart, ...]
    starts_page: bool = False


@dataclass(frozen=True)
class Report:
    """A whole report, ready for any format."""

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
    """Return "Open report" or "Closed report"."""
    return "Open report" if view is View.BLINDED else "Closed report"


def cut_phrase(trial: Trial) -> str:
    """Return the words that name the data cut."""
    return f"Data cut {formatting.day(trial.cut)}" if trial.cut else "All data"


def view_marking(trial: Trial) -> str:
    """Return the line that marks every export with its view, its cut and its secrecy."""
    marks = [
        "" if trial.view is View.BLINDED else "CONFIDENTIAL",
        f"{trial.view.capitalize()} view",
        cut_phrase(trial),
        SIMULATED if trial.plan.trial.simulated else "",
    ]
    return " · ".join(filter(None, marks))


def ignore_progress(done: float, doing: str) -> None:
    """Do nothing: the default for a caller who shows no progress."""


def stage_progress(progress: Progress, start: float, end: float) -> Progress:
    """Return a Progress that maps one stage onto `start` to `end` of the whole."""
    return lambda done, doing: progress(start + done * (end - start), doing)
