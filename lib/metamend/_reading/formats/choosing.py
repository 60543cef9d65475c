"""Picking one of a file's analyses or sheets."""

from collections.abc import Sequence

from metamend._core import ChoiceNeeded, InputError
from metamend._reading.formats.analysis import Analysis
from metamend._reading.lexicon import fold, quoted, tidy

_MOST_LISTED = 200


def choose_analysis(analyses: Sequence[Analysis], wanted: str | None) -> Analysis:
    """By its title, its number, its name, or else a part of its name."""
    if not analyses:
        raise InputError("The review has no analysis with study data.")
    titles = [analysis.title for analysis in analyses]
    if wanted is None:
        if len(analyses) == 1:
            return analyses[0]
        raise ask(f"The file holds {len(analyses):,} analyses", "analysis", titles)
    if not isinstance(wanted, str):
        raise ask('Give the analysis as text, since "1.10" is not "1.1"', "analysis", titles)
    text = fold(tidy(wanted))
    exact = [a for a in analyses if text in (fold(a.title), fold(a.number))]
    named = [a for a in analyses if text == fold(a.name)]
    partial = [a for a in analyses if text in fold(a.name) and any(map(str.isalpha, text))]
    matches = exact or named or partial
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise ask(
            f"Several analyses match {quoted(wanted)}", "analysis", [a.title for a in matches]
        )
    raise ask(f"The file has no analysis {quoted(wanted)}", "analysis", titles)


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


def ask(problem: str, option: str, choices: Sequence[str]) -> ChoiceNeeded:
    lines = [f"\n  {choice}" for choice in choices[:_MOST_LISTED]]
    if len(choices) > _MOST_LISTED:
        lines.append(f"\n  and {len(choices) - _MOST_LISTED:,} more")
    return ChoiceNeeded(f"{problem}. Choose one {option}:{''.join(lines)}", option, choices)
