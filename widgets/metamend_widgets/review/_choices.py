"""The workbench's settings: each control stands for one argument of `review`, or of the plot."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import traitlets

from metamend import Studies
from metamend._core import study_keys, words
from metamend._effects import COUNT_MEASURES, MEASURES, available_measures
from metamend._review import COUNT_METHODS, METHODS, Work, unreported
from metamend_widgets._ui import Latest, controls, study_controls
from metamend_widgets.review._ranges import RangeBoxes

_SKEWED = {
    "lognormal": "As the model advises",
    "outcome": "Judge the outcome as a whole",
    "exclude": "Exclude them",
    "normal": "Convert them as normal",
    "subgroup": "Keep them as a subgroup",
}
_SHARED = {
    "auto": "Go by its size",
    "combine": "Combine the arms",
    "split": "It is split already",
    "keep": "Keep the rows",
}
_COLUMNS = {
    "arms": "Show each arm's data",
    "weight": "Show the weights",
    "effect": "Show the effects in print",
}


class Choices(controls.Group):
    def __init__(self) -> None:
        tick = controls.checkbox
        self.by_name: dict[str, controls.Control[Any]] = {
            "measure": controls.Choice[str]("Effect measure", {"": ""}, ""),
            "method": controls.Choice(
                "Model",
                {"auto": "Automatic"},
                "Automatic picks one that holds its level, or a Cochrane review's own.",
            ),
            "hartung_knapp": tick(
                "Hartung-Knapp interval", False, "Allows for having few studies."
            ),
            "level": controls.level(),
            "total": tick("Pool a total all the same", False, "The review itself gives none."),
            "rho": controls.slider(
                "Correlation within a study",
                0.5,
                0,
                0.95,
                0.05,
                "Assumed, between the errors of its effects.",
            ),
            "pre_post": controls.slider(
                "Baseline correlation",
                0.5,
                0,
                0.95,
                0.05,
                "Assumed, between baseline and follow-up.",
            ),
            "skewed": controls.Choice("Skewed studies", _SKEWED, "When a median fails the test."),
            "moderators": controls.Control(
                widgets.SelectMultiple(description="Moderators", rows=5),
                "Columns that may explain the differences. Hold Ctrl to choose several, or none.",
            ),
            "shared_controls": controls.Choice("A control in several rows", _SHARED, ""),
            "independent": tick(
                "Take the rows as independent", False, "No nesting, and no combining of arms."
            ),
            "impute": tick("Impute unreported SEs", True, "Where that is valid."),
            "keep_no_events": tick(
                "Keep trials with no events", False, "By adding 0.5 to their cells."
            ),
            "convert": tick("Convert OR and r to SMD", False, "They are marked as converted."),
            "resolution": controls.rounding_guard(),
            "seed": controls.seed(),
        }
        self._defaults = {name: control.value for name, control in self.by_name.items()}
        self._wanted: dict[str, Any] = {}
        self.se_range = RangeBoxes("SE", "Blank takes a range from the other studies.")
        self.sd_range = RangeBoxes("SD", "On that study's own scale. Blank leaves it out.")
        self.weight = controls.slider(
            "Null results published",
            0.2,
            0.01,
            1,
            0.01,
            "Their chance, relative to significant ones. Lower is stronger selection; see the "
            "last card.",
        )
        self.order = study_controls.forest_order()
        self.axis = [controls.Number(f"Axis {end}", None) for end in ("from", "to")]
        self.decimals = controls.Choice[int | None](
            "Decimals", {None: "Automatic"} | {n: str(n) for n in range(5)}, ""
        )
        self.pairs = {
            "favours": [
                controls.text_box(f"{side} side favours", "", "") for side in ("Left", "Right")
            ],
            "arm_names": [
                controls.text_box(f"Name of the {arm} arm", "", "")
                for arm in ("treated", "control")
            ],
        }
        self.columns = {name: tick(label, True, "") for name, label in _COLUMNS.items()}
        self._unreported = Latest(unreported)
        every = list(self.by_name.values())
        plot: list[widgets.Widget] = [
            self.order,
            *self.pairs["favours"],
            *self.pairs["arm_names"],
            *self.axis,
            self.decimals,
            *self.columns.values(),
        ]
        super().__init__(
            [
                *every[:8], self.sd_range, self.weight,
                controls.folded("Forest plot", plot),
                controls.folded("Meta-regression", [self.by_name["moderators"]]),
                controls.folded("More settings", [self.se_range, *every[9:]]),
            ]
        )  # fmt: skip

    @property
    def settings(self) -> dict[str, Any]:
        values = {name: control.value for name, control in self.by_name.items()} | self._wanted
        values["hartung_knapp"] &= values["method"] not in ("auto", "FE", "MH-DL", *COUNT_METHODS)
        values |= {"measure": values["measure"] or None, "resolution": values["resolution"] or 0}
        return values | {"se_range": self.se_range.ranges, "sd_range": self.sd_range.ranges}

    @property
    def display(self) -> dict[str, Any]:
        limits = [box.value for box in self.axis]
        pairs = {
            name: [box.value.strip() or None for box in boxes] for name, boxes in self.pairs.items()
        }
        return {
            "order": self.order.value,
            "limits": None if None in limits else limits,
            "decimals": self.decimals.value,
            "columns": [name for name, box in self.columns.items() if box.value],
            **{name: pair for name, pair in pairs.items() if any(pair)},
        }

    def take(self, work: Work) -> None:
        """Menus that depend on the data get their values from `follow`."""
        settings, display = self._defaults | dict(work.settings), work.display
        self._wanted = {name: settings[name] for name in ("measure", "method", "moderators")}
        if settings["level"] not in (
            levels := [value for _, value in self.by_name["level"].widget.options]
        ):
            self.by_name["level"].widget.options = [
                (words.level_name(v), v) for v in sorted([*levels, settings["level"]])
            ]
        for name in ("rho", "pre_post"):
            slider = self.by_name[name].widget
            slider.min, slider.max = min(0, settings[name]), max(0.95, settings[name])
        values = [
            (self.by_name[name], settings[name])
            for name in self.by_name.keys() - self._wanted.keys()
        ]
        values += [
            (self.order, display.get("order", "file")),
            (self.decimals, display.get("decimals")),
        ]
        values += [
            (box, name in (display.get("columns", _COLUMNS) or ()))
            for name, box in self.columns.items()
        ]
        paired: dict[str, Sequence[controls.Control[Any]]] = {**self.pairs, "limits": self.axis}
        for name, boxes in paired.items():
            blank = None if name == "limits" else ""
            given = [*(display.get(name) or ()), None, None]
            values += [
                (box, blank if value is None else value)
                for box, value in zip(boxes, given, strict=False)
            ]
        for control, value in values:
            with suppress(
                traitlets.TraitError, TypeError, ValueError
            ):  # a saved file may hold anything
                control.value = value
        self.se_range.take(settings.get("se_range"))
        self.sd_range.take(settings.get("sd_range"))

    def follow(self, studies: Studies) -> None:
        """Offers what these studies allow, and hides what does not apply to them."""
        saved = str(self._wanted.get("measure"))
        chosen, self._wanted, named = self.settings, {}, self.by_name
        measures = [*available_measures(studies), *[saved] * (saved in MEASURES)]
        labels = {name: "As given" if name == "GEN" else MEASURES[name].title for name in measures}
        _offer(
            named["measure"],
            {"": f"Automatic: {labels[measures[0]].lower()}", **labels},
            chosen["measure"] or "",
        )
        measure = named["measure"].value or measures[0]
        counts = measure in COUNT_MEASURES and studies.has("events_1", "events_2")
        suits = {
            "MH": counts,
            "vst": counts,
            "Peto": counts and measure == "OR",
            "GLMM": measure == "PLO" or (counts and measure != "RD"),
            "MH-DL": counts,
        }
        methods = {
            m: label[0].upper() + label[1:] for m, label in METHODS.items() if suits.get(m, True)
        }
        _offer(named["method"], methods, chosen["method"])
        headers = (
            []
            if studies.cells is None
            else [
                h
                for h in studies.cells.columns
                if studies.columns.get(h, "") in ("", "year", "subgroup", "outcome")
            ]
        )
        headers = list(
            dict.fromkeys(
                [
                    *headers,
                    *(
                        h
                        for h in chosen["moderators"]
                        if h in studies.columns or h in studies.table
                    ),
                ]
            )
        )
        if list((box := named["moderators"].widget).options) != headers:
            box.options = headers
        box.value = tuple(header for header in chosen["moderators"] if header in headers)

        medians, published = (
            any(studies.has(f"median{arm}") for arm in ("", "_1", "_2")),
            studies.published,
        )
        applies = {
            "hartung_knapp": named["method"].value in ("DL", "REML", "PM", "ML", "GLMM"),
            "total": published is not None and published.totals != "overall",
            "rho": len(set(study_keys(studies))) < len(studies) and not chosen["independent"],
            "pre_post": studies.has("mean_pre_1")
            or studies.has("mean_pre")
            or "design" in studies.table,
            "skewed": medians,
            "resolution": medians,
            "keep_no_events": counts,
            "convert": measure == "SMD",
        }
        for name, visible in applies.items():
            named[name].set_visible(visible)
        self.weight.set_visible(MEASURES[measure].has_null)
        no_se, no_sd = self._unreported(studies, measure)
        self.se_range.offer(no_se)
        self.sd_range.offer(no_sd)


def _offer(control: Any, options: Mapping[str, str], value: str) -> None:
    control.set_options(options, value if value in options else next(iter(options)))
