"""Arguments of `review`, written as flags that can be pasted after `metamend report FILE`."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from typing import Any

SPECIAL_IN_QUOTES = re.compile(r'[$`"\\“”„]|!(?!=)')
"""Within double quotes these are still special to some shell. PowerShell reads curly quotes too."""


def as_flags(arguments: Mapping[str, Any], escape: Callable[[str], str] = str) -> str:
    """`escape` is applied to each value before it is quoted."""
    parts = []
    for name, value in arguments.items():
        for flag, texts in _flags(name, value):
            quoted = [_for_a_shell(escape(text)) for text in texts]
            link = "=" if texts and texts[0].startswith("-") else " "
            parts.append(f"{flag}{link}{' '.join(quoted)}".rstrip())
    return " ".join(parts)


def _flags(name: str, value: Any) -> Iterator[tuple[str, list[str]]]:
    flag = {"columns": "--column"}.get(name, f"--{name.replace('_', '-')}")
    if isinstance(value, bool):
        yield flag if value else f"--no-{flag[2:]}", []
    elif (name, value) == ("arms", "none"):
        yield "--no-arms", []
    elif name == "arms":
        pair = value.split(" v ", 1) if isinstance(value, str) else value
        # A leading space keeps a name such as "-N" from being taken for a flag.
        yield flag, [re.sub("^-", " -", arm) for arm in pair]
    elif isinstance(value, Mapping):
        for header, wanted in value.items():
            tests = wanted if isinstance(wanted, Mapping) else {"=": wanted}
            for operator, cells in tests.items():
                for cell in cells if isinstance(cells, list | tuple) else [cells]:
                    yield flag, [f"{header}{operator}{cell}"]
    else:
        yield flag, [str(value)]


def _for_a_shell(text: str) -> str:
    """In double quotes, which Windows knows too, wherever they are enough."""
    if SPECIAL_IN_QUOTES.search(text) or shlex.quote(text) == text:
        return shlex.quote(text)
    return f'"{text}"'
