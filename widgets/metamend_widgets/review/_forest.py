"""What the forest plot of a review holds: its columns, its lines and the words around them."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

from metamend import InputError, Pooled, PooledDependent, Review
from metamend._core import BAYES, TURNED, Summary, normal_quantile, study_keys, two_sided_p, words
from metamend._effects import MEASURES, Measure
from metamend._review import HIGH, LOW, METHODS, UNCLEAR
from metamend_widgets._charts import (
    MARKS,
    ORDERS,
    Column,
    Forest,
    Line,
    Ruler,
    automatic_limits,
    decimals_for,
    is_random,
    key_to_marks,
    printed,
    ranking,
)

COLUMNS = ("arms", "weight", "effect")
_MOST_ROWS, _MOST_DECIMALS = 1200, 8
_AS_NORMAL = 10_000  # Rubin's rules give millions of degrees of freedom
_SIGNS = {LOW: "+", UNCLEAR: "?", HIGH: "−", "": ""}
_HEADINGS = {"events": "Events", "mean": "Mean", "sd": "SD", "n": "Total", "time": "Time"}


class _Study(NamedTuple):
    """`line` has no cells yet. `key` is shared by the rows of one study."""

    line: Line
    arms: Mapping[str, float]
    group: str
    year: str
    key: str
    origin: str
    ratings: Sequence[str]
    turned: bool


def journal_forest(review: Review, display: Mapping[str, Any]) -> tuple[Forest, list[str]]:
    """The plot, and what is wrong with any setting of `display` that had to be ignored."""
    measure, (chosen, faults) = MEASURES[review.measure], _settings(display)
    domains = [] if review.risk_of_bias is None else list(review.risk_of_bias.ratings)
    groups = _groups(review)
    studies = [study for members in groups.values() for study in members]
    fits = dict(review.subgroups.groups) if review.subgroups else {}
    summaries = [
        Line("pooled", "", (), fit.estimate, *fit.ci)
        for fit in (*fits.values(), review.pooled)
        if fit is not None
    ]
    extent = [*(study.line for study in studies), *summaries]
    if predicted := prediction(review):
        extent.append(Line("prediction", "", (), math.nan, *predicted))
    ruler = Ruler.spanning(measure, *automatic_limits(extent, measure)).rounded()
    try:
        ruler = ruler.limited(chosen.get("limits", ()))
    except InputError as error:
        faults.append(f"The forest plot's axis was chosen automatically. {error}")

    wanted = chosen.get("columns", COLUMNS)
    fields = _arm_fields(review, studies) if "arms" in wanted else []
    leads = [part.pooled for part in (review, *review.parts.values()) if part.pooled is not None]
    exact = any(fit.method == "GLMM" for fit in leads)
    table = _Table(
        measure,
        chosen.get("decimals", decimals_for(extent, measure)),
        {name: _arm_decimals(name, studies) for name in fields},
        weights="weight" in wanted and bool(leads) and not exact,
        effects="effect" in wanted,
        repeats=review.independent_studies < sum(s.line.kind == "study" for s in studies),
    )
    names = _arm_names(review, chosen)
    interval = f"{words.level_name(review.level)} CI"
    columns = [
        Column(_HEADINGS[name.partition("_")[0]], names[int(name[-1]) - 1] if "_" in name else "")
        for name in fields
    ]
    if table.weights:
        columns.append(Column("Weight"))
    if table.effects:
        columns.append(Column(f"{table.measure.short or review.measure} [{interval}]"))
    letters = [ascii_uppercase[n] if n < 26 else str(n + 1) for n in range(len(domains))]
    columns += [Column(letter, "Bias") for letter in letters]
    key = [f'{letter} is "{header}"' for letter, header in zip(letters, domains, strict=True)]
    rated = [f"Risk of bias: + low, ? unclear, − high. {'; '.join(key)}."] if key else []
    models = dict.fromkeys(map(_short_model, leads))
    peto = any(fit.method == "Peto" for fit in leads)
    forest = Forest(
        list(_lines(review, groups, fits, table, chosen.get("order", "file"))),
        columns,
        ruler,
        f"Forest plot of the {measure.label}. "
        + (review.verdict if review.pooled is None else measure.sentence(review.pooled)),
        first_heading="Study or subgroup" if fits else "Study",
        plot_heading=(
            "Peto odds ratio" if peto else ruler.title,
            ", ".join([*(models if len(models) == 1 else ()), interval]),
        ),
        sides=_sides(review, chosen, names[0]),
        footnotes=[*_footnotes(review, studies, table, exact), *rated],
    )
    return forest, faults


def prediction(review: Review) -> tuple[float, float] | None:
    """The verdict's own. A common effect leaves nothing to predict, so its plot has none."""
    return review.prediction if review.pooled is not None and is_random(review.pooled) else None


def model_name(fit: Any) -> str:
    if isinstance(fit, Pooled):
        return fit.model
    label = METHODS[fit.method].label
    return label if is_random(fit) else f"common effect, {label}"


def effect_cell(measure: Measure, line: Line, decimals: int) -> str:
    estimate, lower, upper = (
        printed(measure, value, decimals) for value in (line.estimate, line.lower, line.upper)
    )
    if line.upper < 0 and not upper.strip("0.") and not measure.is_ratio and measure.has_null:
        upper = f"−{upper}"  # or an interval that excludes no effect would seem to reach it
    return f"{estimate} [{lower}, {upper}]".strip() if lower else estimate


def _settings(display: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A saved review may hold anything here, and a bad setting must not hide the result."""

    def pair(value: Any, *kinds: type) -> bool:
        listed = isinstance(value, list | tuple) and len(value) == 2
        return listed and all(item is None or isinstance(item, kinds) for item in value)

    rules = {
        "order": (lambda v: isinstance(v, str) and v in ORDERS, f"one of {', '.join(ORDERS)}"),
        "limits": (lambda v: pair(v, int, float), "two numbers"),
        "decimals": (lambda v: v in range(_MOST_DECIMALS + 1), f"0 to {_MOST_DECIMALS}"),
        "columns": (
            lambda v: isinstance(v, list | tuple) and all(name in COLUMNS for name in v),
            f"a list out of {', '.join(COLUMNS)}",
        ),
        "favours": (lambda v: pair(v, str), "two texts"),
        "arm_names": (lambda v: pair(v, str), "two texts"),
    }
    chosen, faults = {}, []
    for name, (is_valid, cure) in rules.items():
        if (value := display.get(name)) is None:
            continue
        if is_valid(value):  # type: ignore[no-untyped-call]
            chosen[name] = int(value) if name == "decimals" else value
        else:
            faults.append(f'The forest plot\'s setting "{name}" was ignored. Give {cure}.')
    return chosen, faults


def _groups(review: Review) -> dict[str, list[_Study]]:
    """A subgroup that is pooled on its own shows the very rows and weights of that pooling."""
    groups: dict[str, list[_Study]] = {}
    studies = _studies(review)
    grouped = review.subgroups is not None or (
        review.pooled is None and len({study.group for study in studies}) > 1
    )
    for study in studies:
        groups.setdefault(study.group if grouped else "", []).append(study)
    return groups | {label: _studies(part) for label, part in review.parts.items()}


def _studies(review: Review) -> list[_Study]:
    studies, effects, z = review.studies, review.effects, normal_quantile(review.level)
    fields = [f"{name}{arm}" for name in _HEADINGS for arm in ("", "_1", "_2")]
    values = {name: studies.values(name).tolist() for name in fields if name in studies.table}
    found = dict(
        zip(
            effects.table.index.tolist(),
            zip(effects.estimate.tolist(), effects.se.tolist(), effects.origin, strict=True),
            strict=True,
        )
    )
    pooled = [row for row, (_, se, _) in found.items() if not math.isnan(se)]
    weights = {} if review.pooled is None else dict(zip(pooled, review.pooled.weights, strict=True))
    years, outcomes, groups = map(studies.labels, ("year", "outcome", "subgroup"))
    keys, several, rows = study_keys(studies), len(set(outcomes)) > 1, []
    turned = (studies.values(TURNED) == 1).tolist()
    rated = review.risk_of_bias
    ratings = [()] * len(studies) if rated is None else rated.ratings.to_numpy()
    for row, name in enumerate(studies.names):
        y, se, origin = found.get(row, (math.nan, math.nan, ""))
        label = name if re.search(r"(19|20)\d\d", name) else f"{name} {years[row]}".rstrip()
        label += " §" if turned[row] else ""
        line = Line(
            "aside" if math.isnan(se) else "study",
            f"{label} ({outcomes[row]})" if several and outcomes[row] else label,
            (),
            y,
            y - z * se,
            y + z * se,
            float(weights.get(row, math.nan)),
            MARKS.get(origin.partition(" ")[0], ""),
        )
        arms = {field: cells[row] for field, cells in values.items()}
        group, signs = groups[row] or "No subgroup", [_SIGNS[own] for own in ratings[row]]
        rows.append(_Study(line, arms, group, years[row], keys[row], origin, signs, turned[row]))
    return rows


def _arm_fields(review: Review, studies: Sequence[_Study]) -> list[str]:
    present = {name for s in studies for name, value in s.arms.items() if not math.isnan(value)}
    data = MEASURES[review.measure].data
    parts = [part for part in data.parts if part in _HEADINGS] if data else ["n"]
    single = data is not None and len(data.arms) == 1
    for arms in ([""], ["_1", "_2"]) if single else (["_1", "_2"], [""]):
        if fields := [
            f"{part}{arm}" for arm in arms for part in parts if f"{part}{arm}" in present
        ]:
            return fields
    return []


def _arm_decimals(name: str, studies: Sequence[_Study]) -> int:
    """As many as were typed, up to two; more only for small values. Both arms print alike."""
    part = name.partition("_")[0]
    values = [
        value
        for study in studies
        for field, value in study.arms.items()
        if field.partition("_")[0] == part and math.isfinite(value) and value
    ]
    typical = sorted(map(abs, values))[len(values) // 2] if values else 1
    most = min(_MOST_DECIMALS, max(2, 1 - math.floor(math.log10(typical))))
    enough = (n for n in range(most) if all(math.isclose(round(v, n), v) for v in values))
    return next(enough, most)


class _Table(NamedTuple):
    """Words the cells. `arms` has each field's decimals; `repeats` says that studies repeat."""

    measure: Measure
    decimals: int
    arms: Mapping[str, int]
    weights: bool
    effects: bool
    repeats: bool

    def filled(self, line: Line, arms: Mapping[str, float], weight: float = math.nan) -> Line:
        cells = []
        for name, decimals in self.arms.items():
            value = arms.get(name, math.nan)
            whole = name.startswith(("n", "events")) and float(value).is_integer()
            cells.append("" if math.isnan(value) else words.number(value, 0 if whole else decimals))
        if self.weights:
            cells.append("" if math.isnan(weight) else words.percent(weight, 1))
        effect = effect_cell(self.measure, line, self.decimals)
        if line.kind == "aside":
            effect = f"{effect}, not pooled" if effect else "Not estimable"
        return line._replace(cells=[*cells, effect] if self.effects else cells)

    def sums(self, members: Sequence[_Study]) -> dict[str, float]:
        """Of the pooled rows. There are none where a study's rows may hold the same people."""
        pooled = [study for study in members if study.line.kind == "study"]
        if self.repeats and len({study.key for study in pooled}) < len(pooled):
            return {}
        counted = [name for name in self.arms if name.startswith(("n", "events"))]
        return {name: sum(s.arms.get(name, math.nan) for s in pooled) for name in counted}

    def summary(self, label: str, fit: Summary, members: Sequence[_Study]) -> Line:
        weight = sum(study.line.weight for study in members if study.line.kind == "study")
        line = Line("pooled", label, (), fit.estimate, *fit.ci)
        return self.filled(line, self.sums(members), weight)


def _lines(
    review: Review,
    groups: Mapping[str, Sequence[_Study]],
    fits: Mapping[str, Summary],
    table: _Table,
    order: str,
) -> Iterator[Line]:
    room, level = _MOST_ROWS, f"({words.level_name(review.level)} CI)"
    mixed = len({model_name(fit) for fit in (*fits.values(), review.pooled) if fit}) > 1
    for label, members in groups.items():
        if label:
            yield Line("heading", label)
        ranked = ranking([s.line for s in members], [s.year for s in members], order)
        for study in (members[n] for n in ranked[:room]):
            line = table.filled(study.line, study.arms, study.line.weight)
            yield line._replace(cells=[*line.cells, *study.ratings])
        if len(ranked) > room:
            yield Line("note", f"{len(ranked) - room:,} more rows are in the mended table.")
        room = max(0, room - len(ranked))
        if (fit := fits.get(label)) is not None:
            yield table.summary(f"Subtotal {level}", fit, members)
            yield from _statistics(fit, table.measure, "Test of effect")
            if mixed:
                yield Line("note", f"Model: {model_name(fit)}")
    if (pooled := review.pooled) is not None:
        everyone = [study for members in groups.values() for study in members]
        yield table.summary(f"Total {level}", pooled, everyone)
        if predicted := prediction(review):
            line = Line("prediction", "Prediction interval", (), math.nan, *predicted)
            yield table.filled(line, {})
        yield from _statistics(pooled, table.measure, "Test for overall effect")
    if review.subgroups is not None and len(fits) > 1:
        yield Line("note", review.subgroups.summary().removesuffix("."))


def _statistics(fit: Any, measure: Measure, test: str) -> Iterator[Line]:
    if fit.q_df:
        variances = {"τ²": fit.tau2} if is_random(fit) else {}
        if isinstance(fit, PooledDependent) and not fit.averaged:
            variances["ω²"] = fit.omega2
        parts = [f"{name} = {words.number(value)}" for name, value in variances.items()]
        parts.append(
            f"Q = {words.number(fit.q, 2)}, df = {fit.q_df} ({words.p_value(fit.q_p_value)})"
        )
        yield Line("note", f"Heterogeneity: {'; '.join(parts)}; I² = {words.percent(fit.i2)}")
    if not measure.has_null:
        return
    if fit.method == BAYES:
        side = f"{'below' if fit.estimate < 0 else 'above'} {measure.show(0).removesuffix('.00')}"
        chance = "over 99.9%" if fit.p_value < 0.002 else words.percent(1 - fit.p_value / 2, 1)
        yield Line("note", f"Posterior probability that the mean effect is {side}: {chance}")
        return
    df, text = getattr(fit, "df", math.inf), words.p_value(fit.p_value)
    # Not every method tests by the estimate over its standard error.
    if fit.se and math.isclose(two_sided_p(z := fit.estimate / fit.se, df), fit.p_value):
        name, freedom = ("z", "") if df > _AS_NORMAL else ("t", f", df = {round(df, 1):,g}")
        text = f"{name} = {words.number(z, 2)}{freedom} ({text})"
    yield Line("note", f"{test}: {text}")


def _short_model(fit: Any) -> str:
    if isinstance(fit, PooledDependent) and not fit.averaged:
        return "Three-level, robust" if fit.robust else "Three-level"
    name = {"FE": "IV", "MH": "M-H", "MH-DL": "M-H"}.get(fit.method, fit.method)
    return f"{name}, {'random effects' if is_random(fit) else 'common effect'}"


def _arm_names(review: Review, chosen: Mapping[str, Any]) -> list[str]:
    typed, read = chosen.get("arm_names", ["", ""]), review.studies.arms or ("", "")
    return [
        (own or "").strip() or found or usual
        for own, found, usual in zip(typed, read, ("Treated", "Control"), strict=True)
    ]


def _sides(review: Review, chosen: Mapping[str, Any], treated: str) -> tuple[str, str]:
    """Only the user knows which direction is the better one, so the default takes no side."""
    if not MEASURES[review.measure].has_null:
        return "", ""
    left, right = ((text or "").strip() for text in chosen.get("favours", ("", "")))
    if left or right:
        left, right = (
            text if not text or text.casefold().startswith("favo") else f"Favours {text}"
            for text in (left, right)
        )
    elif _from_arms(review):
        name = "treated" if treated == "Treated" else treated
        left, right = f"Lower in {name}", f"Higher in {name}"
    return left, right


def _from_arms(review: Review) -> bool:
    """A ready estimate may have been worked out either way round."""
    data = MEASURES[review.measure].data
    if data is None or len(data.arms) == 1 or review.studies.has(TURNED):
        return False
    return review.studies.has(*(f"{data.centre}{arm}" for arm in data.arms))


def _footnotes(
    review: Review, studies: Sequence[_Study], table: _Table, exact: bool
) -> Iterator[str]:
    if (pooled := review.pooled) is None:
        yield review.verdict
    models = {model_name(p.pooled) for p in (review, *review.parts.values()) if p.pooled}
    if len(models) == 1:
        fits = review.subgroups.groups.values() if review.subgroups else ()
        which = " of the total" if any(model_name(fit) not in models for fit in fits) else ""
        weights = " It gives studies no explicit weights." if exact else ""
        yield f"Model{which}: {models.pop()}.{weights}"
    if prediction(review) and review.bayes:
        yield (
            "The prediction interval uses what other reviews show about how much true effects "
            "differ."
        )
    if isinstance(pooled, PooledDependent):
        yield (
            f"{words.count(pooled.k, 'effect')} in {words.count(pooled.studies)}, with an assumed "
            f"correlation of {pooled.rho:g} within a study."
        )
        if not pooled.averaged:
            yield "τ² is the variance between studies, and ω² the variance within them."
    if table.weights and any(study.line.weight < 0 for study in studies):
        yield "A row that shares its errors with a more precise one can have a negative weight."
    counted = any(name.startswith("n") for name in table.arms)
    if counted and pooled is not None and not table.sums(studies):
        yield "Participants are not totalled where a study has several rows."
    if table.arms:
        yield from (note for note in review.effects.notes if "changes within participants" in note)
    yield from (
        note for note in review.effects.notes if "0.5 was added" in note or "half an event" in note
    )
    if key := key_to_marks(study.origin for study in studies):
        yield f"{key}."
    if any(study.turned for study in studies):
        arms = " The arms are as reported." if table.arms else ""
        yield f"§ The direction of the effect was reversed.{arms}"
    kinds = Counter(study.line.kind for study in studies)
    if kinds["aside"]:
        yield "Rows in grey are not pooled" + (", and not in the totals" if counted else "") + "."
    if (unseen := len(review.excluded) - kinds["aside"]) > 0:
        yield f"Excluded and not shown: {words.count(unseen, 'row')}."
