"""What a reader must know about the rows that were pooled."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metamend._core import REPEATED, Studies, words
from metamend._effects import CORRECTIONS
from metamend._models import PooledDependent
from metamend._review.checks import Case, Check
from metamend._review.methods import Model
from metamend._review.rescue import BORROWED, given_effects
from metamend._review.settings import NO_PRIOR

ZEROS_KEPT = (
    "The exact likelihood takes a count of 0 as it is. To draw such a study, and for the checks "
    "that need its own estimate, it is moved half an event away from 0"
)


def scale_ratio(studies: Studies) -> float:
    """How many times larger the studies' large SDs are than their small ones."""
    sds = np.hypot(studies.values("sd_1"), studies.values("sd_2"))
    if len(sds := sds[sds > 0]) < 2:
        return 1.0
    low, high = np.quantile(sds, [0.1, 0.9])
    return float(max(high / low, sds.max() / sds.min() / 10))


def as_pooled_by(model: Model, notes: Sequence[str]) -> tuple[str, ...]:
    """An exact likelihood adds nothing to a count, and no note may say that it did."""
    if model.method != "GLMM":
        return tuple(notes)
    return tuple(
        f"{ZEROS_KEPT}:{note.partition(':')[2]}" if note.startswith(CORRECTIONS) else note
        for note in notes
    )


def _on_full_recovery(case: Case) -> Iterator[str]:
    if case.settings.full_recovery:
        return
    now, full = (
        given_effects(case.studies, replace(case.settings, full_recovery=on))
        for on in (False, True)
    )
    if not now.table["se"].equals(full.table["se"]):
        yield (
            'The setting "Allow for rounding" (full_recovery) is off, as it is for a review that '
            "was saved in version 1. Switch it on: some standard errors here rest on numbers that "
            "are rounded too much, or could be recovered."
        )


def notes_on(case: Case, checks: Sequence[Check]) -> Iterator[str]:
    rescued, pooled = case.rescued, case.main
    yield from _on_full_recovery(case)
    for note in as_pooled_by(case.model, rescued.pooled.notes):
        if (
            not note.startswith(REPEATED)
            or (rescued.k < len(rescued.study) and not isinstance(pooled, PooledDependent))
            or rescued.settings.independent
        ):
            yield note
    if isinstance(pooled, PooledDependent):
        sizes = np.bincount(rescued.study)[rescued.study]
        names = dict.fromkeys(
            name for name, size in zip(rescued.pooled.names, sizes, strict=True) if size > 1
        )
        how = (
            "averaged within each study"
            if pooled.averaged
            else "nested in their studies" + (", with robust errors" if pooled.robust else "")
        )
        yield (
            f"{REPEATED}: {words.listing(names)}. Their effects were {how}, at an assumed "
            f"correlation of {pooled.rho:g}."
        )
    for check in checks:
        if check.name.startswith("Shared control"):
            yield (
                f"The review counts a shared control group in each of its rows. {check.change} "
                f"The result is then {case.shown(check)}."
            )
    yield from (*pooled.notes, *getattr(pooled, "warnings", ()))
    if rescued.k == 2 and case.settings.tau_prior == NO_PRIOR and case.model.weighting == "FE":
        yield (
            "In real reviews, the common-effect interval for two studies is too narrow. The "
            'automatic choice under "Prior for τ" (tau_prior) allows for heterogeneity, from other '
            "reviews."
        )
    if rescued.settings.imputation != "multiple" and BORROWED in " ".join(rescued.pooled.origin):
        yield (
            "This imputation understates the uncertainty in real reviews, where SDs differ more "
            'than it assumes. Under "Impute by", the first choice (imputation="multiple") allows '
            "for that."
        )
    if any(path.tests for path in rescued.conversion.paths):
        yield rescued.conversion.summary()
    if rescued.pooled.measure == "MD" and (ratio := scale_ratio(rescued.studies)) > 5:
        yield (
            f"Some SDs are {ratio:.0f} times as large as others. If the studies use different "
            "scales or units, choose the SMD or the ratio of means."
        )
    if 0 < len(case.left_out) < rescued.k:
        yield f"Leave-one-out covers the {len(case.left_out)} most influential studies."
