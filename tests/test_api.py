"""The public functions: what they accept, and what they refuse."""

import datetime

import pandas as pd
import pytest

from analysis import DmcboardError, api, open_trial
from analysis.api import Access, TrialFolder, View
from tests.blinding.helpers import UNBLINDED, inline_trial, logged, sealed

DAY = datetime.date(2024, 5, 1)
WHO = Access("The chair", "closed session")


@pytest.fixture
def folder(tmp_path):
    return inline_trial(tmp_path / "trial")


@pytest.mark.parametrize(
    "cut", [DAY, "2024-05-01", datetime.datetime(2024, 5, 1), pd.Timestamp("2024-05-01")]
)
def test_a_cut_is_the_same_day_however_it_is_given(folder, cut):
    for trial in (open_trial(folder, cut=cut), open_trial(folder).at(cut)):
        assert type(trial.cut) is datetime.date and trial.cut == DAY


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"view": "open"}, "blinded, coded, unblinded"),
        ({"view": None}, "blinded, coded, unblinded"),
        ({"cut": "1/5/2024"}, "YYYY-MM-DD"),
        ({"cut": "2024-02-30"}, "YYYY-MM-DD"),
        ({"cut": ""}, "YYYY-MM-DD"),
        ({"cut": 20240501}, "YYYY-MM-DD"),
        ({"cut": pd.NaT}, "YYYY-MM-DD"),
        ({"cut": pd.Timestamp("2024-05-01 14:00")}, "date alone: 2024-05-01"),
        ({"cut": datetime.date(24, 5, 1)}, "out of range"),
    ],
)
def test_a_wrong_view_or_cut_is_refused_before_anything_is_logged(folder, wrong, message):
    with pytest.raises(DmcboardError, match=message):
        open_trial(folder, **{"view": "unblinded", "name": "A", "reason": "B"} | wrong)
    assert not (folder / "audit.jsonl").exists()


def test_a_shared_view_is_read_once_and_logged_each_time(folder):
    first, second = (TrialFolder.load(folder).open(View.CODED, WHO, share=True) for _ in range(2))
    assert first.data is second.data
    assert len(logged(folder)) == 2


def test_what_a_passphrase_opens_is_never_shared(folder):
    files = TrialFolder.load(sealed(folder, folder.parent / "sealed"))
    files.open(View.UNBLINDED, WHO, UNBLINDED, share=True)
    with pytest.raises(DmcboardError, match="passphrase"):
        files.open(View.UNBLINDED, WHO, "not the right one", share=True)


def test_files_that_change_while_they_are_read_are_refused(folder, monkeypatch):
    read_view = api.read_view

    def replace_and_read(*arguments):
        inline_trial(folder, n=70)
        return read_view(*arguments)

    monkeypatch.setattr(api, "read_view", replace_and_read)
    with pytest.raises(DmcboardError, match="changed while they were being read"):
        open_trial(folder)


def test_a_trial_at_the_same_cut_is_equal_and_shares_its_results(folder):
    trial = open_trial(folder)
    assert len({trial.at(DAY), trial.at(DAY), trial.at(DAY).at(None), trial}) == 2
    assert trial.at(DAY).at(None).tables is trial.tables
    assert trial != open_trial(folder)
