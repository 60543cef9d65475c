"""The workbench's settings: a control for each of the library's options, and those of the plot."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import traitlets

from metamend import Studies
from metamend._core import words
from metamend._effects import MEASURES, available_measures
from metamend._review import METHODS, Plan, Settings, unreported
from metamend_widgets._ui import Latest, controls, study_controls
from metamend_widgets.review._ranges import RangeBoxes

_OPTIONS = Settings.declared()
_COLUMNS = {
    "arms": "Show each arm's data",
    "weight": "Show the weights",
    "effect": "Show the effects in print",
}


class Choices(controls.Group):
    """The plan holds the settings. A control changes its own alone, and only when it is moved."""

    def __init__(self) -> None:
        tick = controls.checkbox
        self._plan, self._moved, self._showing = Plan(None, Settings()), set[str](), False
        every: dict[str, Any] = {
            name: RangeBoxes(option.label, option.help)
            if option.form == "ranges"
            else controls.for_option(option)
            for name, option in _OPTIONS.items()
        }
        self.by_name: dict[str, Any] = every | {"level": controls.level()}
        for name, control in self.by_name.items():
            control.on_change(partial(self._on_move, name))
        self.weight = controls.slider(
            "Null results published",
            0.2,
            0.01,
            1,
            0.01,
            "Their chance, relative to significant ones. Lower is stronger selection; see the "
            "card on selective publication.",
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
        plot: list[widgets.Widget] = [
            self.order,
            *self.pairs["favours"],
            *self.pairs["arm_names"],
            *self.axis,
            self.decimals,
            *self.columns.values(),
        ]
        main = [c for name, c in self.by_name.items() if not _OPTIONS[name].advanced]
        regression = [self.by_name["moderators"]]
        more = [c for c in self.by_name.values() if c not in (*main, *regression)]
        folds = {"Forest plot": plot, "Meta-regression": regression, "More settings": more}
        super().__init__([*main, self.weight, *(controls.folded(*fold) for fold in folds.items())])

    def _on_move(self, name: str) -> None:
        if not self._showing:
            self._moved.add(name)

    @property
    def settings(self) -> Settings:
        values: dict[str, Any] = {name: self.by_name[name].value for name in self._moved}
        values |= {name: _OPTIONS[name].default for name, v in values.items() if v in ("", None)}
        settings = replace(self._plan.settings, **values)
        if self._moved and not METHODS[settings.method].hartung_knapp:
            return replace(settings, hartung_knapp=False)
        return settings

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

    def take(self, plan: Plan) -> None:
        """Menus that depend on the data get their values from `follow`."""
        self._plan, self._moved, self._showing = plan, set(), True
        settings, display = plan.settings, plan.display
        levels = self.by_name["level"].widget
        known = sorted({*(value for _, value in levels.options), settings.level})
        if len(known) > len(levels.options):
            levels.options = [(words.level_name(level), level) for level in known]
        values = []
        for name, value in settings.arguments().items():
            if span := _OPTIONS[name].span:
                slider = self.by_name[name].widget
                slider.min, slider.max = min(span[0], value), max(span[1], value)
            values.append(
                (self.by_name[name], "" if value is None and _OPTIONS[name].choices else value)
            )
        values += [
            (self.order, display.get("order", "file")),
            (self.decimals, display.get("decimals")),
        ]
        values += [
            (box, name in _listed(display.get("columns", list(_COLUMNS))))
            for name, box in self.columns.items()
        ]
        paired: dict[str, Sequence[controls.Control[Any]]] = {**self.pairs, "limits": self.axis}
        for name, boxes in paired.items():
            blank = None if name == "limits" else ""
            given = [*_listed(display.get(name)), None, None]
            values += [
                (box, blank if value is None else value)
                for box, value in zip(boxes, given, strict=False)
            ]
        for control, value in values:
            # A saved file may hold anything, and a menu may not yet offer its value.
            with suppress(traitlets.TraitError, TypeError, ValueError, OverflowError):
                control.value = value
        self._showing = False

    def follow(self, studies: Studies) -> None:
        """Offers what these studies allow, and hides what does not apply to them."""
        chosen, saved = self.settings, self._plan.settings
        measures = list(dict.fromkeys(filter(None, [*available_measures(studies), saved.measure])))
        labels = {name: "As given" if name == "GEN" else MEASURES[name].title for name in measures}
        automatic = {"": f"Automatic: {labels[measures[0]].lower()}"}
        measure = self._offer("measure", automatic | labels, chosen.measure or "") or measures[0]
        counted = studies.has(*MEASURES[measure].needs)
        methods = {
            name: _OPTIONS["method"].choices[name]
            for name, method in METHODS.items()
            if not method.counts
            or (counted and measure in method.counts)
            or (name == saved.method and "measure" not in self._moved)
        }
        self._offer("method", methods, chosen.method)
        self._offer_moderators(studies, chosen.moderators)
        chosen = replace(self.settings, measure=measure)
        for name, option in _OPTIONS.items():
            if option.applies:
                self.by_name[name].set_visible(bool(option.applies(studies, chosen)))
        self.weight.set_visible(MEASURES[measure].has_null)
        for name, lacking in zip(
            ("se_range", "sd_range"), self._unreported(studies, measure), strict=True
        ):
            self._showing = True
            self.by_name[name].offer(lacking)
            self._showing = False
            if isinstance(named := getattr(saved, name), dict) and named.keys() - set(
                studies.names
            ):
                self._moved.add(name)

    def _offer(self, name: str, options: Mapping[str, str], wanted: str) -> str:
        self._showing = True
        self.by_name[name].set_options(
            options, wanted if wanted in options else next(iter(options))
        )
        self._showing = False
        if wanted not in options:
            self._moved.add(name)
        return str(self.by_name[name].value)

    def _offer_moderators(self, studies: Studies, chosen: Sequence[str]) -> None:
        describing = ("", "year", "subgroup", "outcome")
        cells = () if studies.cells is None else studies.cells.columns
        headers = [header for header in cells if studies.columns.get(header, "") in describing]
        # A saved review may spell a header in its own way, which the library then matches.
        headers = list(dict.fromkeys([*headers, *chosen]))
        box, self._showing = self.by_name["moderators"].widget, True
        if list(box.options) != headers:
            box.options = headers
        box.value, self._showing = tuple(chosen), False


def _listed(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else ()
