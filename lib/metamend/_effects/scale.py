"""Whether a column of ready estimates holds ratios, when its header does not say."""

import numpy as np

from metamend._core import Floats, InputError, Studies
from metamend._effects.measures import MEASURES


def holds_ratios(studies: Studies, measure: str) -> tuple[bool, list[str]]:
    """The decision, and a note for the user where it was a judgement."""
    ratio_wanted = MEASURES[measure].is_ratio
    if studies.scale is not None:
        return studies.scale == "ratio", []
    cells = np.array([studies.values(name) for name in ("lower", "estimate", "upper")])
    if measure == "ZCOR" and studies.has("estimate"):
        return False, ['Estimates were read as Fisher\'s z. Head plain correlations "r".']
    if np.isnan(cells).all() or not (ratio_wanted or measure == "GEN"):
        return False, []
    column = studies.header("estimate")
    as_ratios = (
        f'"{column}" was read as ratios and pooled as logs, going by its intervals. If it holds '
        'logs or differences, rename it "yi".'
    )
    as_logs = [f'"{column}" was read as logs of ratios.'] if ratio_wanted else []
    negative = int((cells < 0).any(axis=0).sum())
    complete = cells[:, (cells > 0).all(axis=0) & (cells[2] > cells[0])]
    if complete.size:
        # Each row has one vote, so that a stray one cannot change how the others are read.
        unit = _rounding_unit(complete)
        linear = _lopsidedness(complete, np.full_like(complete, unit / 2))
        logged = _lopsidedness(np.log(complete), unit / 2 / complete)
        for_ratios = int((logged < linear / 2).sum())
        against = int((linear < logged / 2).sum()) + negative
        if for_ratios > against:
            return True, [as_ratios]
        if against > for_ratios or negative:
            return False, as_logs
        if ratio_wanted:
            return True, [as_ratios]
        return False, [f'"{column}" was pooled as it stands. If it holds ratios, name the measure.']
    if ratio_wanted and negative < max(1, cells.shape[1] / 10):
        raise InputError(
            f'Column "{column}" has {"hardly any negative" if negative else "only positive"} '
            "values, "
            "so these could be ratios or their logs. "
            f'Rename it "{measure}" for ratios, or "yi" for logs.'
        )
    return False, as_logs


def _rounding_unit(cells: Floats) -> float:
    decimals = next((d for d in range(8) if np.allclose(cells, cells.round(d), 0, 1e-11)), 8)
    return 10.0**-decimals


def _lopsidedness(cells: Floats, rounding: Floats) -> Floats:
    """How far estimates lie from the middle of their intervals, beyond rounding, in widths."""
    lower, estimate, upper = cells
    slack = rounding[1] + (rounding[0] + rounding[2]) / 2
    miss = np.maximum(0, np.abs(estimate - (lower + upper) / 2) - slack)
    return np.asarray(miss / (upper - lower))
