"""Changes from baseline, and paired designs, as plain means and SDs."""

import re
from dataclasses import replace

import numpy as np

from metamend._core import Floats, Mask, Studies, words
from metamend._effects.formulas import change_sd

ASSUMED = "with an assumed correlation"
_WITHIN = re.compile(r"(?i)cross.?over|paired|within|matched|repeated")


def with_changes(studies: Studies, measure: str, correlation: float) -> Studies:
    """The studies with each mean and SD replaced by that of the change, where there is one.

    A row whose pairs are its own controls gets the one-arm `mean`, `sd` and `n`, and `paired`.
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

    baseline = known(*(f"{name}_{arm}" for name in ("mean_pre", "sd_pre", "mean") for arm in "12"))
    for arm in ("_1", "_2"):
        change = get(f"mean{arm}") - get(f"mean_pre{arm}")
        sd = change_sd(get(f"sd_pre{arm}"), get(f"sd{arm}"), r)
        fill(baseline, **{f"mean{arm}": change, f"sd{arm}": sd})
    single = known("mean_pre", "mean") & ~known("mean_1")
    sd = change_sd(get("sd_pre"), get("sd"), r)
    fill(single, mean=get("mean") - get("mean_pre"), sd=sd, paired=1)
    within = [bool(_WITHIN.search(design)) for design in studies.labels("design")]
    crossed = np.array(within) & known("mean_1", "mean_2", "sd_1", "sd_2") & ~baseline
    n = np.fmin(np.fmin(get("n_1"), get("n_2")), get("n"))
    sd = change_sd(get("sd_1"), get("sd_2"), r)
    fill(crossed, mean=get("mean_1") - get("mean_2"), sd=sd, n=n, paired=1)

    changed, origins = baseline | single | crossed, studies.labels("origin")
    how = f"converted to a change, {ASSUMED} of {correlation:g}"
    for row in np.flatnonzero(changed & np.isnan(stated)):
        origins[row] = f"{origins[row]}; {how}" if origins[row] else how
    used = [name for name in studies.table.columns if "_pre" in name or name == "design"]
    table = studies.table.drop(columns=used).assign(**cells, origin=origins)
    final = (
        np.flatnonzero(~baseline & ~crossed & known("mean_1")).tolist() if baseline.any() else []
    )
    notes = ["Effects are changes within participants."] * bool(changed.any())
    if measure == "SMD" and changed.any():
        notes.append("Each standardised change is divided by the SD of change.")
    elif final:
        names = words.listing(studies.names[row] for row in final)
        notes.append(f"With no baseline, these give their final values: {names}.")
    result = replace(studies, table=table, notes=(*studies.notes, *notes))
    reason = "it has no baseline, and standardised final values cannot be pooled with changes"
    return result.without(dict.fromkeys(final if measure == "SMD" else (), reason))
