import gzip
import io

import numpy as np
import pandas as pd
import pytest

from analysis.errors import DataError
from analysis.intake import problems, read_sheet, type_sheet, unpack_zip
from analysis.plan.data import Source
from tests.intake.saving import as_package, as_workbook, as_zip
from tests.intake.trial import places, plain, read


def refusal(function, *arguments):
    with pytest.raises(DataError) as raised:
        function(*arguments)
    return raised.value.problems[0]


@pytest.mark.parametrize(
    ("content", "row", "cause"),
    [
        (b"", None, "empty"),
        (b"id,a,b\n1,2,3\n4,5", 3, "fewer cells"),
        (b"id,a\n1,2\n3,4,5\n6,7\n", 3, "more cells"),
        (b'id,a\n1,"x\n2,y\n', 2, "quotation mark"),
        (b'id,a\n1,"x\n2,"y\n3,z\n', 2, "quotation mark"),
        (b'id,a\n1,x\n2,"cut', 3, "quotation mark"),
        (b"id,a\n1,2\n\0\0\0", 3, "damaged"),
        (b"%PDF-1.7\n", None, "not a table"),
        (b"\x1f\x8b\x08\x00", None, "not a table"),
        (gzip.compress(b"id,a\n1,2\n")[:-4], None, "cut short"),
        ("id,a\n1,é\n2,é".encode()[:-1], None, "cut short"),
        (b'"id" "a"\n"1" 1 "x"\n"2" 2 "cu', 3, "quotation mark"),
        (b"id a b\n1 2 3\n10 20", 3, "fewer cells"),
        (b"id,a\n1,61,5\n2,70,2\n", 2, "more cells"),
        ("id,a\n".encode("utf-16")[:-1], None, "cut short"),
        (b",".join(b"c%d" % n for n in range(5001)), None, "5,000 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_names_the_cause(content, row, cause):
    problem = refusal(read_sheet, "f.csv", content)
    assert problem.row == row
    assert cause in problem.message


@pytest.mark.parametrize(
    ("content", "source", "rows"),
    [
        (b"sep=;\r\nid;a\r\n1;x, y\r\n", {}, [2]),
        (b'id,a\r1,"x, y"\r', {}, [2]),
        (b'id, a\n1, "x, y"\n', {}, [2]),
        (b'id,a\n1,"x, y",,\n\x1a', {}, [2]),
        (b"Export, May\n\nid\ta\n\n1\tx, y\nid\ta\n", {}, [5]),
        (b'Who,What\nid,a\n1,"x, y"\n', {"header_row": 2}, [3]),
        (b'some,words,of,title,,\nid,a,b,c,d,e\n1,"x, y",,,,\n', {}, [3]),
        (b"id:a:b\n1:x, y\n", {"delimiter": ":", "short_rows": True}, [2]),
    ],
)
def test_untidy_files(content, source, rows):
    frame = read_sheet("f.csv", content, Source(**source)).to_frame()
    assert (frame[["id", "a"]].to_numpy().tolist(), list(frame.index)) == ([["1", "x, y"]], rows)


@pytest.mark.parametrize(
    ("content", "warned"),
    [
        ('"id" "site" "x"\n"1" 7 "St Mary" 1.5\n"2" 8 "Ely" NA\n', False),
        ('"id"\t"site"\t"x"\n"1"\t7\t"St Mary"\t1.5\n"2"\t8\t"Ely"\tNA\n', False),
        ('"id","site","x"\n"1",7,"St Mary",1.5\n"2",8,"Ely",NA\n', False),
        ("id\tsite\tx\n1\t7\tSt Mary\t1.5\n2\t8\tEly\tNA\n", True),
        ('"id" "x" "site"\r\n7 1,5 "St Mary"\r\n8  "Ely"\r\n', False),
        ('id site x\n 7   "St Mary" 1.5 \n8 Ely   .\n', False),
        ("id  x    site\n7   1.5  St Mary\n8        Ely\n", False),
        ("  id     site    x\n1  7  St Mary  1.5\n2  8      Ely   NA\n", False),
    ],
)
def test_spaces_and_row_names(content, warned):
    intake = read(content, "[variables]\nsite = {}\nx = {}")
    table = intake.tables["participants"]
    found = [plain(table[name]) for name in ("id", "site", "x")]
    assert found == [["7", "8"], ["St Mary", "Ely"], [1.5, None]]
    assert [problem.fatal for problem in intake.problems] == [False] * warned
    assert set(read_sheet("f.txt", content.encode()).columns) == {"id", "site", "x"}


def test_r_escapes_a_quote_with_a_backslash():
    sheet = read_sheet("f.txt", b'"id" "a"\n"1" 7 "said \\"no\\"\nand left"\n')
    assert sheet.columns["a"].texts == ['said "no"\nand left']


def test_one_column_is_not_split_at_its_spaces():
    assert read_sheet("f.csv", b"Site name\nSt Mary\n").columns["Site name"].texts == ["St Mary"]


@pytest.mark.parametrize(
    "content", [b"id,x\n1,2\n", as_workbook(S=[["id", "x"], [1, 2]])], ids=["csv", "xlsx"]
)
def test_a_gz_file_is_read_as_what_it_holds(content):
    assert read_sheet("f.gz", gzip.compress(content)).columns["x"].texts == ["2"]


@pytest.mark.parametrize(
    ("text", "encoding", "declared"),
    [
        ("Zürich – Hôpital €", "cp1252", None),
        ("Городская клиническая больница номер один", "cp1251", None),
        ("Łódź", "cp1250", "cp1250"),
    ],
)
def test_a_guessed_code_page_is_a_warning(text, encoding, declared):
    sheet = read_sheet("f.csv", f"id,a\n1,{text}\n".encode(encoding), Source(encoding=declared))
    assert sheet.columns["a"].texts == [text]
    assert len(sheet.problems) == (0 if declared else 1)


def test_one_stray_byte_does_not_garble_the_rest():
    sheet = read_sheet("f.csv", "id,a\n1,Zürich\n".encode() + b"2,caf\xe9\n")
    assert sheet.columns["a"].texts == ["Zürich", "café"]


def test_a_workbooks_numbers_keep_their_meaning_beside_text():
    book = as_workbook(S=[["id", "x", "e"], [1, 1.234, 5], [2, "2,5", "tick"]])
    table = read(book, "[variables]\nx = {}\ne = { type = 'entry' }").tables["participants"]
    assert (plain(table["x"]), plain(table["e"])) == ([1.234, 2.5], ["5", "tick"])


def test_a_workbooks_errors_are_not_taken_for_blanks():
    book = as_workbook(Notes=[["x"]], S=[[], ["id", "x"], [1, "#DIV/0!"], [2, "=A3*2"], [3, 4]])
    found = places(read(book, "[variables.x]\ntype = 'number'").problems)
    assert found == [("people.csv", 3, "x", "#DIV/0!"), ("people.csv", 4, "x", "=A3*2")]


def test_two_likely_sheets_need_the_plan_to_choose():
    book = as_workbook(Old=[["id"], [1]], New=[["id"], [2]])
    assert "sheet =" in read(book).problems[0].hint
    chosen = read(book, "[tables.participants]\nsheet = 'new'")
    assert plain(chosen.tables["participants"]["id"]) == ["2"]


@pytest.mark.parametrize("kind", ["dta", "sav", "xport", "workbook"])
def test_a_file_cut_short_is_refused(kind):
    frame = pd.DataFrame({"id": np.arange(200.0), "x": np.arange(200) / 7})
    whole = (
        as_workbook(S=frame.to_numpy().tolist()) if kind == "workbook" else as_package(kind, frame)
    )
    assert "cut short" in refusal(read_sheet, "f", whole[:-1003]).message


def test_value_labels_and_declared_missing_values():
    frame = pd.DataFrame({"sex": [2, 1, 9, 2], "pain": [0, 3, 4, 99.0]})
    content = as_package(
        "sav",
        frame,
        column_labels=["Sex at birth", "Pain"],
        variable_value_labels={"sex": {1: "male", 2: "female", 9: "refused"}, "pain": {0: "none"}},
        missing_ranges={"sex": [9], "pain": [{"lo": 90, "hi": 99}]},
    )
    sheet = read_sheet("f.sav", content)
    table = type_sheet(sheet).table
    assert plain(table["sex"]) == ["female", "male", None, "female"]
    assert list(table["sex"].cat.categories) == ["male", "female"]
    assert plain(table["pain"]) == [0, 3, 4, None]
    assert sheet.labels["sex"] == "Sex at birth"


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        ("[variables.x]", ["yes", "no"]),
        ("[variables.x]\ntype = 'number'", [1, 2]),
        ("[variables.x]\ntype = 'yes-no'", [1, 0]),
        ("[variables.x]\nlevels = [1, 2]", ["1", "2"]),
        ("[outcomes.o]\ntype = 'continuous'\ncolumn = 'x'", [1, 2]),
        ("[outcomes.o]\ntype = 'binary'\ncolumn = 'x'\nevent = 2", ["1", "2"]),
        ("[outcomes.o]\ntype = 'binary'\ncolumn = 'x'\nevent = 'yes'", ["yes", "no"]),
    ],
)
def test_a_plan_may_speak_in_codes_or_in_labels(plan, expected):
    frame = pd.DataFrame({"id": [1, 2], "x": [1, 2]})
    intake = read(as_package("dta", frame, variable_value_labels={"x": {1: "yes", 2: "no"}}), plan)
    assert (plain(intake.tables["participants"]["x"]), intake.problems) == (expected, ())


def test_single_precision_reads_as_it_was_typed():
    saved = io.BytesIO()
    pd.DataFrame({"x": np.array([3.28], "float32")}).to_stata(saved, write_index=False)
    assert plain(type_sheet(read_sheet("f.dta", saved.getvalue())).table["x"]) == [3.28]


def test_a_sheet_is_typed_without_a_plan():
    sheet = read_sheet("f.csv", b"no,on,x,g\n007,23/04/2021,1,a\n8,,2,b\n9,,?,a\n")
    inferred = type_sheet(sheet, identifiers=["no"])
    assert list(map(str, inferred.table.dtypes)) == [
        "object",
        "datetime64[ns]",
        "float64",
        "category",
    ]
    assert plain(inferred.table["no"]) == ["007", "8", "9"]
    assert places(inferred.problems) == [("f.csv", 4, "x", "?")]


def test_a_zip_loses_its_wrapping_folder_and_clutter():
    files = {
        "t/": "",
        "t/plan.toml": "a",
        "t\\data\\b.csv": "b",
        "__MACOSX/t/._b": "",
        "t/.DS_Store": "",
    }
    assert unpack_zip(as_zip(files)) == {"plan.toml": b"a", "data/b.csv": b"b"}


@pytest.mark.parametrize("name", ["../a.csv", "/a.csv", "C:\\a.csv", "t\\..\\..\\a.csv"])
def test_a_zip_cannot_reach_outside_itself(name):
    assert "outside" in refusal(unpack_zip, as_zip({name: "x"})).message


def test_the_limits_on_size(monkeypatch):
    assert "1,000 files" in refusal(unpack_zip, as_zip({str(n): "" for n in range(1001)})).message
    monkeypatch.setattr(problems, "MOST_BYTES", 1000)
    monkeypatch.setattr(problems, "MOST_TABLE_BYTES", 1000)
    assert len(unpack_zip(as_zip({"a": "x" * 500, "b": "x" * 500}))) == 2
    assert "unpacks to" in refusal(unpack_zip, as_zip({"a": "x" * 500, "b": "x" * 501})).message
    assert "limit" in refusal(read_sheet, "f.csv", b"x" * 1001).message
    assert "unpacks to" in refusal(read_sheet, "f.gz", gzip.compress(b"x" * 1001)).message


def test_a_zero_byte_spoils_only_its_own_cell():
    content = b"id,x,note\n1,5,a\0b\n2,1\x002,\n"
    assert read(content).problems == ()
    assert [p.row for p in read(content, "[variables.x]\ntype = 'number'").problems] == [3]


def test_a_heading_may_part_its_words_with_spaces():
    plan = "[variables]\nbirth_weight = {}\niv_hours = {}"
    intake = read("id,Birth Weight,IV hours\n1,2,3\n", plan, skip=["arm", "iv_hours"])
    assert intake.headers["participants"] == ("id", "birth_weight")


def test_a_title_of_several_words_does_not_make_spaces_the_delimiter():
    sheet = read_sheet("f.csv", b"Export of May\nid,site\n1,St Mary East\n2,St John West\n")
    assert list(sheet.columns) == ["id", "site"]
