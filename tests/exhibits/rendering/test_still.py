"""The figure that the page draws without Plotly puts each point and label where arithmetic does."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import pandas as pd
import pytest

from analysis.exhibits import Figure
from analysis.exhibits.rendering import charts
from analysis.exhibits.rendering.still import still_html
from tests.dated_trial import opened, shown, write

LINE = {"color": "#000000", "width": 4, "shape": "hv"}


def still(days, totals, top=100, units="Infants"):
    trace = {"x": days, "y": totals, "name": "Randomised", "line": LINE, "marker": {"size": 9}}
    figure = charts.chart([trace], y=units, height=250, yaxis={"range": [0, top]})
    return still_html(Figure(f"{units} so far", figure, pd.DataFrame(), still=True))


def paths(html):
    plot = re.search(r'src="data:image/svg\+xml,([^"]*)"', html)[1]
    return [path.attrib for path in ElementTree.fromstring(unquote(plot))]


def labels(html, axis):
    found = re.findall(rf'class="{axis}" style="\w+: ([\d.]+)%">([^<]*)', html)
    return {words: float(place) for place, words in found}


def test_a_total_steps_up_on_its_day():
    html = still(["2023-01-01", "2023-01-02", "2023-01-05"], [10, 20, 80])
    assert paths(html)[-1]["d"] == "M0.0 900.0H0.0V900.0H250.0V800.0H1000.0V200.0"
    assert labels(html, "y") == {f"{n}": n for n in range(0, 101, 20)}
    assert labels(html, "x") == {f"{day + 1} Jan 2023": 25 * day for day in range(5)}


@pytest.mark.parametrize(
    ("last", "expected"),
    [
        ("2023-04-20", ["Feb 2023", "Mar 2023", "Apr 2023"]),
        ("2024-06-30", ["Apr 2023", "Jul 2023", "Oct 2023", "Jan 2024", "Apr 2024"]),
        ("2033-06-30", ["2024", "2026", "2028", "2030", "2032"]),
    ],
)
def test_dates_are_round_and_few(last, expected):
    assert list(labels(still(["2023-01-15", last], [1, 2]), "x")) == expected


def test_the_first_day_is_a_dot_in_the_middle():
    html = still(["2023-01-15"], [1], top=2)
    assert paths(html)[-1]["d"].startswith("M500.0 500.0")
    assert paths(html)[-1]["stroke-linecap"] == "round"
    assert list(labels(html, "y")) == ["0", "1", "2"]


def test_users_words_stay_text():
    html = still(["2023-01-15"], [1], units='"><b>Infants')
    assert "<b>" not in html
    assert 'aria-label="&quot;&gt;&lt;b&gt;Infants so far"' in html


def test_the_overview_has_the_target_the_plan_and_the_forecast(tmp_path):
    picture = shown(opened(write(tmp_path), day=150), "overview")[-1]
    assert picture.still
    html = still_html(picture)
    assert re.findall(r">([^<>]+)</div>", html)[1:] == [
        "Randomised",
        "Planned",
        "Forecast",
        "Target 100",
    ]
    *_, band, randomised, _, _, target = paths(html)
    assert band["fill"].startswith("rgba")
    # The axis runs to 106, and 76 have entered.
    assert randomised["d"].endswith(f"V{1000 * (1 - 76 / 106):.1f}")
    assert target["d"].endswith(f"L1000.0 {1000 * (1 - 100 / 106):.1f}")
