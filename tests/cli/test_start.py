import subprocess
import sys
from pathlib import Path


def test_the_help_needs_no_library_for_data():
    script = "import sys, analysis.cli; sys.exit('pandas' in sys.modules or 'numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    assert done.returncode == 0
