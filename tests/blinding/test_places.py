"""The two laws, where the files themselves are sorted or divided by arm."""

import numpy as np
import pandas as pd
import pytest

from analysis.intake.limits import MOST_REPEATS
from tests.blinding.helpers import ARMS, dmcboard, files_of, holdings, opened, sealed, write_letters

N = 24
PLAN = """format = 1
[trial]
name = "Simulated trial whose files follow the arm"
[data]
id = "id"
{data}
[allocation]
column = "arm"
treatment = "Zanubrix"
control = "Dummyol"
{allocation}
[variables.weight]
max = 120
[outcomes.score]
type = "continuous"
column = "score"
model = "linear"
adjust = ["weight"]
{tables}
"""
PEOPLE, ARMS_FILE = 'participants = "people.csv"', 'file = "arms.csv"'
LAYOUTS = {
    "one export": ('participants = "all.csv"', "", ""),
    "a joined allocation": (
        PEOPLE,
        'file = "joined.csv"',
        '[tables.joined]\nfile = "joined.csv"\njoin = true',
    ),
    "a form with no arm in it": (
        PEOPLE,
        ARMS_FILE,
        '[tables.form]\nfile = "form.csv"\njoin = true',
    ),
    "a file for each arm": (
        "",
        "",
        '[tables.participants]\nsource_column = "file"\n'
        'sources.one = { file = "Zanubrix.csv", constants = { arm = "Zanubrix" } }\n'
        'sources.two = { file = "Dummyol.csv", constants = { arm = "Dummyol" } }',
    ),
    "a sheet for each arm": (
        "",
        "",
        '[tables.participants]\nsource_column = "arm"\n'
        'sources.Zanubrix = { file = "book.xlsx", sheet = "Zanubrix" }\n'
        'sources.Dummyol = { file = "book.xlsx", sheet = "Dummyol" }',
    ),
    "a form for each arm": (
        PEOPLE,
        ARMS_FILE,
        '[tables.form]\njoin = true\ncolumns = ["id", "weight"]\nsource_column = "file"\n'
        'sources.one = { file = "Zanubrix.csv" }\nsources.two = { file = "Dummyol.csv" }',
    ),
}


def write(folder, layout, active, heavy=(0, 1, 10, 23), **cells):
    n = len(active)
    rows = pd.DataFrame(
        {"id": [f"P{k}" for k in range(n)], "score": np.arange(n) % 7, "weight": 70}
    )
    rows.loc[list(heavy), "weight"] = 121 + np.array(heavy)
    rows = rows.assign(arm=np.where(active, *ARMS), **cells)
    folder.mkdir()
    rows[["id", "score"]].to_csv(folder / "people.csv", index=False)
    rows = rows.sort_values("arm", kind="stable")
    for name, columns in {
        "all": list(rows),
        "arms": ["id", "arm"],
        "joined": ["id", "arm", "weight"],
        "form": ["id", "weight"],
    }.items():
        rows[columns].to_csv(folder / f"{name}.csv", index=False)
    with pd.ExcelWriter(folder / "book.xlsx") as book:
        for arm, own in rows.groupby("arm"):
            own.drop(columns="arm").to_csv(folder / f"{arm}.csv", index=False)
            own.drop(columns="arm").to_excel(book, sheet_name=arm, index=False)
    parts = dict(zip(("data", "allocation", "tables"), LAYOUTS[layout], strict=True))
    (folder / "plan.toml").write_text(PLAN.format(**parts))
    return folder


def allocation(seed, n=N):
    return np.random.default_rng(seed).permutation(np.arange(n) % 2).astype(bool)


def held(folder, view):
    data = opened(folder, view).data
    places = [data.locate(name, k) for name, rows in data.tables.items() for k in range(len(rows))]
    return holdings(folder, view), places


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_files_and_order_do_not_follow_the_allocation(tmp_path, layout):
    one = write(tmp_path / "one", layout, allocation(1))
    other = write(tmp_path / "other", layout, allocation(2))
    swapped = write(tmp_path / "swapped", layout, ~allocation(1))
    assert held(one, "blinded") == held(other, "blinded")
    write_letters(one, *ARMS)
    write_letters(swapped, *ARMS[::-1])
    assert held(one, "coded") == held(swapped, "coded")
    copies = [sealed(each, tmp_path / f"{each.name} sealed") for each in (one, other)]
    assert files_of(copies[0] / "blinded") == files_of(copies[1] / "blinded")
    assert held(copies[0], "unblinded") == held(one, "unblinded")

    queries = opened(one, "blinded").data.problems
    assert [(query.row, query.message.partition(" is ")[0]) for query in queries] == [
        (None, f"For id P{k}: {121 + k}") for k in (0, 1, 10, 23)
    ]
    people = opened(one, "unblinded").participants.set_index("id")
    assert list(people["allocated_arm"] == ARMS[0]) == list(allocation(1))


def test_the_unblinded_view_gives_the_real_place_and_so_do_all_for_a_file_in_order(tmp_path):
    active = np.arange(N) % 2 == 0
    folder = write(tmp_path / "each", "a file for each arm", active)
    data = opened(folder, "unblinded").data
    assert [data.locate("participants", k) for k in (0, 1, 4)] == [
        ("Zanubrix.csv", 2),
        ("Dummyol.csv", 2),
        ("Zanubrix.csv", 4),
    ]
    folder = write(tmp_path / "form", "a form with no arm in it", active)
    form = pd.read_csv(folder / "form.csv")
    form.sort_values(["weight", "id"]).to_csv(folder / "form.csv", index=False)
    data = opened(folder, "blinded").data
    assert data.locate("participants", 4) == ("people.csv", 6)
    assert [problem.row for problem in data.problems] == [22, 23, 24, 25]


def test_a_list_that_is_cut_short_does_not_pick_out_the_first_arm(tmp_path):
    n = MOST_REPEATS + 40
    one, other = (
        write(tmp_path / str(seed), "one export", allocation(seed, n), range(n)) for seed in (1, 2)
    )
    assert held(one, "blinded") == held(other, "blinded")


@pytest.mark.parametrize("layout", ["one export", "a file for each arm", "a sheet for each arm"])
@pytest.mark.parametrize("weight", ["heavy", "on Dummyol"])
def test_a_fatal_problem_names_the_participant_and_not_the_place(tmp_path, layout, weight):
    weights = [weight if k == 5 else "70" for k in range(N)]
    first, second = (
        dmcboard("results", write(tmp_path / str(k), layout, active, weight=weights))
        for k, active in enumerate([allocation(1), ~allocation(1)])
    )
    assert first == second and first[0] == 2
    assert "For id P5:" in first[2] and not any(arm in first[2] for arm in ARMS)
