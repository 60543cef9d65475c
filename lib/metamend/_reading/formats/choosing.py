"""Picking one of a file's sheets."""

from collections.abc import Sequence

from metamend._core import ask
from metamend._reading.lexicon import fold, quoted, tidy


def find_sheet(names: Sequence[str], wanted: str) -> str:
    """By its name, in any letter case, or by its position from 1."""
    text = str(wanted)
    for matches in (
        [name for name in names if name == text],
        [name for name in names if fold(tidy(name)) == fold(tidy(text))],
        [name for number, name in enumerate(names, 1) if str(number) == text],
    ):
        if len(matches) == 1:
            return matches[0]
    raise ask(f"The file has no sheet {quoted(text)}", "sheet", names)
