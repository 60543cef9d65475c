"""What the command prints: users' text made harmless, and questions turned into flags."""

import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from metamend import InputError
from metamend._core import (
    SPECIAL_IN_QUOTES,
    Answer,
    ChoiceNeeded,
    RowChoice,
    as_flags,
    by_column,
    words,
)
from metamend._reading import ColumnsUnclear

# A letter that the terminal lacks is printed as its code, such as {U+2265}, which flags accept.
_CODE = re.compile(r"\{U\+((?:10|[0-9A-F])?[0-9A-F]{4})\}")
_SPELLED_OUT = {"τ²": "tau^2", "ω²": "omega^2"}
_MOST_ANSWERS, _MOST_FURTHER = 12, 24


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
    """The message, with each of its choices as the flags that make it."""
    if isinstance(error, ColumnsUnclear):
        return f'{error} Map one with --column "HEADER=FIELD".'
    lines = str(error).split("\n")
    if isinstance(error, ChoiceNeeded) and error.option and error.choices:
        listed = {f"  {choice}": choice for choice in error.choices}
        lines = [
            f"  {_pasteable({error.option: listed[line]})}" if line in listed else line
            for line in lines
        ]
        lines.append(f"Pass your choice as in: {_pasteable({error.option: error.choices[0]})}")
        if error.option == "analysis":
            lines.append("--all reports on each of them.")
    if others := getattr(error, "others", ()):
        lines += ["You can also add one of these.", *answer_lines(others)]
    return "\n".join(lines)


def answer_lines(answers: Sequence[tuple[str, Mapping[str, Any]]]) -> list[str]:
    """The likeliest in full. Of the rest, those that choose rows by one column share a line."""
    lines = [_line(Answer(*answer)) for answer in answers[:_MOST_ANSWERS]]
    rest = by_column(answers[_MOST_ANSWERS:])
    lines += map(_line, rest[:_MOST_FURTHER])
    if (unseen := len(rest) - _MOST_FURTHER) > 0:
        lines.append(f"  Less likely answers that are not shown: {unseen:,}.")
    if any(isinstance(each, RowChoice) for each in by_column(answers)):
        lines.append(
            "  You can name any value of these columns. Repeat the flag to name several values."
        )
    return lines


def _line(answer: Answer | RowChoice) -> str:
    if isinstance(answer, Answer):
        return f"  {answer.label}: {_pasteable(answer.arguments)}"
    values = words.listing((f'"{own[0]}"' if own[0] else "blank" for own in answer.values), 6)
    return f"  {answer.label} ({values}): {_pasteable(answer.arguments(answer.values[0]))}"


def _pasteable(arguments: Mapping[str, Any]) -> str:
    return as_flags(arguments, _protected)


def _protected(value: str) -> str:
    """With a code for each letter that `printable` would alter, or that Windows cannot quote."""
    if os.name == "nt":
        value = SPECIAL_IN_QUOTES.sub(lambda special: _coded(special[0]), value)
    altered = ("−", *_SPELLED_OUT)
    return "".join(
        _coded(letter) if value.startswith(altered, place) or not letter.isprintable() else letter
        for place, letter in enumerate(value)
    )
