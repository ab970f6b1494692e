"""Safety at scale, on the drug trial's simulator: python -m benchmarks.safety [--tenth]

The full size is 20,000 participants, 200,000 adverse events and 2 million laboratory rows. There,
`dmcboard safety` should take under 60 s and 3 GB, and at most 12 times what a tenth takes; and an
open panel should answer a filter within 1 s. With --tenth, the full size is left out.
"""

import re
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analysis import open_trial
from analysis.comparisons import Choices
from analysis.comparisons.event_screen import screen_events
from analysis.core.trial import Trial
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import Panel, draw
from analysis.exhibits.types import Notice
from analysis.trials.drug import DRUG
from analysis.trials.drug.simulate import PARTICIPANTS, simulate
from benchmarks.commands import time_command
from benchmarks.r_timing import seconds
from benchmarks.tables import header, row

FULL, PILOT = 20_000, 254  # participants
EVENTS_EACH, LABORATORY_ROWS_EACH = 10, 100
VARIANTS = 25  # of each term, which makes about 900 terms
MONTHS = tuple(np.round(np.arange(60) / 3, 2))  # visits enough for those rows


def write_trial(folder: Path, n: int, events_each: float, variants: int, rows_each: int) -> None:
    """Write a trial of n participants, with just so many events and laboratory rows."""
    rng = np.random.default_rng(1)
    files = simulate(n / PARTICIPANTS, 1, MONTHS, event_rate=1.2 * events_each)
    events = _keep(files["adae.csv"], round(events_each * n))
    # A few variants of a term are common, and most are rare, as in a real dictionary.
    variant = np.minimum(rng.zipf(1.4, len(events)), variants)
    events["AEDECOD"] += np.where(variant > 1, " " + variant.astype(str), "")
    files["adae.csv"], files["adlb.csv"] = events, _keep(files["adlb.csv"], rows_each * n)
    files["advs.csv"] = files["advs.csv"].query("AVISITN in (0, 1, 3, 12)")
    folder.mkdir()
    plan = re.sub(r"(?m)^AVISITN = .*", "", DRUG.plan_text)  # which lists its own four visits
    (folder / "plan.toml").write_text(plan, encoding="utf-8")
    for name, table in files.items():
        table.to_csv(folder / name, index=False, float_format="%.10g")


def _keep(table: pd.DataFrame, rows: int) -> pd.DataFrame:
    """Return a sample of a table's rows, in their order."""
    return table.reset_index(drop=True).sample(rows, random_state=1).sort_index()


def time_drawing(trial: Trial, panel: Panel, choices: Choices | None) -> float:
    """Return the CPU seconds that a panel's exhibits take."""
    began = time.process_time()
    for exhibit in draw(trial, panel, choices):
        if isinstance(exhibit, Notice) and exhibit.is_error:
            raise RuntimeError(f"{panel.key}: {exhibit.text}")
    return time.process_time() - began


def time_panels(trial: Trial) -> Iterator[tuple[str, float, str, float]]:
    """Yield each safety panel's title and seconds to open, and its slowest filter and seconds."""
    for panel in catalogue(trial)["safety"]:
        opening, filters = time_drawing(trial, panel, None), {"None": 0.0}
        for selector in panel.selectors(trial):
            for value in list(selector.offered)[1:4]:
                name = f"{selector.label}: {selector.offered[value]}"
                filters[name] = time_drawing(trial, panel, Choices(shown=((selector.name, value),)))
        yield panel.title, opening, *max(filters.items(), key=lambda one: one[1])


def time_rerandomisations(trial: Trial) -> tuple[int, int, float]:
    """Return the screen's numbers of terms and of re-randomisations, and its seconds."""
    people = trial.participants
    had = trial.tables["adae"].drop_duplicates(["USUBJID", "AEDECOD"])
    person = pd.Index(people["USUBJID"]).get_indexer(had["USUBJID"])
    screen = partial(screen_events, trial, people, pd.factorize(had["AEDECOD"])[0], person)
    found = screen()
    return found.terms, found.draws, seconds(screen)


def main() -> None:
    sizes = [FULL // 10] if "--tenth" in sys.argv else [FULL // 10, FULL]
    with tempfile.TemporaryDirectory() as scratch:
        header("Participants", "Events", "Laboratory rows", "Seconds", "Memory (MB)", "To a tenth")
        times = []
        for n in sizes:
            folder = Path(scratch, str(n))
            write_trial(folder, n, EVENTS_EACH, VARIANTS, LABORATORY_ROWS_EACH)
            taken, memory = time_command("safety", folder)
            times.append(taken)
            counts = (f"{n * each:,}" for each in (1, EVENTS_EACH, LABORATORY_ROWS_EACH))
            row(*counts, f"{taken:.1f}", f"{memory:.0f}", f"{taken / times[0]:.1f}")

        header(f"Panel, with {n:,} participants", "CPU s to open", "Slowest filter", "CPU s")
        for title, opening, slowest, taken in time_panels(open_trial(folder, "unblinded")):
            row(title, f"{opening:.2f}", slowest, f"{taken:.2f}")

        write_trial(pilot := Path(scratch, "pilot"), PILOT, 4.7, VARIANTS, 5)
        terms, draws, taken = time_rerandomisations(open_trial(pilot, "unblinded"))
        header("Participants", "Terms", "Re-randomisations", "CPU s")
        row(PILOT, terms, f"{draws:,}", f"{taken:.2f}")


if __name__ == "__main__":
    main()
