"""The container of an xls file, which is a small file system ([MS-CFB])."""

from collections.abc import Collection, Sequence
from struct import iter_unpack, unpack_from

_LAST_REGULAR_SECTOR = 0xFFFFFFFA
_MINI_SECTOR_BYTES = 64


def ole_stream(data: bytes, names: Sequence[str]) -> bytes:
    """The first of these streams that the file has. Its names are compared in lower case."""
    (shift,) = unpack_from("<H", data, 30)
    if shift not in (9, 12):
        raise ValueError("sectors have 512 or 4,096 bytes")
    size = 1 << shift
    body = data[size:]
    directory, _, mini_cutoff, mini_table, _, more = unpack_from("<6I", data, 48)

    # The header lists the first 109 sectors of the allocation table, and a chain lists the rest.
    listed, seen = _numbers(data[76:512]), set[int]()
    while more <= _LAST_REGULAR_SECTOR and more not in seen:
        seen.add(more)
        *sectors, more = _numbers(body[more * size : (more + 1) * size])
        listed += sectors
    table = _numbers(_joined(body, size, listed[: len(body) // size + 1]))

    entries = list(iter_unpack("<64sH50xII4x", _chain(body, size, table, directory)))
    streams: dict[str, tuple[int, int]] = {}
    for name, name_bytes, start, length in entries:
        streams.setdefault(
            name[: name_bytes - 2].decode("utf-16le", "replace").lower(), (start, length)
        )
    start, length = next(streams[name] for name in names if name in streams)
    if length < mini_cutoff:  # small streams lie within that of the first entry
        small = _chain(body, size, table, entries[0][2])
        small_table = _numbers(_chain(body, size, table, mini_table))
        return _chain(small, _MINI_SECTOR_BYTES, small_table, start)[:length]
    return _chain(body, size, table, start)[:length]


def _numbers(data: bytes) -> list[int]:
    return list(unpack_from(f"<{len(data) // 4}I", data))


def _joined(body: bytes, size: int, sectors: Collection[int]) -> bytes:
    return b"".join(body[sector * size : (sector + 1) * size] for sector in sectors)


def _chain(body: bytes, size: int, table: list[int], sector: int) -> bytes:
    sectors: dict[int, None] = {}
    while sector <= _LAST_REGULAR_SECTOR:
        if sector in sectors:
            raise ValueError("the sectors run in a circle")
        sectors[sector] = None
        sector = table[sector]
    return _joined(body, size, sectors)
