"""A small trial folder, held in memory."""

from pathlib import Path

from analysis.intake import read_tables
from analysis.plan import parse_plan

NOWHERE = Path(__file__).with_name("no such folder")


def plan_with(more="", data="", allocation=""):
    return parse_plan(
        f"""
        format = 1
        trial.name = "Test"
        [data]
        id = "id"
        participants = "people.csv"
        {data}
        [allocation]
        column = "arm"
        treatment = "active"
        control = "control"
        {allocation}
        {more}
        """
    )


def read(people, more="", data="", files=None, skip=("arm",), **options):
    """Blinded unless told otherwise, so that a test's file needs no allocation."""
    contents = {"people.csv": people, **(files or {})}
    overlay = {k: v.encode() if isinstance(v, str) else v for k, v in contents.items()}
    return read_tables(
        plan_with(more, data), NOWHERE, overlay=overlay, skip_columns=skip, **options
    )


def read_column(values, declared="", more="", data="", delimiter=","):
    """The column x, and the problems with it. The first value is in row 2."""
    rows = [f'{at}{delimiter}"{value}"' for at, value in enumerate(values, 1)]
    people = "\n".join([f"id{delimiter}x", *rows])
    intake = read(people, f"[variables.x]\n{declared}\n{more}", data)
    return intake.tables["participants"]["x"], intake.problems


def plain(column):
    return column.astype(object).where(column.notna(), None).tolist()


def places(problems, fatal=True):
    return [(p.file, p.row, p.column, p.value) for p in problems if p.fatal == fatal]
