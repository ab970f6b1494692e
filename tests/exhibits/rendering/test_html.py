from analysis.exhibits import Rows
from analysis.exhibits.rendering import html


def logs(columns):
    rows = Rows("", *map(str, range(columns)))
    rows.add("Weight (g) was erroneous", *["153/154 (99%)"] * columns)
    return rows.table("Logs")


def test_a_table_too_wide_for_the_screen_sets_percentages_under_their_counts():
    assert "153/154 (99%)" in html.table_html(logs(4))
    wide = html.table_html(logs(8))
    assert "153/154<br>(99%)" in wide
    assert "Weight (g)" in wide


def test_a_label_with_a_digit_in_it_does_not_make_a_column_of_numbers():
    rows = Rows("", "Subgroup", "Test", "Effect")
    rows.add("Death", "Sex", "p = 0.2", "Not estimable")
    rows.add("Death", "Below the 10th centile", "p < 0.001", "Not estimable")
    rows.add("Death", "Site", "p = 0.7", "1.2")
    assert html.word_columns(rows.table("")) == [True, True, False, False]
