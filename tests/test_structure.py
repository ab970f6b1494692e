"""The layers stay apart, and the package ships all of them."""

import ast
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SOURCE = sorted([ROOT / "app.py", *ROOT.glob("analysis/**/*.py"), *ROOT.glob("pages/**/*.py")])
# Data flows down this list, so a part may import only from its own line and the lines above.
FLOW = [
    {"errors", "cancellation"},
    {"models"},
    {"plan"},
    {"derivations"},
    {"dating"},
    {"intake"},
    {"blinding"},
    {"core", "trials"},
    {"api"},
    {"comparisons"},
    {"queries"},
    {"monitoring", "plan_builder"},
    {"exhibits"},
    {"report", "server"},
    {"cli", "instruments", "__main__", "__init__"},
]
LAYER = {part: position for position, parts in enumerate(FLOW) for part in parts}


def name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def imports(path):
    package = name(path).split(".")[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            yield from (
                ".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names
            )


def breaches(within, forbidden):
    return [
        (name(path), module)
        for path in SOURCE
        if name(path).startswith(within)
        for module in imports(path)
        if module.startswith(forbidden)
    ]


def test_one_module_knows_streamlit_and_nothing_knows_the_pages():
    assert {module for module, _ in breaches("analysis", ("streamlit", "pages"))} == {
        "analysis.server.streamlit_internals"
    }


def test_pages_use_only_streamlits_public_api():
    inner = {module for _, module in breaches(("pages", "app"), "streamlit.")}
    assert inner <= {"streamlit.delta_generator.DeltaGenerator"}  # the documented container type


def test_pages_hold_no_statistics():
    assert (
        breaches(
            ("pages", "app"), ("statsmodels", "lifelines", "scipy", "numpy", "analysis.models")
        )
        == []
    )


def test_no_import_goes_against_the_flow():
    against = []
    for path in ROOT.glob("analysis/**/*.py"):
        _, part, *rest = name(path).split(".")
        if part == "trials" and (len(rest) > 1 or rest == ["__main__"]):
            part = "exhibits"  # a trial's folder holds its exhibits too; see the next test
        for module in imports(path):
            if module.startswith("analysis.") and LAYER[module.split(".")[1]] > LAYER[part]:
                against.append((name(path), module))
    assert against == []


@pytest.mark.parametrize("start", sorted(ROOT.glob("analysis/trials/*/derive.py")), ids=name)
def test_a_trials_derivations_come_before_its_exhibits(start):
    waiting, seen = [start], set()
    while waiting:
        seen.add(path := waiting.pop())
        for module in (module for module in imports(path) if module.startswith("analysis.")):
            assert LAYER[module.split(".")[1]] <= LAYER["trials"], (name(path), module)
            for found in (ROOT.joinpath(*module.split(".")[:n]).with_suffix(".py") for n in (4, 5)):
                if found.parent == start.parent and found.exists() and found not in seen:
                    waiting.append(found)


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    present = {
        "dmcboard",
        *(f"dmcboard.{name(path).rpartition('.')[0]}" for path in SOURCE if path.parent != ROOT),
    }
    assert set(listed) == present
