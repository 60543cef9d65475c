"""Printed by benchmarks/audit_fit.py, from half of the Cochrane reviews in its corpus.

The rows are the work of the reviews' authors, gathered in Pairwise70 (Arai 2025).
"""

LAWS = {
    "means": {
        "arm sizes": (0.25, 10.5, 3.38),
        "arm SDs": (0.181, 15.9, 1.37),
        "SD": (0.359, 6.23, 1.26),
        "SMD": (0.137, 15.9, 0.723),
        "mean to SD": (0.332, 31.8, 1.79),
        "arm means": (0.147, 5.86, 1.14),
        "SD on any scale": (0.371, 16.9, 1.07),
    },
    "one mean": {"SD": (0.508, 12.1, 1.49), "mean to SD": (0.384, 21.9, 2.34)},
    "counts": {
        "arm sizes": (0.252, 9.66, 2.36),
        "risk": (0.713, 11.9, 3.3),
        "odds ratio": (0.32, 15.5, 2.47),
    },
    "one count": {"risk": (1.03, 16.4, 3.76)},
    "effects with sizes": {"SE for its size": (0.24, 20.5, 3.19), "effect": (0.512, 17.1, 2.19)},
    "effects alone": {"SE": (0.366, 31.9, 3.29), "effect": (0.51, 20.5, 2.21)},
}
"""Each trait's spread, rows and weight, as `prediction.misfit` takes them."""

COSTS = {
    "means": {
        "SE as SD": 4.51,
        "SD as SE": 4.25,
        "variance as SD": 6.97,
        "decimal point, mean too large": 5.37,
        "decimal point, mean too small": 4.47,
        "decimal point, sd too large": 4.85,
        "decimal point, sd too small": 5.27,
        "other units, row too large": 5.71,
        "other units, row too small": 6.03,
        "swapped arms": 4.81,
        "decimal point, n too large": 5.42,
        "decimal point, n too small": 10.14,
        "minus sign": 6.0,
    },
    "one mean": {
        "SE as SD": 5.85,
        "SD as SE": 7.14,
        "variance as SD": 8.77,
        "decimal point, mean too large": 5.55,
        "decimal point, mean too small": 10.58,
        "decimal point, sd too large": 6.83,
        "decimal point, sd too small": 12.28,
        "other units, row too large": 7.68,
        "other units, row too small": 8.17,
    },
    "counts": {
        "non-events": 4.49,
        "swapped arms": 3.68,
        "decimal point, events too large": 4.25,
        "decimal point, events too small": 7.96,
        "decimal point, n too large": 3.69,
        "decimal point, n too small": 7.73,
    },
    "one count": {"non-events": 3.47},
    "effects with sizes": {
        "swapped arms": 3.69,
        "decimal point, estimate too large": 6.02,
        "decimal point, estimate too small": 7.76,
        "decimal point, se too large": 5.7,
        "decimal point, se too small": 6.68,
        "SD as SE": 6.55,
        "variance and SE": 6.47,
        "ratio as log": 4.17,
        "other units, row too large": 10.71,
        "other units, row too small": 9.69,
    },
    "effects alone": {
        "swapped arms": 4.85,
        "decimal point, estimate too large": 7.25,
        "decimal point, estimate too small": 9.13,
        "decimal point, se too large": 6.39,
        "decimal point, se too small": 8.02,
        "SD as SE": 7.0,
        "variance and SE": 7.49,
        "ratio as log": 5.36,
        "other units, row too large": 11.3,
        "other units, row too small": 10.75,
    },
}
"""What a slip's repair must gain to be as likely as no slip, beside ten other rows."""

CROWDING = {
    "means": 0.84,
    "one mean": 1.04,
    "counts": 0.7,
    "one count": 0.94,
    "effects with sizes": 0.69,
    "effects alone": 0.74,
}
"""What `prediction.crowding` adds to each cost."""
