"""Opening a source, and telling its format from its content."""

import os
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import pandas as pd

from metamend._core import InputError, ask, words
from metamend._reading.formats import limits
from metamend._reading.formats.analysis import Analysis
from metamend._reading.formats.archive import Budget, gunzip, open_zip, read_member, tables_in
from metamend._reading.formats.choosing import find_sheet
from metamend._reading.formats.decoding import check_is_text, decode
from metamend._reading.formats.delimited import plain_lines, text_grid
from metamend._reading.formats.exports import cochrane_analyses, export_kind, revman_analyses
from metamend._reading.formats.grid import HEAD_ROWS, Grid, frame_grid, is_blank
from metamend._reading.formats.rm5 import rm5_analyses
from metamend._reading.formats.workbooks import Tab, old_excel_tabs, zipped_tabs
from metamend._reading.lexicon import quoted, recognised, starts_as_number

Source = str | os.PathLike[str] | IO[Any] | pd.DataFrame
Content = Grid | list[Analysis]

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"{\\rtf": "a word processor's document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"$FL2": "an SPSS file",
    b"<stata_dta>": "a Stata file",
}
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_ROWS_FILE, _SETTINGS_FILE = "data-rows.csv", "overall-estimates-and-settings.csv"


@dataclass
class Opener:
    """Reads one source, and keeps the choices that it offered on the way."""

    sheet: str | None
    decimal: str | None
    encoding: str | None
    split_text: Callable[[str], Grid] = text_grid
    former: bool = False
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _budget: Budget = field(default_factory=Budget)

    def open(self, source: pd.DataFrame | bytes | str) -> Content:
        """From what `load` gives."""
        content = frame_grid(source) if isinstance(source, pd.DataFrame) else self._open(source)
        if not isinstance(content, Grid):
            return content
        content.former = self.former
        kind = export_kind(content)[0]
        if kind == "settings":
            raise InputError(
                "This file has the review's pooled results only. Give the whole data package, or "
                f'its file that ends in "{_ROWS_FILE}".'
            )
        if kind == "revman":
            return revman_analyses(content, self.decimal)
        return cochrane_analyses(content, None, self.decimal) if kind == "rows" else content

    def _open(self, data: bytes | str, depth: int = 1) -> Content:
        if isinstance(data, bytes):
            if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
                if depth > limits.MAX_ARCHIVE_DEPTH:
                    raise limits.too_large("The file nests", limits.MAX_ARCHIVE_DEPTH, "archives")
                if data.startswith(b"PK"):
                    return self._open_zip(data, depth)
                return self._open(gunzip(data, self._budget), depth + 1)
            if data.startswith(b"\xd0\xcf\x11\xe0"):
                return self._pick(old_excel_tabs(data))
            for start, name in _OTHER_FORMATS.items():
                if data.startswith(start):
                    raise InputError(f"The file is {name}. Save the table as CSV or xlsx.")
            if b"<COCHRANE_REVIEW" in data[:4096] and not self.encoding:
                return rm5_analyses(data)
            data = self._decode(data)
        if "<COCHRANE_REVIEW" in data[:4096]:
            return rm5_analyses(data)
        data = plain_lines(data)
        check_is_text(data)
        if _MARKUP.match(data):
            raise InputError(
                "The file is a web page or XML that RevMan 5 did not write. Save the table as CSV "
                "or xlsx, or paste its cells."
            )
        return self.split_text(data)

    def _decode(self, data: bytes) -> str:
        text, notes = decode(data, self.encoding)
        self.notes += notes
        return text

    def _open_zip(self, data: bytes, depth: int) -> Content:
        archive = open_zip(data, self._budget)
        if (tabs := zipped_tabs(data, archive)) is not None:
            return self._pick(tabs)
        if {"mimetype", "[Content_Types].xml"}.intersection(archive.namelist()):
            raise InputError(
                "The file is an office document, but not a spreadsheet. Save it as xlsx or CSV."
            )
        files = tables_in(archive, self._budget, depth)
        package = [name for name in files if name.endswith(_ROWS_FILE)]
        if not files:
            raise InputError("The archive holds no CSV, xlsx or RevMan file.")
        offered = package or list(files)
        name = offered[0]
        if len(offered) > 1:
            self.choices["sheet"] = tuple(offered)
            if self.sheet is None:
                raise ask(f"The archive holds {len(offered):,} tables", "sheet", offered)
            name, self.sheet = find_sheet(offered, self.sheet), None
        content = self._open(files[name], depth + 1)
        settings = files.get(name.removesuffix(_ROWS_FILE) + _SETTINGS_FILE)
        if settings and isinstance(content, Grid) and export_kind(content)[0] == "rows":
            declared = text_grid(plain_lines(self._decode(settings)))
            if export_kind(declared)[0] == "settings":
                return cochrane_analyses(content, declared, self.decimal)
        return content

    def _pick(self, tabs: Sequence[Tab]) -> Grid:
        """The sheet asked for, or else the only one that could hold a table."""
        sheets = {tab.name: tab for tab in tabs}
        names = list(sheets)
        if not names:
            raise InputError("The workbook has no sheet of cells.")
        if len(names) > 1:
            self.choices.setdefault("sheet", tuple(names))
        if self.sheet is not None:
            return sheets[find_sheet(names, self.sheet)].grid(former=self.former)
        if len(names) == 1:
            return tabs[0].grid(former=self.former)
        heads = {name: tab.grid(HEAD_ROWS) for name, tab in sheets.items()}
        filled = [name for name in names if not all(map(is_blank, heads[name].head))]
        tables = [name for name in filled if _could_be_table(heads[name])] or filled or names[:1]
        if len(tables) > 1:
            problem = f"The workbook has {len(tables):,} sheets with data"
            if hidden := [quoted(name) for name in tables if sheets[name].hidden]:
                verb = "is" if len(hidden) == 1 else "are"
                problem += f", of which {words.listing(hidden)} {verb} hidden"
            raise ask(problem, "sheet", sorted(tables, key=lambda name: sheets[name].hidden))
        if filled and tables[0] != filled[0]:
            self.notes.append(f"Sheet {quoted(tables[0])} was read, as no other holds a table.")
        return sheets[tables[0]].grid(former=self.former)


def _could_be_table(grid: Grid) -> bool:
    numbers = [count for row in grid.head if (count := sum(map(starts_as_number, row)))]
    return bool(numbers) and (
        sum(count > 1 for count in numbers) > 1
        or len(numbers) > 4
        or max(map(recognised, grid.head)) > 1
    )


def load(source: object) -> pd.DataFrame | bytes | str:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser() if str(source).startswith("~/") else Path(source)
        if "\n" in str(source):
            raise InputError("That is text, not a path. Pass it as io.StringIO(text).")
        try:
            _check_size(path.stat().st_size)
            with path.open("rb") as file:
                return _read(file)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "it is not a valid path"
            raise InputError(f'Cannot open "{source}": {reason.lower()}.') from None
    if not hasattr(source, "read"):
        raise InputError(
            f"Cannot read studies from {type(source).__name__}. Give a path, an open file or a "
            "DataFrame."
        )
    try:
        return _read(source)
    except InputError:
        raise
    except UnicodeError:
        raise InputError('The file was opened in the wrong encoding. Open it as "rb".') from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the file: {error}.") from None


def _read(file: Any) -> bytes | str:
    """The rest of a file, which is left where it was so that a question can be answered."""
    start = file.tell() if getattr(file, "seekable", bool)() else None
    pieces, size = [], 0
    while piece := file.read(2**22):
        size += len(piece)
        _check_size(size)
        pieces.append(piece)
    if start is not None:
        file.seek(start)
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)


def _check_size(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise limits.too_large("The file has", limits.MAX_FILE_BYTES, "bytes")


def unzipped(source: object, names: Collection[str]) -> dict[str, bytes] | None:
    """Those of these files that a zip holds, within the reader's limits; None if it is no zip."""
    data = load(source)
    if not (isinstance(data, bytes) and data.startswith(b"PK")):
        return None
    archive = open_zip(data, Budget())
    return {name: read_member(archive, name) for name in archive.namelist() if name in names}
