"""The data cut and the DMC's request, without a browser."""

import datetime

import pytest
from streamlit.testing.v1 import AppTest

from analysis.blinding import View
from analysis.comparisons.gate import HARMS, why_no_comparisons
from pages.shell.session import Session
from tests.dated_trial import PLAN, open_at, write


def script():
    import streamlit as st

    from pages.widgets.cut_control import cut_control

    session = st.session_state["session"]
    st.session_state["shown"] = cut_control(session, session.trials[session.view])


@pytest.fixture
def app(tmp_path):
    write(tmp_path, plan=PLAN.replace("[interim]", '[interim]\ncomparisons = "on-request"'))
    trials = {view: open_at(tmp_path, view) for view in (View.BLINDED, View.UNBLINDED)}
    app = AppTest.from_function(script, default_timeout=120)
    app.session_state["session"] = Session(tmp_path, False, View.UNBLINDED, trials=trials)
    return app


def test_a_meeting_or_any_day_is_kept_in_the_url(app):
    app.run().radio(key="cut-preset").set_value("Meeting 2, 1 May 2023").run()
    assert app.session_state["shown"].cut == datetime.date(2023, 5, 1)
    app.date_input(key="cut-date").set_value(datetime.date(2023, 2, 2)).run()
    assert "2023-02-02" in app.query_params["cut"]
    assert app.radio(key="cut-preset").value is None
    app.query_params["cut"] = "31/02/2023"
    assert app.run().session_state["shown"].cut is None
    assert not app.exception


@pytest.mark.parametrize("ending", ["blinding", "another cut"])
def test_a_request_needs_a_reason_and_does_not_last(app, ending):
    app.query_params["cut"] = "2023-05-01"
    app.run().button[0].click().run()
    assert not app.session_state["shown"].requested
    app.text_input[0].set_value("A cluster of strokes")
    app.button[0].click().run()
    assert why_no_comparisons(app.session_state["shown"]) is None
    assert list(app.query_params) == ["cut"]
    session = app.session_state["session"]
    if ending == "blinding":
        session.view = View.BLINDED
    else:
        app.query_params["cut"] = "2023-03-15"
    app.run()
    session.view, app.query_params["cut"] = View.UNBLINDED, "2023-05-01"
    assert not app.run().session_state["shown"].requested


def test_a_request_may_open_the_harms_alone(app, tmp_path):
    rule = '[interim]\ncomparisons = "never"\nharm_comparisons = "on-request"'
    write(tmp_path, plan=PLAN.replace("[interim]", rule))
    app.session_state["session"].trials[View.UNBLINDED] = open_at(tmp_path, View.UNBLINDED)
    app.query_params["cut"] = "2023-05-01"
    assert "of harms only at" in why_no_comparisons(app.run().session_state["shown"], HARMS)
    app.text_input[0].set_value("A cluster of strokes")
    shown = app.button[0].click().run().session_state["shown"]
    assert why_no_comparisons(shown, HARMS) is None
    assert "only at the final analysis" in why_no_comparisons(shown)
