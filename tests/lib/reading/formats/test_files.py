"""One table, saved in the ways that people save it."""

import datetime
import gzip
import unicodedata
from io import BytesIO, StringIO

import pandas as pd
import pytest

from metamend import InputError, read_studies
from metamend._core import ChoiceNeeded

HEADER = "Study,Subgroup,Mean,SD,N\n"
BODY = "Trial Ä,Adults,-5.1,2.3,1250\nTrial B,Adults,1234.5,210.4,45\nTrial C,Children,7,,20\n"
TEXT = HEADER + BODY
ROWS = [
    ["Study", "Subgroup", "Mean", "SD", "N"],
    ["Trial Ä", "Adults", -5.1, 2.3, 1250],
    ["Trial B", "Adults", 1234.5, 210.4, 45],
    ["Trial C", "Children", 7, None, 20],
]
EXPECTED = pd.DataFrame(ROWS[1:], columns=[name.lower() for name in ROWS[0]])
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
NOTES = [["Extracted in 2024"], ["Checked twice"]]


def assert_same(studies):
    pd.testing.assert_frame_equal(studies.table, EXPECTED, check_like=True, check_dtype=False)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        "\ufeff" + TEXT,
        unicodedata.normalize("NFD", TEXT),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", " , "),
        TEXT.replace("Trial ", "Trial\xa0"),
        TEXT.replace("\n", ",,\n"),
        TEXT.replace("\n", "\n\n  \n,,,,\n"),
        TEXT.replace("Trial B", '"Trial\nB"'),
        TEXT.replace("-", "−").rstrip(),
        TEXT.replace("1250", '"1,250"'),
        EUROPEAN,
        EUROPEAN.replace("1250", "1.250").replace("1234", "1.234"),
        "sep=;\n" + EUROPEAN,
        "Table 1, mean and SD; all studies\n\n" + TEXT,
        "# Exported: 2024-01-01\n# Source: a review\n" + TEXT,
        "Year,2024\nAuthor,A reviewer\n" + TEXT,
        "Details,,Values,,\n" + TEXT,
        HEADER + ",,-,-,-\n" + BODY,
        f"```csv\n{TEXT}```\n",
        "".join(f"| {line} |\n" for line in (HEADER + "---,---,--:,--:,--:\n" + BODY).splitlines())
        .replace(",", " | "),
        gzip.compress(TEXT.encode(), mtime=0),  # parallel workers must name the case alike
    ],
)  # fmt: skip
def test_saved_forms_read_alike_and_without_remark(read, content):
    studies = read(content)
    assert_same(studies)
    assert (studies.notes, studies.excluded) == ((), ())


def test_columns_parted_by_spaces(read):
    table = read('study   yi  se\n"Trial A"  0.2  0.1\nB  0.5  0.2\n').table
    assert table.values.tolist() == [["Trial A", 0.2, 0.1], ["B", 0.5, 0.2]]


def test_every_kind_of_source(tmp_path, xlsx, zipped):
    path = tmp_path / "misnamed.CSV"
    path.write_bytes(xlsx(Data=ROWS))
    with path.open("rb") as file:
        sources = [path, str(path), file, EXPECTED, BytesIO(zipped({"a/data.csv": TEXT}))]
        for source in sources:
            assert_same(studies := read_studies(source))
    assert read_studies(studies) is studies


def test_an_open_file_can_be_read_again():
    source = StringIO(TEXT)
    read_studies(source)
    assert_same(read_studies(source))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("no-such-file.csv", "no such file"),
        (".", "directory"),
        (TEXT, "StringIO"),
        (42, "from int"),
    ],
)
def test_a_source_that_cannot_be_opened(source, message):
    with pytest.raises(InputError, match=message):
        read_studies(source)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (" \n,,\n", "empty"),
        (HEADER, "no numbers"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)), "known format"),
        (TEXT.replace("Trial B", "Trial B, part 2"), "Row 3 .* has 6 cells, but the header has 5"),
        (TEXT.replace("1250", "1,250"), "Row 2 .* has 6 cells"),
        (TEXT.replace("Trial Ä", '"Trial Ä'), "quotation mark .* row 2"),
        (TEXT + "\nStudy,Subgroup,Median,Q1,Q3\nTrial D,Adults,5,3,8\n", "Row 6 .* second table"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("utf8_too", ["", "Notes: é\n"])
def test_a_western_code_page_is_read_with_a_note(read, utf8_too):
    studies = read(TEXT.encode("cp1252") + utf8_too.encode())
    assert_same(studies)
    assert 'cp1252): line 2 has "Ä"' in studies.summary()


def test_a_rare_sign_outside_a_word_is_no_reason_to_ask(read):
    assert read(TEXT.replace("Trial Ä", "Trial ¼").encode("cp1252")).names[0] == "Trial ¼"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Dąb", "cp1250"),
        ("Испытание", "cp1251"),
        ("试验", "gbk"),
        ("テスト", "cp932"),
        ("시험", "cp949"),
    ],
)
def test_another_code_page_is_a_question(read, name, encoding):
    content = TEXT.replace("Trial Ä", name).encode(encoding)
    with pytest.raises(ChoiceNeeded, match="line 2") as caught:
        read(content)
    assert caught.value.option == "encoding"
    assert encoding in caught.value.choices
    assert read(content, encoding=encoding).names[0] == name


@pytest.mark.parametrize("encoding", ["ascii", "nonesuch", "hex"])
def test_a_wrong_encoding_is_refused(read, encoding):
    with pytest.raises(InputError, match=encoding):
        read(TEXT.encode(), encoding=encoding)


@pytest.mark.parametrize(
    ("line", "study", "reason"),
    [
        ("Total,,1236.4,212.7,1315", "Total", "total"),
        ("Subtotal (95% CI),,,,1315", "Subtotal (95% CI)", "total"),
        ("Random effects model,,3,1,", "Random effects model", "total"),
        (",,412.1,,1315", "Row 5", "adds up"),
        ("Trial D,Adults,NR,NR,NR", "Trial D", "no numbers"),
        ("* Converted from pounds", "* Converted from pounds", "no numbers"),
        (HEADER, "Row 5", "repeats the header"),
        ("Trial Ä,Children,-5.1,2.3,1250", "Trial Ä", 'under "Children" repeats'),
    ],
)
def test_a_row_that_is_not_a_study_is_listed(read, line, study, reason):
    studies = read(TEXT + line)
    assert_same(studies)
    ((name, why),) = studies.excluded
    assert name == study
    assert reason in why


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("Trial Ä,Children,4,2,30", "Listed more than once: Trial Ä"),
        (",Adults,4,2,30", "no study name, but were counted as studies: Row 5"),
        ("Trial D,Adults,4,30", "fewer cells than the header"),
        ("Trial D,ADULTS.,4,2,30", '"Adults" and "ADULTS." were taken to be one'),
    ],
)
def test_a_doubtful_row_is_kept_with_a_note(read, line, note):
    studies = read(TEXT + line)
    assert len(studies) == 4
    assert set(studies.table["subgroup"]) == {"Adults", "Children"}
    assert note in studies.summary()


def test_a_workbooks_table_is_found(read, xlsx):
    shifted = [[], [None, "Table 1"], *([None, *row] for row in ROWS)]
    studies = read(xlsx(Notes=NOTES, Empty=[], Pain=shifted))
    assert_same(studies)
    assert (studies.title, studies.choices) == ("Pain", {"sheet": ("Notes", "Empty", "Pain")})


def test_several_tables_are_a_question(read, xlsx, zipped):
    book = xlsx(Notes=NOTES, Sleep=ROWS[:2], Pain=ROWS)
    archive = zipped({"Sleep.csv": HEADER, "Pain.csv": TEXT, "__MACOSX/._Pain.csv": "x"})
    for content in (book, archive):
        with pytest.raises(ChoiceNeeded, match=r"(?s)Sleep.*Pain") as caught:
            read(content)
        assert (caught.value.option, len(caught.value.choices)) == ("sheet", 2)
        assert_same(read(content, sheet=caught.value.choices[1]))
    assert_same(read(book, sheet="pain"))
    assert_same(read(book, sheet="3"))
    with pytest.raises(ChoiceNeeded, match='no sheet "Mood"'):
        read(book, sheet="Mood")


def test_merged_labels_and_hidden_rows(read, xlsx):
    def edit(sheet):
        sheet.merge_cells("B2:B3")
        sheet.row_dimensions[4].hidden = True

    studies = read(xlsx(edit, Data=ROWS))
    assert_same(studies)
    assert "hidden" in studies.summary()


@pytest.mark.parametrize(
    ("cell", "message"),
    [("=SQRT(4)", "formula has no saved value"), (datetime.date(2024, 3, 12), '"March 12, 2024"')],
)
def test_a_spreadsheets_accidents_do_not_pass_for_blanks_or_numbers(read, xlsx, cell, message):
    with pytest.raises(InputError, match=f'"Trial D", column "SD".*{message}'):
        read(xlsx(Data=[*ROWS, ["Trial D", "Adults", 4, cell, 30]]))


def test_one_stray_symbol_in_a_long_file_gets_a_note_and_no_question():
    rows = [f"Simulated {n},0.{n % 10},0.2,a plain remark on this study" for n in range(60)]
    data = "\n".join(["study,yi,sei,remark", *rows, "Last,0.5,0.2,at 14℃"]).encode("gbk")
    studies = read_studies(BytesIO(data))
    assert len(studies) == 61 and "line 62" in studies.notes[0]


def test_a_long_list_on_the_second_line_of_a_cell_is_no_unclosed_quotation_mark():
    text = (
        'study,types,yi,sei\nA,"Types\n6, 11, 16, 18, 31, 33",0.2,0.1\nB,16,0.4,0.1\nC,18,0.3,0.1'
    )
    assert read_studies(StringIO(text)).values("estimate").tolist() == [0.2, 0.4, 0.3]
