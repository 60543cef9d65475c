"""Printed by benchmarks/audit_fit.py, from half of the Cochrane reviews in its corpus.

The rows are the work of the reviews' authors, gathered in Pairwise70 (Arai 2025).
"""

LAWS = {
    "means": {
        "arm sizes": (0.252, 10.7, 3.32),
        "arm SDs": (0.224, 14.9, 1.48),
        "SD": (0.504, 6.96, 1.64),
        "SMD": (0.12, 20.0, 0.724),
        "mean to SD": (0.324, 29.4, 1.76),
        "arm means": (0.163, 5.56, 1.18),
        "SD on any scale": (0.411, 15.4, 1.1),
    },
    "one mean": {"SD": (0.538, 12.5, 1.69), "mean to SD": (0.337, 21.6, 2.13)},
    "counts": {
        "arm sizes": (0.251, 9.74, 2.36),
        "risk": (0.716, 11.9, 3.32),
        "odds ratio": (0.299, 19.0, 2.42),
    },
    "one count": {"risk": (1.03, 16.4, 3.76)},
    "effects with sizes": {"SE for its size": (0.24, 20.5, 3.19), "effect": (0.512, 17.1, 2.19)},
    "effects alone": {"SE": (0.366, 31.9, 3.29), "effect": (0.51, 20.5, 2.21)},
}
"""Each trait's spread, rows and weight, as `prediction.misfit` takes them."""

COSTS = {
    "means": {
        "SE as SD": 4.97,
        "SD as SE": 4.97,
        "variance as SD": 7.79,
        "decimal point, mean too large": 6.09,
        "decimal point, mean too small": 5.22,
        "decimal point, sd too large": 5.75,
        "decimal point, sd too small": 5.11,
        "other units, row too large": 5.43,
        "other units, row too small": 5.74,
        "swapped arms": 4.84,
        "decimal point, n too large": 6.23,
        "decimal point, n too small": 10.78,
        "minus sign": 6.72,
    },
    "one mean": {
        "SE as SD": 6.06,
        "SD as SE": 7.54,
        "variance as SD": 9.22,
        "decimal point, mean too large": 5.72,
        "decimal point, mean too small": 10.95,
        "decimal point, sd too large": 7.19,
        "decimal point, sd too small": 8.33,
        "other units, row too large": 7.12,
        "other units, row too small": 7.68,
    },
    "counts": {
        "non-events": 4.71,
        "swapped arms": 3.21,
        "decimal point, events too large": 4.46,
        "decimal point, events too small": 8.19,
        "decimal point, n too large": 3.96,
        "decimal point, n too small": 7.9,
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
    "means": 0.87,
    "one mean": 0.95,
    "counts": 0.71,
    "one count": 0.94,
    "effects with sizes": 0.69,
    "effects alone": 0.74,
}
"""What `prediction.crowding` adds to each cost."""
