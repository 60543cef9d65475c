"""Intervals for 2×2 tables and their meta-analysis: variance-stabilised (vst), and the others.

Arm 1 is the treated one. Effects are risk differences, or the logs of risk and odds ratios.
"""

from metamend.binary._coverage import (
    Coverage,
    conditional_coverage,
    coverage,
    evidence_moments,
    odds_ratio_for,
    risks,
    stabilisation,
)
from metamend.binary._intervals import Comparison, Limits, compare, evidence, interval
from metamend.binary._pooling import METHOD_NAMES as METHOD_NAMES
from metamend.binary._pooling import PooledCounts, pool
from metamend.binary._simulation import Performance, check_methods, simulate, thesis_design

# Only these are promised. The other names above are for metamend's own packages.
__all__ = [
    "Comparison",
    "Coverage",
    "Limits",
    "Performance",
    "PooledCounts",
    "check_methods",
    "compare",
    "conditional_coverage",
    "coverage",
    "evidence",
    "evidence_moments",
    "interval",
    "odds_ratio_for",
    "pool",
    "risks",
    "simulate",
    "stabilisation",
    "thesis_design",
]
