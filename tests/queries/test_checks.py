"""Declared and built-in checks, on a small trial that no template knows."""

import pytest

from analysis.api import check_folder, open_trial
from analysis.blinding import View, read_view
from analysis.errors import PlanError
from analysis.exhibits.panels.quality.queries import query_exhibits
from analysis.plan import load_plan, parse_plan
from analysis.queries import find_queries, unusable_checks
from analysis.trials import build_trial

PLAN = """
format = 1
trial = { name = "Small", simulated = true }
data = { id = "id", participants = "people.csv", randomised = "entered" }
allocation = { file = "arms.csv", column = "arm", treatment = "Active", control = "Placebo" }
outcomes.score = { type = "continuous", column = "score", model = "linear" }
derived.gain = { label = "Gain", difference = ["score", "first_score"] }

[tables.participants]
columns = ["id", "entered", "family", "first_score", "score", "dose", "left", "days", "dead"]

[tables.visits]
file = "visits.csv"
columns = ["id", "visit", "seen", "sampled", "next_visit"]
key = ["id", "visit"]
date = "seen"
rename = { sampled = "Sample date" }

[variables]
dose = { revealing = true }
"left|sampled|next_visit" = { type = "date" }
"""
FILES = {
    "people.csv": """id,entered,family,first_score,score,dose,left,days,dead
P1,2024-01-01,F1,10,12,5,,90,0
P2,2024-01-01,F1,10,70,500,2024-01-03,2,1
P3,2024-01-01,F2,10,,0,,90,0
P4,2024-01-01,F2,10,11,0,,90,0
""",
    "arms.csv": "id,arm\nP1,Active\nP2,Active\nP3,Placebo\nP4,Placebo\n",
    "visits.csv": """id,visit,seen,Sample date,next_visit
P1,1,2024-01-01,2024-01-01,2024-02-01
P1,2,2024-01-02,2024-01-02,2024-02-01
P1,3,2024-01-05,2024-01-04,2024-02-01
P2,1,2024-01-03,2024-01-03,2024-02-01
P2,2,2024-01-04,2024-01-04,2024-02-01
""",
}
DEATH = '[outcomes.survival]\ntype = "time-to-event"\ncolumn = "dead"\ntime = "days"\n'


def write(folder, more="", *changes):
    for name, text in (FILES | {"plan.toml": PLAN + more}).items():
        for old, new in changes:
            text = text.replace(old, new)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def cells(folder, view="unblinded"):
    queries = find_queries(open_trial(folder, view))
    return [(one.file, one.row, one.column, one.value) for one in queries]


def test_consistent_records_and_dates_that_look_ahead_raise_nothing(tmp_path):
    assert cells(write(tmp_path)) == []


@pytest.mark.parametrize(
    ("check", "cell", "words"),
    [
        (
            'where = "dead"\nrequire = { column = "score", missing = true }',
            ("people.csv", 3, "score", "70"),
            "For P2, score is 70, though dead is 1.",
        ),
        (
            'order = { column = "seen", after = "entered", at_most = 3 }',
            ("visits.csv", 4, "seen", "2024-01-05"),
            "For P1, seen is 2024-01-05, 4 days after entered (2024-01-01).",
        ),
        (
            'order = { column = "seen", before = "left" }',
            ("visits.csv", 6, "seen", "2024-01-04"),
            "For P2, seen is 2024-01-04, 1 day after left (2024-01-03).",
        ),
        (
            'range = { column = "gain", at_least = 1, at_most = 2 }\nabout = "score"',
            ("people.csv", 3, "score", "70"),
            "For P2, gain is 60, which is above 2.",
        ),
        (
            'gaps = { column = "seen" }',
            ("visits.csv", 4, "seen", "2024-01-05"),
            "For P1, there is no row for the 2 days from 2024-01-03 to 2024-01-04.",
        ),
        (
            'span = { column = "sampled", at_most = 1 }',
            ("visits.csv", 4, "Sample date", "2024-01-04"),
            "For P1, sampled spans 3 days, from 2024-01-01 to 2024-01-04.",
        ),
        (
            'nothing_after = { column = "left" }',
            ("visits.csv", 6, "seen", "2024-01-04"),
            "For P2, seen is 2024-01-04, 1 day after left (2024-01-03).",
        ),
    ],
)
def test_each_kind_names_the_participant_and_the_cell(tmp_path, check, cell, words):
    folder = write(tmp_path, f"[checks.own]\n{check}")
    (query,) = check_folder(folder)
    assert (query.file, query.row, query.column, query.value) == cell
    assert (query.message, query.fatal) == (words, False)


def test_a_date_after_its_own_form_is_found_once_and_can_be_turned_off(tmp_path):
    late = ("P1,2,2024-01-02,2024-01-02", "P1,2,2024-01-02,2025-01-02")
    cell = ("visits.csv", 3, "Sample date", "2025-01-02")
    assert cells(write(tmp_path, "", late)) == [cell]
    again = '[checks]\nown.order = { column = "sampled", before = "seen" }'
    assert cells(write(tmp_path, again, late)) == [cell]
    assert cells(write(tmp_path, "[checks]\nform_dates.off = true", late)) == []


def test_a_participants_own_date_on_every_row_is_not_the_forms(tmp_path):
    rows = "".join(f"P1,{day},2024-01-0{day},2024-01-02,\n" for day in range(1, 6))
    (write(tmp_path) / "visits.csv").write_text(f"id,visit,seen,Sample date,next_visit\n{rows}")
    assert cells(tmp_path) == []


def test_a_partial_date_is_queried_only_if_all_its_days_would_be(tmp_path):
    check = '[checks.own]\nnothing_after = { column = "left" }'
    assert cells(write(tmp_path, check, (",2024-01-03,2,", ",2024-01,2,"))) == []
    assert len(cells(write(tmp_path, check, (",2024-01-03,2,", ",2023-12,2,")))) == 2


@pytest.mark.parametrize(
    ("more", "changes", "is_found"),
    [
        (DEATH, [], True),
        (DEATH + 'time_from = "left"', [], False),
        (DEATH + 'label = "Death or stroke"', [], False),
        ("", [("left", "date_of_death")], True),
        ("", [("left", "withdrew")], True),
        (DEATH, [("left", "died")], True),
    ],
)
def test_a_plan_that_declares_no_check_finds_records_after_the_end(
    tmp_path, more, changes, is_found
):
    expected = [("visits.csv", 6, "seen", "2024-01-04")] * is_found
    assert cells(write(tmp_path, more, *changes)) == expected


def test_a_view_runs_only_the_checks_whose_columns_it_holds(tmp_path):
    check = '[checks.own]\nrange = { column = ["dose", "score", "gain"], at_most = 50 }\n'
    folder = write(tmp_path, check)
    assert [cell[2] for cell in cells(folder)] == ["dose", "score", "gain"]
    for view in ("blinded", "coded"):
        assert [cell[2] for cell in cells(folder, view)] == ["score", "gain"]


def test_a_check_on_a_withheld_table_that_lists_no_columns_is_passed_over(tmp_path):
    more = '[tables.doses]\nfile = "doses.csv"\nrevealing = true\n'
    folder = write(tmp_path, more + '[checks.own]\nrange = { column = "mg", at_most = 9 }')
    (folder / "doses.csv").write_text("id,mg\nP1,10\n")
    assert cells(folder) == [("doses.csv", 2, "mg", "10")]
    blinded = open_trial(folder)
    assert find_queries(blinded) == unusable_checks(blinded) == ()


def test_the_panel_quotes_no_hidden_outcome(tmp_path):
    more = (
        'score = { max = 50 }\n[checks.own]\nrange = { column = ["score", "gain"], at_most = 50 }'
    )
    (table,) = query_exhibits(open_trial(write(tmp_path, more)), None)
    assert list(table.data["Value"]) == ["70", "70", "60"]
    hidden = write(tmp_path, f"{more}\n[blinding]\nhide_pooled_outcomes = true")
    (notice,) = query_exhibits(open_trial(hidden), None)
    assert "no queries" in notice.text


def clustered(folder, arms, size, key):
    rows = [(f"P{n:02}", f"F{n // size}", arm) for n, arm in enumerate(arms)]
    write(folder, "", ('model = "linear"', f'model = "linear", {key} = "family"'))
    people = "".join(f"{id},2024-01-01,{family},1,2,0,,9,0\n" for id, family, _ in rows)
    (folder / "people.csv").write_text(FILES["people.csv"].split("\n")[0] + "\n" + people)
    names = {"A": "Active", "P": "Placebo"}
    (folder / "arms.csv").write_text("id,arm\n" + "".join(f"{r[0]},{names[r[2]]}\n" for r in rows))
    return folder


def test_a_cluster_in_two_arms_is_queried_in_closed_views_alone_and_names_no_arm(tmp_path):
    folder = clustered(tmp_path, "AAAA" "PPPP" "AAAA" "PPPP" "PAPP", 4, "cluster")  # fmt: skip
    assert cells(folder, "blinded") == []
    assert cells(folder, "coded") == cells(folder) == [("people.csv", 19, "family", "F4")]
    (query,) = find_queries(open_trial(folder, "coded"))
    assert query.message.startswith("For P17, the arm differs from that of P16, P18, P19, though")


@pytest.mark.parametrize(("arms", "size"), [("APPA" * 5, 4), ("AAPPAPPAAAAPPPPA", 2)])
def test_clusters_that_were_not_randomised_whole_raise_nothing(tmp_path, arms, size):
    assert cells(clustered(tmp_path, arms, size, "random")) == []


@pytest.mark.parametrize(
    ("check", "reason"),
    [
        ('table = "vists"\ngaps = { column = "seen" }', 'Did you mean "visits"?'),
        ('order = { column = "seen", after = "score" }', '"score" does not hold dates'),
        ('range = { column = "seen", at_most = 1 }', '"seen" does not hold numbers'),
        ('gaps = { column = "days" }', "several rows a participant"),
        ("off = true", "turns off no check"),
    ],
)
def test_a_check_that_cannot_run_is_named(tmp_path, check, reason):
    folder = write(tmp_path, f"[checks.own]\n{check}")
    (problem,) = unusable_checks(build_trial(read_view(folder, load_plan(folder), View.BLINDED)))
    assert problem.message == "checks.own was not run:"
    assert reason in problem.hint


@pytest.mark.parametrize(
    "check",
    [
        'label = "Nothing"',
        'range = { column = "score" }',
        'order = { column = "seen" }',
        'range = { column = "score", at_least = 2, at_most = 1 }',
        'require = "dead"\ngaps = { column = "seen" }',
    ],
)
def test_an_incomplete_check_is_refused(check):
    with pytest.raises(PlanError, match=r"checks\.own"):
        parse_plan(f"{PLAN}[checks.own]\n{check}")
