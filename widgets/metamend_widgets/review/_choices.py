"""The workbench's settings: a control for each of the library's options, and those of the plot."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import traitlets

from metamend import Studies
from metamend._core import words
from metamend._effects import MEASURES, available_measures
from metamend._review import CERTAINTIES, METHODS, Plan, Settings, unreported
from metamend_widgets._ui import Latest, controls, study_controls
from metamend_widgets.review._bench import Session, grouping_columns
from metamend_widgets.review._ranges import RangeBoxes

_OPTIONS = Settings.declared()
_FURTHER = ("baseline_risk", "event", "risk_of_bias", "moderators")
_COLUMNS = {
    "arms": "Show each arm's data",
    "weight": "Show the weights",
    "effect": "Show the effects in print",
}


class Choices(controls.Group):
    """The plan holds the settings. A control changes its own alone, and only when it is moved.

    `group_by` gets the header that is chosen for the subgroups, and `retitle` the review's title.
    """

    def __init__(self, group_by: Callable[[str], None], retitle: Callable[[str], None]) -> None:
        tick = controls.checkbox
        self._plan, self._moved, self._showing = Plan(None, Settings()), set[str](), False
        self.subgroups = controls.Choice[str](
            "Subgroups",
            {},
            "The studies are pooled within each value of this column, and the groups are compared.",
        )
        self.title = controls.text_box("Title of the report", "", "")
        for own, tell in ((self.subgroups, group_by), (self.title, retitle)):
            own.on_change(partial(self._tell, tell, own))
        self.plain: dict[str, controls.Control[Any]] = {
            "single_studies": tick("Influence and cumulative plots", False, ""),
            "title": controls.text_box("Name of this outcome", "", ""),
            "certainty": controls.Choice(
                "Certainty of the evidence",
                {"": "Not rated"} | {grade: grade for grade in CERTAINTIES},
                "Your own judgement, as in GRADE.",
            ),
        }
        every: dict[str, Any] = {
            name: RangeBoxes(option.label, option.help)
            if option.form == "ranges"
            else controls.for_option(option)
            for name, option in _OPTIONS.items()
        }
        self.by_name: dict[str, Any] = every | {"level": controls.level()}
        self.by_name["event"].set_options({"": "Not stated"} | dict(_OPTIONS["event"].choices))
        for name, control in self.by_name.items():
            control.on_change(partial(self._on_move, name))
        self.weight = controls.slider(
            "Null results published",
            0.2,
            0.01,
            1,
            0.01,
            "The chance that a result that is not significant gets published, relative to a "
            "significant one. The card on selective publication shows the estimate for this "
            "chance.",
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
        seldom = ("level", "moderators")
        main = [c for n, c in self.by_name.items() if not (_OPTIONS[n].advanced or n in seldom)]
        main.insert(2, self.subgroups)
        single, *naming = self.plain.values()
        further = [*(self.by_name[name] for name in _FURTHER), single]
        more = [c for c in self.by_name.values() if c not in (*main, *further)]
        folds: dict[str, list[Any]] = {
            "Forest plot": plot,
            "Further analyses": further,
            "For the report": [self.title, *naming],
            "More settings": [*more, self.weight],
        }
        super().__init__([*main, *(controls.folded(*fold) for fold in folds.items())])

    def _tell(self, listener: Callable[[str], None], control: controls.Control[str]) -> None:
        if not self._showing:
            listener(control.value)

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
            **{name: control.value for name, control in self.plain.items() if control.value},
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
            (control, display.get(name, type(control.value)()))
            for name, control in self.plain.items()
        ]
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

    def show(self, session: Session) -> None:
        """The choices that belong to the sheet, or to the whole review."""
        view, self._showing = session.view if session.is_sheet else None, True
        headers = grouping_columns(view) if view and session.plan.source else []
        chosen = next((h for h in headers if view and view.roles.get(h) == "subgroup"), "")
        self.subgroups.set_options({"": "None"} | {header: header for header in headers}, chosen)
        self.subgroups.set_visible(bool(headers))
        if not isinstance(session.outcome, Studies) and not self.settings.measure:
            self.by_name["measure"].set_options({"": "Automatic"})
        self.title.value, self._showing = session.work.title, False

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
        for name in ("moderators", "risk_of_bias"):
            self._offer_columns(self.by_name[name], studies, getattr(chosen, name))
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

    def _offer_columns(self, control: Any, studies: Studies, chosen: Sequence[str]) -> None:
        describing = ("", "year", "subgroup", "outcome", "risk_of_bias")
        cells = () if studies.cells is None else studies.cells.columns
        headers = [header for header in cells if studies.columns.get(header, "") in describing]
        # A saved review may spell a header in its own way, which the library then matches.
        headers = list(dict.fromkeys([*headers, *chosen]))
        box, self._showing = control.widget, True
        if list(box.options) != headers:
            box.options = headers
        box.value, self._showing = tuple(chosen), False


def _listed(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else ()
