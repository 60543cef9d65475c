"""The measures that a table's columns can give."""

from collections import Counter
from functools import cache

import numpy as np

from metamend._core import Mask, Studies
from metamend._effects.measures import MEANS, MEASURES, Data


def available_measures(studies: Studies, *, by_rows: bool = True) -> list[str]:
    """The measures that suit these columns. The default is first: the one that most rows give."""

    @cache
    def offers(data: Data) -> bool:
        # A median stands for a mean once it is converted.
        return all(
            studies.has(name) or studies.has(name.replace("mean", "median")) for name in data.needs
        )

    computed = {name: m for name, m in MEASURES.items() if m.data and offers(m.data)}
    if by_rows and len({measure.data for measure in computed.values()}) > 1:
        computed = dict(sorted(computed.items(), key=lambda m: -rows_giving(studies, m[0]).sum()))
    found = [name for name, measure in computed.items() if measure.has_null]
    if studies.has("mean_pre", "mean") and not offers(MEANS):
        found += ["MD", "SMD"]
    if studies.has("geometric_mean_1", "geometric_mean_2"):
        found = list(dict.fromkeys(["ROM", *found]))
    if studies.has("o_minus_e") or _has_log_rank_tests(studies):
        counted = "OR" in found and rows_giving(studies, "OR").all() and studies.has("o_minus_e")
        found = list(dict.fromkeys([*found, "HR"] if counted else ["HR", *found]))
        if studies.has("o_minus_e") and "OR" not in found:
            found.append("OR")
    if not found and not studies.has("estimate"):
        found = list(computed)
        if (studies.has("t") or studies.has("f")) and "MEAN" not in found:
            found.insert(0, "SMD")
    if studies.measure in MEASURES:
        # A few ready ratios beside many rows of means do not make the analysis one of ratios.
        apart = by_rows and found and studies.measure not in found and studies.published is None
        ready_rows = np.isfinite(studies.values("estimate")).sum()
        if apart and 0 < ready_rows < rows_giving(studies, found[0]).sum() / 2:
            return [*found, studies.measure]
        return list(dict.fromkeys([studies.measure, *found]))
    if named := Counter(filter(None, studies.labels("measure"))):
        return list(
            dict.fromkeys([*(m.removeprefix("log ") for m, _ in named.most_common()), "SMD"])
        )
    ready = "RATIO" if studies.scale == "ratio" else "GEN"
    if not found:
        possible = [name for name, m in MEASURES.items() if m.is_ratio or ready == "GEN"]
        return [ready, *(name for name in possible if name not in ("GEN", "RATIO"))]
    # A table that already went through metafor's escalc is pooled as it stands.
    spread = np.fmax(studies.values("se"), studies.values("variance"))
    if studies.scale == "analysis" and not np.isnan(studies.values("estimate") + spread).any():
        return [ready, *found]
    return found


def _has_log_rank_tests(studies: Studies) -> bool:
    tested = studies.has("p") or studies.has("z")
    counted = studies.has("events") or studies.has("events_1", "events_2")
    unsized = not {"n", "n_1", "time", "time_1", "estimate"} & set(studies.table)
    return tested and counted and (unsized or "favours" in studies.table)


def rows_giving(studies: Studies, measure: str) -> Mask:
    """The rows that have this measure's own data, or medians in place of its means."""
    get, needs = studies.values, MEASURES[measure].needs
    cells = [np.fmax(get(name), get(name.replace("mean", "median"))) for name in needs]
    return np.asarray(~np.isnan(cells).any(axis=0))
