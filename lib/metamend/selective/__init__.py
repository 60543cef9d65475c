"""Empirical Bayes intervals from a selectively reported literature.

After Chen, Guan, van Zwet and Ignatiadis (2026). Four ideas combine freely: how the sample arose
(`Corpus` and its truncation set, or `CountCorpus`), the prior class, the estimand, and the method.

    corpus = Corpus(z, truncation=(2.1, math.inf), prior="unimodal")
    corpus.interval(Replication(2.22), method="floc", level=0.95)
"""

from metamend.selective._context import Context, in_context
from metamend.selective._corpus import Corpus, CountCorpus
from metamend.selective._coverage import Coverage, simulate_coverage
from metamend.selective._histograms import load_corpus
from metamend.selective._intervals import METHODS, ClassRejected, Fit, Interval, SolverFailure
from metamend.selective._medline import download_medline, load_medline
from metamend.selective._model import (
    PRIOR_CLASSES,
    TRUNCATIONS,
    ConditionalCoverage,
    DiscoveryRate,
    EffectSizeReplication,
    Estimand,
    FutureCoverage,
    MarginalDensity,
    NormalizedDensity,
    PosteriorMean,
    PosteriorRate,
    Power,
    Replication,
    ReplicationRate,
    SignAgreement,
)
from metamend.selective._printed import from_interval, one_per_paper, z_from_p
from metamend.selective._priors import (
    MEDLINE_LIKE,
    Prior,
    selection_probability,
    simulated_medline,
    tilt,
    untilt,
)
from metamend.selective._publication import PublicationRatio, publication_ratio
from metamend.selective._rates import z_curve_rates

__all__ = [
    "MEDLINE_LIKE",
    "METHODS",
    "PRIOR_CLASSES",
    "TRUNCATIONS",
    "ClassRejected",
    "ConditionalCoverage",
    "Context",
    "Corpus",
    "CountCorpus",
    "Coverage",
    "DiscoveryRate",
    "EffectSizeReplication",
    "Estimand",
    "Fit",
    "FutureCoverage",
    "Interval",
    "MarginalDensity",
    "NormalizedDensity",
    "PosteriorMean",
    "PosteriorRate",
    "Power",
    "Prior",
    "PublicationRatio",
    "Replication",
    "ReplicationRate",
    "SignAgreement",
    "SolverFailure",
    "download_medline",
    "from_interval",
    "in_context",
    "load_corpus",
    "load_medline",
    "one_per_paper",
    "publication_ratio",
    "selection_probability",
    "simulate_coverage",
    "simulated_medline",
    "tilt",
    "untilt",
    "z_curve_rates",
    "z_from_p",
]
