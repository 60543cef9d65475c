"""Sets each row beside the others, as it was typed and as each slip's repair would leave it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from metamend._audit.figures import Cells, Figures
from metamend._audit.others.blocks import Block
from metamend._audit.others.constants import COSTS, CROWDING, LAWS
from metamend._audit.others.families import Family, stacked
from metamend._audit.others.prediction import crowding, misfit, predict
from metamend._audit.others.slips import WHOLE_ROW, Slip
from metamend._audit.others.traits import WORDINGS
from metamend._audit.suspects import (
    MOST_REPAIRS,
    Repair,
    Suspect,
    cells_in_words,
    rounded,
    typed_number,
)
from metamend._core import TURNED, Floats, words

_RIVAL = 0.25  # a repair is offered too if it has this share of the best one's odds
_TELLING = 0.25  # a trait may stand in the reason if it has this share of the best one's evidence
_CHUNK = 2000  # rows whose repairs are held in memory at once


@cache
def _costs(family: Family) -> Floats:
    return np.array([COSTS[family.name][slip.name] + slip.rarity for slip in family.slips])


def odd_rows(figures: Figures, block: Block) -> Iterator[Suspect]:
    """Those in which all the slips together are likelier than none."""
    family, found = block.family, block.family.traits(block.cells)
    laws, (traits, noise) = np.array([LAWS[family.name][name] for name in found]), stacked(found)
    prediction = predict(traits)
    costs = _costs(family) + CROWDING[family.name] * crowding(prediction.others[0, 0])
    typed = misfit(traits, noise, prediction, laws)
    # No repair can gain more than the row's misfit, so most rows need none to be tried.
    odd = np.flatnonzero(typed.sum(axis=0) > -np.logaddexp.reduce(-costs))
    for start in range(0, len(odd), _CHUNK):
        rows = odd[start : start + _CHUNK]
        cells = {name: column[rows] for name, column in block.cells.items()}
        gains = typed[:, rows] - misfit(*family.repaired(cells), prediction.of_rows(rows), laws)
        odds = np.nan_to_num(np.exp(np.minimum(gains.sum(axis=1) - costs[:, None], 700)))
        for place in np.flatnonzero(odds.sum(axis=0) > 1).tolist():
            order, row = _likeliest(family, odds[:, place].tolist()), rows[place]
            slips = [family.slips[n] for n in order]
            evidence = dict(zip(found, gains[order[0], :, place], strict=True))
            oddity = _oddity(figures, block, row, evidence, traits, prediction.centre)
            yield _suspect(figures, block, row, slips, oddity)


def _likeliest(family: Family, odds: list[float]) -> list[int]:
    """The best repair of the likeliest kind of slip, and any other that is nearly as good."""
    of_kind = defaultdict[str, float](float)
    for slip, own in zip(family.slips, odds, strict=True):
        of_kind[slip.kind] += own
    order = sorted(range(len(odds)), key=lambda n: (-of_kind[family.slips[n].kind], -odds[n]))
    return [n for n in order if odds[n] >= _RIVAL * odds[order[0]]][:MOST_REPAIRS]


def _oddity(
    figures: Figures,
    block: Block,
    row: int,
    evidence: dict[str, float],
    traits: Floats,
    centres: Floats,
) -> str:
    """What sets the row apart, with the effects in the row's own direction."""
    told = [name for name in (*WORDINGS, "effect") if name in evidence]
    most = max(evidence[name] for name in told)
    name = next(name for name in told if evidence[name] >= min(most, _TELLING * most))
    line = list(evidence).index(name)
    pair = np.array([traits[line, row], centres[line, row]])
    if name in ("SMD", "odds ratio", "effect"):
        pair *= block.cells[TURNED][row]
    if name in WORDINGS:
        subject, pair = WORDINGS[name].subject, WORDINGS[name].shown(pair)
    else:
        subject, pair = "The estimate", pair * block.cells["unit"][row]
        if "r" in block.cells or figures.printed[block.rows[row]]:
            pair = np.tanh(pair) if "r" in block.cells else np.exp(pair)
    own, usual = map(words.number, pair.tolist())
    return f"{subject} is {own}, but the median of the other rows is {usual}."


def _suspect(figures: Figures, block: Block, row: int, slips: list[Slip], oddity: str) -> Suspect:
    cells = {name: column[row : row + 1] for name, column in block.cells.items()}
    repairs = [Repair(slip.label, _changes(block, slip, cells)) for slip in slips]
    best, place = slips[0], int(block.rows[row])
    typed = figures.of_row(place, *repairs[0].values)
    sentences = [oddity, best.fits.format(cells=cells_in_words(typed))]
    if best.kind not in WHOLE_ROW:
        mended = words.listing(map(typed_number, repairs[0].values.values()))
        sentences.append(f"The row would fit better with {mended}.")
    if any(name.startswith("events") for name in cells):
        sentences.append("Real studies can also differ this much.")
    reason = " ".join(sentences)
    return Suspect(place, figures.names[place], best.kind, reason, typed, tuple(repairs))


def _changes(block: Block, slip: Slip, cells: Cells) -> dict[str, float]:
    return {
        block.fields[name]: rounded(float(new[0]))
        for name, new in slip.repair(cells).items()
        if np.isfinite(new[0]) and new[0] != cells[name][0]
    }
