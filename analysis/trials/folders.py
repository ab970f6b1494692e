"""New trial folders: a template's plan, with empty files or simulated ones."""

import re
from collections.abc import Mapping
from pathlib import Path

from ..blinding.protected import check_outside_sealed
from ..disk import write_files
from ..errors import DmcboardError, nearest
from ..plan import PLAN_FILE, Plan, parse_plan
from .registry import TEMPLATES

DEMONSTRATION_SEED = 1
LARGEST_SCALE = 100
# A line of a template's plan that ends so is left out of a real trial's.
_DEMONSTRATION_ONLY = re.compile(r"^.*# demonstration only\n", re.MULTILINE)
# The plan's sizes, which --scale multiplies.
_SIZES = re.compile(r"\b((?:target|participants|events) = )(\d+)")


def template_files(
    template: str, demo: bool = False, scale: float = 1, seed: int = DEMONSTRATION_SEED
) -> dict[str, str]:
    """Return a new trial folder's files by name: empty ones, or with `demo` simulated ones."""
    if template not in TEMPLATES:
        raise DmcboardError(
            f'There is no template "{template}".{nearest(template, TEMPLATES)} '
            f"Choose from: {', '.join(TEMPLATES)}."
        )
    if not 0 < scale <= LARGEST_SCALE or seed < 0:
        raise DmcboardError(
            f"--scale must be above 0 and at most {LARGEST_SCALE}, and --seed 0 or more."
        )
    text = TEMPLATES[template].plan_text
    if not demo:
        text = _DEMONSTRATION_ONLY.sub("", text)
        return {PLAN_FILE: text} | _empty_files(parse_plan(text))
    text = _SIZES.sub(lambda found: f"{found[1]}{max(round(int(found[2]) * scale), 1)}", text)
    simulated = TEMPLATES[template].code.simulate(scale, seed)
    files = {
        name: frame.to_csv(index=False, lineterminator="\n", float_format="%.10g")
        for name, frame in simulated.items()
    }
    return {PLAN_FILE: text} | files


def write_new_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write files to a folder. If any is already there, nothing is written."""
    check_outside_sealed(folder)
    if folder.exists() and not folder.is_dir():
        raise DmcboardError(f"{folder} is a file. Choose another name for the folder.")
    if taken := [name for name in files if (folder / name).exists()]:
        raise DmcboardError(
            f"{folder} already has {taken[0]}, and nothing was written. Choose a new folder."
        )
    contents = {n: one.encode() if isinstance(one, str) else one for n, one in files.items()}
    write_files({folder / name: content for name, content in contents.items()}, private=False)


def _empty_files(plan: Plan) -> dict[str, str]:
    """Return each of a plan's files with its headings and no rows."""
    files = {}
    for name, table in plan.files.items():
        columns = [*(table.columns or table.key), *table.optional_columns]
        if name == plan.allocation_table:
            columns += plan.allocation.columns
        for source in table.sources.values() or [table]:
            supplied = {*source.absent, *source.constants, table.source_column}
            renamed = table.rename | source.rename
            heading = [
                renamed.get(column, column)
                for column in dict.fromkeys(columns)
                if column not in supplied
            ]
            files[str(source.file)] = ",".join(heading) + "\n"
    return files
