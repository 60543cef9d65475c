import zipfile
from io import BytesIO, StringIO

import openpyxl
import pytest

from metamend import read_studies


@pytest.fixture(scope="session")
def read():
    """Reads text as if pasted, and bytes as if uploaded."""

    def read(content, *args, **options):
        source = BytesIO(content) if isinstance(content, bytes) else StringIO(content)
        return read_studies(source, *args, **options)

    return read


@pytest.fixture(scope="session")
def xlsx():
    """A workbook's bytes from each sheet's rows; `edit` may change the last sheet."""

    def xlsx(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(sheet)
        book.save(saved := BytesIO())
        return saved.getvalue()

    return xlsx


@pytest.fixture(scope="session")
def zipped():
    def zipped(files, compression=zipfile.ZIP_DEFLATED):
        with zipfile.ZipFile(saved := BytesIO(), "w", compression) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return saved.getvalue()

    return zipped
