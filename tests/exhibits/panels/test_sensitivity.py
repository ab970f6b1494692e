import math

import pytest

from analysis.api import open_trial
from analysis.comparisons import Choices
from analysis.exhibits import Figure
from analysis.exhibits.panels.sensitivity.forest import sensitivity_exhibits
from tests.small_trial import PLAN, write_trial

SCALES = """
unit = "points"

[outcomes.score.sensitivity]
percent = { label = "As a percentage", column = "percent" }
adults = { label = "Adults", population = "adults" }
days = { label = "With days", add = ["days"] }
ranks = { label = "Ranks", model = "mann-whitney" }
fifths = { label = "Fifths", model = "ordinal" }

[derived.percent]
unit = "<b>%</b>"
sum = ["score", "score"]
"""


@pytest.fixture(scope="module")
def exhibits(tmp_path_factory):
    folder = write_trial(tmp_path_factory.mktemp("scales"), PLAN + SCALES)
    trial = open_trial(folder, "unblinded", name="Statistician", reason="Test")
    return list(sensitivity_exhibits(trial, Choices("score")))


@pytest.fixture
def plots(exhibits):
    return [one for one in exhibits if isinstance(one, Figure)]


def test_a_method_is_spelt_out_only_where_it_is_not_the_main_one(exhibits):
    methods = {name: method.split(";")[0] for name, method in exhibits[1].rows}
    assert methods["Adults"] == "The main model"
    assert methods["With days"] == "The main model, plus Days"
    assert methods["Unadjusted"] == "Linear regression, unadjusted"


def test_analyses_on_different_scales_share_one_plot_under_their_own_headings(plots):
    (plot,) = plots
    assert plot.data.groupby("scale", sort=False)["row"].agg(list).to_dict() == {
        "Mean difference (points)": ["Main analysis", "Unadjusted", "Adults", "With days", "Ranks"],
        "Mean difference (<b>%</b>)": ["As a percentage"],
        "Odds ratio (log scale)": ["Fifths"],
    }
    assert "<b>Mean difference (&lt;b&gt;%&lt;/b&gt;)</b>" in plot.figure.data[-4].text


def test_each_mark_is_on_its_own_scales_axis(plots):
    estimate = plots[0].data.set_index("row")["estimate"]
    marks = {trace.xaxis: trace.x[1] for trace in plots[0].figure.data if trace.xaxis != "x2"}
    assert marks["x3"] == pytest.approx(2 * estimate["Main analysis"])
    assert marks["x4"] == pytest.approx(math.log(estimate["Fifths"]))


def test_no_effect_lines_up_and_the_main_result_is_dotted_only_on_its_own_scale(plots):
    layout = plots[0].figure.layout
    axes = (layout.xaxis, layout.xaxis3, layout.xaxis4)
    nulls = [-low / (high - low) for low, high in (axis.range for axis in axes)]
    assert nulls == pytest.approx([nulls[0]] * 3)
    assert axes[0].position > axes[1].position > axes[2].position == 0
    assert [shape.xref for shape in layout.shapes if shape.line.dash == "dot"] == ["x"]
