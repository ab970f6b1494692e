"""Compare `dmcboard boundaries` with a CSV file of options, look, z and futility_z.

An empty cell is not compared. DMCBOARD names the command.
"""

import csv
import os
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

TOLERANCE = 0.001


@cache
def printed_looks(options: str) -> list[dict[str, str]]:
    command = [*shlex.split(os.environ.get("DMCBOARD", "dmcboard")), "boundaries"]
    output = subprocess.check_output([*command, *shlex.split(options)], text=True)
    return list(csv.DictReader(output.splitlines()))


def main() -> int:
    rows = list(csv.DictReader(Path(sys.argv[1]).read_text().splitlines()))
    wrong = 0
    for row in rows:
        found = printed_looks(row["options"])[int(row["look"]) - 1]
        for key in ("z", "futility_z"):
            if row[key] and not abs(float(found.get(key) or "nan") - float(row[key])) < TOLERANCE:
                print(f"{row['options']}, look {row['look']}: {key} is not {row[key]}: {found}")
                wrong += 1
    print(f"boundaries: {len(rows)} looks, {wrong} wrong values")
    return 1 if wrong or not rows else 0


if __name__ == "__main__":
    sys.exit(main())
