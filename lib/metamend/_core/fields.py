"""What a column can hold, and what each of those is called on a page."""

_TEXT = {
    "study": "study name",
    "year": "year",
    "subgroup": "subgroup",
    "cluster": "study that the row belongs to",
    "arm": "name of the arm",
    "outcome": "name of the outcome",
    "design": "design",
    "randomised_by": "whether clusters were randomised",
    "adjusted": "already adjusted for clusters (yes or no)",
    "time_point": "whether the row is a baseline",
    "direction": "sign of t or F",
    "favours": "arm that the log-rank test favours",
    "spread_kind": "whether the spread is an SD, SE or CI",
    "measure": "measure of this row's estimate",
    "risk_of_bias": "risk of bias",
    "origin": "how the values were obtained",
    "include": "include this row (yes or no)",
    "exclude": "exclude this row (yes or no)",
}
_OF_AN_EFFECT = {
    "estimate": "estimate",
    "se": "standard error",
    "variance": "variance",
    "lower": "lower limit",
    "upper": "upper limit",
    "level": "confidence level",
    "p": "p-value",
    "p_below": "p-value is below",
    "p_above": "p-value is above",
    "z": "z-score",
    "t": "t statistic",
    "f": "F statistic",
    "df": "degrees of freedom",
    "o_minus_e": "observed less expected events (O − E)",
    "r": "correlation",
    "correlation": "correlation of before with after",
}
_OF_A_DESIGN = {
    "cluster_size": "mean cluster size",
    "icc": "intracluster correlation (ICC)",
    "design_effect": "design effect",
}
_OF_AN_ARM = {
    "n": "sample size",
    "lost": "number lost, and not analysed",
    "clusters": "number of clusters",
    "events": "events",
    "proportion": "proportion",
    "time": "person-time",
    "mean": "mean",
    "sd": "SD",
    "geometric_mean": "geometric mean",
    "mean_pre": "baseline mean",
    "sd_pre": "baseline SD",
    "median": "median",
    "q1": "lower quartile",
    "q3": "upper quartile",
    "iqr": "width of the IQR",
    "minimum": "minimum",
    "maximum": "maximum",
}
_SOURCES = ("nonevents", "randomised", "se", "lower", "upper")
"""What an arm's size, loss or SD is worked out from, where the file lacks it."""
_LABELS = {
    **_TEXT,
    **_OF_AN_EFFECT,
    **_OF_A_DESIGN,
    **_OF_AN_ARM,
    "randomised": "number randomised",
    "nonevents": "number without the event",
    "n_each": "sample size of each arm",
}
_ARMS = {"_1": "treated", "_2": "control"}

TEXT_FIELDS = tuple(_TEXT)
EFFECT_FIELDS = tuple(_OF_AN_EFFECT)
ARM_FIELDS = tuple(_OF_AN_ARM)
"""Bare for a one-arm study (`n` is also a total); `_1` is the treated arm and `_2` the control."""
FIELDS = (
    *TEXT_FIELDS,
    *EFFECT_FIELDS,
    *_OF_A_DESIGN,
    "n_each",
    "nonevents",
    "randomised",
    *(f"{name}{arm}" for arm in ("", *_ARMS) for name in ARM_FIELDS),
    *(f"{name}{arm}" for arm in _ARMS for name in _SOURCES),
)
REPEATABLE = ("include", "exclude", "risk_of_bias")
"""The fields that several columns may have at once."""
TURNED = "turned"
"""A column of `Studies.table`, which is 1 in the rows whose effect changes sign."""
DECIMALS = "decimals"
"""Another, for rows whose printed numbers end in zeros: how many decimals they had."""


def part_of(name: str) -> str:
    """A field without its arm."""
    return name[:-2] if name[-2:] in _ARMS else name


def field_label(name: str) -> str:
    label = _LABELS.get(part_of(name), name)
    return f"{label}, {_ARMS[name[-2:]]}" if name[-2:] in _ARMS else label
