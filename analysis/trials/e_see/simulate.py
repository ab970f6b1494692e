"""A simulated E-SEE, in which the intervention lowers the ASQ:SE-2 at every follow-up."""

import numpy as np
import pandas as pd

from ...derivations.instruments import score
from ..simulation import (
    accrual,
    bernoulli,
    days_after,
    expit,
    in_words,
    permuted_blocks,
    pick,
    size,
)
from .simulated_answers import answers, asq_answers, eq5d_answers, made_up_value_set
from .simulated_logs import REASONS, SITES, adverse_events, intervention, screening

ASQ_EFFECT = -3.46  # points, as in the plan's own simulations
DISTRESS_EFFECT = -0.15  # SDs of the trait behind a parent's PHQ-9, PSoC and EQ-5D-5L
ASQ_MEANS = np.array([18, 26, 36, 42])
DAYS = np.array([0, 61, 274, 548])
START, END = "2022-01-10", "2023-01-31"
ETHNICITIES = {
    "british": 74, "irish": 1, "other_white": 6, "indian": 5, "pakistani": 8,
    "other_asian": 1.5, "black": 1.5, "mixed": 2, "other": 1,
}  # fmt: skip


def simulate(scale: float, seed: int) -> dict[str, pd.DataFrame]:
    """Return the simulated files by name. `scale` multiplies the number of families."""
    rng = np.random.default_rng(seed)
    families = _families(rng, size(606, scale))
    n, ids = len(families), families["family"]
    visits = _schedule(rng, families)
    who, baseline = visits["who"].to_numpy(), (visits["visit"] == 0).to_numpy()

    # Baseline answers come first, since they stratify the randomisation.
    first = _carer_forms(rng, visits[baseline])
    strata = families["site"] + families["child_sex"] + families["carer_sex"]
    strata += _in_need(*first).reindex(ids).astype(str).to_numpy()
    treated = permuted_blocks(rng, strata.to_numpy(), (0, 1, 1, 1, 1, 1), (1, 2)) == 1
    helped = treated[who] & ~baseline
    visits["asq"] += ASQ_EFFECT * helped
    visits["distress"] += DISTRESS_EFFECT * helped

    # Younger caregivers leave more often, which the imputation's screening can find.
    risk = expit(-3.2 - 0.09 * (families["carer_age"].to_numpy() - 30))
    leaves = ~baseline & bernoulli(rng, len(visits), risk[who])
    gone = pd.Series(leaves).groupby(who).cummax().to_numpy()
    held = visits[~gone & (baseline | bernoulli(rng, len(visits), 0.975))]
    later = _carer_forms(rng, held[held["visit"] > 0])
    carer, asq = (
        pd.concat(parts).sort_values(["family", "visit"], kind="stable")
        for parts in zip(first, later, strict=True)
    )
    exits = _exits(rng, visits[gone].drop_duplicates("family"), held)
    coparent = held[held["has_coparent"] & bernoulli(rng, len(held), 0.95 - 0.05 * held["visit"])]
    coparent = coparent.assign(distress=_traits(rng, n, 0.55)[coparent.index] - 0.3)

    ends = days_after(families["randomised"], DAYS[-1]).to_series(index=ids)
    ends.update(exits.set_index("family")["last_contact"])
    people = families.assign(treated=treated, until=ends.to_numpy())
    need = {k: _in_need(carer[carer["visit"] == k], asq[asq["visit"] == k]) for k in (1, 2)}
    return {
        "families.csv": families,
        "allocation.csv": pd.DataFrame(
            {"family": ids, "allocation": np.where(treated, "intervention", "control")}
        ),
        "visits.csv": carer,
        "asq.csv": asq,
        "coparent_visits.csv": _parent_forms(rng, coparent),
        "final_forms.csv": _final_forms(rng, families, held, coparent),
        "value_set.csv": made_up_value_set(),
        "exits.csv": exits,
        "screening.csv": screening(rng, accrual(rng, size(420, scale), START, END)),
        "adverse_events.csv": adverse_events(rng, people),
        "deviations.csv": _deviations(held, asq),
    } | intervention(rng, people, held, need)


def _families(rng: np.random.Generator, n: int) -> pd.DataFrame:
    def yes(risk: float) -> np.ndarray:
        return in_words(bernoulli(rng, n, risk))

    def adult(role: str, age: float, female: float) -> dict[str, np.ndarray]:
        qualifications = {"higher": 48, "a_level": 15, "gcse": 13, "vocational": 16, "low": 8}
        return {
            f"{role}_age": rng.normal(age, 5.3, n).clip(17, 55).round(),
            f"{role}_sex": pick(rng, n, {"female": female, "male": 1 - female}),
            f"{role}_ethnicity": np.where(
                bernoulli(rng, n, 0.9), ethnicity, pick(rng, n, ETHNICITIES)
            ),
            f"{role}_religion": pick(rng, n, {"none": 45, "christian": 38, "other": 17}),
            f"{role}_income": pick(rng, n, {1: 14, 2: 26, 3: 27, 4: 26, None: 7}),
            f"{role}_marital": marital,
            f"{role}_qualification": pick(rng, n, qualifications),
        }

    randomised, ethnicity = accrual(rng, n, START, END), pick(rng, n, ETHNICITIES)
    marital = pick(rng, n, {"married": 60, "cohabiting": 27, "other": 5, "single": 8})
    has_coparent = (marital != "single") & bernoulli(rng, n, 0.36)
    families = pd.DataFrame(
        {
            "family": [f"F{i + 1:05}" for i in range(n)],
            "site": pick(rng, n, SITES),
            "randomised": randomised,
            "child_born": days_after(randomised, -rng.triangular(8, 48, 60, n)),
            "child_sex": pick(rng, n, {"female": 49, "male": 51}),
            "child_ethnicity": ethnicity,
            "first_child": yes(0.5),
            "premature": yes(0.07),
            "birth_difficulties": yes(0.3),
            "immunised": yes(0.2),
            **adult("carer", 30.5, 0.99),
            "carer_left_education": pick(rng, n, {16: 25, 17: 8, 18: 27, 19: 15, 21: 25}),
            "has_coparent": in_words(has_coparent),
        }
    )
    families.loc[families["carer_qualification"] == "higher", "carer_left_education"] = 21
    return families.join(pd.DataFrame(adult("coparent", 33, 0.06))[has_coparent])


def _traits(rng: np.random.Generator, n: int, correlation: float) -> np.ndarray:
    """Return standard normal values for each family's four visits, with AR(1) correlation."""
    lags = np.abs(np.subtract.outer(np.arange(4), np.arange(4)))
    return (rng.standard_normal((n, 4)) @ np.linalg.cholesky(correlation**lags).T).ravel()


def _schedule(rng: np.random.Generator, families: pd.DataFrame) -> pd.DataFrame:
    """Return every visit as it would be with no intervention and no dropout."""
    n = len(families)
    who, visit = np.repeat(np.arange(n), 4), np.tile(np.arange(4), n)
    each = families.iloc[who].reset_index(drop=True)
    late = np.where(visit == 0, 0, (rng.gamma(2, 9, 4 * n) - 10).clip(max=60))
    date = days_after(each["randomised"], DAYS[visit] + late)
    weeks = (date - pd.DatetimeIndex(each["child_born"])).days.to_numpy() / 7
    version = np.choose(visit, [2, np.where(weeks < 13, 2, 6), 12, 18])
    distress = _traits(rng, n, 0.6)
    usual = ASQ_MEANS[visit] / np.where((visit == 1) & (version == 2), 1.24, 1)
    weaned = np.where(bernoulli(rng, n, 0.22), 0, rng.exponential(30, n) + 0.5)[who]
    return each[["family", "randomised"]].assign(
        who=who,
        visit=visit,
        date=date,
        late=late,
        weeks=weeks,
        version=version,
        has_coparent=each["has_coparent"] == "yes",
        asq=usual + 9.5 * _traits(rng, n, 0.4) + 2.5 * distress,
        distress=distress,
        synchrony=(7.5 + 0.4 * visit + 2 * _traits(rng, n, 0.35)).clip(0, 14).round(),
        weaned=weaned,
    )


def _parent_forms(rng: np.random.Generator, visits: pd.DataFrame) -> pd.DataFrame:
    distress = visits["distress"].to_numpy()
    parts = [
        visits[["family", "visit", "date"]].reset_index(drop=True),
        answers(rng, "phq-9", "phq", expit(-2.4 + 0.9 * distress)),
        answers(rng, "psoc", "psoc", 0.72 - 0.09 * distress),
        eq5d_answers(rng, distress),
    ]
    return pd.concat(parts, axis=1)


def _carer_forms(
    rng: np.random.Generator, visits: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the primary caregiver's own forms, and the child's ASQ:SE-2."""
    visits, n = visits.reset_index(drop=True), len(visits)
    weaned, asked = visits["weaned"], (visits["visit"] < 3) & bernoulli(rng, n, 0.985)
    feeding = pd.Series(
        np.select([weaned == 0, weaned < visits["weeks"]], ["never", "stopped"], "current")
    ).where(asked)
    own = _parent_forms(rng, visits).assign(
        synchrony=visits["synchrony"].where(bernoulli(rng, n, 0.85)),  # some decline to be filmed
        breastfeeding=feeding,
        bottle=pd.Series(pick(rng, n, {"yes": 45, "no": 55})).where(feeding == "current"),
        weeks_breastfed=np.floor(weaned).where(feeding == "stopped"),
    )
    # Near the age at which the version changes, some families are given both.
    twice = (visits["version"] == 6) & (visits["weeks"] < 14) & bernoulli(rng, n, 0.2)
    extra = visits[twice].assign(version=2, asq=visits["asq"][twice] / 1.24)
    forms = pd.concat([extra, visits], ignore_index=True)
    items = asq_answers(rng, forms["asq"].to_numpy(), forms["version"].to_numpy())
    return own, forms[["family", "visit", "version", "date"]].join(items)


def _in_need(carer: pd.DataFrame, asq: pd.DataFrame) -> pd.Series:
    """Return whether each family meets the threshold for a group programme, at one visit."""
    depressed = score(carer, "phq-9", "phq{1..9}")["total"] >= 5
    zones = score(asq, "asq-se-2", "asq{1..31}", ticks="concerns", version="version")["band"]
    raised = zones.groupby(asq["family"]).last().isin(["Monitor", "Refer"])
    return depressed.set_axis(carer["family"]) | raised


def _final_forms(
    rng: np.random.Generator, families: pd.DataFrame, carer: pd.DataFrame, coparent: pd.DataFrame
) -> pd.DataFrame:
    parts = []
    for role, visits in (("carer", carer), ("coparent", coparent)):
        last = visits[visits["visit"] == 3].reset_index(drop=True)
        mother = pd.Series(families[f"{role}_sex"].to_numpy()[last["who"]] == "female")
        bond, child = 0.85 - 0.06 * last["distress"].to_numpy(), (last["asq"].to_numpy() - 42) / 10
        forms = [
            last[["family"]].assign(respondent=role, date=last["date"]),
            answers(rng, "mpas", "mpas", bond).where(mother, axis=0),
            answers(rng, "ppas", "ppas", bond).mask(mother, axis=0),
            answers(rng, "pedsql-infant", "pedsql", 0.86 - 0.05 * child),
            answers(rng, "sdq", "sdq", 0.24 + 0.06 * child),
        ]
        parts.append(pd.concat(forms, axis=1))
    return pd.concat(parts).sort_values("family", kind="stable")


def _exits(rng: np.random.Generator, missed: pd.DataFrame, held: pd.DataFrame) -> pd.DataFrame:
    """Return the form of leaving. `missed` is the first visit that each leaver did not reach."""
    n = len(missed)
    seen = held.groupby("family")["date"].max()[missed["family"]].to_numpy()
    withdrew = bernoulli(rng, n, 0.45)
    # A withdrawal comes as the visit is being booked; a loss is declared well after it.
    offset = np.where(withdrew, -rng.uniform(1, 30, n), rng.uniform(45, 75, n))
    date = days_after(missed["randomised"], DAYS[missed["visit"]] + offset)
    return pd.DataFrame(
        {
            "family": missed["family"].to_numpy(),
            "exit_date": date,
            "exit": np.where(withdrew, "withdrew", "lost"),
            "last_contact": date.where(withdrew, seen),
            "withdrawal_reason": np.where(withdrew, pick(rng, n, REASONS), ""),
        }
    )


def _deviations(held: pd.DataFrame, asq: pd.DataFrame) -> pd.DataFrame:
    late = held[held["late"].round() > 42].assign(deviation="window")
    twice = asq[asq.duplicated(["family", "visit"])].assign(deviation="version")
    found = pd.concat([part[["family", "date", "deviation"]] for part in (late, twice)])
    return found.sort_values(["date", "family"])
