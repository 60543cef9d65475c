"""What the command prints: users' text made harmless, and questions turned into flags."""

import os
import re
import shlex
import sys
from collections.abc import Iterable
from typing import Any, TextIO

from metamend import InputError
from metamend._core import ChoiceNeeded
from metamend._reading import ColumnsUnclear

# A letter that the terminal lacks is printed as its code, such as {U+2265}, which flags accept.
_CODE = re.compile(r"\{U\+((?:10|[0-9A-F])?[0-9A-F]{4})\}")
_SPELLED_OUT = {"τ²": "tau^2", "ω²": "omega^2"}
# Within double quotes these are still special to some shell. PowerShell reads curly quotes too.
_SPECIAL = '$`"\\!“”„'


def decoded(value: Any) -> Any:
    """A flag's text, or its list of texts, with each code turned back into its letter."""
    if isinstance(value, list):
        return [decoded(item) for item in value]
    if isinstance(value, str):
        return _CODE.sub(lambda code: chr(int(code[1], 16)), value)
    return value


def say(lines: Iterable[str]) -> None:
    """A line break within a study's name starts no line of its own."""
    print(printable("\n".join(line.replace("\n", " ") for line in lines)))


def printable(text: str, stream: TextIO | None = None) -> str:
    """Without control codes that a file could send to the terminal, and in its encoding."""
    plain = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    encoding = (stream or sys.stdout).encoding or "utf-8"
    for symbol, name in _SPELLED_OUT.items():
        if not _fits(symbol, encoding):
            plain = plain.replace(symbol, name)
    return "".join(c if _fits(c, encoding) else _coded(c) for c in plain.replace("−", "-"))


def _fits(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def _coded(letter: str) -> str:
    return f"{{U+{ord(letter):04X}}}"


def with_cure(error: InputError) -> str:
    """The message, and the flag that answers it."""
    if isinstance(error, ColumnsUnclear):
        return f'{error} Map one with --column "HEADER=FIELD".'
    if not (isinstance(error, ChoiceNeeded) and error.option and error.choices):
        return str(error)
    flag, first, more = f"--{error.option.replace('_', '-')}", error.choices[0], ""
    values = [first]
    if error.option == "arms":
        values, more = first.split(" v ", 1), ' For "none", pass --no-arms.'
    elif error.option == "analysis":
        more = " --all reports on each of them."
    example = " ".join([flag, *map(_quoted, values)])
    if error.option == "arms" and len(values) == 1:
        example, more = "--no-arms", ""
    return f"{error}\nPass your choice as in: {example}" + f"\n{more.strip()}" * bool(more)


def _quoted(value: str) -> str:
    """Fit to paste into a shell, even after `printable`."""
    on_windows = os.name == "nt"  # where single quotes do not work

    def is_unsafe(place: int, letter: str) -> bool:
        looks_like_a_flag = place == 0 and letter == "-"
        is_altered = not letter.isprintable() or letter == "−"
        is_altered |= value.startswith(tuple(_SPELLED_OUT), place)
        return looks_like_a_flag or is_altered or (on_windows and letter in _SPECIAL)

    text = "".join(_coded(c) if is_unsafe(place, c) else c for place, c in enumerate(value))
    if shlex.quote(text) == text or any(letter in _SPECIAL for letter in text):
        return shlex.quote(text)
    return f'"{text}"'
