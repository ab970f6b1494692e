"""A program that imports dmcboard finds its own settings as it left them."""

import csv
import subprocess
import sys

from analysis.intake import read_sheet
from tests.browser import ROOT

# The libraries come first: what they set for themselves is not ours to answer for.
SCRIPT = """
import csv, gc, importlib, locale, logging, os, pathlib, sys, threading, warnings
import choreographer, docx, lifelines, numpy, pandas, scipy.stats, statsmodels.api
import plotly.io, plotly.offline, streamlit
from pandas._config.config import _global_config

def settings():
    return {
        "csv": (csv.field_size_limit(), csv.list_dialects()),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "environment": dict(os.environ),
        "pandas": repr(_global_config),
        "numpy": (numpy.geterr(), numpy.get_printoptions()),
        "plotly": (plotly.io.templates.default, list(plotly.io.templates)),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "sys": (sys.getswitchinterval(), sys.getrecursionlimit(), list(sys.path), sys.excepthook),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "locale": locale.setlocale(locale.LC_ALL),
        "threads": threading.active_count(),
    }

before, here = settings(), pathlib.Path()
for path in sorted([*here.glob("analysis/**/*.py"), *here.glob("pages/*/*.py")]):
    if path.stem != "__main__":
        importlib.import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
assert "analysis.intake.formats.delimited" in sys.modules and "pages" in sys.modules
print(*(name for name, value in settings().items() if value != before[name]))
"""


def test_importing_every_module_changes_nothing_global():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == []


def test_a_cell_past_the_csv_modules_limit_is_read_and_the_limit_is_put_back():
    limit = csv.field_size_limit()
    remark = "x" * (limit + 1)
    sheet = read_sheet("f.csv", f'id,remark\n1,"{remark}\n{remark}"\n'.encode())
    assert list(sheet.rows) == [2]
    assert csv.field_size_limit() == limit
