"""Simulated exports, and the route from them to results."""

import numpy as np
import pandas as pd

from analysis.api import open_trial
from analysis.exhibits.results import results
from analysis.plan_builder import propose, read_exports, vet, write_folder


def people(n=120, arms=("Active", "Placebo")):
    rng = np.random.default_rng(3)
    arm = rng.permutation(np.resize(arms, n))
    days = np.ceil(rng.exponential(np.where(arm == "Placebo", 200, 330)))
    return pd.DataFrame(
        {
            "Patient ID": [f"{number:03}" for number in range(1, n + 1)],
            "Centre": rng.choice(["Leeds", "York"], n),
            "Date randomised": pd.date_range("2022-01-03", periods=n, freq="3D"),
            "Arm": arm,
            "Age": rng.normal(60, 9, n).round(1),
            "Sex": rng.choice(["F", "M"], n),
            "Follow-up days": np.minimum(days, 365).astype(int),
            "Died": np.where(days <= 365, "yes", "no"),
        }
    )


def csv(frame, **settings):
    return frame.to_csv(index=False, **settings).encode()


def proposed(files, **given):
    return propose(read_exports(files), given)


def answers(proposal):
    """By each question's label, less the file's name that a column's key starts with."""

    def bare(answer):
        return answer.rpartition(": ")[2] if isinstance(answer, str) else [*map(bare, answer)]

    return {question.label: bare(question.answer) for question in reversed(proposal.questions)}


def key_of(proposal, label):
    return next(question.key for question in proposal.questions if label in question.label)


def written(folder, files, proposal):
    assert proposal.unanswered == ()
    write_folder(folder, {**files, **proposal.made, "plan.toml": proposal.plan.encode()})
    return vet(folder)


def opened(folder, view="unblinded"):
    return open_trial(folder, view, name="A statistician", reason="A test")


def main_results(folder, files, proposal):
    assert [str(p) for p in written(folder, files, proposal).problems if p.fatal] == []
    table = results(opened(folder))
    return table[table["subgroup"].fillna("") == ""].set_index(["outcome", "analysis"])
