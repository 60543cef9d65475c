"""An effect that stays significant can still lose much of its size."""

from collections.abc import Iterable

from metamend._core import words
from metamend._review.checks import Case, Check, Threat, side

_LEAST_KEPT = 2 / 3


def shrunken(case: Case, checks: Iterable[Check]) -> Check | None:
    """The check that takes most away, if it stays significant but takes over a third."""
    if not (case.measure.has_null and side(case.main.ci)):
        return None
    kept = {c: c.estimate / case.main.estimate for c in checks if c.outcome == "holds"}
    return min((c for c in kept if kept[c] < _LEAST_KEPT), key=kept.__getitem__, default=None)


def with_its_size(case: Case, threat: Threat) -> tuple[Threat, str]:
    """Also a sentence for the verdict, if the threat no longer holds."""
    if threat.status != "holds" or (check := shrunken(case, threat.evidence)) is None:
        return threat, ""
    measure = case.measure
    remark = (
        f'The result stays significant, but the check "{check.name}" takes the {measure.label} '
        f"from {measure.show(case.main.estimate)} to {case.shown(check)}."
    )
    lost = f"{words.percent(1 - check.estimate / case.main.estimate)} of the effect"
    if measure.scale != "identity":
        lost += f" on the scale of the {measure.analysis_label}"
    evidence = tuple(
        each._replace(outcome="fragile") if each is check else each for each in threat.evidence
    )
    return Threat("depends", f"{remark} That removes {lost}. {check.change}", evidence), remark
