"""What the reader doubts, and the answers that it offers."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from metamend._core.flags import as_flags


class Answer(NamedTuple):
    """One way to settle a doubt, as a label and the arguments of `review` that say so."""

    label: str
    arguments: Mapping[str, Any]


class Doubt(NamedTuple):
    """Something that could change the meaning of a result. The first answer keeps the reading."""

    text: str
    answers: tuple[Answer, ...] = ()

    def __str__(self) -> str:
        cures = [f"{label}: {as_flags(arguments)}" for label, arguments in self.answers[:3]]
        return " ".join([self.text, "; ".join(cures)]).strip()


class RowChoice(NamedTuple):
    """Answers that differ only in the value of one column. Any of its values may be combined.

    Attributes:
        values: those that were offered, the likeliest first, each in all its spellings.
        keeps: whether the values are best put as the ones to keep, or the ones to leave out.
        rest: the other arguments of these answers.
    """

    header: str
    values: tuple[tuple[str, ...], ...]
    keeps: bool
    rest: Mapping[str, Any]

    @property
    def label(self) -> str:
        return f'To {"keep only" if self.keeps else "leave out"} some values of "{self.header}"'

    def arguments(self, values: Iterable[str]) -> dict[str, Any]:
        return {**self.rest, "where": {self.header: {"=" if self.keeps else "!=": tuple(values)}}}


def by_column(answers: Iterable[tuple[str, Mapping[str, Any]]]) -> list[Answer | RowChoice]:
    """The answers in their order, with those that choose rows by one column joined into one."""
    listed: dict[object, Answer | RowChoice] = {}
    alike: dict[object, list[tuple[str, tuple[str, ...]]]] = {}
    for label, arguments in answers:
        rest, where = dict(arguments), arguments.get("where", {})
        tests = [(header, *test) for header, own in where.items() for test in own.items()]
        if len(tests) != 1 or tests[0][1] not in ("=", "!="):
            listed[label] = Answer(label, arguments)
            continue
        del rest["where"]
        ((header, operator, values),) = tests
        alike.setdefault(key := (header, repr(rest)), []).append((operator, tuple(values)))
        if len(own := alike[key]) == 1:
            listed[key] = Answer(label, arguments)
        else:
            offered = tuple(dict.fromkeys(values for _, values in own))
            listed[key] = RowChoice(header, offered, own[0][0] == "=", rest)
    return list(listed.values())
