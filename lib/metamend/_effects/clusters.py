"""Cluster trials, whose participants count for less (Cochrane Handbook, section 23.1.4)."""

import re
from dataclasses import replace

import numpy as np

from metamend._core import InputError, Studies, part_of, words
from metamend._effects.estimates import total_sizes

USUAL_ICC = 0.05
DESIGN_EFFECT = "inflation_for_clusters"
"""A column of `Studies.table`: the factor on each row's variance."""
CLUSTERED = "converted for clustering"
ASSUMED_ICC = "an assumed ICC"
UNADJUSTED = "its clusters are not allowed for"
_NUMBERS = ("cluster_size", "clusters", "icc", "design_effect")
_SAYS_CLUSTER = re.compile(  # unlike "cluster headache"
    r"(?i)(?<!non-)(?<!not )(?<![a-z])cluster(?:ed)?[\W_]*(?:$|rct|rando|trial|cross|design|not|"
    r"(?:un)?adjust)|\bc-?rct\b|stepped.wedge"
)
_SAYS_ADJUSTED = re.compile(r"(?i)(?<!non-)(?<!not )\badjusted")
_YES = re.compile(r"(?i)y|yes|true|1(\.0)?|x|✓|ja|oui|s[ií]m?|adjusted")


def check_icc(icc: float) -> float:
    if not 0 <= icc <= 1:
        raise InputError(f"icc is {icc!r}. Give an intracluster correlation from 0 to 1.")
    return float(icc)


def names_clusters(design: str) -> bool:
    return bool(_SAYS_CLUSTER.search(design))


def with_clusters(studies: Studies, icc: float = USUAL_ICC) -> Studies:
    """With each cluster trial's design effect, in place of the columns from which it follows."""
    used = [n for n in (*_NUMBERS, "randomised_by", "adjusted") if n in studies.table]
    if not used and "design" not in studies.table:
        return studies
    get, names = studies.values, np.array(studies.names, dtype=object)
    designs = studies.labels("randomised_by" if "randomised_by" in used else "design")
    done = np.array([bool(_SAYS_ADJUSTED.search(design)) for design in designs], dtype=bool)
    done |= [bool(_YES.fullmatch(answer)) for answer in studies.labels("adjusted")]
    total = total_sizes(studies)
    counted = np.where(
        np.isnan(get("clusters")), get("clusters_1") + get("clusters_2"), get("clusters")
    )
    size = np.where(np.isnan(get("cluster_size")), total / counted, get("cluster_size"))
    stated, own = get("design_effect"), get("icc")
    factor = np.where(np.isnan(stated), 1 + (size - 1) * np.where(np.isnan(own), icc, own), stated)
    inflated = ~done & ((size > 1) | (stated > 1))
    said = np.array(list(map(names_clusters, designs)), dtype=bool) | (own > 0) | (counted > 0)
    unknown = said & ~done & np.isnan(factor)

    origins = studies.labels("origin")
    for row in np.flatnonzero(inflated):
        source = f"{ASSUMED_ICC} of {icc:g}" if np.isnan(own[row]) else f"its ICC of {own[row]:g}"
        how = f"{CLUSTERED}, with a design effect of {factor[row]:.3g}"
        how += f" from {source}" if np.isnan(stated[row]) else ""
        origins[row] = "; ".join(filter(None, [origins[row], how]))
    remarks = {
        "The variance of each cluster trial was multiplied by its design effect, which is 1 + "
        "(mean cluster size − 1) × the intracluster correlation (ICC)": inflated,
        "These cluster trials are marked as adjusted already, and were left as they are": done
        & (said | (size > 1)),
        "These cluster trials count as if each participant had been randomised alone, which gives "
        "them too much weight. Give their mean cluster size to correct that": unknown,
    }
    notes = [
        f"{text}: {words.listing(names[rows])}." for text, rows in remarks.items() if rows.any()
    ]
    table = studies.table.drop(columns=[*used, "clusters_1", "clusters_2"], errors="ignore")
    if inflated.any():
        table = table.assign(origin=origins, **{DESIGN_EFFECT: np.where(inflated, factor, np.nan)})
    if unknown.any():
        table = table.assign(unadjusted=np.where(unknown, 1, np.nan))
    return replace(studies, table=table, notes=tuple(dict.fromkeys([*studies.notes, *notes])))


def with_effective_counts(studies: Studies) -> Studies:
    """Methods that pool the counts have no variance to inflate, so the counts shrink instead."""
    if DESIGN_EFFECT not in studies.table:
        return studies
    factor, cells = studies.values(DESIGN_EFFECT), {}
    for name in studies.table.columns:
        if (part := part_of(name)) in ("events", "n", "time", "lost"):
            effective = studies.values(name) / factor
            if part in ("events", "n"):
                effective = np.maximum(effective.round(), part == "n")
            cells[name] = np.where(np.isnan(factor), studies.values(name), effective)
    note = "Each cluster trial's counts were divided by its design effect, and rounded."
    table = studies.table.drop(columns=DESIGN_EFFECT).assign(**cells)
    return replace(studies, table=table, notes=(*studies.notes, note))
