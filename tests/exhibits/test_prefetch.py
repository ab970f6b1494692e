import threading

from analysis.api import open_trial
from analysis.comparisons import Choices
from analysis.exhibits import Notice, Panel
from analysis.exhibits.catalogue import catalogue
from analysis.exhibits.panel import draw
from analysis.exhibits.prefetch import Prefetcher
from tests.small_trial import write_trial


def open_unblinded(folder):
    return open_trial(write_trial(folder), "unblinded", name="Test", reason="Test")


def is_ready(trial, section):
    panel = catalogue(trial)[section][0]
    return (panel.key, panel.planned_choices(trial)) in trial.cache.of(draw)


def test_the_open_view_is_ready_before_it_is_asked_for(tmp_path):
    trial, prefetcher = open_unblinded(tmp_path), Prefetcher()
    prefetcher.start(trial, lambda: True).join()
    assert is_ready(trial, "subgroups")
    assert prefetcher.start(trial, lambda: True) is None


def test_a_view_that_was_closed_is_left_alone(tmp_path):
    trial = open_unblinded(tmp_path)
    Prefetcher().start(trial, lambda: False).join()
    assert not is_ready(trial, "subgroups")


def test_controls_left_as_the_plan_has_them_find_the_planned_exhibits(tmp_path):
    trial = open_unblinded(tmp_path)
    panel = catalogue(trial)["subgroups"][0]
    spelt_out = Choices(
        "survival", population="all", adjust=("age",), model="cox", subgroups=("sex",)
    )
    assert list(draw(trial, panel))[0] is next(draw(trial, panel, spelt_out))  # noqa: RUF015


def test_prefetching_stops_between_fits_for_a_page_and_then_goes_on(tmp_path, monkeypatch):
    trial, prefetcher, done = open_unblinded(tmp_path), Prefetcher(), []
    page, stopped = prefetcher.pause(), threading.Event()

    def first_fit():
        done.append("first")
        page.__enter__()

    def build(trial, choices):
        try:
            trial.cache.of(build).get("first", first_fit)
            trial.cache.of(build).get("second", lambda: done.append("second"))
        finally:
            stopped.set()
        yield Notice("Done")

    only = {"overview": [Panel("slow", "overview", "Slow", build)]}
    monkeypatch.setattr("analysis.exhibits.prefetch.catalogue", lambda trial: only)
    thread = prefetcher.start(trial, lambda: True)
    stopped.wait()
    assert done == ["first"]
    page.__exit__(None, None, None)
    thread.join()
    assert done == ["first", "second"]
