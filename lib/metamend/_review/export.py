"""A review in forms that other programs take: metafor's table, and Python."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from metamend._core import TURNED, Studies
from metamend._effects import MEASURES
from metamend._reading import moderator_table
from metamend._review.appraisal import rating_cells
from metamend._review.rescue import Rescue
from metamend._review.settings import Settings

_METAFOR_NAMES = {
    "events_1": "ai",
    "events_2": "ci",
    "mean_1": "m1i",
    "sd_1": "sd1i",
    "mean_2": "m2i",
    "sd_2": "sd2i",
    "n_1": "n1i",
    "n_2": "n2i",
    "time_1": "t1i",
    "time_2": "t2i",
    "time": "ti",
    "r": "ri",
    "events": "xi",
    "mean": "mi",
    "sd": "sdi",
    "n": "ni",
}


def mended_table(rescued: Rescue) -> pd.DataFrame:
    effects, studies = rescued.pooled, rescued.studies
    rows = effects.table
    table = pd.DataFrame({"slab": rows["study"], "yi": rows["estimate"], "vi": rows["se"] ** 2})
    table = table.assign(origin=rows["origin"], measure=effects.measure)
    for name in ("year", "subgroup"):
        if (rows[name] != "").any():
            table[name] = rows[name]
    if "cluster" in studies.table:
        table["cluster"] = np.array(studies.labels("cluster"), dtype=object)[rows.index]
    # These would not give the same effects again, so the table holds the effects alone.
    inflated = any(name.startswith("inflation") for name in studies.table.columns)
    derived = studies.has("paired") or studies.has("baseline_r") or studies.has(TURNED) or inflated
    data = MEASURES[effects.measure].data
    # Columns of another measure, such as a stray SD, could make the table ambiguous.
    own = (
        [f"{part}{arm}" for part in data.parts for arm in data.arms] if data and not derived else []
    )
    if not all(map(studies.has, data.needs if data else ())):
        own = []
    for name, column in _METAFOR_NAMES.items():
        if studies.has(name) and (name in own or name.startswith("n")):
            table[column] = studies.values(name)[rows.index]
    lost = [{"slab": study, "origin": f"excluded: {reason}"} for study, reason in effects.excluded]
    return pd.concat([table, pd.DataFrame(lost)], ignore_index=True)


def code(studies: Studies, settings: Settings) -> str:
    shown = {name: getattr(settings, name) for name in ("measure", "method", "seed")}
    arguments = ", ".join(f"{n}={value!r}" for n, value in (shown | settings.changes()).items())
    columns = [
        f"    {name!r}: {[_short(value) for value in studies.table[name].tolist()]!r},"
        for name in studies.table
    ]
    facts = {
        "measure": studies.measure,
        "scale": studies.scale,
        "excluded": studies.excluded,
        "notes": studies.notes,
        "title": studies.title,
        "columns": {header: name for header, name in studies.columns.items() if name},
        "arms": studies.arms,
        "published": studies.published,
        "account": studies.account if any(studies.account) else None,
    }
    about = [f"{name}={_plain(value)!r}" for name, value in facts.items() if value]
    moderators = moderator_table(studies, settings.moderators).to_dict("list")
    cells = moderators | rating_cells(studies, settings.risk_of_bias)
    if cells:
        about.append(f"cells=pandas.DataFrame({cells!r})")
    lines = [
        "from math import inf, nan",
        "import metamend, pandas",
        "table = pandas.DataFrame({",
        *columns,
        "})",
        "studies = metamend.Studies(",
        *(f"    {argument}," for argument in ("table", *about)),
        ")",
        f"result = metamend.review(studies, {arguments})",
        "print(result)",
    ]
    return "\n".join(lines)


def _plain(value: object) -> object:
    """Without the names of our own classes."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return tuple(map(_plain, value)) if isinstance(value, tuple) else value


def _short(value: object) -> object:
    whole = isinstance(value, float) and math.isfinite(value) and value.is_integer()
    return int(value) if whole and isinstance(value, float) else value
