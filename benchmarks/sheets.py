"""How often the reader finds the analysis that a sheet's authors meant.

Run: python benchmarks/sheets.py FOLDER...

Each folder has the sheets and an index.json. An entry has `file`, `sheet`, `columns` (role to
header), `measure`, `k` and `fe_estimate`: the common effect over the intended rows, taken as
independent and worked out by another program. `also` lists other analyses that the authors pooled.

A result is the intended one if it has within a tenth as many rows, and its common effect is within
a quarter of a standard error. Where the data allow several measures, as means do, the authors' is
chosen after the reading.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import metamend
from metamend import ChoiceNeeded, InputError, Review
from metamend._core import Answer, RowChoice, by_column
from metamend._effects import MEASURES
from timing import print_row

Entry = Mapping[str, Any]
_CENTRES = ("estimate", "r", "events", "proportion", "mean", "events1", "events2", "mean1", "mean2")
_MOST_TRIED = 40
# The conventions by which the labels were computed, so that only the reading is judged.
_AS_LABELLED: dict[str, Any] = {"independent": True, "impute": False}


class Score(NamedTuple):
    unaided: str
    proposed: bool
    answers: int | None
    single_answers: int | None


def attempt(path: Path, entry: Entry, arguments: Mapping[str, Any]) -> Review | InputError:
    assumed: dict[str, Any] = {"method": "FE", "pre_post": entry.get("correlation") or 0.5}
    try:
        return metamend.review(path, **_AS_LABELLED | assumed | dict(arguments))
    except InputError as error:
        return error


def matches(result: Review, meant: Entry) -> bool:
    """Scripts differ in whether they keep trials with no events, so either way counts."""
    wanted, measure = {"MN": "MEAN"}.get(meant["measure"], meant["measure"]), result.measure
    if wanted in MEASURES:
        data, own = MEASURES[wanted].data, MEASURES[measure].data
        if (data and data == own) or (own is None and not MEASURES[wanted].has_null):
            measure = wanted
    results = [result] if measure == result.measure else []
    for keep in (True, False) if not results or result.studies.has("events_1") else ():
        with suppress(InputError):
            again = metamend.review(
                result.studies, measure, "FE", keep_no_events=keep, **_AS_LABELLED
            )
            results.append(again)
    return any(is_close(each, meant) for each in results)


def is_close(result: Review, meant: Entry) -> bool:
    assert result.pooled is not None
    rows = abs(result.pooled.k - meant.get("k", result.pooled.k)) <= meant.get("k", 0) / 10
    return bool(rows and abs(result.pooled.estimate - meant["fe_estimate"]) < result.pooled.se / 4)


def offered(outcome: Review | InputError) -> list[Answer]:
    answers = [Answer(*answer) for answer in getattr(outcome, "others", ())]
    if isinstance(outcome, Review):
        return [answer for doubt in outcome.doubts for answer in doubt.answers]
    if isinstance(outcome, ChoiceNeeded):
        choices = [*outcome.choices, *(["all"] if '"all"' in str(outcome) else [])]
        return [*(Answer(choice, {outcome.option: choice}) for choice in choices), *answers]
    return answers


def kept_values(header: str, entry: Entry) -> list[str]:
    """The authors' values of this column. The reader numbers a header that stands twice."""
    kept = {" ".join(own.split()): values for own, values in (entry["where"] or {}).items()}
    return kept.get(header) or kept.get(header.partition(" [column ")[0]) or []


def given(outcome: Review | InputError, entry: Entry, several: bool) -> Iterator[Mapping[str, Any]]:
    """With `several`, the authors' own values are ticked where a column's values are offered."""
    answers = offered(outcome)
    yield from (answer.arguments for answer in answers)
    for choice in by_column(answers) if several else ():
        if isinstance(choice, RowChoice) and (values := kept_values(choice.header, entry)):
            yield choice._replace(keeps=True).arguments(values)


def merged(before: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, Any]:
    both = {n: {**before[n], **v} for n, v in answer.items() if isinstance(before.get(n), dict)}
    return {**before, **answer, **both}


def is_promising(answer: Mapping[str, Any], entry: Entry) -> bool:
    """A person who knows what they mean passes over other worksheets, and needless filters."""
    if "where" in answer and not entry["where"]:
        return False
    return "sheet" not in answer or entry.get("sheet") in (None, answer["sheet"])


def resemblance(said: Mapping[str, Any], entry: Entry) -> int:
    """Answers that name the authors' own columns, values and measure are tried first."""
    kept, points = entry["where"] or {}, 0
    for header, tests in said.get("where", {}).items():
        own = kept_values(header, entry)
        agrees = own and all(set(v).isdisjoint(own) == (op == "!=") for op, v in tests.items())
        points += 3 + (set(tests.get("=", ())) >= set(own)) if agrees else -5
    wanted = [str(value) for values in kept.values() for value in values]
    wanted += [*map(str, entry["columns"].values()), *map(str, entry.get("flip") or ())]
    wanted += [f"'{entry['measure']}'", *([] if kept else ["'all'"])]
    mapped = said.get("columns", {})
    points -= 2 * sum(bool(name) and header not in wanted for header, name in mapped.items())
    text = str({name: value for name, value in said.items() if name != "where"}).lower()
    return points + sum(word.lower() in text for word in wanted)


def answers_needed(
    path: Path, entry: Entry, first: Review | InputError, several: bool
) -> int | None:
    level: list[tuple[Mapping[str, Any], Review | InputError]] = [({}, first)]
    for count in range(3):
        following = []
        for arguments, outcome in level:
            if isinstance(outcome, Review) and matches(outcome, entry):
                return count
            answers = given(outcome, entry, several)
            following += [merged(arguments, a) for a in answers if is_promising(a, entry)]
        following = list({str(sorted(said.items())): said for said in following}.values())
        following.sort(key=lambda said: -resemblance(said, entry))
        level = ((said, attempt(path, entry, said)) for said in following[:_MOST_TRIED])  # type: ignore[assignment]
    return None


def is_proposed(path: Path, entry: Entry) -> bool:
    """Whether one of the first ten sets has the authors' columns of results, or the same ones."""
    try:
        listing = metamend.list_analyses(path, entry.get("sheet"))
    except InputError:
        return False
    sets = [
        frozenset(h for h, name in columns.items() if name not in ("outcome", "study", "year"))
        for columns in listing["columns"]
    ]
    wanted = {" ".join(h.split()) for role, h in entry["columns"].items() if role not in _LABELS}
    centres = {" ".join(h.split()) for role, h in entry["columns"].items() if role in _CENTRES}
    first = list(dict.fromkeys(sets))[:10]
    return any(centres <= own and len(wanted - own) <= len(wanted) / 3 for own in first)


_LABELS = ("study", "year", "direction", "arm")


def score(path: Path, entry: Entry) -> Score:
    first = attempt(path, entry, {})
    if isinstance(first, InputError):
        unaided = "asks" if isinstance(first, ChoiceNeeded) else "refuses"
    else:
        others = (matches(first, other) for other in entry.get("also") or ())
        unaided = "right" if matches(first, entry) else "also pooled" if any(others) else "wrong"
        unaided += ", with a doubt" if first.doubts else ", with no doubt"
    needed = answers_needed(path, entry, first, several=True)
    # With one value of a column to each answer, as a program would take them from the list.
    single = (
        needed if not (needed and entry["where"]) else answers_needed(path, entry, first, False)
    )
    return Score(unaided, is_proposed(path, entry), needed, single)


@cache
def scores(folder: Path) -> dict[str, Score]:
    found = {}
    for entry in json.loads((folder / "index.json").read_text(encoding="utf-8")):
        if entry.get("literal", True):
            found[entry["file"]] = score(folder / entry["file"], entry)
            print(entry["file"], *found[entry["file"]], sep="\t", file=sys.stderr)
    return found


def main() -> None:
    for folder in map(Path, sys.argv[1:]):
        found = list(scores(folder).values())
        print_row(folder.name, f"Of {len(found)} sheets")
        print_row("---", "--:")
        for outcome, count in sorted(Counter(each.unaided for each in found).items()):
            print_row(f"Unaided: {outcome}", count)
        print_row("Intended columns among the first ten sets", sum(s.proposed for s in found))
        reached = sum(each.answers is not None for each in found)
        print_row("Intended result after at most two answers", reached)
        reached = sum(each.single_answers is not None for each in found)
        print_row("The same, with one value of a column to each answer", reached)
        print()


if __name__ == "__main__":
    main()
