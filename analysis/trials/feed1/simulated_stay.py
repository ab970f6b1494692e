"""Simulated forms from the neonatal unit, and a made-up growth reference."""

import numpy as np
import pandas as pd

from ..rules import TERM, days_between
from ..simulation import bernoulli, days_after, pick
from .discharge import CRITERIA
from .feed_log import DAYS_RUNNING, FULL_FEEDS, MOST_HOURS

# Measure -> its median at 36 weeks, its gain a week, and its coefficient of variation.
GROWTH = {"weight": (2650, 200, 0.14), "length": (47, 0.9, 0.045), "head": (32.6, 0.55, 0.04)}


def made_up_growth() -> pd.DataFrame:
    return pd.DataFrame(
        {"measure": measure, "sex": sex, "age": weeks, "l": 1, "s": cv}
        | {"m": round(_median(measure, weeks, sex == "male"), 2), "source": "made up"}
        for measure, (_, _, cv) in GROWTH.items()
        for sex in ("female", "male")
        for weeks in range(30, 57)
    )


def _median(measure: str, weeks: float | pd.Series, male: bool | pd.Series) -> float | pd.Series:
    at_36, gain, cv = GROWTH[measure]
    return (at_36 + gain * (weeks - 36)) * (1 + 0.25 * cv * male)


def hospital_forms(rng: np.random.Generator, infants: pd.DataFrame) -> dict[str, pd.DataFrame]:
    infants = _with_regime(rng, infants)
    log = _feed_log(rng, infants)
    first_feed = np.where(infants["full_milk"], 2, 11) * rng.gamma(2, 0.5, len(infants))
    first_fed = (infants["randomised"] + pd.to_timedelta(first_feed, "h")).dt.floor("min")
    return {
        "feeds.csv": log,
        "first_feeds.csv": infants[["id"]].assign(first_fed=first_fed),
        "alterations.csv": _alterations(rng, infants),
        "glucose.csv": _low_glucose(rng, log),
        "discharge.csv": _discharge(rng, infants.dropna(subset="discharged")),
        **_episodes(rng, infants),
        "adverse_events.csv": _adverse_events(rng, infants),
        "deviations.csv": _deviations(rng, infants),
    }


def _with_regime(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    n, full = len(infants), infants["full_milk"].to_numpy()
    gradual = bernoulli(rng, n, np.where(full, 0.3, 0.93))
    brief = np.where(bernoulli(rng, n, 0.5 * full), 0, rng.integers(1, 34, n).clip(max=MOST_HOURS))
    hours = np.where(gradual, MOST_HOURS + np.ceil(rng.gamma(2.5, 30, n)), brief)
    first_full_day = np.where(gradual, 2 + hours // 24, 3) + rng.poisson(1.2, n)
    return infants.assign(gradual=gradual, iv_hours=hours, first_full_day=first_full_day)


def _feed_log(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    n = len(infants)
    donor = bernoulli(rng, n, infants["donor_share"].to_numpy())
    infants = infants.assign(
        supplement=np.where(bernoulli(rng, n, 0.15), 0, rng.uniform(0.2, 0.9, n)),
        donor_days=np.where(donor, np.where(bernoulli(rng, n, 0.2), 3, 99), 0),
        setback=bernoulli(rng, n, 0.12),  # a poor second day, which starts the count again
    )
    needed = infants["first_full_day"] + DAYS_RUNNING - 1 + 2 * infants["setback"]
    log = infants.loc[infants.index.repeat(np.minimum(needed, infants["last_day"]).astype(int) + 1)]
    day = log.groupby(level=0).cumcount().to_numpy()
    log, rows = log.reset_index(drop=True), len(log)
    opening = np.where(log["gradual"] & ~log["full_milk"], 15, 60)
    rising = opening + (FULL_FEEDS - 5 - opening) * day / log["first_full_day"]
    milk = np.where(day < log["first_full_day"], rising, rng.choice([140, 150, 150, 165], rows))
    milk = np.where(log["setback"] & (day == log["first_full_day"] + 1), 120, milk).round()
    hours = (log["iv_hours"] - 24 * day).clip(0, 24)
    extra = (milk * log["birthweight"] / 1000 * log["supplement"] * 0.8**day).round()
    return pd.DataFrame(
        {
            "id": log["id"],
            "fed_on": days_after(log["enrolled"], day),
            "milk": np.where(bernoulli(rng, rows, 0.001), np.nan, milk),
            "hours": hours,
            "cannula_in": ((hours > 0) | ((day < 2) & log["iv_before"].eq(1))).astype(int),
            "new_cannulas": (hours > 0) * np.where(day == 0, 1, rng.poisson(0.35, rows)),
            "tests": rng.poisson(4 * 0.7**day),
            "donor_ml": extra.where(day < log["donor_days"], 0),
            "formula_ml": extra.where(day >= log["donor_days"], 0),
        }
    )


def _alterations(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    altered = infants[infants["gradual"] == infants["full_milk"]]
    n, full = len(altered), altered["full_milk"]
    to_fluid = {"intolerance": 45, "hypoglycaemia": 15, "breathing": 22, "unwell": 10, "other": 8}
    to_milk = {"no-access": 35, "tolerating": 45, "parents": 12, "other": 8}
    on_the_limit = ~full & (altered["iv_hours"] == MOST_HOURS)
    return altered[["id"]].assign(
        altered_on=days_after(altered["enrolled"], altered["last_day"].clip(upper=2)),
        alteration=np.where(full, pick(rng, n, to_fluid), pick(rng, n, to_milk)),
        meets_criteria=(on_the_limit & bernoulli(rng, n, 0.7)).astype(int),
    )


def _low_glucose(rng: np.random.Generator, log: pd.DataFrame) -> pd.DataFrame:
    low = log.loc[log.index.repeat(rng.binomial(log["tests"], 0.025))]
    results = (2.1 - rng.exponential(0.4, len(low))).clip(0.3).round(1)
    return pd.DataFrame({"id": low["id"], "tested": low["fed_on"], "glucose": results})


def feeding_ticks(rng: np.random.Generator, when: str, liking: np.ndarray) -> dict[str, np.ndarray]:
    """Return the feeding tick boxes. The lower `liking` (0 to 1), the more mother's milk."""
    n = len(liking)
    breast, only = liking < 0.5, liking < 0.17
    boxes = {
        "breast": breast,
        "bottle": ~only,
        "tube": ~only & bernoulli(rng, n, 0.1),
        "other_mode": ~only & bernoulli(rng, n, 0.02),
        "on_demand": breast,
        "expressed": ~only & (liking < 0.68),
        "donor": ~only & bernoulli(rng, n, 0.005),
        "formula": liking > 0.4,
    }
    answered = ~bernoulli(rng, n, 0.006)
    return {f"{when}_{box}": (ticked & answered).astype(int) for box, ticked in boxes.items()}


def _discharge(rng: np.random.Generator, home: pd.DataFrame) -> pd.DataFrame:
    home = home[~bernoulli(rng, len(home), 0.002)]  # lost in a transfer
    n, stay, start = len(home), home["last_day"].to_numpy(), home["enrolled"]
    weeks = (TERM + days_between(home["edd"], home["discharged"])) / 7
    lines = home["gradual"] & (home["iv_hours"] > 90)
    line_days = np.minimum(home["iv_hours"] // 24, stay) * lines
    intensive = rng.binomial(stay, 0.07)
    high = rng.binomial(stay - intensive, 0.16)
    transitional = rng.binomial(stay - intensive - high, 0.08)
    regain = 4 + rng.poisson(6, n)
    form = {
        "id": home["id"],
        "discharge_reported": days_after(home["discharged"], rng.gamma(1.5, 5, n)),
        "discharged": home["discharged"],
        "regained_on": days_after(start, np.where(regain <= stay, regain, np.nan)),
        "pn_days": line_days,
        "central_lines": lines * (1 + rng.poisson(0.2, n)),
        "central_line_days": line_days,
        "intensive_days": intensive,
        "high_dependency_days": high,
        "special_days": stay - intensive - high - transitional,
        "transitional_days": transitional,
    }
    for criterion in CRITERIA:
        met = np.ceil(stay * rng.beta(6, 2, n))
        form[criterion] = days_after(start, np.where(bernoulli(rng, n, 0.015), np.nan, met))
    for measure, (_, _, cv) in GROWTH.items():
        z = -0.9 + 0.7 * home["weight_z"] + rng.normal(0, 0.55, n)
        value = _median(measure, weeks, home["sex"] == "male") * (1 + cv * z)
        unmeasured = bernoulli(rng, n, {"weight": 0.003, "length": 0.3, "head": 0.08}[measure])
        form[measure] = value.round(0 if measure == "weight" else 1).mask(unmeasured)
    risks = {"rop": 0.02, "bpd": 0.03, "ventilated_36": 0.01, "oxygen_36": 0.05}
    risks |= {"intracranial": 0.04, "pvl": 0.01, "shunt": 0.002}
    form |= {name: bernoulli(rng, n, risk).astype(int) for name, risk in risks.items()}
    liking = home["family"].map(pd.Series(rng.random(home["family"].max() + 1 if n else 0)))
    liking = np.where(bernoulli(rng, n, 0.25), rng.random(n), liking)
    return pd.DataFrame(form | feeding_ticks(rng, "home", liking))


def _during_stay(
    rng: np.random.Generator, infants: pd.DataFrame, rate: float | pd.Series
) -> tuple[pd.DataFrame, pd.DatetimeIndex]:
    """Return a row for each of a Poisson number of events in each stay, and their dates."""
    rows = infants.loc[infants.index.repeat(rng.poisson(rate, len(infants)))]
    day = np.ceil(rng.random(len(rows)) * rows["last_day"].to_numpy())
    return rows.reset_index(drop=True), days_after(rows["enrolled"], day)


def _episodes(rng: np.random.Generator, infants: pd.DataFrame) -> dict[str, pd.DataFrame]:
    frailty = np.exp(-0.04 * (infants["gestation"] - 221) + 0.03 * infants["family_days"])
    rows, onset = _during_stay(rng, infants, 0.13 * frailty)
    n = len(rows)
    gut = bernoulli(rng, n, 0.3)

    def findings() -> np.ndarray:
        bowel = pick(rng, n, {"bell-1": 30, "bell-2": 28, "bell-3": 14, "neither": 28})
        blood = pick(rng, n, {"confirmed": 30, "suspected": 40, "neither": 30})
        return np.where(gut, bowel, blood)

    original = findings()
    signed = np.where(bernoulli(rng, n, 0.25), findings(), original)
    episodes = rows[["id"]].assign(episode=rows.groupby("id").cumcount() + 1)
    reported = days_after(onset, rng.integers(1, 8, n))
    signed_on = days_after(reported, rng.integers(2, 30, n))
    by_investigator = episodes.assign(reviewer="investigator", reviewed=signed_on, verdict=signed)
    by_committee = episodes.assign(
        reviewer="committee",
        reviewed=days_after(signed_on, rng.integers(30, 180, n)),
        verdict=np.where(bernoulli(rng, n, 0.6), signed, original),
    )
    return {
        "episodes.csv": episodes.assign(
            episode_form=np.where(gut, "gut-signs", "infection"),
            onset=onset,
            episode_reported=reported,
            finding=original,
        ),
        "reviews.csv": pd.concat([by_investigator, by_committee[signed != original]]),
    }


def _adverse_events(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    rows, onset = _during_stay(rng, infants, 0.07)
    n = len(rows)
    terms = {"Apnoea": 25, "Abdominal distension": 22, "Vomiting": 18, "Jaundice": 14}
    terms |= {"Pneumothorax": 8, "Aspiration": 5, "Seizure": 4, "Intestinal perforation": 2}
    gravity = rng.random(n)
    reported, term = days_after(onset, rng.integers(0, 4, n)), pick(rng, n, terms)
    grave = np.isin(term, ["Pneumothorax", "Seizure", "Intestinal perforation"])
    serious = grave | (gravity < 0.1)
    return rows[["id"]].assign(
        event_onset=onset,
        event_reported=reported,
        term=term,
        serious=serious.astype(int),
        severity=np.where(serious, "severe", pick(rng, n, {"mild": 2, "moderate": 1})),
        relation=pick(rng, n, {"unrelated": 70, "possibly": 22, "probably": 7, "definitely": 1}),
        unexpected=bernoulli(rng, n, 0.15).astype(int),
    )


def _deviations(rng: np.random.Generator, infants: pd.DataFrame) -> pd.DataFrame:
    rows, day = _during_stay(rng, infants, 0.04)
    accounts = {
        "consent": "Written consent was taken late.",
        "eligibility": "Eligibility was signed off after randomisation.",
        "randomisation": "A minimisation variable was entered wrongly.",
        "procedure": "The feed log was filled in from the notes afterwards.",
    }
    kinds = pd.Series(pick(rng, len(rows), dict(zip(accounts, (4, 1, 2, 3), strict=True))))
    return rows[["id"]].assign(
        deviation_reported=day,
        deviation=kinds,
        major=kinds.eq("eligibility").astype(int),
        account=kinds.map(accounts),
    )
