"""Whether the mapped columns add up to something that can be analysed."""

from metamend._core import field_label, words
from metamend._reading.lexicon import quoted
from metamend._reading.table import ColumnMap, declared_measure, is_enough

_EXAMPLES = (
    '"estimate" and "se"; "OR", "lower" and "upper"; "events 1", "n 1", "events 2" and "n 2"; or '
    '"mean 1", "sd 1" and "n 1" with the same for arm 2'
)


def check_arms(found: ColumnMap) -> None:
    """Half a comparison would be pooled as if it were one arm, or not at all."""
    fields = found.fields
    for group in (("events",), ("mean", "median"), ("geometric_mean",)):
        has = [any(f"{name}{arm}" in fields for name in group) for arm in ("_1", "_2")]
        if has[0] != has[1]:
            there, lacking = ("1", "2") if has[0] else ("2", "1")
            raise found.unclear(
                f"There is a column of {field_label(group[0]).removesuffix('s')}s for arm {there}, "
                f"but none for arm {lacking}{_leftovers(found)}"
            )
    for arm in ("_1", "_2"):
        sizes = {f"{part}{arm}" for part in ("n", "nonevents", "time", "randomised")}
        timed = "favours" in fields or declared_measure(found)[0] == "HR"
        if f"events{arm}" in fields and not ({*sizes, "n_each"} & fields or timed):
            raise found.unclear(f"No column gives the size of arm {arm[1]}{_leftovers(found)}")
    if (
        fields & {"mean_1", "median_1"}
        and "sd" in fields
        and not fields & {"mean", "median", "sd_1"}
    ):
        raise found.unclear(
            f"Column {found.named(found.places('sd'))} does not say which arm it belongs to"
        )
    if "mean_1" in fields and "estimate" not in fields:
        for name in ("se", "lower", "upper"):
            if found.places(name) and (f"{name}_1" in fields) != (f"{name}_2" in fields):
                raise found.unclear(
                    f"Column {found.named(found.places(name))} could belong to an arm or to the "
                    "difference"
                )


def check_enough(found: ColumnMap) -> None:
    fields = found.fields
    centres = {"estimate", "r", "mean", "median", "mean_1", "median_1", "events_1", "proportion_1"}
    pairs = [("lower", "upper"), ("events", "nonevents"), ("t", "n_1"), ("f", "n_1")]
    pairs += [(name, "n") for name in ("events", "proportion", "t", "f")]
    pairs += [("events", "time"), ("t", "n_each"), ("f", "n_each"), ("p", "events")]
    if not (fields & centres or is_enough(fields) or any(set(pair) <= fields for pair in pairs)):
        problem = "No column holds an estimate, events, a mean or a median"
        for name in sorted(fields & {"events", "proportion", "t", "f"})[:1]:
            column = found.named(found.places(name))
            problem = (
                f"Column {column} holds the {field_label(name)}, "
                "but no column gives the sample size"
            )
        raise found.unclear(
            f"{problem}{_leftovers(found)}", f"Map the columns, or use headers such as {_EXAMPLES}"
        )


def _leftovers(found: ColumnMap) -> str:
    layout = found.layout
    unknown = [
        f"{quoted(header)} (which holds {quoted(layout.sample[place][0])})"
        for place, header in enumerate(layout.headers)
        if place not in found.columns and layout.sample[place]
    ]
    return f". These columns were not recognised: {words.listing(unknown)}" if unknown else ""
