"""docs/plan.md stays in step with the plan's models."""

import re
import typing
from pathlib import Path

import pytest
from pydantic import BaseModel

from analysis.plan import Analysis, Outcome, Plan, parse_plan
from analysis.plan.data import Source

DOCS = Path(__file__).resolve().parents[2] / "docs"
REFERENCE = (DOCS / "plan.md").read_text(encoding="utf-8")
SECTIONS = dict(re.findall(r"^## `\[(.+?)\]`\n(.*?)(?=^## |\Z)", REFERENCE, re.M | re.S))


def keys(model):
    return {field.alias or name for name, field in model.model_fields.items()}


def parts(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from parts(argument)


def model_at(path):
    model = Plan
    for key in path.split("."):
        if key != "NAME":
            (model,) = parts(model.model_fields[key].annotation)
    return model


def listed(text):
    """The keys in the first column of the tables."""
    return {
        key
        for cell in re.findall(r"^\| (`.*?) \|", text, re.M)
        for key in re.findall(r"`(\w+)`", cell)
    }


@pytest.mark.parametrize("path", SECTIONS)
def test_a_section_lists_the_keys_of_its_table_and_no_others(path):
    model, found = model_at(path), listed(SECTIONS[path])
    assert found - {"like"} <= keys(model)
    elsewhere = keys(Source) & listed((DOCS / "files.md").read_text(encoding="utf-8"))
    if model is Outcome:
        elsewhere = listed(SECTIONS["outcomes.NAME.sensitivity.NAME"])
    elif model is Analysis:
        elsewhere = set(re.findall(r"`(\w+)`", SECTIONS[path]))
    elif path not in ("data", "tables.NAME"):
        elsewhere = set()
    assert keys(model) - found - elsewhere == set()


def test_every_key_at_any_depth_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md")))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", manual, re.S))))
    waiting, seen = [Plan], set()
    while waiting:
        seen.add(model := waiting.pop())
        assert keys(model) - words == set(), model
        waiting += [
            p
            for field in model.model_fields.values()
            for p in parts(field.annotation)
            if p not in seen
        ]


def test_the_top_level_is_complete_and_the_example_is_a_plan():
    assert listed(REFERENCE.split("## The top level")[1].split("\n## ")[0]) == keys(Plan)
    assert parse_plan(re.search(r"```toml\n(.*?)```", REFERENCE, re.S)[1]).primary == "survival"
