from analysis.exhibits import Rows, markup


def logs(columns):
    rows = Rows("", *map(str, range(columns)))
    rows.add("Weight (g) was erroneous", *["153/154 (99%)"] * columns)
    return rows.table("Logs")


def test_a_table_too_wide_for_the_screen_sets_percentages_under_their_counts():
    assert "153/154 (99%)" in markup.table_html(logs(4))
    wide = markup.table_html(logs(8))
    assert "153/154<br>(99%)" in wide
    assert "Weight (g)" in wide
