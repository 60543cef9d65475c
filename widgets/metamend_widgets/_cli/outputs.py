"""Where the command may write."""

import errno
import os
from itertools import combinations
from pathlib import Path

from metamend import InputError


def check_outputs(source: Path, *outputs: Path | None) -> None:
    """Before any work is done, so that a bad name leaves no other file half of a set."""
    named = list(filter(None, outputs))
    for output in named:
        if _same(output, source):
            raise InputError(f"{output} is the input file. Choose another name for the output.")
        if output.is_dir() or not output.resolve().parent.is_dir():
            code = errno.EISDIR if output.is_dir() else errno.ENOENT
            raise OSError(code, os.strerror(code), str(output))
    for one, other in combinations(named, 2):
        if _same(one, other):
            raise InputError(f"Two outputs would be written to {other}. Give each its own name.")


def _same(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    # Windows and macOS take names that differ only in case for one file.
    return str(one.resolve()).casefold() == str(other.resolve()).casefold()
