"""Which kind of workbook a file is."""

from zipfile import ZipFile

from metamend._reading.formats.archive import read_member
from metamend._reading.formats.workbooks.ods import ods_tabs
from metamend._reading.formats.workbooks.ooxml import Package
from metamend._reading.formats.workbooks.worksheet import Tab, parsing
from metamend._reading.formats.workbooks.xls import xls_tabs
from metamend._reading.formats.workbooks.xlsb import xlsb_tabs
from metamend._reading.formats.workbooks.xlsx import xlsx_tabs


def old_excel_tabs(data: bytes) -> list[Tab]:
    # A newer workbook with a password is kept in the same kind of container.
    with parsing("The file is an old Excel file that is damaged, or a workbook with a password"):
        return xls_tabs(data)


def zipped_tabs(data: bytes, archive: ZipFile) -> list[Tab] | None:
    """None if the archive is not a workbook."""
    with parsing():
        if "mimetype" in archive.namelist() and b"spreadsheet" in read_member(archive, "mimetype"):
            return ods_tabs(data, archive)
        package = Package(archive)
        if package.workbook is None:
            return None
        if package.workbook.endswith(".bin"):
            return xlsb_tabs(data, package, package.workbook)
        return xlsx_tabs(package, package.workbook)
