"""Would another method give another conclusion?"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from metamend._core import InputError, words
from metamend._effects import COUNT_MEASURES
from metamend._review.checks import Case, Check
from metamend._review.fitting import fit
from metamend._review.rescue import rescue
from metamend._review.settings import COUNT_METHODS, METHODS


def count_methods(case: Case) -> Iterator[Check]:
    if case.settings.measure not in COUNT_MEASURES:
        return
    for method in COUNT_METHODS:
        # A method that does not suit the measure, or these counts, is no check on them.
        with suppress(InputError):
            if method != case.settings.method:
                settings = replace(case.settings, method=method, hartung_knapp=False)
                result = fit(rescue(case.studies, settings), settings)
                missed = not getattr(result, "reliable", True)
                change = f"A common effect from the counts of {words.count(result.k)}."
                change += " This method is unreliable for such data." * missed
                name = METHODS[method]
                yield case.check(result, name[0].upper() + name[1:], change, "binary")


def variance_estimators(case: Case) -> Iterator[Check]:
    if case.main.k < 2:
        return
    now = case.settings
    random = "REML" if now.weighting == "FE" else now.method
    options = {
        (method, now.hartung_knapp and method != "FE"): method
        for method in ("FE", "DL", "REML", "PM")
    }
    options[random, not now.hartung_knapp] = (
        f"{random}, {'without' if now.hartung_knapp else 'with'} Hartung-Knapp"
    )
    for (method, adjusted), label in options.items():
        if (method, adjusted) != (now.method, now.hartung_knapp):
            result = fit(case.rescued, replace(now, method=method, hartung_knapp=adjusted))
            if method == "FE":
                name, change = ("Common effect", "Inverse-variance weights, with no heterogeneity.")
            else:
                name, change = (
                    f"Random effects, {label}",
                    f"Between-study τ² = {words.number(getattr(result, 'tau2', 0))}.",
                )
            yield case.check(result, name, change, "review")
