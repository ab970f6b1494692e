"""`dmcboard new --from`."""

import pytest
from typer.testing import CliRunner

from analysis.cli import app
from analysis.errors import DmcboardError
from analysis.plan import load_plan
from tests.plan_builder.helpers import csv, people, proposed


def run(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture
def file(tmp_path):
    (tmp_path / "a.csv").write_bytes(csv(people(arms=("Early", "Late"))))
    return tmp_path / "a.csv"


def test_it_writes_the_pages_plan(tmp_path, file):
    file.write_bytes(csv(people()))
    assert "Primary outcome: Died" in run("new", "--from", file, tmp_path / "t")
    assert (tmp_path / "t/plan.toml").read_text() == proposed({"a.csv": file.read_bytes()}).plan
    assert (tmp_path / "t/a.csv").read_bytes() == file.read_bytes()


def test_an_open_question_stops_the_analysis_until_it_is_deleted(tmp_path, file):
    assert "Control? (Early; Late)" in run("new", "--from", file, tmp_path)
    with pytest.raises(DmcboardError, match=r"Control\? \(Early; Late\)"):
        load_plan(tmp_path)
    lines = (tmp_path / "plan.toml").read_text().splitlines()
    (tmp_path / "plan.toml").write_text("\n".join(one for one in lines if "Control?" not in one))
    assert load_plan(tmp_path).allocation.control == "Early"


def test_answers_are_given_by_name(tmp_path, file):
    run(
        "new",
        "--from",
        file,
        tmp_path,
        "--answer",
        "adjust for=Age,Sex",
        "--answer",
        "Control=Late",
    )
    plan = load_plan(tmp_path)
    assert (plan.allocation.control, plan.outcomes["died"].adjust) == ("Late", ("Age", "Sex"))


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (["--answer", "Contrl=Late"], "no question"),
        (["--answer", "Control=Never"], "Choose from: Early; Late"),
        (["--answer", "Control"], 'no "="'),
        (["--demo"], "Write `dmcboard new"),
    ],
)
def test_a_mistake_writes_nothing(tmp_path, file, more, said):
    with pytest.raises(DmcboardError, match=said):
        run("new", "--from", file, tmp_path / "t", *more)
    assert not (tmp_path / "t").exists()


def test_nothing_is_overwritten(tmp_path, file):
    (tmp_path / "plan.toml").write_text("mine")
    with pytest.raises(DmcboardError, match="already has plan"):
        run("new", "--from", file, tmp_path)
    assert (tmp_path / "plan.toml").read_text() == "mine"
