"""The main text of a report, in the language of a journal."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from metamend import Review, summary_of_findings
from metamend._core import words
from metamend._effects import MEASURES
from metamend._review import THREATS, method_warning
from metamend_widgets._charts import is_random
from metamend_widgets.review._forest import prediction

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def methods(reviews: Sequence[tuple[str, Review]]) -> tuple[list[str], list[str]]:
    """Paragraphs and references. Outcomes that were analysed alike share a paragraph, and the
    sentences that all the paragraphs have are said once.
    """
    by_text, cited = defaultdict(list), set()
    for name, review in reviews:
        text, references = review.methods()
        by_text[text].append(name)
        cited |= set(references)
    if len(by_text) == 1:
        return list(by_text), sorted(cited)
    sentences = {text: _SENTENCE_END.split(text) for text in by_text}
    first, *others = sentences.values()
    shared = [each for each in first[1:] if all(each in own for own in others)]
    paragraphs = [
        " ".join(
            [
                f"{words.listing(names, len(names))}.",
                *(s for s in sentences[text] if s not in shared),
            ]
        )
        for text, names in by_text.items()
    ]
    if shared:
        paragraphs.append(" ".join(["All outcomes.", *shared]))
    return paragraphs, sorted(cited)


def results(review: Review, figure: str) -> str:
    """`figure` is what its forest plot is called."""
    people = summary_of_findings({"": review})["Participants"].item()
    size = words.count(review.independent_studies)
    if people > 0:
        size += f" with {words.count(int(people), 'participant')}"
    said = [f"The analysis included {size} ({figure})."]
    if review.excluded:
        said.append(
            f"The appendix gives the reasons for {words.count(len(review.excluded), 'exclusion')}."
        )
    if review.pooled is None:
        said.append("No overall result was computed.")
    for label, part in [("", review), *review.parts.items()]:
        if part.pooled is not None:
            if label:
                said.append(f'In the subgroup "{label}":')
            said += _findings(part)
    return " ".join(said)


def _findings(review: Review) -> Iterator[str]:
    pooled, measure = review.pooled, MEASURES[review.measure]
    assert pooled is not None
    subject = f"pooled {measure.label}" if pooled.k > 1 else measure.label
    yield f"The {subject} was {measure.with_its_test(pooled)}."
    if pooled.q_df:
        heterogeneity = f"For heterogeneity, I² was {words.percent(pooled.i2)}"
        if is_random(pooled):
            heterogeneity += f" and τ² was {words.number(getattr(pooled, 'tau2', 0))}"
        yield f"{heterogeneity}."
    if ends := prediction(review):
        level = words.level_name(review.level)
        yield f"The {level} prediction interval was {measure.show_interval(*ends)}."


def sensitivity(review: Review) -> Iterator[str]:
    """No threat that is open, or could not be judged, is left to the appendix alone."""
    for label, part in [("", review), *review.parts.items()]:
        by_status = defaultdict(list)
        for name, threat in part.threats.items():
            by_status[threat.status].append(name)
        said = [part.threats[name].reason for name in by_status["depends"]]
        said += filter(None, [method_warning(part)])
        if held := by_status["holds"]:
            said.append(f"The conclusion was the same in the checks for {_subjects(held)}.")
        if unknown := by_status["cannot tell"]:
            said.append(f"We could not judge the risk from {_subjects(unknown)}.")
        if said:
            lead = f'Sensitivity analyses of "{label}".' if label else "Sensitivity analyses."
            yield " ".join([lead, *said])


def _subjects(threats: Sequence[str]) -> str:
    return words.listing(THREATS[name].subject for name in threats)
