"""Whether ready estimates are as papers print them, or on the scale on which they are pooled."""

import math
from typing import NamedTuple

import numpy as np

from metamend._core import Answer, Doubt, Floats, Studies, ask
from metamend._effects.measures import MEASURES, Measure
from metamend._effects.routes import Unusable

_LARGEST_USUAL_LOG = 3  # a ratio of 20


class ReadyScale(NamedTuple):
    """`printed` values are ratios or proportions, whose logs or logits are still to be taken."""

    printed: bool
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()


def ready_scale(studies: Studies, measure: str) -> ReadyScale:
    """As the user or the header says, or else as the intervals show."""
    wanted = MEASURES[measure]
    if any(studies.labels("measure")):
        return ReadyScale(False)
    if studies.scale is not None:
        return ReadyScale(studies.scale == "ratio")
    if measure == "ZCOR" and studies.has("estimate"):
        return ReadyScale(
            False,
            (
                "Estimates were read as Fisher's z. If they are plain correlations, give their "
                'column the header "r".',
            ),
        )
    cells = np.array([studies.values(name) for name in ("lower", "estimate", "upper")])
    if np.isnan(cells).all() or (wanted.scale == "identity" and measure != "GEN"):
        return ReadyScale(False)
    column = studies.header("estimate")
    negative = int((cells < 0).any(axis=0).sum())
    if not wanted.has_null:  # the log of a proportion is negative, and its logit mostly so
        if not studies.has("estimate"):
            return ReadyScale(True)
        if negative > cells.shape[1] / 10:
            return ReadyScale(False, (f'"{column}" was read as the {wanted.analysis_label}.',))
        return ReadyScale(True, (f'"{column}" was pooled as the {wanted.analysis_label}.',))
    return _ratios_or_not(cells, negative, column, wanted.is_ratio)


def _ratios_or_not(cells: Floats, negative: int, column: str, ratio_wanted: bool) -> ReadyScale:
    as_ratios = (
        f'"{column}" was read as ratios and pooled as logs, because its intervals have the shape '
        "of those of ratios.",
    )
    as_logs = (f'"{column}" was read as logs of ratios.',) if ratio_wanted else ()
    ratios = Answer("If they are ratios", {"scale": "ratio"})
    ready = Answer("If they are differences or logs", {"scale": "analysis"})
    complete = cells[:, (cells > 0).all(axis=0) & (cells[2] > cells[0])]
    if not complete.size:
        if ratio_wanted and negative < max(1, cells.shape[1] / 10):
            signs = "hardly any negative" if negative else "only positive"
            problem = (
                f'Column "{column}" has {signs} values, so these could be ratios or their logs'
            )
            raise ask(
                problem, "scale", ["ratio", "analysis"], '"analysis" says that they are logs.'
            )
        return ReadyScale(False, as_logs)

    # Each row has one vote, so that a stray one cannot change how the others are read.
    unit = _rounding_unit(complete)
    linear = _lopsidedness(complete, np.full_like(complete, unit / 2))
    logged = _lopsidedness(np.log(complete), unit / 2 / complete)
    for_ratios = int((logged < linear / 2).sum())
    against = int((linear < logged / 2).sum()) + negative
    if for_ratios > against:
        return ReadyScale(True, as_ratios)
    if ratio_wanted and not negative and np.median(complete[1]) > _LARGEST_USUAL_LOG:
        text = (
            f'The values in "{column}" are too large to be logs, so they were read as ratios. But '
            "their intervals are not shaped like those of ratios, so they may be percentages or "
            "differences."
        )
        percentages = Answer("If they are percentages", {"measure": "PLO"})
        return ReadyScale(True, (), (Doubt(text, (ratios, percentages, ready)),))
    if against > for_ratios or negative:
        return ReadyScale(False, as_logs)
    if ratio_wanted:
        return ReadyScale(True, as_ratios)
    note = f'"{column}" was pooled as it stands. If it holds ratios, name the measure.'
    if not 1 / 3 < np.median(complete[1]) < 3:
        return ReadyScale(False, (note,))
    text = (
        f'"{column}" was compared with 0, as a difference. But its values lie near 1 and none is '
        "negative, so they may be ratios."
    )
    return ReadyScale(False, (), (Doubt(text, (ready, ratios)),))


def to_analysis_scale(values: dict[str, float], measure: Measure) -> None:
    """Takes the logs, or the logits, of a row's estimate and limits."""
    share = measure.scale == "logit"
    slope = values["estimate"] * (1 - values["estimate"] if share else 1)
    for name in ("estimate", "lower", "upper"):
        value = values[name]
        if value < 0 and measure.has_null:
            raise Unusable(f"the other rows hold ratios, and a ratio cannot be {value:g}")
        if value < 0 or (share and value > 1):
            if name == "estimate":
                raise Unusable(f"a {measure.label} cannot be {value:g}")
            value = math.nan  # a symmetric interval may run past the possible values
        if share:
            value = math.inf if value == 1 else value / (1 - value)
        values[name] = math.log(value) if value else -math.inf
    if measure.has_null:
        return
    if math.isinf(values["estimate"]):
        raise Unusable(f"a {measure.label} at its limit needs its counts")
    # Unlike a ratio's, the SE that is printed beside a proportion or a rate is on its own scale.
    if math.isfinite(values["upper"] - values["lower"]):
        values["se"] = values["variance"] = math.nan
    elif slope > 0:
        values["se"] /= slope
        values["variance"] /= slope**2


def _rounding_unit(cells: Floats) -> float:
    decimals = next((d for d in range(8) if np.allclose(cells, cells.round(d), 0, 1e-11)), 8)
    return 10.0**-decimals


def _lopsidedness(cells: Floats, rounding: Floats) -> Floats:
    """How far estimates lie from the middle of their intervals, beyond rounding, in widths."""
    lower, estimate, upper = cells
    slack = rounding[1] + (rounding[0] + rounding[2]) / 2
    miss = np.maximum(0, np.abs(estimate - (lower + upper) / 2) - slack)
    return np.asarray(miss / (upper - lower))
