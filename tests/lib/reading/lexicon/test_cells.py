"""Numbers, printed cells and impossible values."""

import re
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from metamend import InputError, read_studies
from metamend._core import ChoiceNeeded

NAN = np.nan


def pasted(headers, *rows):
    lines = [f"Trial {'ABCDEF'[place]}|{row}" for place, row in enumerate(rows)]
    return "\n".join([f"study|{headers}", *lines]).replace("|", "\t")


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("−0.3", -0.3), ("– 0.3", -0.3), ("+.3", 0.3), ("0·70", 0.7), ("３.５", 3.5), (" 2 ", 2),
        ("1E-3", 0.001), ("1.2 × 10⁻³", 0.0012), ("1.2x10^-3", 0.0012), ("0.03**", 0.03),
        ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1\xa0234,5", 1234.5), ("1’234.5", 1234.5),
        ("0,125", 0.125), ("1,234,567", 1234567), ("1.234.567", 1234567), ("1234,567", 1234.567),
    ],
)  # fmt: skip
def test_spellings_of_a_number(read, cell, number):
    assert read(pasted("yi|n", f"{cell}|10")).values("estimate") == [number]


@pytest.mark.parametrize("cell", ["", "NR", "n/a", "N.A.", "NaN", "—", ".", "#N/A", "not reported"])
def test_spellings_of_a_missing_value(read, cell):
    assert_array_equal(read(pasted("yi|se", ".2|.1", f".5|{cell}")).values("se"), [0.1, NAN])


@pytest.mark.parametrize(
    "cell",
    ["about 5", "5.1²", "1_2", "12%", "(6.25)", "6.25-", "#DIV/0!", "1.2.3", "12 34", "<5", "TRUE"],
)
def test_a_doubtful_cell_is_named(read, cell):
    with pytest.raises(InputError, match=f'"Trial B", column "yi": "{re.escape(cell)}"') as caught:
        read(pasted("yi|se", "0.2|0.1", f"{cell}|0.1"))
    assert caught.value.columns["yi"] == "estimate"


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_mark_that_nothing_settles_is_a_question(read, cell):
    text = pasted("mean|sd|n", f"{cell}|200|40")
    with pytest.raises(ChoiceNeeded, match=re.escape(cell)) as caught:
        read(text)
    assert caught.value.option == "decimal"
    answers = {read(text, decimal=mark).values("mean")[0] for mark in caught.value.choices}
    assert answers == {1.234, 1234}


@pytest.mark.parametrize(
    ("other", "mean"), [("2.5|40", 1234), ("2,5|40", 1.234), ("2|1,040", 1234), ("2|1.040", 1.234)]
)
def test_any_cell_settles_the_mark_for_all(read, other, mean):
    assert read(pasted("mean|sd|n", "1,234|2|40", f"7|{other}")).values("mean")[0] == mean


def test_commas_between_cells_imply_decimal_points(read):
    assert read("yi,se\n1.234,1.111\n").values("estimate") == [1.234]


def test_two_decimal_marks_are_refused(read):
    with pytest.raises(InputError, match=r'points \("2.5" in column "yi"\).*commas \("0,5"'):
        read(pasted("yi|se", "2.5|0,5"))
    with pytest.raises(InputError, match=r'"2.5" is not a number'):
        read(pasted("yi|se", "2.5|1"), decimal=",")


def test_stored_numbers_ignore_the_decimal_mark():
    frame = pd.DataFrame({"yi": [1.234, "0,5"], "se": pd.array([0.125, None], dtype="Float64")})
    studies = read_studies(frame)
    assert_array_equal(studies.table[["estimate", "se"]], [[1.234, 0.125], [0.5, NAN]])


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Events/Total", "12/100", {"events": 12, "n": 100}),
        ("n/N", "12/1,100 (1.1%)", {"events": 12, "n": 1100}),
        ("Events", "12 / 100", {"events": 12, "n": 100}),
        ("Events (%)|n", "12 (12%)|100", {"events": 12, "n": 100}),
        ("Mean (SD)", "5.1 (2.3)", {"mean": 5.1, "sd": 2.3}),
        ("Mean (SD)", "5,1 (SD 2,3)", {"mean": 5.1, "sd": 2.3}),
        ("Mean ± SD", "−5.1 ± 2.3", {"mean": -5.1, "sd": 2.3}),
        ("Mean (SD) [kg]", "5.1+/-2.3", {"mean": 5.1, "sd": 2.3}),
        ("Mean (SD)", "5.1 (NR)", {"mean": 5.1, "sd": NAN}),
        ("Mean|SD", "5.1|(2.3)", {"mean": 5.1, "sd": 2.3}),
        ("Median (IQR)", "28 (18–47)", {"median": 28, "q1": 18, "q3": 47}),
        ("Median [Q1, Q3]", "28 [18,47]", {"median": 28, "q1": 18, "q3": 47}),
        ("Median (range)", "2,8 (1,8; 4,7)", {"median": 2.8, "minimum": 1.8, "maximum": 4.7}),
        ("Median|Range", "28|18 - 47", {"median": 28, "minimum": 18, "maximum": 47}),
        ("MD (CI)", "0.70 (0.52 to 0.96)", {"estimate": 0.7, "lower": 0.52, "upper": 0.96}),
        ("MD (CI)", "−0.3 (−0.5–−0.1)", {"estimate": -0.3, "lower": -0.5, "upper": -0.1}),
        ("MD (CI)", "-0.3 (95% CI: -0.5-0.1)", {"estimate": -0.3, "lower": -0.5, "upper": 0.1}),
        ("MD|CI", "1|[-1, 3]", {"estimate": 1, "lower": -1, "upper": 3}),
        ("MD (SE)", "1 (0.5)", {"estimate": 1, "se": 0.5}),
        ("MD|p", "1|p < .001", {"estimate": 1, "p": NAN, "p_below": 0.001, "p_above": NAN}),
        ("MD|p", "1|≥0.05", {"estimate": 1, "p": NAN, "p_below": NAN, "p_above": 0.05}),
        ("MD|p", "1|n.s.", {"estimate": 1, "p": NAN, "p_below": NAN, "p_above": 0.05}),
    ],
)
def test_cells_as_printed(read, header, cell, expected):
    table = read(pasted(header, cell)).table
    assert table.iloc[0].drop("study").to_dict() == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Mean", "5.1 (2.3)"),
        ("Mean", "5.1 ± 2.3"),
        ("Median", "28 (18–47)"),
        ("OR", "0.70 (0.52 to 0.96)"),
        ("Median (IQR)", "28 ± 11"),
        ("Median (IQR)", "28 (range 18-47)"),
        ("Mean (SD)", "28 (18–47)"),
        ("Mean (SD)", "5.1 (SE 2.3)"),
        ("MD (95% CI)", "-0.3 (-0.5 -0.1)"),
        ("MD (95% CI)", "1 (90% CI 0 to 2)"),
        ("Events (%)", "12"),
    ],
)
def test_a_cell_that_its_header_does_not_explain_is_a_question(read, header, cell):
    with pytest.raises(InputError, match=re.escape(f'"{cell}"')):
        read(pasted(f"{header}|n", f"{cell}|100"))


def test_a_user_can_say_what_printed_cells_hold(read):
    text = pasted("A|B|n1|n2", "5.1 (2.3)|4 (1)|10|12")
    studies = read(text, columns={"A": "mean_1+sd_1", "B": "mean_2+sd_2"})
    assert studies.table[["mean_1", "sd_1", "mean_2", "sd_2"]].values.tolist() == [[5.1, 2.3, 4, 1]]


def test_rows_may_mix_means_quartiles_and_ranges(read):
    headers = "n|Mean (SD)|Median (IQR)|Median (range)"
    table = read(pasted(headers, "60|5 (2)||", "60||10 (8-12)|", "60|||5 (3-14)")).table
    assert_array_equal(
        table[["mean", "median", "q3", "maximum"]],
        [[5, NAN, NAN, NAN], [NAN, 10, 12, NAN], [NAN, 5, NAN, 14]],
    )
    with pytest.raises(InputError, match="its median differs"):
        read(pasted(headers, "60||10 (8-12)|5 (3-14)"))


@pytest.mark.parametrize(
    ("headers", "cells", "column", "problem"),
    [
        (
            "ai|n1i|ci|n2i",
            "4|30|31|30",
            "ci",
            "events (31) is above the number of participants (30)",
        ),
        ("ai|n1i|ci|n2i", "-4|30|3|30", "ai", "cannot be negative (-4)"),
        ("q1|median|q3", "6|5|9", "q1", "lower quartile (6) is above the median (5)"),
        ("min|median|q3|max", "1|5|9|8", "q3", "upper quartile (9) is above the maximum (8)"),
        ("Median (range)|n", "5 (6-9)|20", "Median (range)", "minimum (6) is above the median"),
        ("mean|max", "5|4", "mean", "above the maximum"),
        ("mean|SD", "5|-2", "SD", "cannot be negative (-2)"),
        ("yi|se", "5|0", "se", "must be above 0"),
        ("yi|vi", "5|-1", "vi", "must be above 0"),
        ("yi|se", "inf|1", "yi", "not a finite number"),
        ("OR|lower|upper", "3|1|2", "OR", "estimate (3) is above the upper limit (2)"),
        ("OR|lower|upper", "0.5|1|2", "OR", "estimate (0.5) is below the lower limit (1)"),
        ("OR|lower|upper", "1.5|2|1", "lower", "lower limit (2) is above the upper limit (1)"),
        ("OR|se", "-0.4|0.1", "OR", "a ratio cannot be negative"),
        ("yi|p", "1|1.5", "p", "between 0 and 1"),
        ("r|n", "12|30", "r", "between −1 and 1"),
        ("yi|lower|upper|level", "1|0|2|0.05", "level", "not a confidence level"),
    ],
)
def test_impossible_values_name_the_study_and_cell(read, headers, cells, column, problem):
    where = re.escape(f'Study "Trial A", column "{column}"')
    with pytest.raises(InputError, match=f"{where}.*{re.escape(problem)}"):
        read(pasted(headers, cells))


def test_a_p_of_zero_is_not_a_value(read):
    studies = read(pasted("yi|p", "1|0.000"))
    assert not studies.has("p")
    assert "rounded" in studies.summary()


@pytest.mark.parametrize("name", ["<b>A&B</b>", "=1+1", "NA", "007", "Total 2015", "None"])
def test_names_stay_text(xlsx, read, name):
    assert read_studies(StringIO(f"study,yi,vi\n{name},.1,.2\n")).names == [name]
    assert read(xlsx(Data=[["study", "yi", "vi"], [name, 0.1, 0.2]])).names == [name]
