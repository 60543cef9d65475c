"""What a literature's z-scores say about its studies."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from metamend import InputError, selective
from metamend._core import Progress, words
from metamend_widgets._ui import (
    Block,
    Download,
    Figure,
    Heading,
    Notes,
    Offline,
    Outcome,
    OwnData,
    Panel,
    Table,
    Text,
    Verdict,
    call,
    csv_bytes,
)
from metamend_widgets.selective import _charts
from metamend_widgets.selective._panels import CURVES, curve_figure, part_of
from metamend_widgets.selective._settings import Analysis, Settings, class_label, on_the_page

_PERCENT = partial(words.percent, decimals=1)
_HISTOGRAM_END = 10


class Dashboard(Panel):
    """Other panels follow its `settings`."""

    def __init__(self, data: OwnData | None = None) -> None:
        self.settings = Settings(data)
        super().__init__(
            self._result,
            self.settings.controls,
            source=self.settings.source,
            background=True,
            saved_as=Offline("Selective reporting", self.settings.live),
        )

    def _result(self, progress: Progress) -> Iterator[Block]:
        analysis = self.settings.analysis(progress)
        first, method, level = analysis.corpora[0], analysis.method, analysis.level
        fits = [(corpus, corpus.fit(level, method)) for corpus in analysis.corpora]
        fitting = tuple(corpus for corpus, fit in fits if not fit.rejected)
        if fitting:
            yield _answer(fitting[-1], method, level)
        for _, fit in fits:
            if fit.rejected:
                yield Verdict(on_the_page(fit.summary()), "bad")
        yield Text(first.summary())
        yield _histogram(analysis.corpora)
        cautions = [note for corpus, _ in fits for note in corpus.cautions(method, level)]
        said = " ".join([first.summary(), *(fit.summary() for _, fit in fits if fit.rejected)])
        yield Notes(
            [
                *(fit.summary() for _, fit in fits if not fit.rejected),
                *(note for note in cautions if note not in said),
                *analysis.notes,
            ]
        )
        for corpus, fit in fits:
            if fit.rejected:
                caption = "No interval is given unless some prior stays between the dashed lines."
                if fit.ends is not None:
                    caption += " The steps and trends between windows are tested too."
                chart = _charts.misfit(fit, corpus.simulated)
                yield Figure(chart, f"misfit-{corpus.prior}", caption)
        if fitting:
            yield from _intervals(analysis._replace(corpora=fitting), progress)
        yield _outcome(analysis)


def dashboard(data: OwnData | None = None) -> Dashboard:
    """A corpus, its truncation set and a prior class in; the paper's figures and tables out.

    `.result` is the `Corpus` on show, or a tuple of three when the classes are overlaid.

    Args:
        data: a DataFrame or a path, with scores or a histogram; `Studies`; or a `Corpus`.
    """
    return Dashboard(data)


def _answer(corpus: selective.Corpus, method: str, level: float) -> Block:
    """In plain words. Of overlaid classes, it is given the widest that fits."""
    claims = {
        "If a study that is only just significant (z = 2) is repeated exactly, the chance that "
        "the replication is significant in the same direction is {}.": selective.Replication(2.0),
        "The chance that the first result has the right sign is {}.": selective.SignAgreement(2.0),
        "Of all studies, published or not, {} have at least 80% power.": selective.Power(0.8, 1),
    }
    band = corpus.band(claims.values(), method, level)
    sentences = [
        claim.format(f"{words.percent(lower)} to {words.percent(upper)}")
        for claim, lower, upper in zip(claims, band["lower"], band["upper"], strict=True)
        if not math.isnan(lower)
    ] or ["AMARI rejects every value of the main results. Try a wider prior class."]
    basis = (
        f"The ranges are {words.level_name(level)} confidence intervals "
        f"({selective.METHODS[method]}), and assume the prior class of "
        f"{selective.PRIOR_CLASSES[corpus.prior]}."
    )
    if corpus.simulated:
        return Verdict(" ".join(["The corpus is simulated.", *sentences, basis]), "caution")
    return Verdict(" ".join([*sentences, basis]))


def _outcome(analysis: Analysis) -> Outcome:
    several = len(analysis.corpora) > 1
    estimands = "[selective.Power(), selective.Replication(2.22)]"
    band = "result[-1].band" if several else "result.band"
    code = f"{analysis.code}\n{call(band, estimands, method=analysis.method, level=analysis.level)}"
    return Outcome(analysis.corpora if several else analysis.corpora[0], code)


def _histogram(corpora: Sequence[selective.Corpus]) -> Block:
    first = corpora[0]
    width = 0.1 if first.size >= 2000 else 0.25
    fitted = {class_label(each.prior): each.histogram(width, _HISTOGRAM_END) for each in corpora}
    if next(iter(fitted.values())).empty:
        return Text(f"No whole bin lies below {_HISTOGRAM_END}, so the histogram is not drawn.")
    beyond = first.size - int(next(iter(fitted.values()))["count"].sum())
    caption = (
        "The shaded part is the truncation set S, to which the curve is fitted. The dashed part of "
        "the curve is one estimate of the counts without selection. Panel (b) gives their range."
    )
    if beyond:
        caption += f" The chart leaves out {words.count(beyond, 'larger score')}."
    return Figure(_charts.histogram(first, fitted), "histogram", caption)


def _intervals(analysis: Analysis, progress: Progress) -> Iterator[Block]:
    corpora, method, level, *_ = analysis
    kind = f"{words.level_name(level)} {selective.METHODS[method]} intervals"
    yield Heading(f"What a z-score means ({kind})")
    numbers = []
    for index, curve in enumerate(CURVES):
        part = part_of(progress, index, len(CURVES) + 1)
        figure, table = curve_figure(curve, corpora, method, level, part)
        numbers.append(table.assign(method=selective.METHODS[method], level=level))
        yield figure
    yield Download("The panels' numbers (CSV)", "panels.csv", lambda: csv_bytes(pd.concat(numbers)))

    source = "Simulated data. " if corpora[0].simulated else ""
    yield Heading("The literature as a whole")
    power = {
        "At least 80% power": selective.Power(0.8, 1),
        "Under 10% power": selective.Power(0.05, 0.1),
    }
    caption = f"{source}Shares of all studies, published or not ({kind})."
    yield _table(_shares(analysis, power), "power", caption, corpora[0].simulated, _PERCENT)
    yield _rates(analysis, source)
    yield from _publication(analysis, source)


def _shares(analysis: Analysis, estimands: Mapping[str, selective.Estimand]) -> pd.DataFrame:
    return pd.concat(
        corpus.band(estimands.values(), analysis.method, analysis.level).assign(
            prior=class_label(corpus.prior), quantity=list(estimands), level=analysis.level
        )
        for corpus in analysis.corpora
    )


def _rates(analysis: Analysis, source: str) -> Block:
    tables = []
    for corpus in analysis.corpora:
        try:
            rates = selective.z_curve_rates(corpus, analysis.method, analysis.level)
        except InputError as error:
            return Text(f"No discovery or replication rate is given. {error}")
        names = ["Discovery rate", "Replication rate"]
        tables.append(
            rates.assign(prior=class_label(corpus.prior), quantity=names, level=analysis.level)
        )
    caption = (
        f"{source}The discovery rate is the share of all studies that are significant. The "
        "replication rate is the share of those that an exact replication would confirm."
    )
    if math.isfinite(analysis.corpora[0].truncation[1]):
        caption += " As in z-curve, scores above S are counted and taken to replicate."
    return _table(pd.concat(tables), "rates", caption, bool(source), _PERCENT)


def _publication(analysis: Analysis, source: str) -> Iterator[Block]:
    tables, sentences = [], []
    for corpus in analysis.corpora:
        try:
            ratio = selective.publication_ratio(corpus, analysis.method, analysis.level)
        except selective.ClassRejected as rejection:
            sentences.append(str(rejection))
            continue
        names = ["ω₁", "ω₂", "ω"]
        tables.append(ratio.to_frame().assign(prior=class_label(corpus.prior), quantity=names))
        above = corpus.cautions(analysis.method, analysis.level)
        notes = tuple(note for note in ratio.notes if note not in above)
        sentences.append(replace(ratio, notes=notes).summary())
    if tables:
        caption = (
            f"{source}The publication ratio ω says how much more often significant results are "
            "published. It is ω₁ × ω₂, where ω₁ is the odds that a published result is "
            "significant, and ω₂ is the odds that any study is not. The intervals for these two "
            f"are at the {words.level_name((1 + analysis.level) / 2)} level."
        )
        yield _table(pd.concat(tables), "publication", caption, bool(source), words.number)
    yield Text(
        f"{source}Under {selective.PRIOR_CLASSES[analysis.corpora[-1].prior]}: {sentences[-1]}"
    )


def _table(
    rows: pd.DataFrame, name: str, caption: str, simulated: bool, word: Callable[[Any], str]
) -> Table:
    """One row for each prior class; the download keeps the limits as numbers."""
    shown: dict[str, dict[str, str]] = {}
    columns = ["prior", "quantity", "lower", "upper"]
    for prior, quantity, lower, upper in rows[columns].itertuples(index=False):
        text = "every value rejected" if pd.isna(lower) else f"{word(lower)} to {word(upper)}"
        shown.setdefault(prior, {"Prior class": prior})[quantity] = text
    export = rows[[*columns, "level"]].assign(simulated=simulated)
    return Table(pd.DataFrame(shown.values()), name, caption, export=export)
