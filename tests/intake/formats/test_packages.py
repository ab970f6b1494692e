"""Stata, SPSS and SAS files: dates, labels, missing codes and damage."""

import datetime
import io
import struct

import numpy as np
import pandas as pd
import pytest

from analysis.errors import DataError
from analysis.intake import read_sheet
from analysis.intake.values.value_labels import says_missing
from tests.intake.saving import as_package
from tests.intake.trial import places, plain, read

DAYS = (datetime.date(2023, 3, 1) - datetime.date(1960, 1, 1)).days
SECONDS = DAYS * 86_400 + 37_815  # at 10:30:15
SPSS_SECONDS = (datetime.date(2023, 3, 1) - datetime.date(1582, 10, 14)).days * 86_400
ORDINAL = "[outcomes.o]\ntype = 'ordinal'\ncolumn = 'x'"


def save(kind, values, labels=None, display=None, **options):
    frame = pd.DataFrame({"id": np.arange(len(values)) + 1.0, "x": values})
    if labels:
        options["variable_value_labels"] = {"x": labels}
    if display:
        options["variable_format"] = {"x": display}
    return as_package(kind, frame, **options)


def read_x(content, plan="[variables.x]"):
    intake = read(content, plan)
    return intake.tables["participants"]["x"], intake.problems


@pytest.mark.parametrize(
    ("kind", "displays", "number", "expected"),
    [
        ("dta", "%td %d %-td %tdDD/NN/CCYY %dD_m_Y %-tdMon_dd,_CCYY", DAYS, "2023-03-01"),
        ("dta", "%tc %-tc %tcDD/NN/CCYY_HH:MM %tcHH:MM", SECONDS * 1000, "2023-03-01 10:30:15"),
        ("dta", "%tC %tCCCYY", (SECONDS + 27) * 1000, "2023-03-01 10:30:15"),
        ("dta", "%tcHH:MM:SS %tchh:MM_am", 37_815_000, "10:30:15"),
        ("dta", "%tw", 63 * 52 + 9, "2023-03-05"),  # day 64 of the year
        ("dta", "%tw", 64 * 52 + 9, "2024-03-04"),
        ("dta", "%tm %tmMon_CCYY", 63 * 12 + 2, "2023-03"),
        ("dta", "%tq", 63 * 4 + 1, "2023-04-01"),
        ("dta", "%th", 63 * 2 + 1, "2023-07-01"),
        ("dta", "%ty %tg %9.0g", 2023, "2023"),
        ("dta", "%tbwork", 4000, "day 4000 of a business calendar"),
        (
            "xport",
            "DATE9. YYMMDD10 MONYY7. WORDDATE18. YYQ6. EURDFDD10. NLDATE",
            DAYS,
            "2023-03-01",
        ),
        ("xport", "DATETIME22.3 E8601DZ DTDATE9. NLDATM30. TOD8.", SECONDS, "2023-03-01 10:30:15"),
        ("xport", "TIME8. TOD8. HHMM5. E8601TM", 37_815, "10:30:15"),
        ("xport", "BEST12. DAYSFMT. DOLLAR8.", DAYS, str(DAYS)),
        (
            "sav",
            "DATE11 ADATE10 EDATE8 JDATE7 SDATE10 MOYR8 QYR8 WKYR10",
            SPSS_SECONDS,
            "2023-03-01",
        ),
        ("sav", "DATETIME20 YMDHMS19", SPSS_SECONDS + 37_815, "2023-03-01 10:30:15"),
        ("sav", "TIME8 DTIME12 MTIME8", 129_600, "36:00:00"),
        ("sav", "WKDAY3 MONTH3", 3, "3"),
    ],
)
def test_a_display_format_says_what_a_number_counts(kind, displays, number, expected):
    for display in displays.split():
        sheet = read_sheet("f", save(kind, [float(number), np.nan], display=display))
        assert (display, sheet.columns["x"].by_row().tolist()) == (display, [expected, ""])


def test_a_quarter_read_as_a_day_is_a_warning():
    _, problems = read_x(save("dta", [253.0], display="%tq"))
    assert [(p.column, p.fatal, "first day" in p.message) for p in problems] == [("x", False, True)]


@pytest.mark.parametrize("bad", [SPSS_SECONDS * 42.0, 1e300])
def test_an_impossible_date_matters_only_in_a_column_that_is_used(bad):
    content = save("sav", [SPSS_SECONDS, bad, SPSS_SECONDS], display="DATE11")
    assert read(content).problems == ()
    _, problems = read_x(content, "[variables.x]\ntype = 'date'")
    assert [(p.row, p.column, p.fatal) for p in problems] == [(2, "x", True)]


@pytest.mark.parametrize("kind", ["dta", "sav", "xport"])
def test_a_stray_byte_garbles_no_other_column(kind):
    frame = pd.DataFrame({"id": [1, 2], "x": ["Zürich", "Bern"], "note": ["cafX au lait", ""]})
    column, problems = read_x(as_package(kind, frame).replace(b"cafX", b"caf\xe9"))
    assert (plain(column), problems) == (["Zürich", "Bern"], ())


@pytest.mark.parametrize(
    ("labels", "levels"),
    [
        ({5: "Worst", 1: "None", 3: "Some"}, ["None", "2", "Some", "4", "Worst"]),
        (dict(enumerate("abcde", 1)), list("abcde")),
        (dict(enumerate("54321", 1)), list("54321")),
    ],
)
def test_a_labelled_scale_keeps_the_order_of_its_codes(labels, levels):
    column, problems = read_x(save("sav", [4, 2, 5, 1, 3.0], labels), ORDINAL)
    assert (list(column.cat.categories), column.cat.ordered) == (levels, True)
    assert plain(column) == [levels[at] for at in (3, 1, 4, 0, 2)]
    assert ["alphabet" in p.message for p in problems] == [True] * (levels[0] == "a")


@pytest.mark.parametrize(("value", "fatal"), [(9, True), (-1, True), (2.5, True), (4, False)])
def test_a_value_off_a_labelled_scale_is_named(value, fatal):
    content = save("sav", [1, 2, value, 3.0], {1: "Low", 2: "Medium", 3: "High"})
    assert [(p.row, p.fatal) for p in read_x(content, ORDINAL)[1]] == [(3, fatal)]


@pytest.mark.parametrize(
    ("values", "labels", "plan", "expected"),
    [
        ([120, -9, 130], {-9: "Missing"}, "[variables.x]", [120, None, 130]),
        ([120, 8, 120], {8: "Don't know", 9: "Refused"}, "[variables.x]", [120, None, 120]),
        ([1, 3, 2], {1: "Low", 2: "High", 3: "Not done"}, ORDINAL, ["Low", None, "High"]),
        ([1, 9, 2], {1: "a", 2: "b", 9: "Refused"}, "[variables.x]", ["a", None, "b"]),
        (
            [1, 2, 0],
            {0: "No", 1: "Yes", 2: "Unknown"},
            "[variables.x]\ntype = 'yes-no'",
            [1, None, 0],
        ),
        ([120, 999, 130], {999: "Cuff broke"}, "[variables.x]", [120, 999, 130]),
        ([0, -1, 5], {-1: "Cuff broke"}, "[variables.x]", [0, -1, 5]),
        ([1, 9, 2], {1: "Low", 2: "High", 9: "Other"}, ORDINAL, ["Low", "Other", "High"]),
    ],
)
def test_a_labelled_special_code_is_never_silent(values, labels, plan, expected):
    column, problems = read_x(save("dta", values, labels), plan)
    assert plain(column) == expected
    assert [(p.row, p.fatal, labels[values[1]] in p.message) for p in problems] == [
        (2, False, True)
    ]


@pytest.mark.parametrize(
    ("labels", "declared", "expected"),
    [
        ({1: "Moved", 2: "Died", 3: "Refused"}, "", ["Moved", "Refused"]),
        ({1: "Moved", 9: "Refused"}, "levels = ['Moved', 'Refused']", ["Moved", "Refused"]),
        ({1: "Agree", 2: "Not sure", 3: "Disagree"}, ORDINAL, ["Agree", "Not sure"]),
        ({1: "Moved", 9: "Refused"}, "missing = [9]", ["Moved", None]),
    ],
)
def test_a_refusal_may_be_a_real_answer(labels, declared, expected):
    column, problems = read_x(
        save("dta", [1, 2 if ORDINAL in declared else max(labels)], labels),
        f"[variables.x]\n{declared}",
    )
    assert (plain(column), problems) == (expected, ())


def test_labels_that_say_missing():
    assert all(map(says_missing, ["-9. Missing", "Don’t know/Refused", "N/A", "Missing: lost"]))
    assert not any(map(says_missing, ["None", "Refused surgery", "Missing teeth", "Other/unknown"]))


def test_a_missing_code_in_a_column_of_dates_is_no_date():
    column, problems = read_x(save("dta", [DAYS, -9], {-9: "Missing"}, "%td"))
    assert plain(column) == [pd.Timestamp("2023-03-01"), None]
    assert places(problems, fatal=False) == [("people.csv", 2, "x", "-9")]


@pytest.mark.parametrize(
    ("kind", "one", "tag"),
    [
        ("dta", struct.pack("<d", 1.5), struct.pack("<Q", 0x7FE0010000000000)),  # .a
        ("xport", b"\x41\x18" + bytes(6), b"A" + bytes(7)),  # .A
    ],
)
def test_a_tagged_missing_value_is_a_warning(kind, one, tag):
    column, problems = read_x(save(kind, [7.25, 1.5, np.nan]).replace(one, tag))
    assert plain(column) == [7.25, None, None]
    assert [(p.row, p.value.lower(), p.fatal) for p in problems] == [(2, ".a", False)]


def save_with_pandas(version):
    saved = io.BytesIO()
    frame = pd.DataFrame({"id": range(30), "x": pd.Categorical(["Low", "High"] * 15)})
    frame.to_stata(saved, write_index=False, version=version)
    return saved.getvalue()


@pytest.mark.parametrize("kind", [114, 118, "sav", "zsav", "por", "xport"])
def test_no_part_of_a_file_passes_for_the_whole(kind):
    frame = pd.DataFrame({"id": np.arange(30.0), "x": np.arange(30) / 7, "y": ["abc"] * 30})
    if isinstance(kind, int):
        whole = save_with_pandas(kind)
    else:
        whole = as_package(
            kind.replace("zsav", "sav"), frame, **({"compress": True} if kind == "zsav" else {})
        )
    expected = read_sheet(f"f.{kind}", whole)
    x = list(expected.columns)[1]
    for end in range(len(whole) - 1, 40, -1 if kind == 114 else -16 if kind != "xport" else -1):
        try:
            sheet = read_sheet(f"f.{kind}", whole[:end])
        except DataError as error:
            assert "cut short" in str(error), end
        else:  # no value was lost
            assert sheet.to_frame().equals(expected.to_frame()), end
            assert sheet.problems or sheet.columns[x].labels == expected.columns[x].labels
