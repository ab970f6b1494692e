"""A sealed format-1 folder, frozen as it was written. Never write it again to make this pass.

Its data are simulated, though its plan does not say so, as it stands for a real trial. The arms'
scores are 1 to 6 and 5 to 15 in steps of 2, so their means are 3.5 and 10.
"""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.blinding.helpers import CODED, UNBLINDED, dmcboard, files_of

FROZEN = Path(__file__).with_name("stored_format_1")
HEAD = "2244c12914360678e9465a5ad17833e6640fc7fb918845a65f3b9d9d4a2e44e1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FROZEN, tmp_path / "trial")


def comparison(folder, view, **passphrase):
    status, out, err = dmcboard("results", folder, "--view", view, "--reason", "test", **passphrase)
    assert status == 0, err
    return pd.read_csv(io.StringIO(out)).query("analysis == 'main' and subgroup.isna()").squeeze()


def test_it_opens_blinded_with_no_passphrase(folder, tmp_path):
    assert dmcboard("check", folder)[0] == 0
    assert dmcboard("dataset", folder, "--out", tmp_path / "out", "--cut", "2024-01-10")[0] == 0
    people = pd.read_csv(tmp_path / "out/participants.csv")
    assert set(people) == {"id", "entered", "sex", "score"}
    assert list(people["score"]) == [1, 5, 2, 7, 3, 9, 4, 11, 5, 13]
    assert files_of(folder) == files_of(FROZEN)


def test_its_closed_views_open_and_its_log_goes_on(folder):
    coded = comparison(folder, "coded", DMCBOARD_CODED_PASSPHRASE=CODED)
    assert (coded["estimate"], coded["n"]) == (pytest.approx(10 - 3.5), 12)  # A is the control
    unblinded = comparison(folder, "unblinded", DMCBOARD_PASSPHRASE=UNBLINDED)
    assert unblinded["estimate"] == pytest.approx(3.5 - 10)
    status, out, _ = dmcboard("audit", folder, "--head", HEAD)
    assert status == 0
    assert "intact: 6 entries" in out
