"""The unit of randomisation, where whole practices, schools or families share an arm."""

from . import clues
from .exports import ExportColumn
from .layout import Layout
from .questions import QuestionForm

FEWEST_CLUSTERS = 4


def ask_cluster(
    form: QuestionForm, layout: Layout, allocation: ExportColumn
) -> ExportColumn | None:
    """Ask which column, if any, holds the clusters that were randomised."""
    offered = [
        column
        for column in layout.wide
        if column is not allocation
        and not column.is_date
        and (column.is_whole or not column.is_number)
        and FEWEST_CLUSTERS <= column.distinct < column.values.count()
    ]
    if not offered:
        return None
    # A batch of one treatment lies within an arm too, so the name must fit as well.
    named = [c for c in offered if c.is_named(clues.CLUSTERS) or c.is_named(clues.SITES[1])]
    whole = [column for column in named if _lies_within_arms(layout, column, allocation)]
    whole.sort(key=lambda column: column.distinct)  # a school, rather than its classes
    return layout.ask(
        form,
        "cluster",
        "Randomised in clusters of",
        offered,
        next(iter(whole), None),
        "If whole practices, schools or families were randomised. Every model then allows for it. "
        "While this column is among those that reveal the arm, only the unblinded view compares.",
        optional=True,
    )


def _lies_within_arms(layout: Layout, column: ExportColumn, allocation: ExportColumn) -> bool:
    """Return whether everyone who shares a value of the column also shares an arm."""
    arms = layout.by_id(allocation).groupby(layout.by_id(column), observed=True)
    shared = (arms.count() > 1).sum()
    return bool(shared >= FEWEST_CLUSTERS and arms.nunique().max() == 1)
