"""The clusters of a cluster-randomised trial: how many, how large, and how alike within."""

from collections.abc import Iterator

import pandas as pd

from ...blinding import ARM, View
from ...comparisons import OUTCOME, OutcomeRows
from ...core.trial import Trial
from ...monitoring.power import design_effect, intracluster_correlation
from ..rendering import formatting
from ..types import Rows, Table
from . import describe

SIZES_WITHHELD = "Sizes are not given by letter, as they could be matched to known clusters."


def cluster_sizes(trial: Trial, people: pd.DataFrame) -> pd.Series | None:
    """Return the size of each cluster among some participants, if the view has the clusters."""
    if (column := trial.plan.cluster) is None or column not in people:
        return None
    sizes = people[column].value_counts()
    return sizes[sizes > 0]


def describe_clusters(trial: Trial, people: pd.DataFrame, by_arm: bool) -> str:
    """Return the number of these participants' clusters and their sizes, or "" with none."""
    if (sizes := cluster_sizes(trial, people)) is None or sizes.empty:
        return ""
    count = f"{len(sizes):,} cluster{'s' if len(sizes) > 1 else ''}"
    if by_arm and trial.view is View.CODED:
        return count
    return f"{count}, of median size {sizes.median():g} (range {describe.extremes(sizes, 0)})"


def cluster_tables(rows: OutcomeRows) -> Iterator[Table]:
    """Yield a table of the clusters that have an outcome, and its ICC, if any were randomised."""
    trial, id_, column = rows.trial, rows.trial.plan.data.id, rows.trial.plan.cluster
    people = trial.participants[trial.participants[id_].isin(rows.known[id_])]
    if column is None or column not in people or rows.outcome.exposure:
        return
    people = people.dropna(subset=[column, *([ARM] if trial.arms else [])])
    groups = list(trial.groups(people, total=True))
    sizes = [part[column].value_counts().loc[lambda n: n > 0] for _, part in groups]
    is_coded = trial.view is View.CODED
    hidden = len(groups) - 1 if is_coded else 0
    table = Rows("", *(arm.label for arm, _ in groups))
    table.add("Clusters with the outcome", *(f"{len(one):,}" for one in sizes))
    for label, summarise in (("mean (SD)", describe.mean_and_sd), ("range", describe.extremes)):
        decimals = int(summarise is describe.mean_and_sd)
        cells = (summarise(one, decimals) for one in sizes[hidden:])
        table.add(f"Size, {label}", *[""] * hidden, *cells)
    notes = [SIZES_WITHHELD if is_coded else ""]
    if rows.outcome.type in ("continuous", "binary"):
        values = people[id_].map(rows.at_headline(rows.known).groupby(id_)[OUTCOME].mean())
        icc = intracluster_correlation(values, people[column], people.get(ARM))
        before = [""] * (len(groups) - 1)
        table.add("Intracluster correlation (ICC)", *before, formatting.number(icc, 3))
        effect = None if icc is None else design_effect(sizes[-1].to_numpy(), icc)
        table.add("Design effect", *before, formatting.number(effect, 2))
        arms = "within arms" if trial.arms else "with arms pooled, so any effect inflates it"
        notes.append(f"The ICC is by analysis of variance, with no covariates, {arms}.")
    yield table.table(f"{rows.outcome.label}: clusters ({trial.labels.column(column)})", notes)
