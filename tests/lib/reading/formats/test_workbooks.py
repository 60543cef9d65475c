"""Workbooks read alike in every format. A test that takes `workbook` runs for each of them."""

import datetime
import json
import math
import random
from decimal import Decimal
from io import BytesIO
from struct import pack

import pandas as pd
import pytest

from metamend import InputError, open_review, read_studies
from metamend._core import ChoiceNeeded
from metamend._reading.formats import Opener, limits
from reference import reference_file

HEADER = ["Study", "Subgroup", "Mean", "SD", "N"]
ROWS = [HEADER, ["Ä", "Adults", -5.1, 2.3, 50], ["B", "Adults", 4, 4, 45], ["C", "Young", 7, 3, 20]]
FORMATTED = [None] * 7
MARCH_12 = datetime.date(2024, 3, 12)


def only(*forms):
    return pytest.mark.parametrize("form", forms)


def with_sd(cell):
    return [*ROWS, ["D", "Young", 4, cell, 30]]


def values(studies):
    return studies.table[[name.lower() for name in HEADER]].values.tolist()


def cells(content):
    """What the sheet's filled cells hold, by row and column from 1."""
    grid = Opener(None, None, None).open(content)
    rows = enumerate([*grid.head, *grid.rest], 1)
    return {(r, c): cell for r, row in rows for c, cell in enumerate(row, 1) if cell != ""}


def test_a_plain_sheet_reads_without_remark(read, workbook, zipped, form):
    content = workbook(ROWS, "Pain")
    for source in (content, zipped({f"data.{form.rpartition('_')[2]}": content})):
        studies = read(source)
        assert values(studies) == ROWS[1:]
        assert (studies.title, studies.notes, studies.excluded) == ("Pain", (), ())


def test_every_kind_of_cell_keeps_its_place(workbook):
    row = [None, "a & b", True, MARCH_12, (2.5,), ("text",), ("",), (MARCH_12,), (0,), -3]
    assert cells(workbook([[], [], row])) == {
        (3, 2): "a & b",
        (3, 3): "True",
        (3, 4): "March 12, 2024",
        (3, 5): 2.5,
        (3, 6): "text",
        (3, 8): "March 12, 2024",
        (3, 9): 0,
        (3, 10): -3,
    }


@pytest.mark.parametrize("error", ["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"])
def test_an_error_value_is_refused_by_name(read, workbook, error):
    for cell in (error, (error,)):
        with pytest.raises(InputError) as caught:
            read(workbook(with_sd(cell)))
        assert f'Study "D", column "SD": "{error}"' in str(caught.value)


@only("xls", "ods")
def test_a_review_of_version_1_keeps_the_blank_that_it_saw_for_an_error(workbook, zipped):
    def reopened(cell):
        choices = {"version": 1, "name": "data", "reading": {}, "settings": {}, "display": {}}
        files = {"review.json": json.dumps(choices), "data": workbook(with_sd(cell))}
        return open_review(BytesIO(zipped(files)))

    saved = reopened("#DIV/0!")
    assert saved.pooled.ci == reopened("").pooled.ci
    assert "#DIV/0!" in saved.doubts[0].text


@only("xlsx", "ods")
@pytest.mark.parametrize("error", ["#SPILL!", "#ERROR!"])
def test_so_is_one_that_few_programs_have(read, workbook, error):
    with pytest.raises(InputError, match=f'"D", column "SD": "{error}"'):
        read(workbook(with_sd((error,))))


@only("ods")
def test_an_error_that_was_saved_as_zero(read, workbook):
    with pytest.raises(InputError, match='"D", column "SD": "Err:502"'):
        read(workbook(with_sd((0,)), change=("<text:p>0<", "<text:p>Err:502<")))


@only("ods")
def test_a_truth_value_that_was_saved_as_a_number(workbook):
    assert cells(workbook([[(0,)]], change=("<text:p>0<", "<text:p>FALSE<"))) == {(1, 1): "False"}


def test_not_available_means_not_reported(read, workbook):
    content = workbook(with_sd(("#N/A",)))
    assert cells(content)[5, 4] == "#N/A"
    assert math.isnan(read(content).table["sd"][3])


def test_an_error_in_an_unused_column_stops_nothing(read, workbook):
    rows = [[*HEADER, "Remark"], *([*row, ("#REF!",)] for row in ROWS[1:])]
    assert values(read(workbook(rows))) == ROWS[1:]


@only("xlsx", "xlsm", "strict_xlsx", "prefixed_xlsx", "xls", "ods", "prefixed_ods")
def test_a_formula_with_no_result_is_no_blank(read, workbook):
    with pytest.raises(InputError, match=r'"D", column "SD".*formula has no saved value'):
        read(workbook(with_sd((None,))))


def test_formulas_that_all_saved_zero_were_not_calculated(read, workbook):
    rows = [HEADER, *([*row[:2], (0,), *row[3:]] for row in ROWS[1:])]
    with pytest.raises(InputError, match=r'"B", column "Mean".*formula has no saved value'):
        read(workbook(rows))
    assert list(read(workbook([*rows, ["D", "Young", (1,), 2, 9]])).table["mean"]) == [0, 0, 0, 1]


@only("xlsx", "xlsb")
def test_nor_was_a_zero_in_a_workbook_that_asks_for_calculation(read, workbook, form):
    change = ("</sheets>", '</sheets><calcPr fullCalcOnLoad="true"/>')
    if form == "xlsb":
        change = (b"\x84\x01\0", b"\x9d\x01\x1a" + pack("<24xH", 1) + b"\x84\x01\0")
    with pytest.raises(InputError, match="formula has no saved value"):
        read(workbook(with_sd((0,)), change=change))


def test_a_date_is_no_number(read, workbook):
    with pytest.raises(InputError, match='"D", column "SD": "March 12, 2024"'):
        read(workbook(with_sd(MARCH_12)))


@only("xlsx")
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (("<sheets>", '<workbookPr date1904="1"/><sheets>'), "March 13, 2028"),
        (('t="n"><v>45363', 't="d"><v>2024-03-12T00:00:00'), "March 12, 2024"),
        (("45363", "0.75"), "18:00:00"),
        (("45363", "31"), "January 31, 1900"),
        (("45363", "1e12"), "#VALUE!"),
        (("45363", "many"), "many"),
        (('<xf numFmtId="164"', '<xf numFmtId="31"'), "March 12, 2024"),
        (("dd/mm/yyyy", "[h]:mm"), "45363 days, 0:00:00"),
        (("dd/mm/yyyy", "0.0 &quot;days&quot;"), 45363),
        (("dd/mm/yyyy", r"[Red]0\m_s"), 45363),
    ],
)
def test_number_formats(workbook, change, expected):
    assert cells(workbook([[MARCH_12]], change=change)) == {(1, 1): expected}


@only("xlsx")
def test_rich_text_and_cells_without_addresses(workbook):
    text = "<r><t>Tri</t></r><r><t>al_x0020_A</t></r><rPh><t>reading</t></rPh>"
    row = f'<row><c/><c t="inlineStr"><is>{text}</is></c><c><v>2</v></c></row></sheetData>'
    found = cells(workbook([[1]], change=("</sheetData>", row)))
    assert found == {(1, 1): 1, (2, 2): "Trial A", (2, 3): 2}


def test_percentages_are_fractions_with_a_note(read, workbook):
    studies = read(workbook([*ROWS, ["D", "Young", Decimal("0.125"), Decimal("0.125"), 30]]))
    assert values(studies)[3] == ["D", "Young", 0.125, 0.125, 30]
    (note,) = studies.notes
    assert "12% is 0.12" in note
    assert "C5 and D5" in note


def test_a_merged_cell_belongs_to_each_of_its_rows(read, workbook):
    rows = [
        [
            "Study",
            "Subgroup",
            None,
            "Events treatment",
            "N treatment",
            "Events control",
            "N control",
        ],
        ["A low", "Adults", None, 14, 100, 25, 99],
        ["A high", None, None, 11, 98, None, 7],  # the 7 lies unseen beneath the merged cell
        ["B", None, None, 8, 60, 12, 61],
    ]
    table = read(workbook(rows, merged=["B2:C4", "F2:F3", "G2:G3"])).table
    assert table[["subgroup", "events_2", "n_2"]].values.tolist() == [
        ["Adults", 25, 99],
        ["Adults", 25, 99],
        ["Adults", 12, 61],
    ]


def test_a_number_merged_over_two_arms_excludes_its_row(read, workbook):
    rows = [["Study", "ai", "ci", "n1i", "n2i"], ["A", 1, 2, 30, 31], ["B", 3, 4, 80, None]]
    ((name, why),) = read(workbook(rows, merged=["D3:E3"])).excluded
    assert (name, "merged over two arms" in why) == ("B", True)


def test_hidden_rows_and_columns_are_read_and_named(read, workbook):
    content = workbook([*ROWS, FORMATTED], hidden_rows=[2, 4, 5], hidden_columns=[4, 7])
    studies = read(content)
    assert values(studies) == ROWS[1:]
    rows, columns = studies.notes
    assert rows.startswith("Rows 2 and 4 are hidden")
    assert columns.startswith("Column D is hidden")


def test_a_hidden_sheet_is_never_read_in_silence(read, workbook):
    content = workbook(ROWS[:3], "Old", hidden=True, others=[{"name": "New", "rows": ROWS}])
    with pytest.raises(ChoiceNeeded, match='"Old" is hidden') as caught:
        read(content)
    assert list(caught.value.choices) == ["New", "Old"]
    assert read(content, sheet="New").notes == ()
    assert 'Sheet "Old" is hidden' in read(content, sheet="Old").summary()
    alone = workbook(ROWS, "Old", hidden=True, others=[{"name": "Cover", "rows": [["A review"]]}])
    assert 'Sheet "Old" is hidden' in read(alone).summary()


def test_the_only_table_is_read_to_its_end(read, workbook):
    rows = [HEADER, *([f"S{n}", "All" if n == 0 else None, n, 2, 30] for n in range(300))]
    content = workbook(rows, merged=["B2:B301"], others=[{"name": "Cover", "rows": [["Text"]]}])
    assert list(read(content).table["subgroup"]) == ["All"] * 300


def test_equal_rows_and_cells_keep_their_count_and_place(workbook):
    rows = [[1, 1, 1, "#REF!", "#REF!"]] * 2 + [[7]] * 3 + [[]] * 150 + [[2, 2, "top"], [3]]
    found = cells(workbook(rows, merged=["C156:C157"]))
    assert found == {
        **{(r, c): 1 if c < 4 else "#REF!" for r in (1, 2) for c in range(1, 6)},
        **{(r, 1): 7 for r in (3, 4, 5)},
        **{(156, 1): 2, (156, 2): 2, (156, 3): "top", (157, 1): 3, (157, 3): "top"},
    }


MARKED = [[*HEADER, "Included"], *([*row, "yes"] for row in ROWS[1:])]


def test_formatted_rows_are_not_rows(read, workbook):
    blank = [FORMATTED] * 600 + [[("",), " "]]
    studies = read(workbook(MARKED + blank, merged=["B4:B9"]))
    assert (values(studies), studies.excluded) == (ROWS[1:], ())


def test_nor_are_those_that_an_export_leaves(read):
    text = "".join(",".join(map(str, row)) + "\n" for row in MARKED) + ",,,,,\n" * 600
    frame = pd.DataFrame(MARKED[1:] + [[None] * 6] * 3, columns=MARKED[0])
    for studies in (read(text), read_studies(frame)):
        assert (values(studies), studies.excluded) == (ROWS[1:], ())


def test_a_stray_cell_that_makes_the_sheet_too_large_is_named(read, workbook, monkeypatch):
    content = workbook([*ROWS, *[[]] * 195, [*[None] * 149, "stray"]])
    monkeypatch.setattr(limits, "MAX_CELLS", 200 * 150 - 1)
    with pytest.raises(InputError, match=r"cell ET200.*which is the limit"):
        read(content)


@only("ods")
def test_a_cell_repeated_without_end_is_refused(read, workbook):
    change = ('rows-repeated="2"', 'rows-repeated="999999999"')
    with pytest.raises(InputError, match="which is the limit"):
        read(workbook([[1, "#REF!"]] * 2, change=change))


@only("xlsx", "ods")
def test_a_merge_of_the_whole_sheet_costs_nothing(workbook):
    assert cells(workbook([["A"], [None]], merged=["A1:XFD1048576"])) == {(1, 1): "A"}


@only("xlsx", "ods")
def test_entities_are_not_expanded(read, workbook, form):
    root = "<worksheet" if form == "xlsx" else "<office:document-content"
    declared = f'<!--{" " * 50_000}--><!DOCTYPE root [<!ENTITY name "A">]>{root}'
    with pytest.raises(InputError, match="entities"):
        read(workbook(ROWS, change=(root, declared)))


@only("xlsb")
def test_cells_that_cannot_be_seen_are_not_passed_over(read, workbook):
    end = b"\x92\x01\0"
    with pytest.raises(InputError, match=r"Row 4 .* save it as xlsx"):
        read(workbook(ROWS, change=(end, b"\x10\x0c" + pack("<Id", 0, 1.5) + end)))


@only("xls")
def test_sectors_that_run_in_a_circle(read, workbook):
    content = bytearray(workbook(ROWS))
    content[4096 + 8 : 4096 + 12] = pack("<I", 2)
    with pytest.raises(InputError, match="damaged"):
        read(bytes(content))


def test_a_file_cut_short_gets_a_message(read, workbook):
    content = workbook(ROWS)
    for length in random.Random(1).sample(range(8, min(len(content), 8000)), 10):
        with pytest.raises(InputError, match="damaged"):
            read(content[:length])


@pytest.mark.parametrize("name", ["err.xlsx", "err.xls", "err.ods"])
def test_errors_as_a_spreadsheet_program_saves_them(name):
    with pytest.raises(InputError, match=r'"B 2002", column "sd1": "#DIV/0!"'):
        read_studies(reference_file(f"workbooks/{name}"))


@pytest.mark.parametrize("ending", [".xlsx", ".xls", ".ods", "_prefixed.xlsx", "_strict.xlsx"])
def test_merged_cells_as_a_spreadsheet_program_saves_them(ending):
    studies = read_studies(BytesIO(reference_file(f"workbooks/merge{ending}").read_bytes()))
    assert studies.table[["subgroup", "events_2", "n_2"]].values.tolist()[:3] == [
        ["Adults", 25, 100],
        ["Adults", 25, 100],
        ["Adults", 12, 61],
    ]
    assert "Row 4 is hidden" in studies.summary()
