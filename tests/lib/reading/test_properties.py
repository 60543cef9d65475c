"""A table reads back the same from every form, and no input breaks the reader."""

import csv
import zipfile
from contextlib import suppress
from io import BytesIO, StringIO

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from metamend import InputError, read_studies, read_z_scores

HEADER = ["study", "mean", "sd", "n"]
names = st.text("abé试 ,;|\"<&='", max_size=8).map(lambda text: " ".join(f"Trial {text}".split()))
amounts = st.floats(0, 1e7).map(lambda value: round(value, 3))
study = st.tuples(names, amounts.map(lambda x: 50 - x), st.none() | amounts, st.integers(1, 10**6))
tables = st.lists(study, min_size=1, max_size=8)


def assert_holds(studies, rows):
    assert studies.names == [row[0] for row in rows]
    expected = np.array([row[1:] for row in rows], dtype=float)
    np.testing.assert_allclose(studies.table[HEADER[1:]], expected, rtol=1e-14)


@settings(max_examples=150)
@given(
    rows=tables,
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]),
    minus=st.sampled_from("-−"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from([[], [["Table 2"], []]]),
    order=st.permutations(range(4)),
)
def test_text_reads_back(rows, separator, marks, minus, encoding, line_end, quoting, above, order):
    def typed(cell):
        if cell is None or isinstance(cell, str):
            return cell
        return f"{cell:,}".translate(str.maketrans({".": marks[0], ",": marks[1], "-": minus}))

    rows = [*rows, ("Trial Z", 0.5, 1.5, 10)]  # settles the decimal mark
    writer = csv.writer(
        text := StringIO(), delimiter=separator, lineterminator=line_end, quoting=quoting
    )
    writer.writerows(above + [[typed(row[place]) for place in order] for row in [HEADER, *rows]])
    assert_holds(read_studies(BytesIO(text.getvalue().encode(encoding))), rows)


@settings(max_examples=20)
@given(rows=tables)
def test_workbooks_and_dataframes_read_back(read, xlsx, rows):
    assert_holds(read(xlsx(Data=[HEADER, *rows])), rows)
    assert_holds(read_studies(pd.DataFrame(rows, columns=HEADER)), rows)


@given(z=st.lists(st.floats(-50, 50), max_size=20), between=st.sampled_from(["\n", ", ", ";", " "]))
def test_a_list_of_scores_reads_back(z, between):
    z = [2.5, *z]
    assert read_z_scores(StringIO(between.join(map(str, z)))).z.tolist() == z


def read_or_refuse(data):
    """Any exception but InputError fails the test, and so does a result that is not sound."""
    with suppress(InputError):
        studies = read_studies(BytesIO(data))
        assert len(studies) and all(studies.names)
        assert not np.isinf(studies.table.select_dtypes("number").to_numpy()).any()
    with suppress(InputError):
        scores = read_z_scores(BytesIO(data))
        assert np.isfinite(scores.z).all()
        assert len(scores.study) == len(scores.z) > 0


STARTS = [b"", b"PK\x03\x04", b"\x1f\x8b", b"\xff\xfe", b"<COCHRANE_REVIEW>", b"yi,vi\n", b"z\n"]
HEADERS = [
    "study,yi,vi", "ai;bi;ci;di", "Mean (SE) 1\tn1\tMean (95% CI) 2\tn2", "OR (90% CI),p,level",
    "subgroup,study,Median (IQR),Events (%),n", "t,df", "estimate,lower,upper,scale",
    "study,result",
    "Analysis group,Analysis number,Study,GIV Mean,GIV SE,Mean,CI start,CI end", "r,n", "", "z",
    "Comparison Number,Outcome Number,Name,Data Type,Events 1,Total 1,Events 2,Total 2",
]  # fmt: skip
PIECES = [
    "", "0", "1", "2", "-3", "0.5", "1,5", "1.234", "1e308", "-1e308", "1e-320", "inf", "NR", "A",
    "Total", '"', "<.01", "3/4", "1 (2)", "2 (1 to 3)", "t(2)=1", "F(1,0)=2", "ratio",
    "\0", "\n", "²",
]  # fmt: skip


@settings(max_examples=200)
@given(start=st.sampled_from(STARTS), rest=st.binary(max_size=80))
def test_arbitrary_bytes(start, rest):
    read_or_refuse(start + rest)


@settings(max_examples=300)
@given(header=st.sampled_from(HEADERS), data=st.data())
def test_arbitrary_cells(header, data):
    separator = next((mark for mark in ",;\t" if mark in header), "\t")
    width = header.count(separator) + 1
    row = st.lists(st.sampled_from(PIECES), min_size=width, max_size=width).map(separator.join)
    read_or_refuse("\n".join([header, *data.draw(st.lists(row, max_size=3))]).encode())


@settings(max_examples=60)
@given(place=st.floats(0, 1), damage=st.binary(max_size=4), part=st.integers(-3, 8))
def test_damaged_workbooks(xlsx, zipped, place, damage, part):
    def damaged(data):
        cut = int(place * len(data))
        return data[:cut] + damage + data[cut + 2 :]

    book = xlsx(Data=[HEADER, ["Trial A", 1, 2, 3]])
    with zipfile.ZipFile(BytesIO(book)) as archive:
        files = {
            name: damaged(archive.read(name)) if number == part else archive.read(name)
            for number, name in enumerate(archive.namelist())
        }
    read_or_refuse(damaged(book) if part < 0 else zipped(files))
