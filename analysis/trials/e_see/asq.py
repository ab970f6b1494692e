"""The ASQ:SE-2: one score a visit, from questionnaires that differ with the child's age."""

import pandas as pd

from ...blinding import View
from ...core.built_in import Context, Tables
from ...derivations.instruments import find, score
from ...derivations.instruments.catalogue import SCORED_BY_TEMPLATE
from .schedule import setting


def with_asq(tables: Tables, context: Context) -> pd.DataFrame:
    """Return the visits with their scores. A questionnaire alone shows that a visit was held."""
    keys = [context.plan.data.id, "visit"]
    forms = _choose_forms(tables["asq_forms"], context)
    scores = forms[[*keys, "version", "both_versions"]].assign(
        asq=forms["total"],
        asq_zone=forms["band"],
        asq_missing=forms["missing"],
        asq_percent=100 * forms["total"] / forms["maximum"],  # the lowest score is 0
        asq_date=forms["date"],
    )
    if context.options.get("asq_adjustment") == "multiplied":
        short = (forms["visit"] == "1") & (forms["version"] == "2") & (forms["both_versions"] == 0)
        scores.loc[short, "asq"] *= setting(context.plan, "asq_multiplier")
    if context.view is View.UNBLINDED:
        scores["asq_z"] = _z_scores(forms, tables["participants"], context)
    visits = tables["visits"].merge(scores, how="outer", on=keys)
    return visits.assign(date=visits["date"].fillna(visits["asq_date"])).drop(columns="asq_date")


def _choose_forms(forms: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Return one scored questionnaire a visit: of two, the one for older children."""
    plan = context.plan
    keys = [plan.data.id, "visit"]
    rule = SCORED_BY_TEMPLATE["e-see"].rule
    scores = score(
        forms,
        find(rule.instrument, plan.instruments),
        rule.items,
        ticks=rule.ticks,
        version=rule.version,
        id=plan.data.id,
        file=plan.files["asq_forms"].file or "",
    )
    scored = forms[[*keys, "version", "date"]].join(scores).assign(usable=scores["total"].notna())
    completed = scored.groupby(keys, observed=True)["usable"].transform("sum")
    scored["both_versions"] = (completed > 1).astype(float)
    return scored.sort_values(["usable", "version"]).drop_duplicates(keys, keep="last")


def _z_scores(forms: pd.DataFrame, families: pd.DataFrame, context: Context) -> pd.Series:
    """Return (score - mean) / SD, by the control arm's mean and SD on the same version."""
    id_ = context.plan.data.id
    controls = families.loc[context.in_treatment_arm(families) == 0, id_]
    norms = forms["total"].where(forms[id_].isin(controls)).groupby(forms["version"], observed=True)
    sd = norms.transform("std")
    return (forms["total"] - norms.transform("mean")) / sd.where(sd > 0)
