"""From a column's header to the field that it holds."""

import re

_NAMES = {
    "study": "study studlab slab author authors studyname studyid trial name label",
    "year": "year",
    "subgroup": "subgroup",
    "estimate": "estimate effect effectsize es y yi te or rr hr oddsratio riskratio hazardratio"
    " logor logrr loghr md smd rd",
    "se": "se sei sete standarderror",
    "variance": "variance var vi",
    "lower": "lower cilower lowerci",
    "upper": "upper ciupper upperci",
    "level": "level",
    "p": "p pval pvalue",
    "z": "z",
    "t": "t",
    "df": "df",
    "r": "r ri",
    "n": "n ni total",
    "events": "events event",
    "mean": "mean m mi",
    "sd": "sd sdi",
    "median": "median med",
    "q1": "q1",
    "q3": "q3",
    "minimum": "min minimum",
    "maximum": "max maximum",
    "events_1": "ai tpos",
    "events_2": "ci cpos",
    "nonevents_1": "bi tneg",
    "nonevents_2": "di cneg",
}
_FIELD = {name: field for field, names in _NAMES.items() for name in names.split()}
_ARMS = {
    "_1": ["1", "1i", "g1", "e", "t", "treatment", "treated", "experimental", "intervention"],
    "_2": ["2", "2i", "g2", "c", "control"],
}
_ARM_FIELDS = ("n", "events", "mean", "sd", "median", "q1", "q3", "minimum", "maximum")


def guess(header: str) -> str:
    key = re.sub(r"[\W_]", "", header.casefold())
    if key in _FIELD:
        return _FIELD[key]
    for arm, markers in _ARMS.items():
        for marker in markers:
            for rest in (key.removesuffix(marker), key.removeprefix(marker)):
                if _FIELD.get(rest) in _ARM_FIELDS:
                    return _FIELD[rest] + arm
    return ""
