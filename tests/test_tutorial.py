"""The worked tutorial in docs/your-trial.md, followed as it is written, and its data queries."""

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from analysis.cli import app
from analysis.errors import DmcboardError

TUTORIAL = Path(__file__).resolve().parent.parent / "docs/your-trial.md"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def typed(line):
    return CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)


def test_the_tutorial_ends_in_the_risk_ratio_that_the_files_give():
    printed = []
    for kind, block in re.findall(r"```(sh|toml)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.S):
        if kind == "toml":
            with Path("tutorial/plan.toml").open("a", encoding="utf-8") as plan:
                plan.write(f"\n{block}")
        else:
            printed += map(typed, block.splitlines())
    assert [one.exit_code for one in printed] == [0] * 4
    assert pd.read_csv("queries.csv").empty and "Control" not in printed[2].stdout

    people = pd.read_csv("tutorial/participants.csv").merge(pd.read_csv("tutorial/allocation.csv"))
    harmed = pd.read_csv("tutorial/adverse_events.csv").query("serious == 'yes'")["id"]
    risks = ((people["died"] == "yes") | people["id"].isin(harmed)).groupby(people["arm"]).mean()
    found = pd.read_csv(io.StringIO(printed[3].stdout)).groupby(["outcome", "analysis"]).first()
    assert found["estimate"]["death_or_harm", "main"] == pytest.approx(
        risks["Treatment"] / risks["Control"], rel=1e-5
    )
    assert found["n"]["survival", "older"] == (people["age"] >= 65).sum()


def test_queries_are_written_fatal_first_and_never_over_another_file():
    typed("dmcboard new blank trial")
    assert typed("dmcboard check trial").stdout == "No problem found.\n"
    with Path("trial/participants.csv").open("a") as file:
        file.write("1,2024-01-01,North,17,F,30,no,no\n2,2024-01-02,North,50,F,30,=no,no\n")
    for _ in range(2):
        assert typed("dmcboard check trial --queries queries.csv").exit_code == 2
    assert pd.read_csv("queries.csv").iloc[:, :5].to_numpy().tolist() == [
        ["Fatal", "participants.csv", 3, "died", "'=no"],
        ["Warning", "participants.csv", 2, "age", "17"],
    ]
    with pytest.raises(DmcboardError, match="nothing was written"):
        typed("dmcboard check trial --queries trial/allocation.csv")
    assert Path("trial/allocation.csv").read_text() == "id,arm\n"
