"""What the command prints: users' text made harmless, and questions turned into flags."""

import re
import shlex
import sys
from collections.abc import Iterable

from metamend import InputError
from metamend._core import ChoiceNeeded
from metamend._reading import ColumnsUnclear


def say(lines: Iterable[str]) -> None:
    """A line break within a study's name starts no line of its own."""
    print(printable("\n".join(line.replace("\n", " ") for line in lines)))


def printable(text: str) -> str:
    """Without control codes that a file could send to the terminal, and in its encoding."""
    plain = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return plain.replace("−", "-").encode(encoding, "replace").decode(encoding)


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
    """Fit to paste into a shell. Double quotes, which Windows knows too, where they are enough."""
    if re.search(r'[$`"\\!]', value) or shlex.quote(value) == value:
        return shlex.quote(value)
    return f'"{value}"'
