"""xlsx and xlsm, transitional or strict, with any namespace prefix.

The cells are read here because neither library can. openpyxl refuses strict files, and streams no
merged cells or hidden rows. calamine blanks error values, and refuses a sheet for one it does not
know, such as #SPILL!.
"""

import datetime
import re
from dataclasses import dataclass
from functools import lru_cache, partial
from xml.etree.ElementTree import Element

from metamend._reading.formats.grid import Span, as_cell
from metamend._reading.formats.workbooks.markup import is_true, stream, tree
from metamend._reading.formats.workbooks.ooxml import Package
from metamend._reading.formats.workbooks.styles import Style, cell_styles
from metamend._reading.formats.workbooks.worksheet import UNKNOWN_FORMULA, Tab, Worksheet, cell_at
from metamend._reading.lexicon import Cell

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"


def xlsx_tabs(package: Package, workbook: str) -> list[Tab]:
    root, links = tree(package.read(workbook)), package.links(workbook)
    book = _Book(
        package,
        _shared_strings(package.beside(workbook, "sharedStrings")),
        _styles(package.beside(workbook, "styles")),
        any(is_true(item.get("fullCalcOnLoad")) for item in root.iterfind("{*}calcPr")),
        any(is_true(item.get("date1904")) for item in root.iterfind("{*}workbookPr")),
    )
    tabs = []
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        # Old files list their macro modules as sheets that lead nowhere.
        cited = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        if cited and links[cited].kind == "worksheet":
            hidden = sheet.get("state") in ("hidden", "veryHidden")
            tabs.append(Tab(sheet.attrib["name"], hidden, partial(book.read, links[cited].part)))
    return tabs


def _shared_strings(xml: bytes | None) -> list[str]:
    if not xml:
        return []
    strings = []
    space, events = stream(xml, "end")
    for _, element in events:
        if element.tag == space + "si":
            strings.append(_rich_text(element, space))
            element.clear()
    return strings


def _rich_text(element: Element, space: str) -> str:
    """Without the guide to pronunciation that Japanese Excel adds."""
    runs = (element, *element.findall(space + "r"))
    return _unescaped("".join(run.findtext(space + "t", "") for run in runs))


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text) if "_x" in text else text


def _styles(xml: bytes | None) -> dict[int, Style]:
    if not xml:
        return {}
    root = tree(xml)
    codes = {
        int(item.attrib["numFmtId"]): item.get("formatCode", "")
        for item in root.iterfind("{*}numFmts/{*}numFmt")
    }
    formats = (int(item.get("numFmtId") or 0) for item in root.iterfind("{*}cellXfs/{*}xf"))
    return cell_styles(formats, codes)


@dataclass
class _Book:
    package: Package
    strings: list[str]
    styles: dict[int, Style]
    awaits_calculation: bool
    dates_from_1904: bool

    def read(self, part: str, first_rows: int | None) -> Worksheet:
        sheet = Worksheet(
            awaits_calculation=self.awaits_calculation, dates_from_1904=self.dates_from_1904
        )
        space, events = stream(xml := self.package.read(part), "end")
        if b":worksheet" in xml[:500]:
            sheet.once_unseen = ("merged",)
        row = -1
        row_tag, column_tag, merge_tag = (space + name for name in ("row", "col", "mergeCell"))
        for _, element in events:
            tag = element.tag
            if tag == row_tag:
                row = int(float(element.get("r") or row + 2)) - 1
                if row < 0:
                    raise ValueError("rows are numbered from 1")
                if first_rows is not None and row >= first_rows:
                    break
                if _is_hidden(element, "ht"):
                    sheet.hidden_rows.append(range(row, row + 1))
                self._read_row(sheet, row, element, space)
                element.clear()
            elif tag == column_tag and _is_hidden(element, "width"):
                first, last = int(element.attrib["min"]), int(element.attrib["max"])
                sheet.hidden_columns.append(range(first - 1, last))
            elif tag == merge_tag:
                sheet.merged.append(_span(element.attrib["ref"]))
                element.clear()
        return sheet

    def _read_row(self, sheet: Worksheet, row: int, element: Element, space: str) -> None:
        value_tag, formula_tag, inline_tag = space + "v", space + "f", space + "is"
        cells = sheet.rows[row] if row < len(sheet.rows) else []
        column = -1
        for cell in element:
            address = cell.get("r")
            column = _column(address.rstrip(_DIGITS)) if address else column + 1
            if not len(cell):  # formatting alone
                continue
            kind, saved = cell.get("t", "n"), cell.findtext(value_tag)
            inline = cell.find(inline_tag)
            value = self._value(kind, saved) if inline is None else _rich_text(inline, space)
            if (formula := cell.findtext(formula_tag)) is not None:
                sheet.formulas += 1
                text = "=" + formula.removeprefix("=") if formula else UNKNOWN_FORMULA
                if value == 0:
                    sheet.zeros.append((cell_at(row, column), text))
                elif not saved and inline is None and (saved is None or kind != "str"):
                    value = text
            if value == "":
                continue
            if self.styles and (style := self.styles.get(int(cell.get("s") or 0))):
                sheet.styled.append((row, column, style))
            if column == len(cells):
                cells.append(value)
            else:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        if cells:
            sheet.reach(row + 1, len(cells))
            sheet.rows += [[] for _ in range(row + 1 - len(sheet.rows))]
            sheet.rows[row] = cells

    def _value(self, kind: str, saved: str | None) -> Cell:
        if not saved:
            return ""
        if kind == "s":
            return self.strings[int(saved)]
        if kind == "b":
            return as_cell(is_true(saved.strip()))
        try:
            if kind == "n":
                return as_cell(float(saved))
            if kind == "d":
                return as_cell(datetime.datetime.fromisoformat(saved))
        except ValueError:
            pass  # left as text, so that a message can name the cell
        return _unescaped(saved)


def _is_hidden(line: Element, size: str) -> bool:
    return is_true(line.get("hidden")) or line.get(size) == "0"


@lru_cache(maxsize=2**14)
def _column(letters: str) -> int:
    letters = letters.replace("$", "").upper()
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"no column is called {letters}")
    return sum((ord(letter) - ord("A") + 1) * 26**n for n, letter in enumerate(letters[::-1])) - 1


def _span(reference: str) -> Span:
    corners = reference.split(":")
    columns = [_column(corner.rstrip(_DIGITS)) for corner in corners]
    rows = [max(0, int(re.sub(r"\D", "", corner)) - 1) for corner in corners]
    return Span(range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))
