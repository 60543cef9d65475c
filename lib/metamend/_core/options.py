"""Options, each declared once: signatures, flags, controls and saved keys follow from them."""

import inspect
import math
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, TypeVar

from metamend._core.arguments import check_option
from metamend._core.errors import InputError

Form = Literal[
    "switch", "number", "whole", "choice", "text", "texts", "numbers", "pair", "ranges",
    "columns", "conditions", "edits",
]  # fmt: skip
"""The shape of a value, which decides its flag and its control."""
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """One choice that the user can make.

    Attributes:
        label, help: what a page shows. The help also serves the command line and `help()`.
        check: gives the value in plain Python types, or raises `InputError`.
        choices: each allowed value with its label.
        span: the ends of its slider.
        flag: its name on the command line, if that is not the option's own.
        of_one_outcome: it would be wrong for another outcome of the same file.
        advanced: a page folds it away.
        applies: whether it matters to some studies under some settings; a page hides it if not.
    """

    default: Any
    form: Form
    label: str
    help: str
    check: Callable[[Any], Any] | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    span: tuple[float, float] | None = None
    flag: str = ""
    of_one_outcome: bool = False
    advanced: bool = False
    applies: Callable[..., object] | None = None

    def checked(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.form == "switch":
            return bool(value)
        if self.form == "choice":
            return check_option(name.replace("_", " "), value, self.choices)
        if self.form in ("number", "whole") and not _is_finite(value):
            raise InputError(f"{name} is {value!r:.40}. Give a number.")
        try:
            return self.check(value) if self.check else value
        except InputError:
            raise
        except (TypeError, ValueError, OverflowError, AttributeError):
            raise InputError(f"{name} cannot be {value!r:.80}. {self.help}") from None


def _is_finite(value: Any) -> bool:
    try:
        return isinstance(value, Real) and math.isfinite(value)
    except OverflowError:
        return False


def option(default: Any, form: Form, label: str, help: str, **details: Any) -> Any:
    """A field of a dataclass that derives from `Options`."""
    declared = Option(default, form, label, help, **details)
    return field(default=default, metadata={"option": declared})


@dataclass(frozen=True)
class Options:
    """A set of options. Every value is checked when it is made, and by `dataclasses.replace`."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            if (value := getattr(self, name)) is not declared.default:
                object.__setattr__(self, name, declared.checked(name, value))

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls)}

    def arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.declared()}

    def changes(self) -> dict[str, Any]:
        """The values that differ from the defaults."""
        declared = self.declared()
        return {n: value for n, value in self.arguments().items() if value != declared[n].default}


def takes(*sets: type[Options]) -> Callable[[Function], Function]:
    """Shows these options in the signature and the help of a function that has `**options`."""
    declared = {name: each for options in sets for name, each in options.declared().items()}

    def document(function: Function) -> Function:
        signature = inspect.signature(function)
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=each.default)
            for name, each in declared.items()
            if name not in signature.parameters
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *added])
        lines = [
            textwrap.fill(
                f"{name}: {help_with_choices(each)}",
                96,
                initial_indent=" " * 4,
                subsequent_indent=" " * 8,
            )
            for name, each in declared.items()
        ]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Options:", *lines])
        return function

    return document


def help_with_choices(declared: Option) -> str:
    if declared.choices:
        return f"{declared.help} Choose from: {', '.join(declared.choices)}."
    return declared.help
