"""The checks, summed up in plain words."""

from metamend._core import words
from metamend._effects import MEASURES
from metamend._review.checks import Check, side
from metamend._review.fitting import Fit
from metamend._review.threats import FAIL_SAFE


def verdict(checks: tuple[Check, ...], main: Fit, measure: str) -> str:
    shown = MEASURES[measure]
    null = shown.show(0).removesuffix(".00")
    finding = {
        1: f"The pooled {shown.label} is significantly above {null}",
        -1: f"The pooled {shown.label} is significantly below {null}",
        0: f"The pooled {shown.label} does not differ significantly from {null}",
    }[side(main.ci)]
    if measure == "MEAN":
        finding = f"The pooled mean lies within {shown.show_interval(*main.ci)}"
    named = {
        outcome: [check.name for check in checks if check.outcome == outcome]
        for outcome in ("holds", "changes", "fragile", "not checked")
    }
    made = len(checks) - len(named["not checked"])
    if not made:
        text = f"{finding}, but one study alone leaves nothing to check that against."
    elif named["changes"]:
        text = (
            f"{finding}, but that conclusion does not survive {len(named['changes'])} of "
            f"{words.count(made, 'check')}: {'; '.join(named['changes'])}."
        )
    else:
        tally = f"{len(named['holds'])} of" if named["fragile"] else "all"
        survived = f"{tally} {made} checks" if made > 1 else "the one check that applies"
        text = f"{finding}, and that conclusion survives {survived}."
        if not named["holds"]:
            text = f"{finding}."
    if FAIL_SAFE in named["fragile"]:
        text += " The fail-safe number is too small, or too uncertain, to rule out hidden studies."
    if set(named["fragile"]) - {FAIL_SAFE}:
        text += " It rests wholly on skewed studies."
    if named["not checked"]:
        text += " Studies with no SD are left out until you give a plausible range for it."
    return text
