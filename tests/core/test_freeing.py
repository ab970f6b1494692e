"""Closed data are freed when the last reference goes, with no help from the garbage collector."""

import datetime
import gc
import weakref

import pytest

from analysis.api import View, open_trial, results
from analysis.exhibits.panel import draw
from analysis.queries import find_queries
from analysis.trials import REAL_PLANS
from analysis.trials.folders import template_files, write_new_folder
from tests.blinding.helpers import UNBLINDED, inline_trial, sealed
from tests.dated_trial import START, panels, write
from tests.pages.test_closed_views import ask, is_blinded, press, session


@pytest.fixture(autouse=True)
def no_collector():
    gc.disable()
    yield
    gc.enable()


def watch(trial):
    """Weak references to a trial, its results, and its tables as read and as derived."""
    held = {"trial": trial, "data": trial.data, "results": trial.cache}
    held |= {f"{name} as read": table for name, table in trial.data.tables.items()}
    return {name: weakref.ref(one) for name, one in (held | trial.tables).items()}


def alive(references):
    return [name for name, reference in references.items() if reference() is not None]


@pytest.mark.parametrize("day", [None, 200])
def test_a_trial_is_freed_after_every_panel_is_drawn(tmp_path, day):
    write(tmp_path)
    trial = open_trial(tmp_path, "unblinded")
    trial = trial.at(day and START.date() + datetime.timedelta(day), requested=True)
    assert all(list(draw(trial, panel)) for panel in panels(trial).values())
    assert results(trial)["estimate"].notna().any()
    references = watch(trial)
    assert alive(references) == list(references)
    del trial
    assert alive(references) == []


@pytest.mark.parametrize("template", REAL_PLANS)
def test_a_built_in_trials_code_keeps_nothing(tmp_path, template):
    write_new_folder(tmp_path, template_files(template, demo=True, scale=0.1))
    trial = open_trial(tmp_path, "unblinded")
    find_queries(trial)
    for panel in trial.built_in.code.panels:
        list(draw(trial, panel))
    references = watch(trial)
    del trial
    assert alive(references) == []


@pytest.mark.parametrize("cut", ["", "2024-05-01"])
def test_blind_now_frees_what_a_passphrase_opened(tmp_path, cut):
    folder = sealed(inline_trial(tmp_path / "trial"), tmp_path / "sealed")
    app = ask(session(folder, cut=cut), "unblinded", UNBLINDED)
    for section in ("subgroups", "safety", "outcomes"):
        app.sidebar.radio[0].set_value(section).run()
    press(app, "Pin")
    app.sidebar.radio[0].set_value("report").run()
    assert "Unpin" in [button.label for button in app.button]
    references = watch(app.session_state["session"].trials[View.UNBLINDED].at(cut or None))
    assert "data" in alive(references)
    assert is_blinded(press(app, "Blind now"))
    assert alive(references) == []
