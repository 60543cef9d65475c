"""The main text of a report, in the language of a journal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile

from metamend import InputError, Review, summary_of_findings
from metamend._core import words
from metamend._effects import MEASURES
from metamend._review import as_displayed, method_warning
from metamend_widgets._charts import is_random
from metamend_widgets.review._appraisal import ratings_of
from metamend_widgets.review._forest import prediction

_ALTMAN = (
    "Altman DG (1998). Confidence intervals for the number needed to treat. BMJ 317, 1309–1312."
)


def methods(reviews: Sequence[tuple[str, Review]]) -> tuple[list[str], list[str]]:
    """Paragraphs and references. Outcomes that were analysed alike share a paragraph, and the
    sentences that close every paragraph are said once.
    """
    by_text, cited = defaultdict(list), set()
    for name, review in reviews:
        text, references = review.methods()
        further = " ".join(_further_methods(review))
        by_text[further, text].append(name)
        cited |= {*references, *[_ALTMAN] * ("Altman 1998" in further)}
    if len(reviews) == 1:
        return [text for further, main in by_text for text in (main, further) if text], sorted(
            cited
        )
    backwards = zip(*(reversed(text.split(". ")[1:]) for _, text in by_text), strict=False)
    shared = [own[0] for own in takewhile(lambda own: len(set(own)) == 1, backwards)]
    closing = ". ".join(reversed(shared))
    paragraphs = [
        f"{words.listing(names, len(names))}. {text.removesuffix(closing)}{further}".strip()
        for (further, text), names in by_text.items()
    ]
    return [*paragraphs, *[f"All outcomes. {closing}"] * bool(closing)], sorted(cited)


def _further_methods(review: Review) -> Iterator[str]:
    with suppress(InputError):  # the results say what is wrong
        if (effect := as_displayed(review)) is not None:
            source = "an assumed baseline risk"
            if effect.baseline_is_median:
                source = "the median risk of the control arms"
            yield (
                "Absolute effects and numbers needed to treat (Altman 1998) were derived from the "
                f"pooled {MEASURES[review.measure].label} at {source}."
            )
    with suppress(InputError):
        if (rated := ratings_of(review, review.display)) and rated.without_high is not None:
            yield "The analysis was repeated without the results at high risk of bias."


def results(review: Review, figure: str) -> str:
    """`figure` is what its forest plot is called."""
    people = summary_of_findings({"": review})["Participants"].item()
    size = words.count(review.independent_studies)
    size += f" with {words.count(int(people), 'participant')}" if people > 0 else ""
    said = [f"The analysis included {size} ({figure})."]
    if review.excluded:
        said.append(
            f"The appendix gives the reasons for {words.count(len(review.excluded), 'exclusion')}."
        )
    if review.pooled is None:
        said.append("No overall result was computed.")
    for label, part in [("", review), *review.parts.items()]:
        if part.pooled is not None:
            said += [*[f'In the subgroup "{label}":'] * bool(label), *_findings(part)]
    return " ".join(said)


def _findings(review: Review) -> Iterator[str]:
    pooled, measure = review.pooled, MEASURES[review.measure]
    assert pooled is not None
    level, test = words.level_name(review.level), f"; {words.p_value(pooled.p_value)}"
    kind, test = ("credible interval", "") if pooled.method == "Bayes" else ("CI", test)
    yield (
        f"The {'pooled ' * (pooled.k > 1)}{measure.label} was {measure.show(pooled.estimate)} "
        f"({level} {kind} {measure.show_interval(*pooled.ci)}{test * measure.has_null})."
    )
    if pooled.q_df:
        tau2 = f" and τ² was {words.number(getattr(pooled, 'tau2', 0))}" * is_random(pooled)
        yield f"For heterogeneity, I² was {words.percent(pooled.i2)}{tau2}."
    if ends := prediction(review):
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
            said.append(f"The conclusion withstood the checks on {_subjects(held)}.")
        if unknown := by_status["cannot tell"]:
            said.append(f"We could not judge {_subjects(unknown)}.")
        if said:
            lead = f'Sensitivity analyses of "{label}".' if label else "Sensitivity analyses."
            yield " ".join([lead, *said])


def _subjects(threats: Sequence[str]) -> str:
    names = {
        "method": "the choice of method",
        "one study": "the influence of single studies",
        "publication": "selective publication",
        "data errors": "copying errors",
    }
    return words.listing(names.get(name, name) for name in threats)
