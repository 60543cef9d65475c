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
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import metamend
from metamend import ChoiceNeeded, InputError, Review
from metamend._effects import MEASURES
from timing import print_row

Entry = Mapping[str, Any]
_CENTRES = ("estimate", "r", "events", "proportion", "mean", "events1", "events2", "mean1", "mean2")
_MOST_TRIED = 40


class Score(NamedTuple):
    unaided: str
    proposed: bool
    answers: int | None


def attempt(path: Path, entry: Entry, arguments: Mapping[str, Any]) -> Review | InputError:
    plain: dict[str, Any] = {"method": "FE", "independent": True, "impute": False}
    plain |= {"pre_post": entry.get("correlation") or 0.5}
    try:
        return metamend.review(path, **plain | dict(arguments))
    except InputError as error:
        return error


def matches(result: Review, meant: Entry) -> bool:
    studies, wanted = result.studies, {"MN": "MEAN"}.get(meant["measure"], meant["measure"])
    if wanted in MEASURES and wanted != result.measure:
        data, own = MEASURES[wanted].data, MEASURES[result.measure].data
        if (data and data == own) or (own is None and not MEASURES[wanted].has_null):
            try:
                result = metamend.review(studies, wanted, "FE", independent=True, impute=False)
            except InputError:
                return False
    assert result.pooled is not None
    rows = abs(result.pooled.k - meant.get("k", result.pooled.k)) <= meant.get("k", 0) / 10
    return bool(rows and abs(result.pooled.estimate - meant["fe_estimate"]) < result.pooled.se / 4)


def offered(outcome: Review | InputError) -> Iterator[Mapping[str, Any]]:
    if isinstance(outcome, Review):
        yield from (answer.arguments for doubt in outcome.doubts for answer in doubt.answers)
    elif isinstance(outcome, ChoiceNeeded):
        yield from ({outcome.option: choice} for choice in outcome.choices)
        yield from ({"analysis": "all"},) if '"all"' in str(outcome) else ()
    yield from (arguments for _, arguments in getattr(outcome, "others", ()))


def merged(before: Mapping[str, Any], answer: Mapping[str, Any]) -> dict[str, Any]:
    both = {n: {**before[n], **v} for n, v in answer.items() if isinstance(before.get(n), dict)}
    return {**before, **answer, **both}


def is_promising(answer: Mapping[str, Any], entry: Entry) -> bool:
    """A person who knows what they mean passes over the other worksheets."""
    return "sheet" not in answer or entry.get("sheet") in (None, answer["sheet"])


def resemblance(said: Mapping[str, Any], entry: Entry) -> int:
    """Answers that name the authors' own columns, values and measure are tried first."""
    kept, points = entry["where"] or {}, 0
    for header, tests in said.get("where", {}).items():
        own = kept.get(header.strip())
        agrees = own and all(set(v).isdisjoint(own) == (op == "!=") for op, v in tests.items())
        points += 3 if agrees else -5
    wanted = [str(value) for values in kept.values() for value in values]
    wanted += [*map(str, entry["columns"].values()), *map(str, entry.get("flip") or ())]
    wanted += [f"'{entry['measure']}'", *([] if kept else ["'all'"])]
    mapped = said.get("columns", {})
    points -= 2 * sum(bool(name) and header not in wanted for header, name in mapped.items())
    text = str({name: value for name, value in said.items() if name != "where"}).lower()
    return points + sum(word.lower() in text for word in wanted)


def answers_needed(path: Path, entry: Entry, first: Review | InputError) -> int | None:
    level: list[tuple[Mapping[str, Any], Review | InputError]] = [({}, first)]
    for count in range(3):
        following = []
        for arguments, outcome in level:
            if isinstance(outcome, Review) and matches(outcome, entry):
                return count
            following += [merged(arguments, a) for a in offered(outcome) if is_promising(a, entry)]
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
    return Score(unaided, is_proposed(path, entry), answers_needed(path, entry, first))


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
        print()


if __name__ == "__main__":
    main()
