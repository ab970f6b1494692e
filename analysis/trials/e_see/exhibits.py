"""E-SEE's own panels: the tables of its plan that plan.toml cannot declare."""

from ...exhibits import Panel
from .delivery_exhibits import attendance, stepping_up
from .follow_up_exhibits import asq_versions, discontinuation, missing_data
from .outcome_exhibits import (
    by_visit,
    feeding,
    feeding_visits,
    repeated_outcomes,
    stage_measures,
    stages,
    subgroup_table,
)
from .safety_exhibits import MEMBERS, events_by_person

ADJUSTMENT = ("asq_adjustment",)

PANELS = (
    Panel("discontinuation", "consort", "Discontinuation", discontinuation, order=20),
    Panel("stepping-up", "quality", "Stepping up", stepping_up, needs="outcomes", order=40),
    Panel("attendance", "quality", "Attendance", attendance, needs="unblinded", order=41),
    Panel(
        "by-visit",
        "outcomes",
        "By visit",
        by_visit,
        needs="outcomes",
        options=ADJUSTMENT,
        item_label="Outcome",
        items=repeated_outcomes,
        order=21,
    ),
    Panel(
        "stages",
        "outcomes",
        "Stages",
        stages,
        needs="outcomes",
        options=ADJUSTMENT,
        item_label="Outcome",
        items=stage_measures,
        order=22,
    ),
    Panel(
        "feeding",
        "outcomes",
        "Breastfeeding",
        feeding,
        needs="outcomes",
        item_label="Visit",
        items=feeding_visits,
        order=23,
    ),
    Panel(
        "subgroup-table",
        "subgroups",
        "Means and SDs",
        subgroup_table,
        "comparisons",
        options=ADJUSTMENT,
    ),
    Panel(
        "asq-versions",
        "sensitivity",
        "Questionnaire versions",
        asq_versions,
        needs="outcomes",
        options=ADJUSTMENT,
    ),
    Panel("missing-data", "sensitivity", "Missing data", missing_data, needs="outcomes"),
    Panel(
        "by-person",
        "safety",
        "By person",
        events_by_person,
        item_label="Person affected",
        items=lambda trial: MEMBERS,
        shows=("events",),
        order=15,
        tab="Events",
    ),
)
