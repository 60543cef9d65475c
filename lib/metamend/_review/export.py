"""A review in forms that other programs take: metafor's table, and Python."""

import math
from dataclasses import asdict

import numpy as np
import pandas as pd

from metamend._core import Studies
from metamend._reading import moderator_table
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
    derived = studies.has("paired") or any(
        name.startswith("inflation") for name in studies.table.columns
    )
    for name, column in _METAFOR_NAMES.items():
        if studies.has(name) and not (derived and not name.startswith("n")):
            table[column] = studies.values(name)[rows.index]
    lost = [{"slab": study, "origin": f"excluded: {reason}"} for study, reason in effects.excluded]
    return pd.concat([table, pd.DataFrame(lost)], ignore_index=True)


def code(studies: Studies, settings: Settings) -> str:
    defaults = Settings(settings.measure)
    arguments = ", ".join(
        f"{name}={value!r}"
        for name, value in asdict(settings).items()
        if name in ("measure", "method", "seed") or value != getattr(defaults, name)
    )
    columns = [
        f"    {name!r}: {[_short(value) for value in studies.table[name].tolist()]!r},"
        for name in studies.table
    ]
    about = [f"measure={studies.measure!r}", f"scale={studies.scale!r}"]
    if studies.published is not None:
        about.append(f"published={tuple(studies.published)!r}")
    if settings.moderators:
        cells = moderator_table(studies, settings.moderators).to_dict("list")
        about.append(f"cells=pandas.DataFrame({cells!r})")
    lines = [
        "from math import inf, nan",
        "import metamend, pandas",
        "table = pandas.DataFrame({",
        *columns,
        "})",
        f"studies = metamend.Studies(table, {', '.join(about)})",
        f"result = metamend.review(studies, {arguments})",
        "print(result)",
    ]
    return "\n".join(lines)


def _short(value: object) -> object:
    whole = isinstance(value, float) and math.isfinite(value) and value.is_integer()
    return int(value) if whole and isinstance(value, float) else value
