"""The errors that a user can cure."""

from collections.abc import Sequence


class InputError(ValueError):
    """The input cannot be analysed; the message names the study, the column and the cure."""


class ChoiceNeeded(InputError):
    """The file can be read in several ways: pass one of `choices` as the argument `option`."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


def cell_error(study: str, column: str, problem: str, cure: str) -> InputError:
    """The one wording for a fault in a cell."""
    return InputError(f'Study "{study}", column "{column}": {problem}. {cure}.')
