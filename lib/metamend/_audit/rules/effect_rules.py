"""What a ready estimate, its SE, its interval, its p-value and its arms imply for each other."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from metamend._audit.figures import Cells, Figures
from metamend._audit.rules.agreement import Rule, Span, said, unrounded
from metamend._core import Floats, Mask, words
from metamend._effects import COUNTS, MEANS, MEASURES, count_effect, hedges_g

# Papers use exact and profile intervals, and other tests than Wald's, so rounding is not all.
_OFF_CENTRE = 0.1  # of the interval's width
_SLACK = 1.1
_FLOOR = 0.001  # a p-value up to this is often printed for any smaller one
_SOURCES = {"se": ("se",), "variance": ("variance",), "interval": ("lower", "upper")}
_BOUNDS = ("p", "p_below", "p_above")


def effect_rules(figures: Figures) -> Iterator[Rule]:
    fields = figures.fields
    for arm in ("_1", "_2", ""):
        limits = {f"mean{arm}", f"lower{arm}", f"upper{arm}"} <= fields
        if limits and (arm or not fields & {"estimate", "mean_1", "mean_pre"}):
            # The interval of a geometric mean is symmetric on the log scale.
            plain, logged = (
                _centre(figures, f"mean{arm}", arm, np.full(len(figures), geometric))
                for geometric in (False, True)
            )
            yield plain._replace(rows=~logged.agrees(logged.cells) | plain.agrees(plain.cells))
    # The interval of a proportion or a rate has no one usual shape.
    if "estimate" not in fields or not MEASURES[figures.measure].has_null:
        return
    sources = [name for name, own in _SOURCES.items() if set(own) <= fields]
    if "interval" in sources:
        yield _centre(figures, "estimate", "", figures.printed)
    for first, second in combinations(sources, 2):
        yield _precisions(figures, first, second)
    covered = np.zeros(len(figures), dtype=bool)
    for source in sources:
        for bound in fields.intersection(_BOUNDS):
            yield _p_value(figures, source, bound)._replace(rows=~covered)
        covered = covered | figures.known(*_SOURCES[source])
    if rules := list(_beside_the_arms(figures)):
        yield max(rules, key=lambda rule: rule.kept)


def _cells(figures: Figures, *names: str) -> Cells:
    """`df` is the least that a t interval or test could have had."""
    df = np.where(np.isnan(figures["df"]), figures.total - 2, figures["df"])
    cells = {name: figures[name] for name in names}
    return {
        **cells,
        "printed": figures.printed,
        "level": figures.level,
        "df": np.where(df > 0, df, 30),
    }


def _forth(c: Cells, values: Floats) -> Floats:
    return np.where(c["printed"], np.log(np.maximum(values, 0)), values)


def _back(c: Cells, values: Floats) -> Floats:
    return np.where(c["printed"], np.exp(values), values)


def _span(c: Cells, name: str) -> Span:
    """On the analysis scale."""
    return Span(*(_forth(c, end) for end in unrounded(c[name])))


def _centre(figures: Figures, centre: str, arm: str, printed: Mask) -> Rule:
    lower, upper = f"lower{arm}", f"upper{arm}"

    def agrees(c: Cells) -> Mask:
        low, high = _span(c, lower), _span(c, upper)
        middle = Span((low.low + high.low) / 2, (low.high + high.high) / 2)
        return _span(c, centre).meets(middle, _OFF_CENTRE * np.maximum(0, high.low - low.high))

    def mirrored(other: str, c: Cells) -> Floats:
        return _back(c, 2 * _forth(c, c[centre]) - _forth(c, c[other]))

    def middle(c: Cells) -> Floats:
        return _back(c, (_forth(c, c[lower]) + _forth(c, c[upper])) / 2)

    def problem(c: Cells) -> str:
        scale = ", on the log scale on which ratios are symmetric," if c["printed"][0] else ""
        return f"{{cells}} disagree, since the middle of that interval{scale} is {said(middle(c))}."

    fields = (centre, lower, upper)
    cells: Cells = {**{name: figures[name] for name in fields}, "printed": printed}
    implied: dict[str, Callable[[Cells], Floats]] = {
        centre: middle,
        lower: partial(mirrored, upper),
        upper: partial(mirrored, lower),
    }
    rows = ~printed | (figures[lower] > 0)
    return Rule("interval", cells, fields, agrees, problem, implied, rows)


def _se_span(source: str, c: Cells) -> Span:
    if source != "interval":
        power = 1 if source == "se" else 0.5
        return Span(*(np.maximum(end, 0) ** power for end in unrounded(c[source])))
    low, high, tail = _span(c, "lower"), _span(c, "upper"), 0.5 + c["level"] / 2
    width = Span(np.maximum(0, high.low - low.high), high.high - low.low)
    return width.times(0.5 / stdtrit(c["df"], tail), 0.5 / ndtri(tail))


def _se(source: str, c: Cells) -> Floats:
    if source != "interval":
        return np.asarray(c[source] ** (1 if source == "se" else 0.5))
    width = _forth(c, c["upper"]) - _forth(c, c["lower"])
    return np.asarray(width / (2 * ndtri(0.5 + c["level"] / 2)))


def _precisions(figures: Figures, first: str, second: str) -> Rule:
    fields = (*_SOURCES[first], *_SOURCES[second])
    return Rule(
        "standard error",
        _cells(figures, *fields),
        fields,
        lambda c: _se_span(first, c).meets(_se_span(second, c).times(1 / _SLACK, _SLACK)),
        lambda c: (
            f"{{cells}} disagree, since that {second} gives a standard error of "
            f"{said(_se(second, c))}."
        ),
        {first: lambda c: _se(second, c) ** (1 if first == "se" else 2)},
    )


def _p_value(figures: Figures, source: str, bound: str) -> Rule:
    def agrees(c: Cells) -> Mask:
        (low, high), se = _span(c, "estimate"), _se_span(source, c)
        z = Span(np.maximum(0, np.maximum(low, -high)) / se.high, np.maximum(-low, high) / se.low)
        least, most = unrounded(c[bound]) if bound == "p" else (c[bound], c[bound])
        if bound == "p_above":
            most = np.ones(len(most))
        else:
            least = np.where((bound == "p_below") | (c[bound] <= _FLOOR), 0, least)
        steepest = np.where(least > 0, -stdtrit(c["df"], least / 2), np.inf)
        stated = Span(-ndtri(np.minimum(most, 1) / 2), steepest)
        return stated.meets(z.times(1 / _SLACK, _SLACK), _SLACK - 1)

    def p(c: Cells) -> Floats:
        return np.asarray(2 * ndtr(-np.abs(_forth(c, c["estimate"]) / _se(source, c))))

    fields = ("estimate", *_SOURCES[source], bound)
    return Rule(
        "p-value",
        _cells(figures, *fields),
        fields,
        agrees,
        lambda c: (
            f"{{cells}} disagree, since the others give {words.p_value(float(p(c)[0]))}. That may "
            "be right if the p-value is from another test."
        ),
        {"p": p} if bound == "p" else {},
    )


def _difference(c: Cells) -> Span:
    first, second = unrounded(c["mean_1"]), unrounded(c["mean_2"])
    return Span(first.low - second.high, first.high - second.low)


def _standardised(c: Cells) -> Span:
    """From Hedges' g to Cohen's d, and from the smaller arm SD to the larger."""
    sds = np.array([*unrounded(c["sd_1"]), *unrounded(c["sd_2"])])
    shrinkage = hedges_g(1, c["n_1"], c["n_2"])[0]
    factors = shrinkage / sds.max(axis=0), 1 / np.maximum(sds.min(axis=0), 0)
    ends = np.array([end * factor for end in _difference(c) for factor in factors])
    return Span(ends.min(axis=0), ends.max(axis=0))


def _ratio_of_means(c: Cells) -> Span:
    first, second = (np.log(unrounded(c[name])) for name in MEANS.needs)
    return Span(first[0] - second[1], first[1] - second[0])


def _of_counts(measure: str, c: Cells) -> Span:
    """With or without a half in each cell."""
    events_1, n_1, events_2, n_2 = (c[name] for name in COUNTS.needs)
    ends = [
        count_effect(measure, events_1 + add, n_1 + 2 * add, events_2 + add, n_2 + 2 * add)[0]
        for add in (0, 0.5)
    ]
    return Span(np.fmin(*ends), np.fmax(*ends))


_FROM_ARMS: dict[str, Callable[[Cells], Span]] = {
    "MD": _difference,
    "SMD": _standardised,
    "ROM": _ratio_of_means,
    **{measure: partial(_of_counts, measure) for measure in ("OR", "RR", "RD")},
}


def _beside_the_arms(figures: Figures) -> Iterator[Rule]:
    """A rule for each measure that the estimate could be, and for each direction."""
    named = figures.studies.measure
    for measure in [named] if named in _FROM_ARMS else _FROM_ARMS:
        data = MEASURES[measure].data
        assert data is not None
        needs = data.needs if measure != "SMD" else (*data.needs, "sd_1", "sd_2")
        if set(needs) <= figures.fields and named in (measure, None, "GEN", "RATIO"):
            for sign in (1, -1):
                yield _from_the_arms(figures, measure, needs, sign)._replace(
                    guessed=named != measure or sign < 0
                )


def _from_the_arms(figures: Figures, measure: str, needs: tuple[str, ...], sign: int) -> Rule:
    def span(c: Cells) -> Span:
        low, high = _FROM_ARMS[measure](c)
        return Span(low, high) if sign > 0 else Span(-high, -low)

    def agrees(c: Cells) -> Mask:
        own = span(c)
        slack = (_SLACK - 1) / 2 * np.minimum(np.abs(own.low), np.abs(own.high))
        return _span(c, "estimate").meets(own, slack)

    def problem(c: Cells) -> str:
        low, high = (said(_back(c, end)) for end in span(c))
        given = low if low == high else f"{low} to {high}"
        return (
            f"{{cells}} disagree, since the arms give {given}. "
            "That may be right if the estimate is adjusted."
        )

    fields = (*needs, "estimate")
    cells = _cells(figures, *fields, "n_1", "n_2")
    rows = np.isfinite(span(cells)).all(axis=0) & np.isnan(figures["mean_pre_1"])
    return Rule("estimate and arms", cells, fields, agrees, problem, {}, rows)
