"""The law of the cut: the final files, cut on a day, give what the files gave on that day.

DMCBOARD_EXAMPLES=2000 runs it for longer.
"""

import os
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analysis.blinding import View, read_view
from analysis.blinding.contents import read_contents
from analysis.blinding.packing import pack, unpack
from analysis.blinding.views import as_view
from analysis.comparisons.undated import undated_warning
from analysis.dating.withheld import round_to_meetings
from analysis.plan import load_plan
from analysis.trials import build_trial
from tests.blinding.helpers import write_letters
from tests.core.cut import history
from tests.core.cut.history import END, Design, files_on, simulate
from tests.dated_trial import on, write

EXAMPLES = int(os.environ.get("DMCBOARD_EXAMPLES", "30"))
# While someone is in follow-up the files may give today as its end, where a cut gives none.
ENDS = ["left", "day_left"]
designs = st.builds(
    Design,
    st.sampled_from(list(history.FORM_DATES)),
    st.sampled_from(history.FORM_TABLES),
    st.sampled_from(list(history.LOG_DATES)),
    st.sampled_from(list(history.FOLLOW_UPS)),
    st.sets(st.sampled_from(history.DATING_COLUMNS)).map(sorted).map(tuple),
    st.booleans(),
)


def records(trial):
    return {
        (factor, name): table.drop(columns=ENDS, errors="ignore").to_csv(
            index=False, float_format="%g"
        )
        for factor in trial.factors or [None]
        for name, table in trial.with_factor(factor).tables.items()
    }


def check_law(base, design, day, seed, view, is_sealed=False):
    people, events = simulate(design, seed)
    text = design.plan(meeting=day)
    final, then = (
        write(base / str(stood), files_on(stood, design, people, events), text)
        for stood in (END, day)
    )
    for folder in (final, then):
        write_letters(folder, "Active", "Placebo")
        write_letters(folder, "Usual", "Fish", factor="diet")
    plan = load_plan(final)
    contents = read_contents(final, plan, view)
    if is_sealed:
        contents = replace(contents, tables=round_to_meetings(plan, contents.tables))
        contents = unpack(view, pack(view, contents, "id"))
    cut = build_trial(as_view(final, plan, view, contents)).at(on(day).date())
    as_it_stood = build_trial(read_view(then, plan, view))
    assert records(cut) == records(as_it_stood)
    assert records(as_it_stood.at(cut.cut)) == records(cut)
    assert undated_warning(cut) == ""


@settings(
    max_examples=EXAMPLES, deadline=None, derandomize=True, database=None, phases=[Phase.generate]
)
@given(designs, st.integers(0, 90), st.integers(0, 999), st.sampled_from(View), st.booleans())
def test_a_cut_equals_the_files_as_they_stood(tmp_path_factory, design, day, seed, view, sealed):
    check_law(tmp_path_factory.mktemp("history"), design, day, seed, view, sealed)


@pytest.mark.parametrize("follow_up", history.FOLLOW_UPS)
def test_each_way_of_dating_a_follow_up_obeys_the_law(tmp_path, follow_up):
    design = Design("date", "participants", "date", follow_up, ())
    check_law(tmp_path / "plain", design, 35, 1, View.UNBLINDED)
    hidden = replace(design, revealing=history.DATING_COLUMNS)
    check_law(tmp_path / "hidden", hidden, 35, 1, View.BLINDED)


@pytest.mark.parametrize("view", View)
def test_each_factor_of_a_sealed_trial_obeys_the_law(tmp_path, view):
    design = Design("date", "visits", "date", "days", ("seen",), is_factorial=True)
    check_law(tmp_path, design, 25, 1, view, is_sealed=True)
