"""Expected values are worked out from the trials' analysis plans."""

import pandas as pd
import pytest

from analysis.derivations.instruments import find, results_of, score
from analysis.errors import DataError, PlanError
from analysis.plan.instruments import BUILT_IN
from tests.derivations.helpers import listed, plan_of

N = None


def forms(*rows):
    return pd.DataFrame(rows, columns=[f"q{i + 1}" for i in range(len(rows[0]))], dtype=float)


def scored(name, *rows):
    frame = forms(*rows)
    return {key: listed(values) for key, values in score(frame, name, list(frame)).items()}


def adding_to(total, size, step):
    return [min(step, max(0, total - step * item)) for item in range(size)]


def changed(row, items, value):
    return [value if item in items else old for item, old in enumerate(row, start=1)]


@pytest.mark.parametrize(
    ("name", "size", "step", "starts"),
    [
        ("cuties-confidence", 15, 3, [32, 36, 40]),
        ("pcl-5", 20, 4, [34]),
        ("phq-9", 9, 3, [5, 10, 15, 20]),
        ("asq-se-2:2", 16, 10, [25, 35]),
        ("asq-se-2:6", 23, 10, [30, 45]),
        ("asq-se-2:12", 27, 10, [40, 50]),
        ("asq-se-2:18", 31, 10, [50, 65]),
        ("asq-se-2:24", 31, 10, [50, 65]),
    ],
)
def test_each_band_starts_where_the_plan_says(name, size, step, starts):
    totals = [total for start in starts for total in (start - (5 if step == 10 else 1), start)]
    results = scored(name, *(adding_to(total, size, step) for total in totals))
    bands = find(name).band_names
    assert results["total"] == totals
    assert results["band"] == [bands[(place + 1) // 2] for place in range(len(totals))]


def test_confidence_as_stored_and_read_literally():
    best = [3] * 15
    rows = best, changed(best, [1, 9], 4), changed(best, [13], 1), changed(best, [2], N)
    assert scored("cuties-confidence", *rows)["total"] == [45, 43, 43, N]
    assert scored("cuties-confidence-literal", *rows)["total"] == [42, 40, 44, N]


def test_stai_is_scaled_and_40_is_not_above_40():
    results = scored(
        "stai-6", [4, 1, 1, 4, 4, 1], [1, 4, 4, 1, 1, 4], [3, 2, 2, 3, 3, 2], [3, 3, 2, 3, 3, 2]
    )
    assert results["total"] == pytest.approx([20, 80, 40, 13 * 20 / 6])
    assert results["band"][2:] == ["40 or less", "Above 40"]


def test_phq_pro_rates_two_items_but_not_three():
    results = scored("phq-9", [N, N, 1, 1, 1, 1, 1, 1, 1], [N, N, N, *[1] * 6], [N] * 9)
    assert (results["total"], results["missing"]) == ([9, N, N], [2, 3, 9])


def test_p_bess_imputes_from_the_whole_questionnaire():
    row = changed(changed([4] * 17, [10, 12, 14], 1), [2, 3, 4, 6, 7, 9, 17], 5)
    results = scored("p-bess", row, changed(row, [10, 12], N), changed(row, [1, 2, 3], N))
    mean = (35 + 28 + 1) / 15
    assert results["total"] == [66, pytest.approx(17 * mean), N]
    assert results["confidence"] == [3, pytest.approx(1 + 2 * mean), N]
    assert (results["interpersonal"], results["information"]) == ([35, 35, N], [28, 28, N])


def test_psoc_spans_16_to_96():
    best = changed([6] * 17, [1, 6, 7, 10, 11, 13, 15, 17], 1)
    results = scored("psoc", best, [7 - answer for answer in best], changed(best, [17], N))
    assert (results["total"], results["efficacy"]) == ([96, 16, 96], [42, 7, 42])
    assert results["band"] == ["High", "Low", "High"]


def test_attachment_scales_recode_and_reverse_uneven_steps():
    mpas, ppas = scored("mpas", [2] * 19), scored("ppas", [2] * 19)
    assert mpas["quality"] == pytest.approx([2 + 5 * 2.3 + 2 * 3.6 + 3])
    assert mpas["hostility"] == pytest.approx([2 * 2 + 3 * 2.3])
    assert mpas["pleasure"] == [2 * 1 + 3 * 4]
    assert ppas["patience"] == pytest.approx([2 * 2 + 4 * 2.3 + 3.6 + 3])
    assert ppas["pleasure"] == pytest.approx([4 * 4 + 2 * 3.6 + 1])
    assert ppas["affection"] == pytest.approx([2 + 3.6 + 4 + 3])
    assert mpas["maximum"] == ppas["maximum"] == [95]


def test_a_quarter_of_a_subscale_may_be_missing():
    row = [1] * 19  # patience scores 16 from 8 items; affection scores 16 from 4
    results = scored("ppas", changed(row, [1, 2, 3], N), changed(row, [1, 2, 6], N))
    assert results["patience"] == [pytest.approx(14 / 6 * 8), N]
    assert results["affection"] == [20, 16]
    assert results["total"] == [pytest.approx(14 / 6 * 8 + 35 + 20), N]


def test_items_are_imputed_only_where_more_than_5_percent_of_responses_lack_some():
    whole, gap, blank = [1] * 19, changed([1] * 19, [1], N), [N] * 19
    first, second = [gap, *[whole] * 19, blank], [gap, *[whole] * 18, blank, blank]
    frame = forms(*first, *second).assign(visit=[1] * 21 + [2] * 21)
    hostility = score(frame, "mpas", "q{1..19}", by="visit")["hostility"]
    assert listed(hostility[[0, 1, 21]]) == [N, 5, 5]  # 1 in 20 is not more than 5%; 1 in 19 is


def test_pedsql_summaries_are_means_of_answered_items():
    row = [0] * 9 + [4] * 10 + [1] * 12 + [2] * 5 + [3] * 9
    results = scored("pedsql-infant", row, changed(row, [1, 2], N), changed(row, [1, 2, 3], N))
    assert results["physical"] == [pytest.approx(900 / 19), pytest.approx(700 / 17), N]
    assert results["psychosocial"] == pytest.approx([1375 / 26] * 3)
    assert results["total"] == [pytest.approx(2275 / 45), pytest.approx(2075 / 43), N]


def test_sdq_allows_two_items_a_subscale_and_one_subscale():
    row = changed([0] * 25, [3, 8], 2)  # reversed items give conduct 2, hyperactivity 4, peer 4
    one_lost = changed(row, [5, 7, 12], N)
    results = scored(
        "sdq", row, changed(row, [13, 16], N), one_lost, changed(one_lost, [2, 10, 15], N)
    )
    assert results["emotional"] == [4, 7, 4, 4]  # 4 / 3 * 5, rounded
    assert results["conduct"] == [2, 2, N, N]
    assert results["total"] == [14, 17, 16, N]
    assert results["band"] == ["Slightly raised", "High", "High", N]
    assert results["emotional_band"][:2] == ["High", "Very high"]


def test_parca_r_raw_scores():
    assert scored("parca-r-non-verbal", [1] * 30 + [0] * 4)["total"] == [30]
    language = scored("parca-r-language", [100, *[2] * 6, *[1] * 12])
    assert (language["total"], language["sentences"]) == ([124], [24])


def asq(*rows, version):
    frame = forms(*([*row, *[N] * (23 - len(row))] for row in rows))
    return frame.assign(version=pd.Categorical(version))


def test_asq_versions_concerns_and_missing_items():
    frame = asq(
        [5] * 16, [5] * 13, [5] * 12, [5] * 5 + [0] * 18, [], version=["2", "2", "2", "6", N]
    )
    for item in range(1, 24):
        frame[f"c{item}"] = [1.0 if item <= 2 else 0.0 if item <= 16 else N, N, N, N, N]
    frame["count"] = [2, N, N, 0, N]
    for ticks in ("c{1..23}", "count"):
        results = score(frame, "asq-se-2", "q{1..23}", ticks=ticks, version="version")
        assert listed(results["total"]) == [90, 80, N, 25, N]
        assert listed(results["band"]) == ["Refer", "Refer", N, "Low or no risk", N]
        assert listed(results["maximum"]) == [240, 240, 240, 345, N]
        assert listed(results["missing"]) == [0, 3, 4, 0, N]


@pytest.mark.parametrize(
    ("size", "version", "message"),
    [
        (17, "2", "q17: .* only 16 items"),
        (16, "9", '"9", which is not one of'),
        (16, N, "no version"),
    ],
)
def test_answers_must_fit_their_version(size, version, message):
    with pytest.raises(DataError, match=message):
        score(asq([0] * size, version=[version]), "asq-se-2", "q{1..23}", version="version")


def test_categories_score_as_numbers_do_on_any_index():
    frame = forms([0, 1, 2, 3, N, 0, 0, 1, 1], [0] * 9).astype("Int64").astype("string")
    frame = frame.astype(object).astype("category").set_axis([5, 5])
    results = score(frame, "phq-9", "q{1..9}")
    assert (list(results["total"]), list(results.index)) == ([9, 0], [5, 5])


def test_every_answer_out_of_range_is_reported():
    frame = forms([0] * 9, [4, *[0] * 7, 1.5]).assign(id=["007", "008"])
    with pytest.raises(DataError, match=r'phq.csv, column q1: participant 008 has "4"') as raised:
        score(frame, "phq-9", "q{1..9}", file="phq.csv")
    assert [(p.column, p.value) for p in raised.value.problems] == [("q1", "4"), ("q9", "1.5")]


@pytest.mark.parametrize("name", BUILT_IN)
def test_an_empty_table_has_every_result(name):
    instrument = find(name)
    frame = forms([0] * instrument.items).assign(v=1.0).iloc[:0]
    version = "v" if instrument.versions else None
    results = score(frame, name, list(frame)[:-1], version=version, by="v")
    assert results.empty
    assert list(results) == list(results_of(instrument))


def own(keys):
    return plan_of(f"instruments.q = {{ {keys} }}").instruments["q"]


def test_a_plans_own_definition():
    keys = "items = 3, between = [0, 10], reverse = 1, most_missing = 1"
    assert scored(own(f'{keys}, method = "mean"'), [2.5, 0.5, N])["total"] == [4]
    assert scored(own(f"{keys}, pro_rate = false"), [2.5, 0.5, N])["total"] == [8]
    assert scored(own('based_on = "phq-9", most_missing = 0'), [N, *[1] * 8])["total"] == [N]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('based_on = "phq"', 'Did you mean "phq-9"'),
        ("items = 3", "give `answers`"),
        ('based_on = "phq-9", reverse = [10]', "has item 10. Use 1 to 9"),
        ('based_on = "phq-9", most_missing = 0.25', "Give a count, such as 2, or a share"),
        ('based_on = "sdq", of = ["pear"]', 'Did you mean "peer"'),
        ('based_on = "phq-9", subscales.total.items = [1]', "Rename the subscale"),
    ],
)
def test_a_faulty_definition_is_refused(keys, message):
    with pytest.raises(PlanError, match=f"instruments.q.*{message}"):
        own(keys)
