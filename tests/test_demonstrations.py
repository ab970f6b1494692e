"""The demonstrations that ship."""

import io

import pandas as pd
import pytest

from analysis.templates import DATA, DEMONSTRATIONS, template_files


@pytest.mark.parametrize("template", DEMONSTRATIONS)
def test_the_files_are_what_the_simulator_writes(template):
    simulated = template_files(template, demo=True)
    assert {path.name for path in (DATA / template).iterdir()} == {*simulated, "letters.json"} - (
        {"letters.json"}
        if template in ("cuties", "e-see")
        else set()  # supplied, and no coded view
    )
    for name, text in simulated.items():
        if name.endswith(".csv"):
            pd.testing.assert_frame_equal(
                pd.read_csv(DATA / template / name), pd.read_csv(io.StringIO(text))
            )
