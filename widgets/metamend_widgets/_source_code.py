"""Python that repeats what a dashboard did. Users' text enters it only as string literals."""

import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from io import StringIO
from typing import Any

import numpy as np
import pandas as pd

from metamend import InputError, Studies

_LINE = 88
_MOST_INLINE = 20_000


def literal(value: Any) -> str:
    """Source for plain data, with every digit kept."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        items = ", ".join(map(literal, value))
        return f"[{items}]" if isinstance(value, list) else f"({items}{',' * (len(value) == 1)})"
    if isinstance(value, str) and "'" not in value and '"' not in value:
        return f'"{str(value)!r}"'.replace("'", "")
    return repr(value)


def call(function: str, /, *expressions: str, **values: Any) -> str:
    """Source for a call. `expressions` are source already; `values` become literals."""
    parts = [*expressions, *(f"{name}={literal(value)}" for name, value in values.items())]
    if len(line := f"{function}({', '.join(parts)})") <= _LINE and "\n" not in line:
        return line
    body = "".join(f"{part},\n" for part in parts).removesuffix("\n")
    return f"{function}(\n    " + body.replace("\n", "\n    ") + "\n)"


def script(*lines: str) -> str:
    """The lines, below the import that they need."""
    return "\n".join(["import metamend", "", *lines])


def reading(
    variable: str,
    name: str,
    content: object,
    arguments: Mapping[str, Any],
    value: object,
    read: Callable[..., object],
) -> str:
    """Lines that set `variable` to `value`, which `read` made from the user's `content`.

    A small table is written into the code, if it then reads the same.
    """
    reader = reader_of(value)
    if isinstance(content, os.PathLike):
        return f"{variable} = {call(reader, literal(os.fspath(content)), **arguments)}"
    for text in _as_text(content, arguments.get("encoding")):
        rest = {option: answer for option, answer in arguments.items() if option != "encoding"}
        if len(text) <= _MOST_INLINE and _reads_as(value, partial(read, StringIO(text), **rest)):
            lines = "".join(f"    {literal(line)}\n" for line in text.splitlines(keepends=True))
            return (
                f"from io import StringIO\n\ncells = (\n{lines})\n"
                f"{variable} = {call(reader, 'StringIO(cells)', **rest)}"
            )
    if isinstance(content, bytes | str):
        where = "Save the pasted cells under this name" if isinstance(content, str) else "Your file"
        return (
            f"# {where}, in the folder where this code runs.\n"
            f"{variable} = {call(reader, literal(name), **arguments)}"
        )
    known = isinstance(content, pd.DataFrame | Studies)
    return (
        "# `data` is what you gave to the dashboard.\n"
        f"{variable} = {call(reader, 'data', **arguments) if known else 'data'}"
    )


def reader_of(value: object) -> str:
    return "metamend.read_studies" if isinstance(value, Studies) else "metamend.read_z_scores"


def _as_text(content: object, encoding: str | None) -> list[str]:
    if isinstance(content, Studies):
        return [text for table in (content.cells, content.table) for text in _as_text(table, None)]
    if isinstance(content, pd.DataFrame):
        if content.size > _MOST_INLINE:
            return []
        return [content.to_csv(index=index, lineterminator="\n") for index in (False, True)]
    if isinstance(content, bytes) and len(content) <= _MOST_INLINE:
        try:
            return [content.decode(encoding or "utf-8-sig")]
        except (UnicodeError, LookupError):
            return []
    return [content] if isinstance(content, str) else []


def _reads_as(value: Any, read: Callable[[], Any]) -> bool:
    try:
        again = read()
    except InputError:
        return False
    return again.to_frame().equals(value.to_frame()) and all(
        getattr(again, name, None) == getattr(value, name, None)
        for name in ("measure", "scale", "published", "excluded")
    )
