"""What the server holds before anyone has asked."""

import json

import pytest

from analysis.core.cache import Cache
from analysis.server.launcher import FOLDERS_VARIABLE
from pages.shell import store
from tests.small_trial import set_cell, write_trial


@pytest.fixture
def read(monkeypatch):
    """The folder and view of each trial that is read."""
    found, read_trial = [], store.read_trial

    def noted(folder, plan, view):
        found.append((folder.name, view))
        return read_trial(folder, plan, view)

    monkeypatch.setattr(store, "_SHARED", Cache(2))
    monkeypatch.setattr(store, "read_trial", noted)
    return found


def test_only_the_first_trial_is_read_ahead_and_only_blinded(tmp_path, monkeypatch, read):
    folders = [str(write_trial(tmp_path / name)) for name in ("first", "second")]
    monkeypatch.setenv(FOLDERS_VARIABLE, json.dumps(folders))
    store.read_ahead()
    store.read_ahead()
    assert read == [("first", "blinded")]


def test_a_faulty_trial_is_left_for_its_page_to_explain(tmp_path, monkeypatch, read):
    set_cell(write_trial(tmp_path / "faulty") / "people.csv", 9, "age", "fifty")
    monkeypatch.setenv(FOLDERS_VARIABLE, json.dumps([str(tmp_path / "faulty")]))
    store.read_ahead()
    store.read_ahead()
    assert read == [("faulty", "blinded")] * 2
