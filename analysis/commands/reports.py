"""Commands that write the reports, and reproduce one exhibit's numbers."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import DmcboardError
from .options import Cut, Folder, Name, Reason, Requested, ViewName, opened, warn

if TYPE_CHECKING:
    from ..exhibits import Exhibit
    from ..report.document import Progress
    from ..trial import Trial

_CHOICES = "Choices (default: as planned)"


def _choice(words: str, metavar: str = "NAME") -> typer.models.OptionInfo:
    return typer.Option(help=words, metavar=metavar, rich_help_panel=_CHOICES)


def report(
    folder: Folder,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .html, .docx or .pdf.")],
    view: ViewName = "blinded",
    reason: Reason = "",
    name: Name = "",
    cut: Cut = "",
    requested: Requested = False,
) -> None:
    """Write the open report (blinded) or the closed one (coded or unblinded)."""
    from ..blinding import audit_head
    from ..plan import load_plan
    from ..report import FORMATS, report_file
    from ..report.document import kind
    from ..report.output import check_destination, format_of, write_whole

    # Whatever can be refused is refused before a closed view is opened and logged.
    extension = format_of(out)
    check_destination(out, folder, load_plan(folder))
    if FORMATS[extension].needs_browser:
        from ..report.browser import require_browser

        require_browser()
    trial = opened(folder, view, reason, name, cut, requested, export=f"report {out.name}")
    head = audit_head(folder) if trial.arms else None
    with _progress() as progress:
        content = report_file(trial, extension, audit_head=head or "", progress=progress)
    write_whole(out, content)
    warn(f"Wrote the {kind(trial.view).lower()} to {out}.")


@contextmanager
def _progress() -> Iterator["Progress"]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = (progress.BarColumn(), progress.TextColumn("{task.description}", markup=False))
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, doing: bar.update(task, completed=done, description=doing)


def exhibit(
    folder: Folder,
    panel: Annotated[str, typer.Argument(help="Leave it out to list the panels.")] = "",
    number: Annotated[
        int | None, typer.Option(min=1, help="Only this one of the panel's exhibits.")
    ] = None,
    outcome: Annotated[str | None, _choice("One of the panel's outcomes.")] = None,
    item: Annotated[str | None, _choice("One of the panel's items.")] = None,
    population: Annotated[str | None, _choice('A population in the plan, or "all".')] = None,
    covariates: Annotated[str | None, _choice('Columns to adjust for, or "none".', "A,B")] = None,
    model: Annotated[str | None, _choice("Another model that suits the outcome.")] = None,
    subgroups: Annotated[str | None, _choice('Columns, or "none".', "A,B")] = None,
    sensitivity: Annotated[str | None, _choice('Analyses, or "none".', "A,B")] = None,
    option: Annotated[
        list[str] | None, _choice("One of the plan's options; may be repeated.", "NAME=CHOICE")
    ] = None,
    pair: Annotated[str | None, _choice("The arms to compare, by label.", "A,B")] = None,
    view: ViewName = "blinded",
    reason: Reason = "",
    name: Name = "",
    cut: Cut = "",
    requested: Requested = False,
) -> None:
    """Print the numbers behind a panel's exhibits as CSV."""
    from ..exhibits.panel import draw
    from ..report.reproduce import Typed, understood

    export = f"exhibit {panel}" if panel else ""
    trial = opened(folder, view, reason, name, cut, requested, export=export)
    if not panel:
        _list_panels(trial)
        return
    typed = Typed(
        outcome, item, population, covariates, model, subgroups, sensitivity, option or (), pair
    )
    found, choices = understood(trial, panel, typed)
    if departures := choices.departures(trial):
        warn(f"Exploratory, and not the planned analysis. Changed: {'; '.join(departures)}.")
    drawn = dict(enumerate(draw(trial, found, choices), 1))
    if number is None:
        for position, one in drawn.items():
            _print(trial, one, position)
    elif number in drawn:
        _print(trial, drawn[number])
    else:
        raise DmcboardError(
            f"--number {number} is past the last of this panel's exhibits, which is {len(drawn)}. "
            "Leave it out to see them all."
        )


def _list_panels(trial: "Trial") -> None:
    import pandas as pd

    from ..exhibits.catalogue import SECTIONS
    from ..exhibits.spreadsheet import to_csv
    from ..report.reproduce import panels

    rows = (
        {"panel": key, "section": SECTIONS[panel.section], "title": panel.title}
        | {"outcomes": "; ".join(panel.outcomes)}
        | {"items": "; ".join(panel.items(trial) if panel.items else ())}
        for key, panel in panels(trial).items()
    )
    sys.stdout.write(to_csv(pd.DataFrame(rows)))


def _print(trial: "Trial", exhibit: "Exhibit", number: int | None = None) -> None:
    """Among several, each table has a numbered title above it and an empty line below."""
    import pandas as pd

    from ..exhibits import Notice, Tiles
    from ..exhibits.markup import printable
    from ..exhibits.spreadsheet import exhibit_csv, to_csv

    if isinstance(exhibit, Notice):
        warn(printable(exhibit.text))
        return
    table = exhibit_csv(exhibit, trial.plan.trial.simulated)
    if number is not None:
        title = "Headline figures" if isinstance(exhibit, Tiles) else exhibit.title
        table = f"{to_csv(pd.DataFrame(columns=[f'Exhibit {number}: {title}']))}{table}\n"
    sys.stdout.write(table)
    for note in exhibit.notes:
        warn(printable(note))
