"""What NeOProM's plan cannot declare. No trial is named here, so a further one needs no code."""

import numpy as np
import pandas as pd

from .. import Context, Tables
from ..rules import midnight, with_columns
from .development import development
from .timeline import ages, milestones, survival, without_undated_forms

COLLECTS = "collects_"
LATEST_GESTATION = 28  # weeks
LATEST_ENROLMENT = pd.Timedelta(hours=24)


def derive(tables: Tables, context: Context) -> Tables:
    infants = tables["participants"]
    infants = without_undated_forms(infants.assign(**milestones(infants)), context)
    made = (
        ages(infants)
        | survival(infants, context)
        | development(infants, context)
        | _collected(infants, context)
    )
    # A trial may leave a singleton's family blank.
    made["family"] = infants["family"].astype(object).where(lambda f: f.notna(), infants["infant"])
    made["multiple_babies"] = infants["babies"].where(infants["babies"] > 1)
    infants = with_columns(infants, made)
    return {"participants": infants, "harms": _harms(infants), "deviations": _deviations(infants)}


def _collected(infants: pd.DataFrame, context: Context) -> dict[str, pd.Series]:
    """Without these, a composite would hold the deaths of a trial and none of its survivors."""
    sources = context.plan.files["participants"].sources
    trial, trials = pd.factorize(infants["trial"], use_na_sentinel=False)

    def ever_filled(*columns: str) -> np.ndarray:
        rows = np.any([infants[column].notna() for column in columns], axis=0)
        return np.bincount(trial, rows, len(trials)) > 0

    flags = {}
    for name in context.plan.uses:
        column = name.removeprefix(COLLECTS)
        if column != name and column in infants:
            without = trials.isin([k for k, source in sources.items() if column in source.absent])
            forms = context.plan.forms.values()
            if dates := [form.date for form in forms if form.date and column in form.columns]:
                # A trial that has sent the form and never filled the column in does not collect it.
                without |= ever_filled(*dates) & ~ever_filled(column)
            flags[name] = pd.Series(~without[trial], infants.index, float)
    return flags


def _harms(infants: pd.DataFrame) -> pd.DataFrame:
    form = infants["hospital_form"].fillna(infants["discharged"]).fillna(infants["died"])
    treated = infants["rop"].notna() & (infants["rop"] != "none")
    harms = {
        "Death": (infants["died"].notna(), infants["died"]),
        "NEC needing surgery or fatal": (infants["nec"].isin(["surgery", "fatal"]), form),
        "Treated retinopathy": (treated, form),
        "Surgery for ductus arteriosus": (infants["pda"] == "surgical", form),
    }
    return _listed(infants, "harm", harms).assign(harm_serious=1.0)


def _deviations(infants: pd.DataFrame) -> pd.DataFrame:
    day = midnight(infants["randomised"])
    late = infants["randomised"] - infants["born"] > LATEST_ENROLMENT
    deviations = {
        "Born at 28 weeks or later": (infants["gestation"] >= LATEST_GESTATION, day),
        "Randomised more than 24 hours after birth": (late, day),
    }
    return _listed(infants, "deviation", deviations)


def _listed(
    infants: pd.DataFrame, name: str, kinds: dict[str, tuple[pd.Series, pd.Series]]
) -> pd.DataFrame:
    """A row for each infant and kind that applies, with the day on which it became known."""
    parts = [
        pd.DataFrame({"infant": infants["infant"], name: kind, f"{name}_known": day})[applies]
        for kind, (applies, day) in kinds.items()
    ]
    return pd.concat(parts, ignore_index=True).astype({name: pd.CategoricalDtype(list(kinds))})
