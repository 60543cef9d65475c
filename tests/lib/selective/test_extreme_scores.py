"""At a large z the programs span up to 190 orders of magnitude."""

from fractions import Fraction

import numpy as np
import pytest

from metamend import selective as s
from metamend.selective import _reference


def exact_minimum(a, b, rows):
    """The least a·x / b·x with rows·x ≤ 0, by the simplex method in rational numbers."""
    size, count = len(a), len(rows)
    table = np.zeros((count + 2, size + count + 1))
    table[:count, :size], table[:count, size:-1] = rows, np.eye(count)
    table[count, :size], table[count, -1], table[-1, :size] = b, 1, a
    table = np.vectorize(Fraction, otypes=[object])(table)

    def pivot(row, column):
        table[row] /= table[row, column]
        for other in set(np.flatnonzero(table[:, column]).tolist()) - {row}:
            table[other] -= table[other, column] * table[row]

    pivot(count, int(np.flatnonzero((rows < 0).all(axis=0))[0]))  # a component inside the band
    while table[-1, column := int(table[-1, :-1].argmin())] < 0:
        rising = np.flatnonzero(table[:-1, column] > 0).tolist()
        pivot(min(rising, key=lambda row: table[row, -1] / table[row, column]), column)
    return -float(table[-1, -1])


@pytest.mark.parametrize("z", [12, 30])
@pytest.mark.parametrize(
    ("prior", "truncation"), [("scale", "paper"), ("unimodal", "zcurve"), ("zcurve", "zcurve")]
)
def test_the_live_program_is_exact_where_the_plain_one_declines(prior, truncation, z):
    corpus = s.Corpus(np.repeat([2.3, 2.7, 3.4, 4.6], 5), truncation, prior)
    estimand, band = s.PosteriorMean(z), corpus._localization
    with pytest.raises(s.SolverFailure, match="cannot be trusted"):
        _reference.localization_limits(corpus, estimand)
    (a,), (b,) = corpus._model.ratios([estimand])
    rows = band.gaps.by_side - band.radius(0.95)
    found = corpus.interval(estimand)
    exact = exact_minimum(a, b, rows), -exact_minimum(-a, b, rows)
    assert (found.lower, found.upper) == pytest.approx(exact, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("truncation", ["paper", "zcurve"])
def test_the_plain_program_is_right_up_to_where_it_declines(truncation):
    corpus = s.Corpus(s.MEDLINE_LIKE.draw(300), truncation)
    found = corpus.interval(s.PosteriorMean(8))
    plain = _reference.localization_limits(corpus, s.PosteriorMean(8))
    assert plain == pytest.approx((found.lower, found.upper), abs=1e-5)


@pytest.mark.parametrize(
    ("corpus", "prior", "reach"),
    [("medline", "zcurve", 6), ("medline", "all", 12), ("cochrane", "scale", 10)],
)
def test_no_sentence_beyond_the_range_of_the_class_or_the_histogram(corpus, prior, reach):
    ends = "zcurve" if prior == "zcurve" else "paper"
    corpus = s.load_corpus(corpus, (2.4, 6) if ends == "zcurve" else ends, prior)
    context = s.in_context(corpus, [reach, -reach - 0.1], [1, 1])
    assert len(context.sentences(0)) == 3
    assert context.sentences(1)[0].startswith(f"No context can be given: its |z| is above {reach},")


def test_the_assumptions_are_stated_and_a_large_z_is_warned_of(small):
    modest, large = (s.in_context(small, z, 1).summary() for z in (2.9, -4))
    assert "drawn at random from the corpus" in modest and "real replications" not in modest
    assert "47% of 82 findings from 3 to 4 and 76% of 171 findings from 4 upwards" in large
    predicted = s.load_corpus("medline").band([s.Replication(3.25), s.Replication(4.25)])
    assert (predicted["lower"] > [0.47, 0.76]).all()
