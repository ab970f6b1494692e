"""Who was eligible for the group programmes, and who came (the plan's section 7.4)."""

from collections.abc import Iterator

import pandas as pd

from ...blinding import ARM, View
from ...comparisons import Choices
from ...core.trial import Trial
from ...exhibits import Exhibit, Figure, Notice, Rows, Tile, Tiles
from ...exhibits.parts.describe import medians
from ...exhibits.parts.outcome_figures import shares
from ...exhibits.rendering import charts, formatting
from .schedule import PROGRAMMES, setting

THRESHOLDS = (1, 2, 3, 5, 8, 10, 12)
RESEARCH_ONLY = "Parents who join a group from outside the trial are not counted."


def stepping_up(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield who met each programme's threshold and, if unblinded, delivery at each site."""
    labels = {
        f"{name}_eligible": f"{trial.labels.level('programme', name)}, "
        f"at {trial.labels.level('visit', visit)}"
        for name, visit in PROGRAMMES.items()
    }
    if trial.participants[list(labels)].isna().all(axis=None):
        yield Notice("No family has been assessed for a group programme yet.")
    else:
        counts = {
            arm: [(label, int(part[c].sum()), part[c].count()) for c, label in labels.items()]
            for arm, part in trial.groups(trial.participants)
        }
        note = (
            f"The threshold: {trial.labels.column('in_need')}. "
            "Both arms are judged alike, and only the "
            "intervention arm is offered a place."
        )
        yield shares(
            "Families who met each programme's threshold", counts, "families assessed", (note,)
        )
    if trial.view is View.UNBLINDED:
        yield _by_site(trial)
    else:
        yield Notice("Books, offers and groups would show the arms. The unblinded view has them.")


def _by_site(trial: Trial) -> Exhibit:
    arm = trial.arms[0].label
    families = trial.participants[trial.participants[ARM] == arm]
    sites = list(families["site"].cat.categories)

    def split(frame: pd.DataFrame) -> list[pd.DataFrame]:
        return [*(frame[frame["site"] == site] for site in sites), frame]

    table = Rows("", *(trial.labels.level("site", site) for site in sites), "All sites")
    books = (formatting.share(part["had_book"].sum(), len(part)) for part in split(families))
    table.add(trial.labels.column("had_book"), *books)
    for name in PROGRAMMES:
        offers, eligible = split(_offers(trial, name)), f"{name}_eligible"
        table.heading(trial.labels.level("programme", name))
        table.indent(
            "Eligible, of those assessed",
            *(formatting.share(p[eligible].sum(), p[eligible].count()) for p in split(families)),
        )
        table.indent("Offered a place", *(f"{len(p):,}" for p in offers))
        table.indent("Consented", *(formatting.share(p["consented"].sum(), len(p)) for p in offers))
        table.indent("Groups", *(p["group"].nunique() for p in offers))
    return table.table(f"Delivery at each site: {arm}")


def _offers(trial: Trial, programme: str) -> pd.DataFrame:
    offers = trial.table("offers")
    return offers[offers["programme"] == programme]


def attendance(trial: Trial, choices: Choices) -> Iterator[Exhibit]:
    """Yield the plan's Tables 11 to 13, and each session's size."""
    sessions = trial.tables["sessions"]
    if sessions.empty:
        yield Notice("No group session has been held yet.")
        return
    held = {name: sessions[sessions["programme"] == name] for name in PROGRAMMES}
    offers = {name: _offers(trial, name) for name in PROGRAMMES}
    assigned = {name: part[part["group"].notna()] for name, part in offers.items()}
    came = {
        name: trial.participants[f"{name}_attended"].loc[lambda attended: attended > 0]
        for name in PROGRAMMES
    }
    names = [trial.labels.level("programme", name) for name in PROGRAMMES]
    began = [
        formatting.share((part[f"{name}_attended"] > 0).sum(), len(part))
        for name, part in assigned.items()
    ]
    detail = "of families assigned to a group came at least once"
    yield Tiles(tuple(Tile(name, share, detail) for name, share in zip(names, began, strict=True)))

    table = Rows("", *names)
    table.heading("Families")
    table.indent("Consented", *(f"{part['consented'].sum():,.0f}" for part in offers.values()))
    table.indent("Assigned to a group", *(f"{len(part):,}" for part in assigned.values()))
    table.indent("Attended one or more sessions", *began)
    table.heading("Sessions attended, by those who came")
    _add_spread(table, list(came.values()))
    for least in THRESHOLDS:
        cells = (
            formatting.share((attended >= least).sum(), len(attended))
            if least <= setting(trial.plan, f"{name}_sessions")
            else formatting.NONE
            for name, attended in came.items()
        )
        table.indent(f"At least {least}", *cells)
    table.heading("Sessions held", *(f"{len(part):,}" for part in held.values()))
    _add_spread(table, [part["session_size"] for part in held.values()], "Families at a session, ")
    so_far = "Groups still running or yet to start are included, so these figures may rise."
    notes = [RESEARCH_ONLY, so_far if trial.is_interim else ""]
    yield table.table("Attendance at the group programmes", notes)
    for name, part in zip(names, held.values(), strict=True):
        if len(part):
            yield _session_sizes(name, part)


def _add_spread(table: Rows, parts: list[pd.Series], prefix: str = "") -> None:
    ranges = (f"{p.min():g} to {p.max():g}" if len(p) else formatting.NONE for p in parts)
    table.indent(formatting.sentence_case(f"{prefix}median (quartiles)"), *medians(parts, 1))
    table.indent(formatting.sentence_case(f"{prefix}range"), *ranges)


def _session_sizes(programme: str, sessions: pd.DataFrame) -> Figure:
    sizes = sessions.pivot_table("session_size", "group", "session", observed=True)
    cells = {
        "type": "heatmap",
        "x": list(sizes.columns),
        "y": [charts.text(group) for group in sizes.index],
        "z": sizes.to_numpy(),
        "text": sizes.map(lambda size: "" if pd.isna(size) else f"{size:g}").to_numpy(),
        "texttemplate": "%{text}",
        "textfont": {"size": 14, "color": "#111"},
        "zmin": 0,
        "colorscale": [[0, "#F2F7FC"], [1, "#5FA8DC"]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    figure = charts.chart(
        [cells],
        "Week",
        "Group",
        height=110 + 25 * len(sizes),
        xaxis={"dtick": 1},
        yaxis={"type": "category", "autorange": "reversed", "showgrid": False},
    )
    return Figure(f"{programme}: families at each session", figure, sessions, (RESEARCH_ONLY,))
