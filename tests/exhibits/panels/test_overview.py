from tests.dated_trial import draw_panel, open_at, write


def test_the_overview_has_the_target_the_plan_and_the_forecast(tmp_path):
    figure = draw_panel(open_at(write(tmp_path), day=150), "overview")[-1].figure
    lines = {trace.name: trace for trace in figure.data if trace.name}
    assert list(lines) == ["Randomised", "Planned", "Forecast"]
    assert lines["Randomised"].y[-1] == 76  # one every other day, from day 0 to day 150
    assert [(line.name, line.y0) for line in figure.layout.shapes] == [("Target 100", 100)]
