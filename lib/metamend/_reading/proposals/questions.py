"""What the reader asks when no reading leads, with every answer that it can think of."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from metamend._core import Answer, ChoiceNeeded, ask, words
from metamend._reading.columns import ColumnSet
from metamend._reading.proposals.bodies import Analysis
from metamend._reading.proposals.selections import selections
from metamend._reading.studies import ALL, NO_ARMS
from metamend._reading.table import with_columns


def which_analysis(
    analyses: Sequence[Analysis], outcomes: int, *, together: bool, apart: bool
) -> ChoiceNeeded:
    """`outcomes` of them stand side by side. The rest are other readings of the same sheet.

    The outcomes may be pooled `together`, and a group of a comparison may be pooled `apart`.
    """
    first = analyses[0]
    found = first.columns.found
    problem = "The headers do not show which columns hold the results"
    closing = "The most likely choice is first. You can also map the columns yourself."
    others = []
    if outcomes > 1:
        column = "".join(f", listed in column {found.named([p])}" for p in found.places("outcome"))
        problem = f"The sheet holds {outcomes:,} analyses{column}"
        if spare := len(analyses) - outcomes:
            problem += f", and can be read in {words.count(spare, 'other way')}"
        closing = f'"{ALL}" pools them all in one analysis, as dependent effects.' * together
        if together and first.compares_means:
            label = "To pool them all, as standardised mean differences"
            others.append(Answer(label, {"analysis": ALL, "measure": "SMD"}))
    if apart:
        others.append(Answer("To pool one group alone", {"arms": NO_ARMS}))
    question = ask(problem, "analysis", [each.name for each in analyses], closing)
    question.others = [*others, *selections(first.body, first.body.rows)]
    return with_columns(question, found)


def which_arms(
    sets: Sequence[ColumnSet], instead: Sequence[Analysis], *, apart: bool
) -> ChoiceNeeded:
    """`instead` are the analyses that are still open to the user, if they have named none."""
    pairs = [each.comparison.names for each in sets if each.comparison]
    choices = dict.fromkeys(" v ".join(order) for pair in pairs for order in permutations(pair))
    problem = "The columns describe several groups, and no header says which is the control"
    closing = "The treated arm comes first."
    if apart:
        choices[NO_ARMS] = None
        closing += f' "{NO_ARMS}" says that they are not to be compared.'
    question = ask(problem, "arms", list(choices), closing)
    question.others = list(by_name(each for each in instead if not each.columns.lacks_control))
    return with_columns(question, sets[0].found)


def by_name(analyses: Iterator[Analysis]) -> Iterator[Answer]:
    return (Answer(f'To pool "{each.name}"', {"analysis": each.name}) for each in analyses)
