"""Just enough of R's save format to read data frames, in memory proportional to the file.

General readers build an object for every string, which for the MEDLINE file takes a minute and
well over a gigabyte. Here a column of text becomes integer codes as it is read. Nothing in the
file is ever run. The format is described in "R Internals", section 1.8.
"""

import bz2
import gzip
import lzma
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import InputError

_LARGEST_UNPACKED = 500_000_000
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZ": bz2.open,
    b"\xfd7": lzma.open,
}
_SYMBOL, _PAIRS, _STRING, _LOGICAL, _INTEGER, _REAL, _TEXT, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_POINTER, _COMPACT, _NOTHING, _REFERENCE = 22, 238, 254, 255
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_MISSING_INTEGER = -(2**31)


@dataclass
class _Vector:
    values: Any
    attributes: dict[str, Any] = field(default_factory=dict)


def read_frame(path: Path, name: str) -> pd.DataFrame:
    """The data frame saved under `name`. Text is categorical, and all else is float with NaN."""
    try:
        frame = dict(_Reader(_unpacked(path)).item() or ())[name]
        columns = [_column(column) for column in frame.values]
        return pd.DataFrame(dict(zip(frame.attributes["names"].values, columns, strict=True)))
    except InputError:
        raise
    except (
        *(ValueError, TypeError, LookupError, AttributeError, RecursionError),
        *(OSError, EOFError, struct.error, lzma.LZMAError, zlib.error),
    ):
        raise InputError(
            f'"{path.name}" is not an .RData file with a data frame "{name}", or it is damaged. '
            "Give a fresh copy."
        ) from None


def _unpacked(path: Path) -> bytes:
    with path.open("rb") as raw:
        opener = _OPENERS.get(raw.read(2), open)
    with opener(path, "rb") as stream:
        head = stream.read(7)
        if head not in (b"RDX2\nX\n", b"RDX3\nX\n"):
            raise ValueError("not R's binary format")
        data: bytes = stream.read(_LARGEST_UNPACKED + 1)
    if len(data) > _LARGEST_UNPACKED:
        raise InputError(
            f'"{path.name}" unpacks to more than 500 MB. Give the MEDLINE file itself.'
        )
    return data


def _column(vector: _Vector) -> Any:
    if "levels" not in vector.attributes:
        return vector.values
    codes = np.nan_to_num(vector.values).astype(int) - 1
    return pd.Categorical.from_codes(codes, pd.Index(list(vector.attributes["levels"].values)))


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        self._references: list[Any] = []
        version, _, _ = self._integer(), self._integer(), self._integer()
        if version == 3:
            self._bytes(self._integer())  # the name of the encoding

    def _bytes(self, size: int) -> memoryview:
        if not 0 <= size <= len(self._data) - self._at:
            raise EOFError
        self._at += size
        return memoryview(self._data)[self._at - size : self._at]

    def _integer(self) -> int:
        return int.from_bytes(self._bytes(4), "big", signed=True)

    def item(self) -> Any:
        flags = self._integer()
        kind = flags & 0xFF
        if kind == _NOTHING:
            return None
        if kind == _REFERENCE:
            return self._references[(flags >> 8 or self._integer()) - 1]
        if kind == _SYMBOL:
            self._references.append(self.item())
            return self._references[-1]
        if kind == _STRING:
            return bytes(self._bytes(max(self._integer(), 0))).decode(errors="replace")
        if kind == _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & _HAS_TAG else None
            value, rest = self.item(), self.item()
            return [(tag, value), *(rest if isinstance(rest, list) else [])]
        if kind == _COMPACT:
            return self._compact()
        vector = _Vector(self._values(kind))
        if flags & _HAS_ATTRIBUTES:
            vector.attributes = dict(self.item())
        return vector

    def _values(self, kind: int) -> Any:
        if kind == _POINTER:
            self._references.append(None)
            return self.item(), self.item()
        size = self._integer()
        if kind == _REAL:
            # R's NA is a signalling NaN, which would set off warnings in later arithmetic.
            reals = np.frombuffer(self._bytes(8 * size), ">f8")
            with np.errstate(invalid="ignore"):
                return np.where(np.isnan(reals), np.nan, reals)
        if kind in (_LOGICAL, _INTEGER):
            integers = np.frombuffer(self._bytes(4 * size), ">i4")
            return np.where(integers == _MISSING_INTEGER, np.nan, integers)
        if kind == _LIST:
            return [self.item() for _ in range(size)]
        if kind == _TEXT:
            return self._text(size)
        raise ValueError("an object that no plain data frame holds")

    def _text(self, size: int) -> pd.Categorical:
        data, at, length_at = self._data, self._at, struct.Struct(">4xi").unpack_from
        seen: dict[bytes, int] = {}
        codes = []
        for _ in range(size):
            (length,) = length_at(data, at)
            at += 8
            if length < 0:
                codes.append(-1)
            else:
                codes.append(seen.setdefault(data[at : at + length], len(seen)))
                at += length
        self._at = at
        labels = [text.decode(errors="surrogateescape") for text in seen]
        return pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object))

    def _compact(self) -> _Vector:
        """R 3.5's short forms: a run of numbers, or a wrapper around an ordinary vector."""
        form, state, attributes = self.item()[0][1], self.item(), dict(self.item() or ())
        if form in ("compact_intseq", "compact_realseq"):
            size, start, step = state.values
            if not size <= _LARGEST_UNPACKED / 8:
                raise ValueError("too long")
            return _Vector(start + step * np.arange(int(size)), attributes)
        if form.startswith("wrap_") or form == "deferred_string":
            wrapped = state[0][1] if isinstance(state, list) else state.values[0]
            return _Vector(wrapped.values, attributes)
        raise ValueError("an unknown short form")
