import math

import pytest

from analysis.comparisons import Choices
from analysis.exhibits.panels.outcomes.by_trial import by_trial_exhibits
from tests.pooled_trials import pooled_trial

NORTH, SOUTH = 1 / (1 / 10 + 1 / 40 - 2 / 100), 1 / (1 / 40 + 1 / 20 - 2 / 100)  # 1 / variance
POOLED = (NORTH * math.log(0.25) + SOUTH * math.log(2)) / (NORTH + SOUTH)
Q = NORTH * (math.log(0.25) - POOLED) ** 2 + SOUTH * (math.log(2) - POOLED) ** 2


def test_weights_diamond_and_heterogeneity(tmp_path):
    warning, plot, tiles = by_trial_exhibits(pooled_trial(tmp_path), Choices())
    rows = plot.data.set_index("row")
    assert rows.loc["North", "Weight"] == f"{NORTH / (NORTH + SOUTH):.1%}"
    assert rows.loc["North", "Active"] == "10/100"
    assert rows.loc["Pooled, fixed effect", "estimate"] == pytest.approx(math.exp(POOLED))
    assert "No data from: West." in plot.notes
    north, south = (t.marker.size[1] for t in plot.figure.data if t.mode == "lines+markers")
    assert (north / south) ** 2 == pytest.approx(NORTH / SOUTH)
    assert [tile.value for tile in tiles.tiles[:2]] == ["p < 0.001", f"{1 - 1 / Q:.0%}"]
    assert warning.warning


def test_the_blinded_view_has_each_trials_pooled_rate(tmp_path):
    _, table = by_trial_exhibits(pooled_trial(tmp_path, view="blinded"), Choices())
    assert ("North", "50/200 (25.0%)") in table.rows


def test_a_test_has_nothing_to_pool(tmp_path):
    notice, _ = by_trial_exhibits(pooled_trial(tmp_path), Choices(model="fisher"))
    assert "no effect size" in notice.text
