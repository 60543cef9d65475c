"""The parts of an xlsx, xlsm or xlsb file, and the links between them."""

import posixpath
from typing import NamedTuple
from urllib.parse import unquote
from zipfile import ZipFile

from metamend._reading.formats.archive import read_member
from metamend._reading.formats.workbooks.markup import tree


class Link(NamedTuple):
    """`kind` ends the link's type, as "worksheet" does, and is the same in strict files."""

    kind: str
    part: str


class Package:
    """`workbook` is the part that lists the sheets, or None in any other zip."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = [link.part for link in self.links("").values() if link.kind == "officeDocument"]
        parts = (*main, "xl/workbook.xml", "xl/workbook.bin")
        self.workbook = next(
            (part for part in parts if "workbook" in part and part in self._names), None
        )

    def read(self, part: str) -> bytes:
        return read_member(self._archive, self._names[part])

    def links(self, part: str) -> dict[str, Link]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._names:
            return {}
        links = {}
        for link in tree(self.read(listing)):
            target = unquote(link.get("Target", "")).replace("\\", "/").lower()
            path = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            links[link.get("Id", "")] = Link(link.get("Type", "").rpartition("/")[2], path)
        return links

    def beside(self, workbook: str, kind: str) -> bytes | None:
        """The workbook's "styles" or "sharedStrings", which some programs do not link."""
        linked = [link.part for link in self.links(workbook).values() if link.kind == kind]
        usual = f"xl/{kind.lower()}{posixpath.splitext(workbook)[1]}"
        return next((self.read(part) for part in (*linked, usual) if part in self._names), None)
