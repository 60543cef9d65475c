"""Changes from baseline, and paired designs, as plain means and SDs."""

import re
from dataclasses import replace

import numpy as np

from metamend._core import Floats, Mask, Studies, words
from metamend._effects.formulas import change_sd

ASSUMED = "with an assumed correlation"
STANDARDISERS = {"change": "The SD of change", "baseline": "The SD at baseline"}
NO_BASELINE = "it has no baseline, and standardised final values cannot be pooled with changes"
_PRECISIONS = {"sd", "sd_1", "sd_2", "se", "variance", "lower", "p", "t", "z", "f"}
_WITHIN = re.compile(r"(?i)cross.?over|paired|within|matched|repeated")


def with_changes(
    studies: Studies, measure: str, correlation: float, standardiser: str | None = None
) -> Studies:
    """The studies with each mean and SD replaced by that of the change, where there is one.

    A row whose pairs are its own controls gets the one-arm `mean`, `sd` and `n`, and `paired`.
    For an SMD on the baseline SD, the SDs are those at baseline, and `baseline_r` is filled in.
    """
    wanted = studies.has("mean_pre") or studies.has("mean_pre_1") or "design" in studies.table
    if not wanted or measure not in ("MD", "SMD"):
        return studies
    get, stated = studies.values, studies.values("correlation")
    r = np.where(np.isnan(stated), correlation, stated)
    cells: dict[str, Floats] = {}

    def fill(rows: Mask, **columns: Floats | float) -> None:
        for name, column in columns.items():
            cells[name] = np.where(rows, column, cells.get(name, get(name)))

    def known(*names: str) -> Mask:
        return np.asarray(~np.isnan([get(name) for name in names]).any(axis=0))

    def spread(before: str, after: str) -> Floats:
        later = get(before if steady else after)
        return get(before) if on_baseline else change_sd(get(before), later, r)

    on_baseline = measure == "SMD" and standardiser == "baseline"
    steady = not _PRECISIONS.intersection(studies.table)
    baseline = known(*(f"{name}_{arm}" for name in ("mean_pre", "sd_pre", "mean") for arm in "12"))
    for arm in ("_1", "_2"):
        change = get(f"mean{arm}") - get(f"mean_pre{arm}")
        fill(baseline, **{f"mean{arm}": change, f"sd{arm}": spread(f"sd_pre{arm}", f"sd{arm}")})
        if on_baseline:
            fill(baseline, **{f"baseline_mean{arm}": get(f"mean_pre{arm}")})
    single = known("mean_pre", "mean") & ~known("mean_1")
    fill(single, mean=get("mean") - get("mean_pre"), sd=spread("sd_pre", "sd"), paired=1)
    within = [bool(_WITHIN.search(design)) for design in studies.labels("design")]
    crossed = np.array(within) & known("mean_1", "mean_2", "sd_1", "sd_2") & ~baseline
    n = np.fmin(np.fmin(get("n_1"), get("n_2")), get("n"))
    sd = spread("sd_2", "sd_1")  # the control period stands for the baseline
    fill(crossed, mean=get("mean_1") - get("mean_2"), sd=sd, n=n, paired=1)

    changed, origins = baseline | single | crossed, studies.labels("origin")
    if on_baseline:
        fill(changed, baseline_r=r)
    how = f"converted to a change, {ASSUMED} of {correlation:g}"
    for row in np.flatnonzero(changed & np.isnan(stated)):
        origins[row] = f"{origins[row]}; {how}" if origins[row] else how
    used = [name for name in studies.table.columns if "_pre" in name or name == "design"]
    table = studies.table.drop(columns=used).assign(**cells, origin=origins)
    final = (
        np.flatnonzero(~baseline & ~crossed & known("mean_1")).tolist() if baseline.any() else []
    )
    notes = ["Effects are changes within participants."] if changed.any() else []
    if measure == "SMD" and changed.any():
        divisor = "the SD at baseline" if on_baseline else "the SD of change"
        notes.append(f"Each standardised change is divided by {divisor}.")
    if steady and changed.any() and not on_baseline:
        notes.append("No SD at follow-up is given, so it was taken to be that at baseline.")
    comparable = on_baseline or measure != "SMD"
    if final and comparable:
        names = words.listing(studies.names[row] for row in final)
        notes.append(f"With no baseline, these give their final values: {names}.")
    result = replace(studies, table=table, notes=(*studies.notes, *notes))
    return result.without(dict.fromkeys(() if comparable else final, NO_BASELINE))
