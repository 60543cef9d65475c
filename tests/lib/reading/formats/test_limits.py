"""The stated limits, lowered so that small files can pass them."""

import gzip
import zipfile
from io import BytesIO

import pytest

from metamend import InputError, read_studies
from metamend._reading import MAX_FILE_BYTES
from metamend._reading.formats import limits as _limits

TEXT = "yi,vi\n" + "0.1,0.2\n" * 1000
ENTITY = '<!DOCTYPE {} [<!ENTITY name "Trial A">]>'


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "sparse.csv"
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="more than 512 MiB"):
        read_studies(path)


@pytest.mark.parametrize(
    ("limit", "enough"),
    [("MAX_FILE_BYTES", len(TEXT)), ("MAX_ROWS", 1001), ("MAX_CELLS", 2000), ("MAX_COLUMNS", 2)],
)
def test_limits_on_a_table(read, monkeypatch, limit, enough):
    monkeypatch.setattr(_limits, limit, enough)
    assert len(read(TEXT)) == 1000
    monkeypatch.setattr(_limits, limit, enough - 1)
    with pytest.raises(InputError, match="which is the limit"):
        read(TEXT)


def test_the_unpacked_size_counts_over_all_layers(read, zipped, xlsx, monkeypatch):
    inner = zipped({"data.csv": TEXT})
    book = xlsx(Data=[["yi", "vi"], [0.1, 0.2]])
    monkeypatch.setattr(_limits, "MAX_UNPACKED_BYTES", len(TEXT))
    assert len(read(inner)) == 1000
    for content in (zipped({"inner.zip": inner}), gzip.compress(TEXT.encode() * 2), book):
        with pytest.raises(InputError, match="unpacks to more than"):
            read(content)


def test_limits_on_an_archive(read, zipped, monkeypatch):
    content = zipped({"data.csv": TEXT})
    for _ in range(2):
        content = zipped({"inner.zip": content})
    assert len(read(content)) == 1000
    with pytest.raises(InputError, match="nests more than 3"):
        read(zipped({"inner.zip": content}))
    with pytest.raises(InputError, match="unusual compression"):
        read(zipped({"data.csv": TEXT}, zipfile.ZIP_BZIP2))
    monkeypatch.setattr(_limits, "MAX_ARCHIVE_MEMBERS", 2)
    with pytest.raises(InputError, match="more than 2 files"):
        read(content)


def test_entities_in_a_review_are_not_expanded(read):
    document = ENTITY.format("COCHRANE_REVIEW") + "<COCHRANE_REVIEW>&name;</COCHRANE_REVIEW>"
    for content in (document, document.encode()):
        with pytest.raises(InputError, match="entities"):
            read(content)


def test_entities_in_a_workbook_are_not_expanded(read, xlsx, zipped):
    with zipfile.ZipFile(BytesIO(xlsx(Data=[["study", "yi"], ["X", 0.1]]))) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    assert read(zipped(files)).names == ["X"]
    (part,) = (name for name, xml in files.items() if "<t>X</t>" in xml)
    files[part] = ENTITY.format("root") + files[part].replace("<t>X</t>", "<t>&name;</t>")
    with pytest.raises(InputError, match="entities"):
        read(zipped(files))
