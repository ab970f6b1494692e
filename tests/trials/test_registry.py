"""Every list of the built-in trials agrees with the registry."""

import re
import subprocess
import sys
from typing import get_args

import pytest

from analysis.cli.folders import new
from analysis.core.built_in import DATA
from analysis.exhibits import Panel
from analysis.plan import parse_plan
from analysis.plan.contents import Template
from analysis.trials import DEMONSTRATIONS, REAL_PLANS, TEMPLATES

ROOT = DATA.parent


def test_the_plan_the_command_and_the_folders_name_the_same_trials():
    assert list(get_args(Template)) == list(REAL_PLANS)
    offered = get_args(new.__annotations__["arguments"])[1].help.partition(";")[0]
    assert re.split(", | or ", offered) == list(TEMPLATES)
    assert {path.parent.name for path in DATA.glob("*/plan.toml")} == set(TEMPLATES)
    packages = {path.parent.name for path in ROOT.glob("analysis/trials/*/__init__.py")}
    assert packages == {name.replace("-", "_") for name in TEMPLATES}


def test_each_demonstration_has_one_page():
    shown = {
        path.stem: name
        for path in ROOT.glob("pages/*.py")
        for name in re.findall(r'demonstration_page\("(.*)"\)', path.read_text(encoding="utf-8"))
    }
    assert shown == {name.replace("-", "_"): name for name in DEMONSTRATIONS}


@pytest.mark.parametrize("name", DEMONSTRATIONS)
def test_each_demonstration_has_its_page_of_the_manual(name):
    assert (ROOT / "docs/trials" / f"{name}.md").is_file()


@pytest.mark.parametrize("name", REAL_PLANS)
def test_each_record_is_complete(name):
    trial = DEMONSTRATIONS[name]
    assert parse_plan(trial.plan_text).trial.template == name
    assert trial.code.derive is not None
    assert {type(panel) for panel in trial.code.panels} == {Panel}


def test_opening_one_trial_loads_no_other_trials_code():
    script = "import sys, analysis; analysis.open_trial('data/cuties'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert set(re.findall(r"analysis\.trials\.(\w+)\.", loaded)) == {"cuties"}
