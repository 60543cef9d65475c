"""The errors that a user can cure."""

from collections.abc import Mapping, Sequence
from typing import Any

_MOST_LISTED = 200


class InputError(ValueError):
    """The input cannot be analysed; the message names the study, the column and the cure."""


class DataError(InputError):
    """The cells that were read cannot be pooled. `others` has any other way to read the file."""

    others: Sequence[tuple[str, Mapping[str, Any]]] = ()


class ChoiceNeeded(InputError):
    """The file can be read in several ways: pass one of `choices` as the argument `option`.

    The likeliest choice comes first. `others` has any further answers, each as a label and the
    arguments to pass.
    """

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)
        self.others: Sequence[tuple[str, Mapping[str, Any]]] = ()


def ask(problem: str, option: str, choices: Sequence[str], closing: str = "") -> ChoiceNeeded:
    lines = [f"\n  {choice}" for choice in choices[:_MOST_LISTED]]
    if len(choices) > _MOST_LISTED:
        lines.append(f"\n  and {len(choices) - _MOST_LISTED:,} more")
    which = f'"{option}" from' if option in ("arms", "shared_controls") else f"one {option}"
    message = f"{problem}. Choose {which}:{''.join(lines)}\n{closing}"
    return ChoiceNeeded(message.rstrip(), option, choices)


def cell_error(study: str, column: str, problem: str, cure: str) -> InputError:
    """The one wording for a fault in a cell."""
    return InputError(f'Study "{study}", column "{column}": {problem}. {cure}.')
