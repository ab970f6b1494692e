"""Simulated EXPRESS forms, in which the recording adds 155 g to a day's milk from day 14."""

import numpy as np
import pandas as pd

from ..rules import TERM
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
from .schedule import CONTACTS, scheduled_day
from .simulate_logs import simulate_logs

PLANNED = 132
OPENS, CLOSES = "2021-08-02", "2022-10-31"
ABBREVIATED_FROM = pd.Timestamp(CLOSES) - pd.Timedelta(weeks=22)
LOCKED = pd.Timestamp("2023-02-28")
EXTRACTS = {"2022-02-28": 0.4, "2022-11-30": 1.0}  # and the share of recruitment that each covers


def simulate(scale: float, seed: int) -> dict[str, pd.DataFrame]:
    """Return the simulated files by name. `scale` multiplies the number of mothers."""
    rng = np.random.default_rng(seed)
    mothers = _mothers(rng, size(PLANNED, scale))
    infants = _infants(rng, mothers)
    mothers = _with_leaving(rng, mothers, infants)
    logs, sessions, listening = simulate_logs(rng, mothers)
    randomisation = ["id", "randomised", "centre", "born", "edd", "babies", "age"]
    entered = infants[infants["entered"].notna()]
    files = {
        "mothers": mothers[[*randomisation, "dating_scan", "consented", "cohort"]],
        "allocation": mothers[["id"]].assign(
            arm=np.where(mothers["treated"], "recording", "control")
        ),
        "entry": _entry(rng, mothers),
        "infants": entered.drop(columns="died"),
        "baseline": _baseline(rng, mothers),
        "check_ins": _check_ins(rng, mothers),
        "logs": logs,
        "sessions": sessions,
        "wellbeing": _wellbeing(rng, mothers, logs),
        "feeding": _feeding(rng, mothers, infants),
        "recordings": _recordings(mothers),
        "listening": listening,
        "deaths": infants[["id", "infant", "died"]].dropna(),
        "withdrawals": _withdrawals(rng, mothers),
        "exclusions": _exclusions(mothers),
        "deviations": _deviations(rng, mothers),
        "eligible": _eligible(rng, len(mothers)),
    }
    return {f"{name}.csv": _as_written(table) for name, table in files.items()}


def _as_written(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with yes, no and times written as a site would enter them."""
    written = table.reset_index(drop=True)
    for column, values in written.items():
        if values.dtype == bool:
            written[column] = in_words(values)
        elif column in ("randomised", "born", "start"):
            written[column] = values.dt.strftime("%Y-%m-%d %H:%M")
    return written


def _mothers(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Return the mothers, with the hidden traits from which their forms are drawn."""
    day = accrual(rng, n, OPENS, CLOSES)
    randomised = day + pd.to_timedelta(rng.integers(9 * 60, 18 * 60, n), "min")
    infant_age = pick(rng, n, {1: 20, 2: 36, 3: 42.5, 4: 1.5}).astype(float)
    born = days_after(day, -infant_age) + pd.to_timedelta(rng.integers(0, 24 * 60, n), "min")
    gestation = 161 + np.floor(63 * rng.beta(1.6, 1.1, n))
    centre = pick(rng, n, {"Centre 1": 5, "Centre 2": 3, "Centre 3": 2})
    babies = 1 + bernoulli(rng, n, 0.16)
    strata = [f"{c} {g < 196} {b}" for c, g, b in zip(centre, gestation, babies, strict=True)]
    treated = permuted_blocks(rng, strata, repeats=(1, 2)) == 1
    previous = pick(rng, n, {0: 58, 1: 26, 2: 11, 3: 5}).astype(int)
    fed_before = (previous > 0) & bernoulli(rng, n, 0.8)
    supply = 0.95 * rng.normal(size=n) + 0.4 * (fed_before - 0.34) + 0.012 * (gestation - 198)
    sent = np.where(treated, ~bernoulli(rng, n, 0.02), bernoulli(rng, n, 0.015))
    delay = np.where(bernoulli(rng, n, 0.04), 4, 0)
    return pd.DataFrame(
        {
            "id": [f"M{number:04}" for number in range(1, n + 1)],
            "randomised": randomised,
            "centre": centre,
            "born": born,
            "edd": days_after(born.normalize(), TERM - gestation),
            "babies": babies,
            "age": rng.normal(32.5, 5.5, n).clip(18, 48).round(),
            "dating_scan": ~bernoulli(rng, n, 0.008),
            "consented": np.arange(n) % 100 != 40,
            "cohort": np.where(day > ABBREVIATED_FROM, "abbreviated", "complete"),
            "treated": treated,
            "gestation": gestation,
            "previous_births": previous,
            "fed_before": fed_before,
            "supply": supply,
            "worry": rng.normal(size=n),
            "recording_sent": days_after(day, np.where(sent, delay, np.nan)),
            "entry_date": days_after(
                day, np.where(bernoulli(rng, n, 0.01), np.nan, rng.poisson(1, n))
            ),
            # The day of life on which she stops expressing: sooner with a poor supply.
            "stops": 8 + rng.exponential(330 * np.exp(0.9 * supply)),
            "silent": bernoulli(rng, n, expit(-2.7 - 0.4 * supply)),  # returns no log
        }
    )


def _infants(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    rows = mothers.loc[mothers.index.repeat(mothers["babies"])].reset_index(drop=True)
    n, maturity = len(rows), (rows["gestation"].to_numpy() - 198) / 16
    delivery = pick(rng, len(mothers), {1: 38, 2: 4, 3: 58}).repeat(mothers["babies"])
    infant = rows.groupby("id").cumcount() + 1
    dies = bernoulli(rng, n, expit(-2.6 - 0.9 * maturity))
    lives = np.where(dies, 1 + rng.exponential(16, n).clip(max=80), np.nan)
    ventilated = bernoulli(rng, n, expit(-1.1 - 1.2 * maturity))
    return pd.DataFrame(
        {
            "id": rows["id"],
            "infant": infant,
            "entered": rows["entry_date"],
            "infant_delivery": np.where((infant == 2) & bernoulli(rng, n, 0.15), 3, delivery),
            "infant_apgar": np.where(
                bernoulli(rng, n, 0.03), np.nan, rng.binomial(10, expit(1.4 + 0.4 * maturity))
            ),
            "infant_support": np.where(ventilated, 3, 1 + bernoulli(rng, n, 0.85)),
            "died": days_after(rows["randomised"].dt.normalize(), lives),
        }
    )


def _with_leaving(
    rng: np.random.Generator, mothers: pd.DataFrame, infants: pd.DataFrame
) -> pd.DataFrame:
    n = len(mothers)
    died = infants.groupby("id")["died"]
    bereaved = died.max().where(died.count() == died.size()).reindex(mothers["id"])
    bereaved = bereaved.set_axis(mothers.index)
    wait = np.where(bernoulli(rng, n, 0.04), 1 + rng.exponential(12, n).clip(max=60), np.nan)
    chose = pd.Series(days_after(mothers["randomised"].dt.normalize(), wait))
    withdrew = (bereaved + pd.Timedelta(days=2)).where(bernoulli(rng, n, 0.85)).fillna(chose)
    leaves = pd.concat([bereaved, withdrew], axis=1).min(axis=1).fillna(LOCKED)
    return mothers.assign(bereaved=bereaved, withdrew=withdrew, leaves=leaves)


def _entry(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    n = len(mothers)
    quintile = np.where(bernoulli(rng, n, 0.02), np.nan, rng.integers(1, 6, n))
    return (
        mothers[["id", "entry_date"]]
        .assign(
            born_at_centre=bernoulli(rng, n, 0.82),
            multiple_pregnancy=(mothers["babies"] > 1) | bernoulli(rng, n, 0.015),
            previous_births=mothers["previous_births"],
            deprivation=quintile,
            itu=bernoulli(rng, n, 0.05),
        )
        .dropna(subset="entry_date")
    )


def _items(
    rng: np.random.Generator, name: str, level: pd.Series, count: int, answers: range
) -> pd.DataFrame:
    """Return answers scattered round each mother's level, with the odd one skipped."""
    drawn = level.to_numpy()[:, None] + rng.normal(0, 0.6, (len(level), count))
    drawn = np.abs(drawn.round().clip(answers[0], answers[-1]))
    drawn[rng.random(drawn.shape) < 0.002] = np.nan
    return pd.DataFrame(drawn, level.index, [f"{name}{i + 1}" for i in range(count)])


def _stai(rng: np.random.Generator, name: str, level: pd.Series) -> pd.DataFrame:
    items = _items(rng, name, level, 6, range(1, 5))
    calm = [f"{name}{item}" for item in (1, 4, 5)]
    items[calm] = 5 - items[calm]
    return items


def _baseline(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    n = len(mothers)
    ethnicity = {"white": 62, "asian": 17, "black": 14, "mixed": 4, "other": 3}
    answers = mothers[["id"]].assign(
        baseline_date=mothers["randomised"].dt.normalize(),
        ethnicity=pick(rng, n, ethnicity),
        left_education=np.minimum(pick(rng, n, {16: 2, 18: 3, 21: 3, 23: 2}), mothers["age"]),
        partner=bernoulli(rng, n, 0.88),
        smoker=bernoulli(rng, n, 0.08),
        first_expression=np.exp(rng.normal(1.8 - 0.2 * mothers["supply"], 0.7)).clip(1, 72).round(),
        intention=pick(rng, n, {"yes": 68, "no": 14, "unsure": 18}),
        fed_before=mothers["fed_before"],
        fed_before_weeks=np.where(mothers["fed_before"], np.ceil(rng.gamma(1.6, 20, n)), np.nan),
    )
    items = _stai(rng, "baseline_stai", 2.6 + 0.6 * mothers["worry"])
    return answers.join(items)[~bernoulli(rng, n, np.where(mothers["silent"], 0.2, 0.01))]


def _check_ins(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    wait = pick(rng, len(mothers), {0: 30, 1: 30, 2: 20, 3: 13, 5: 4, np.nan: 3}).astype(float)
    done = mothers[["id"]].assign(checked_in=days_after(scheduled_day(mothers, "4"), wait))
    return done[done["checked_in"] <= mothers["leaves"]]


def _wellbeing(rng: np.random.Generator, mothers: pd.DataFrame, logs: pd.DataFrame) -> pd.DataFrame:
    rows = mothers.merge(logs.loc[logs["timepoint"] == "21", ["id", "submitted"]])
    rows = rows[~bernoulli(rng, len(rows), 0.03)]
    worry = 0.7 * rows["worry"] + rng.normal(0, 0.7, len(rows))
    relaxation = pick(rng, len(rows), {"never": 76, "sometimes": 17, "regularly": 7})
    return pd.concat(
        [
            rows[["id"]].assign(wellbeing_date=rows["submitted"]),
            _stai(rng, "stai", 2.3 + 0.6 * worry),
            _items(rng, "pcl", 1 + 0.75 * worry, 20, range(5)).assign(other_relaxation=relaxation),
        ],
        axis=1,
    )


def _feeding(
    rng: np.random.Generator, mothers: pd.DataFrame, infants: pd.DataFrame
) -> pd.DataFrame:
    n, parts = len(mothers), []
    needs_formula = rng.logistic(size=n) - mothers["supply"] + 0.9 * (mothers["babies"] - 1)
    for contact, threshold in zip(CONTACTS, (0.9, 0, -0.3), strict=True):
        day = scheduled_day(mothers, contact)
        feeds = (day - mothers["born"]).dt.days < mothers["stops"]
        wait = np.where(bernoulli(rng, n, 0.05), rng.integers(8, 16, n), rng.poisson(0.8, n))
        rows = mothers[["id"]].assign(
            contact=contact,
            source="sms",
            infant=np.nan,
            answered=days_after(day, wait),
            human_milk=feeds,
            formula=~feeds | (needs_formula > threshold),
        )
        asked = rows["answered"] <= mothers["leaves"]
        if contact != "36w":
            asked &= mothers["cohort"] == "complete"
        replies = bernoulli(rng, n, np.where(mothers["silent"], 0.15, np.where(feeds, 0.87, 0.55)))
        parts.append(rows[asked & replies])
        if contact == "36w":
            notes = rows[asked & ~replies & bernoulli(rng, n, 0.85)].drop(columns="infant")
            notes = notes.merge(infants[["id", "infant", "died"]]).assign(source="notes")
            parts.append(notes.loc[~(notes["died"] < notes["answered"]), list(rows)])
    return pd.concat(parts).sort_values(["id", "answered"], kind="stable")


def _recordings(mothers: pd.DataFrame) -> pd.DataFrame:
    return mothers[["id", "recording_sent"]].dropna()


def _withdrawals(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    left = mothers[mothers["withdrew"].notna()]
    return left[["id", "withdrew"]].assign(
        withdrawal_reason=np.where(left["bereaved"] <= left["withdrew"], "death", "other"),
        data_consent_withdrawn=bernoulli(rng, len(left), 0.15),
    )


def _exclusions(mothers: pd.DataFrame) -> pd.DataFrame:
    out = mothers[~mothers["consented"]]
    found = days_after(out["randomised"].dt.normalize(), 12)
    return out[["id"]].assign(excluded=found, exclusion="no_consent")


def _deviations(rng: np.random.Generator, mothers: pd.DataFrame) -> pd.DataFrame:
    some = mothers[bernoulli(rng, len(mothers), 0.025)]
    return some[["id"]].assign(
        reported=days_after(some["randomised"].dt.normalize(), 6),
        deviation="other",
        description=pick(rng, len(some), {"Scales issued late": 1, "Reminder not sent": 1}),
    )


def _eligible(rng: np.random.Generator, recruited: int) -> pd.DataFrame:
    shares = {
        "gestation_band": {"23 to 27 weeks": 0.34, "28 to 31 weeks": 0.66},
        "parity": {"primiparous": 0.52, "multiparous": 0.48},
        "multiple_pregnancy": {"yes": 0.15, "no": 0.85},
        "first_delivery": {"1": 0.37, "2": 0.03, "3": 0.6},
    }
    rows: list[tuple[object, ...]] = []
    for extracted, part in EXTRACTS.items():
        n = round(3.4 * recruited * part)
        rows += [
            (extracted, "gestation", None, n, 28.7, 2.4),
            (extracted, "age", None, n, 31.4, 5.9),
        ]
        for name, levels in shares.items():
            counts = rng.multinomial(n, list(levels.values()))
            rows += [
                (extracted, name, k, c, None, None) for k, c in zip(levels, counts, strict=True)
            ]
    return pd.DataFrame(
        rows, columns=["extracted", "characteristic", "level", "mothers", "mean", "sd"]
    )
