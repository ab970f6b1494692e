"""A panel's controls, and the label on any choice that departs from the plan."""

from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from analysis.comparisons import Choices
from analysis.comparisons.balance import baseline_columns, is_grouping
from analysis.comparisons.choices import (
    EVERYONE,
    further_analyses,
    model_labels,
    outcome_label,
    population_label,
)
from analysis.comparisons.planned import analyses
from analysis.core.trial import Trial
from analysis.exhibits import Panel
from analysis.plan import SECTIONS

from ..shell.query_parameters import forget, one_of, some_of
from .exhibit import notice
from .text import markdown_safe

# In the address, every choice that could be exploratory has a dot in its name.
_PAIR = "arms.compared"


def controls(trial: Trial, panel: Panel, tabs: DeltaGenerator) -> Choices:
    """`tabs` is the row that names the panels. With no selector, the buttons go there."""
    row = tabs
    if len(panel.outcomes) > 1 or panel.items or len(trial.pairs) > 1:
        row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        choices = _selectors(trial, panel)
        outcome = _outcome_name(trial, panel, choices)
        if "subgroups" in panel.controls:
            with st.popover("Choose subgroups", icon=":material/checklist:"):
                choices = replace(choices, subgroups=_subgroups(trial, outcome))
        if "sensitivity" in panel.controls:
            with st.popover("Sensitivity analyses", icon=":material/checklist:"):
                choices = replace(choices, sensitivity=_sensitivity(trial, outcome))
        if panel.options or {"population", "adjust", "model"} & set(panel.controls):
            with st.popover("Analysis options", icon=":material/tune:"):
                choices = _analysis(trial, panel, outcome, choices)
    if departures := choices.departures(trial):
        with st.container(horizontal=True, vertical_alignment="center"):
            notice(
                f"Exploratory, and not the planned analysis. Changed: {'; '.join(departures)}.",
                warning=True,
            )
            st.button(
                "Back to the plan",
                on_click=forget,
                args=(lambda name: "." in name,),
                type="primary",
            )
    return choices


def _outcome_name(trial: Trial, panel: Panel, choices: Choices) -> str:
    return choices.name(trial) if panel.controls else ""


def _selectors(trial: Trial, panel: Panel) -> Choices:
    choices = Choices(outcome=next(iter(panel.outcomes), None))
    if len(panel.outcomes) > 1:
        labels = {name: outcome_label(trial, name) for name in panel.outcomes}
        choices = Choices(
            outcome=one_of(st.selectbox, "outcome", "Outcome", labels, panel.outcomes[0])
        )
    if panel.items and (items := panel.items(trial)):
        choices = replace(
            choices, item=one_of(st.selectbox, "item", panel.item_label, items, next(iter(items)))
        )
    if len(trial.pairs) > 1 and SECTIONS[panel.section].offers_pairs:
        pairs = {
            f"{a}-{b}": f"{trial.arms[a].label} against {trial.arms[b].label}"
            for a, b in trial.pairs
        }
        first, second = one_of(st.selectbox, _PAIR, "Comparison", pairs, "0-1").split("-")
        choices = replace(choices, pair=(int(first), int(second)))
    return choices


def _subgroups(trial: Trial, name: str) -> tuple[str, ...]:
    outcome = trial.plan.outcomes[name]
    planned = (*outcome.subgroups, *outcome.described_subgroups)
    others = [
        column for column in baseline_columns(trial) if is_grouping(trial.participants[column])
    ]
    offered = {
        column: trial.label(column) for column in (*planned, *others) if column != outcome.column
    }
    return some_of(
        f"{name}.subgroups",
        "Subgroups shown",
        offered,
        planned,
        placeholder="None",
        width=520,
    )


def _sensitivity(trial: Trial, name: str) -> tuple[str, ...]:
    outcome = trial.plan.outcomes[name]
    offered = {
        key: variant.label
        for key, variant in analyses(outcome).items()
        if key in outcome.sensitivity
    }
    offered |= {
        key: f"{extra.label} (not planned)" for key, extra in further_analyses(outcome).items()
    }
    return some_of(
        f"{name}.sensitivity", "Analyses shown", offered, tuple(outcome.sensitivity), width=520
    )


def _analysis(trial: Trial, panel: Panel, name: str, choices: Choices) -> Choices:
    plan = trial.plan
    if "population" in panel.controls:
        planned = plan.outcomes[name].population or EVERYONE
        given = [
            key for key, one in plan.populations.items() if trial.has(*one.where) or key == planned
        ]
        offered = {key: population_label(trial, key) for key in (EVERYONE, *given)}
        choices = replace(
            choices,
            population=one_of(
                st.selectbox, f"{name}.population", "Population", offered, planned, width=520
            ),
        )
    if "model" in panel.controls and (model := plan.outcomes[name].model):
        models = model_labels(plan.outcomes[name])
        choices = replace(
            choices, model=one_of(st.selectbox, f"{name}.model", "Model", models, model, width=520)
        )
    if "adjust" in panel.controls and (outcome := plan.outcomes[name]).model:
        columns = [
            c
            for c in (*outcome.adjust, *baseline_columns(trial))
            if c not in (outcome.column, *outcome.random)
        ]
        offered = {column: trial.label(column) for column in columns}
        choices = replace(
            choices,
            adjust=some_of(
                f"{name}.covariates",
                "Covariates",
                offered,
                outcome.adjust,
                placeholder="None",
                width=520,
            ),
        )
    options = []
    for key in panel.options:
        option = plan.options[key]
        chosen = one_of(
            st.selectbox,
            f"option.{key}",
            option.label,
            option.choices,
            option.planned,
            help=markdown_safe(option.help) or None,
            width=520,
        )
        if chosen != option.planned:
            options.append((key, chosen))
    return replace(choices, options=tuple(options))
