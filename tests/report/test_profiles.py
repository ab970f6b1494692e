"""The closed report's appendix of profiles."""

import pytest

from analysis.comparisons import Choices
from analysis.errors import ViewError
from analysis.exhibits import draw, participants_panel
from analysis.report import pin, profiles, report_profiles
from analysis.report.profiles import profiles_chapter
from tests.blinding.helpers import dmcboard, logged
from tests.profile_trial import PLAN, on, open_at, write
from tests.report.helpers import assemble_report, only_panels


def titles(trial):
    return [part.title for part in profiles_chapter(trial).parts[1:]]


def test_it_has_everyone_before_the_first_meeting_and_then_the_new(tmp_path):
    folder = write(tmp_path, f"{PLAN}[interim]\nmeetings = [{on(25)}]")
    assert titles(open_at(folder, day=24)) == ["ID-2: death", "ID-3: related serious event"]
    assert titles(open_at(folder)) == ["ID-1: death and related serious event"]


def test_it_is_bounded_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "MOST_PROFILES", 2)
    chapter = profiles_chapter(open_at(write(tmp_path)))
    assert len(chapter.parts[1:]) == 2
    assert "the latest 2 of these 3" in chapter.parts[0].entries[0].exhibit.text


def pinned_profile(trial, name):
    panel, choices = participants_panel(trial), Choices(participant=name)
    return pin(trial, panel, choices, 0, next(iter(draw(trial, panel, choices))))


def test_the_open_report_has_none_even_by_a_pin(tmp_path):
    trial = open_at(write(tmp_path), "blinded")
    assert profiles_chapter(trial) is None
    with pytest.raises(ViewError, match="cannot hold"):
        assemble_report(trial, [pinned_profile(trial, "ID-1")])


def test_a_report_logs_its_profiles_before_it_quotes_the_log(tmp_path, monkeypatch):
    only_panels(monkeypatch, "serious-events")
    folder, out = write(tmp_path / "trial"), tmp_path / "closed.html"
    dmcboard("report", folder, "--out", out, "--view", "unblinded", "--reason", "test")
    action, detail, head = logged(folder, "action", "detail", "hash")[-1]
    assert (action, detail) == ("opened profile", "ID-1, ID-2, ID-3")
    assert head in out.read_text()
    assert "Profile of ID-3" in out.read_text()
    trial = open_at(folder)
    assert report_profiles(trial, [pinned_profile(trial, "ID-7")])[-1] == "ID-7"
