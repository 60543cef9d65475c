"""Zip and gzip files, unpacked in memory and within limits."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO

from metamend._core import InputError
from metamend._reading.formats import limits

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".rm5")


@dataclass
class Budget:
    """What one file has used up so far, over all its layers."""

    unpacked: int = 0
    members: int = 0

    def spend(self, unpacked: int, members: int = 0) -> None:
        self.unpacked += unpacked
        self.members += members
        if self.unpacked > limits.MAX_UNPACKED_BYTES:
            raise limits.too_large("The file unpacks to", limits.MAX_UNPACKED_BYTES, "bytes")
        if self.members > limits.MAX_ARCHIVE_MEMBERS:
            raise limits.too_large("The archive holds", limits.MAX_ARCHIVE_MEMBERS, "files")


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError
    ):  # fmt: skip
        raise InputError(
            "The archive or workbook is damaged or has a password. Download or save it again."
        ) from None


def open_zip(data: bytes, budget: Budget) -> zipfile.ZipFile:
    with _unpacking():
        archive = zipfile.ZipFile(BytesIO(data))
    members = archive.infolist()
    budget.spend(sum(member.file_size for member in members), len(members))
    # Python cannot stop the other methods at the declared size.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError("The archive has an unusual compression. Unpack it and give the table.")
    return archive


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    with _unpacking(), archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def tables_in(archive: zipfile.ZipFile, budget: Budget, depth: int = 1) -> dict[str, bytes]:
    """Every file that could be a table, by its path, with those of inner archives."""
    found: dict[str, bytes] = {}
    for name in archive.namelist():
        if name.startswith("__MACOSX/") or name.rpartition("/")[2].startswith((".", "~$")):
            continue
        if name.lower().endswith(".zip"):
            if depth >= limits.MAX_ARCHIVE_DEPTH:
                raise limits.too_large("The archive nests", limits.MAX_ARCHIVE_DEPTH, "archives")
            inner = tables_in(open_zip(read_member(archive, name), budget), budget, depth + 1)
            found |= {f"{name}/{path}": data for path, data in inner.items()}
        elif name.lower().endswith(_TABLE_ENDINGS):
            found[name] = read_member(archive, name)
    return found


def gunzip(data: bytes, budget: Budget) -> bytes:
    # The last four bytes declare the size, which allows a quick refusal but proves nothing.
    Budget(budget.unpacked).spend(int.from_bytes(data[-4:], "little") if len(data) > 2**20 else 0)
    pieces = []
    with _unpacking(), gzip.GzipFile(fileobj=BytesIO(data)) as stream:
        while piece := stream.read(2**22):
            budget.spend(len(piece))
            pieces.append(piece)
    return b"".join(pieces)
