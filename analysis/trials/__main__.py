"""Rewrite the demonstrations' data files from their simulators: python -m analysis.trials [NAME]"""

import sys

from ..plan import PLAN_FILE
from .folders import template_files
from .registry import DEMONSTRATIONS

for template in sys.argv[1:] or DEMONSTRATIONS:
    for name, text in template_files(template, demo=True).items():
        if name != PLAN_FILE:
            (DEMONSTRATIONS[template].folder / name).write_text(text, encoding="utf-8", newline="")
