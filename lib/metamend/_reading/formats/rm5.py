"""RevMan 5's own XML file."""

from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from metamend._core import InputError
from metamend._reading.formats.analysis import Analysis
from metamend._reading.lexicon import tidy

_ATTRIBUTES = {
    **{
        f"{name}_{arm}": f"{name.upper()}_{arm}"
        for name in ("events", "mean", "sd")
        for arm in "12"
    },
    "n_1": "TOTAL_1",
    "n_2": "TOTAL_2",
    "estimate": "ESTIMATE",
    "se": "SE",
    "o_e": "O_E",
    "variance": "VAR",
    "shown": "EFFECT_SIZE",
    "shown_lower": "CI_START",
    "shown_upper": "CI_END",
    "weight": "WEIGHT",
}
_DATA_TYPES = ("DICH", "CONT", "IV", "IPD")


def rm5_analyses(document: bytes | str) -> list[Analysis]:
    try:
        review = ElementTree.fromstring(document)
    except DefusedXmlException:
        raise InputError(
            "The file declares XML entities, which are never expanded. Save it again from RevMan."
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"The RevMan file is damaged ({error}). Save it again.") from None
    studies = {study.get("ID"): study.attrib for study in review.iter("STUDY")}
    analyses = []
    for comparison in review.iterfind("ANALYSES_AND_DATA/COMPARISON"):
        for outcome in comparison:
            kind = outcome.tag.removesuffix("_OUTCOME")
            if kind not in _DATA_TYPES:
                continue
            number = f"{comparison.get('NO', '')}.{outcome.get('NO', '')}"
            analysis = Analysis(
                number, _text(outcome, "NAME"), _ATTRIBUTES, _settings(outcome, kind)
            )
            for group in (outcome, *outcome.iterfind(f"{kind}_SUBGROUP")):
                subgroup = "" if group is outcome else _text(group, "NAME")
                for row in group.iterfind(f"{kind}_DATA"):
                    study = studies.get(row.get("STUDY_ID"), {})
                    analysis.records.append(
                        {name: row.get(attribute, "") for name, attribute in _ATTRIBUTES.items()}
                        | {
                            "study": study.get("NAME", row.get("STUDY_ID", "")),
                            "year": study.get("YEAR", ""),
                            "subgroup": subgroup,
                        }
                    )
            analyses.append(analysis)
    return analyses


def _text(parent: Element, tag: str) -> str:
    child = parent.find(tag)
    return "" if child is None else tidy("".join(child.itertext()))


def _settings(outcome: Element, kind: str) -> dict[str, str]:
    return {
        "data_type": kind,
        "measure": _text(outcome, "EFFECT_MEASURE") or outcome.get("EFFECT_MEASURE", ""),
        "method": outcome.get("METHOD", "EXP_O_E_VAR" if kind == "IPD" else "IV"),
        "model": "random" if outcome.get("RANDOM") == "YES" else "fixed",
        "swapped": outcome.get("SWAP_EVENTS", ""),
        "totals": outcome.get("TOTALS", ""),
    }
