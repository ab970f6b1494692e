import pytest

from analysis.comparisons import Choices
from analysis.exhibits.panels.subgroups.interaction_map import has_many_tests, interaction_map
from tests.pooled_trials import pooled_trial


def copies(n):
    return "".join(f'[outcomes.copy{i}]\nlike = "event"\nlabel = "Alike"\n' for i in range(n))


@pytest.mark.parametrize(("outcomes", "many"), [(9, False), (10, True)])
def test_twenty_tests_are_many(tmp_path, outcomes, many):
    assert has_many_tests(pooled_trial(tmp_path, copies(outcomes - 1)).plan) is many


def test_it_counts_against_chance_and_marks_by_shape(tmp_path):
    # Each outcome's effect differs by study, and is the same in the two halves.
    plot, table = interaction_map(pooled_trial(tmp_path, copies(29)), Choices())
    assert plot.title.startswith("30 of 60 interaction tests")
    assert plot.title.endswith("about 3.0")
    assert {row[1] for row in table.rows} == {"Study"}
    marks = [trace for trace in plot.figure.data if trace.mode == "markers"]
    assert len({trace.marker.symbol for trace in marks}) == 2
    assert len({cell for trace in marks for cell in zip(trace.x, trace.y, strict=True)}) == 60
    assert "&lt;b&gt;" in plot.figure.data[-1].text[0]
