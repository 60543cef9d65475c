"""The user's data, and a plan for each of its outcomes."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from io import BytesIO
from typing import Any, NamedTuple

from metamend._core import REPEATABLE, InputError, Studies
from metamend._reading import Document, Reading, ReadingPlan, find_sheet, tidy
from metamend._review.saved.tables import studies_from_json, studies_json
from metamend._review.settings import Settings

PARSED = "studies"
_OF_THE_CELLS = ("edits", "checked")
_OF_A_WORKSHEET = ("analysis", "columns", "where", "flip", "arms", "scale", *_OF_THE_CELLS)
_BY_HEADER = ("columns", "where", "flip")


class Numbers(NamedTuple):
    """What a plan gave, on the analysis scale. Where there is no total, `estimate` is NaN."""

    measure: str
    method: str
    k: int
    estimate: float
    se: float
    lower: float
    upper: float

    def agree_with(self, other: "Numbers") -> bool:
        return self[:3] == other[:3] and all(
            math.isclose(own, its, rel_tol=1e-6, abs_tol=1e-6) or (own != own and its != its)
            for own, its in zip(self[3:], other[3:], strict=True)
        )


@dataclass(frozen=True)
class Plan:
    """One analysis: how it is read, pooled and shown.

    Attributes:
        source: None while the reader is still free to propose it.
        numbers: what it gave when it was saved, unless it has been changed since.
    """

    source: ReadingPlan | None
    settings: Settings
    display: Mapping[str, Any] = field(default_factory=dict)
    numbers: Numbers | None = None


@dataclass(frozen=True)
class Work:
    """A file with the choices made about it, whether or not it can be pooled yet.

    Attributes:
        reading: what the user has said about the whole file, and their edits.
        plans: by the name of the analysis. `opened` is the one on show, if that is settled.
        usual: the settings of an analysis that has no plan yet.
        parsed: `content` is no file of the user's, but `Studies` as JSON.
        former: the file's cells are taken as version 1 took them.
        title: of the whole review, for its report.
        reported: the outcomes that its report holds, if the user has chosen them.
        others: the work on each other worksheet that has been opened.
    """

    name: str
    content: bytes = field(repr=False)
    reading: Reading = field(default_factory=Reading)
    plans: Mapping[str, Plan] = field(default_factory=dict)
    opened: str | None = None
    usual: Settings = field(default_factory=Settings)
    parsed: bool = False
    former: bool = False
    title: str = ""
    reported: tuple[str, ...] | None = None
    others: Mapping[str, "Work"] = field(default_factory=dict, repr=False)

    @cached_property
    def document(self) -> Document:
        if self.parsed:
            raise InputError(
                "This review keeps its studies but not their file, so it cannot be read in another "
                "way. Give the table itself."
            )
        file = BytesIO(self.content)
        file.name = self.name
        starts = [plan.source.start for plan in self.plans.values() if plan.source]
        return Document.open(
            file, self.reading, self.usual.measure, next(iter(starts), None), former=self.former
        )

    def but(self, **changes: Any) -> "Work":
        """Like `replace`, but the file is not read again unless that could give other cells."""
        work = replace(self, **changes)
        same = replace(work.reading, analysis=self.reading.analysis) == self.reading
        if "document" in vars(self) and same and work.former == self.former:
            vars(work)["document"] = self.document
        return work

    @property
    def worksheets(self) -> tuple[str, ...]:
        """Those of a file in which one has been chosen. The tables in a zip count as such."""
        if self.reading.sheet is not None:
            with suppress(InputError):
                return self.document.choices.get("sheet", ())
        return ()

    @property
    def sheet(self) -> str | None:
        """The one on show, as the file spells it."""
        return self._spelt(self.reading.sheet)

    def _spelt(self, sheet: str | None) -> str | None:
        if sheet is not None and self.worksheets:
            with suppress(InputError):
                return find_sheet(self.worksheets, sheet)
        return sheet

    def afresh_at(self, sheet: str | None) -> "Work":
        """Another worksheet, with only those choices that hold for the whole file."""
        kept = {n: v for n, v in self.reading.changes().items() if n not in _OF_A_WORKSHEET}
        reading = replace(Reading(**kept), sheet=sheet)
        return Work(self.name, self.content, reading, usual=self.usual.for_any_outcome())

    def at(self, sheet: str | None) -> "Work":
        """With this worksheet on show. The work on the others is kept."""
        if (sheet := self._spelt(sheet)) == self.sheet:
            return self
        others = dict(self.others)
        if self.sheet is not None:
            others[self.sheet] = self.but(others={})
        found = others.pop(sheet or "", None) or self.afresh_at(sheet)
        return found.but(others=others, title=self.title, reported=self.reported)

    @property
    def outcomes(self) -> list[str]:
        """Those that have a settled plan, and the others that the reader finds beside them."""
        settled = [name for name, plan in self.plans.items() if plan.source and name != "all"]
        try:
            found = self.document.outcomes
        except InputError:
            if not settled:
                raise
            return settled
        if len(found) == 1 and settled:  # the same one, whatever it is called now
            return settled
        return list(dict.fromkeys([*found, *settled]))

    def plan(self, analysis: str | None = None) -> Plan:
        """That of the analysis of this name, or else of the one on show, with its source."""
        if self.parsed:
            return self.plans.get(PARSED) or Plan(None, self.usual)
        name = self.opened if analysis is None else analysis
        if name is not None and name in self.plans and self.plans[name].source:
            return self.plans[name]
        source = self.document.plan(self.reading.analysis if analysis is None else analysis)
        return self.plan_for(source)

    def plan_for(self, source: ReadingPlan) -> Plan:
        known = self.plans.get(source.name) or Plan(None, self.usual)
        return known if known.source else replace(known, source=source)

    def studies(self, plan: Plan) -> Studies:
        if self.parsed:
            return studies_from_json(self.content)
        assert plan.source is not None
        return self.document.follow(plan.source)

    def told(self, **said: Any) -> "Work":
        """With further arguments of `read_studies`, which a settled plan takes without a guess."""
        if not said:
            return self
        if "sheet" in said:
            return self.at(said.pop("sheet")).told(**said)
        opened = self.opened
        if "analysis" in said and said["analysis"] != opened:
            opened = said["analysis"] if said["analysis"] in self.plans else None
        plans, afresh = dict(self.plans), said.get("guess") is True
        if "edits" in said or afresh:
            plans = {name: replace(plan, numbers=None) for name, plan in plans.items()}
        source = plans[opened].source if opened in plans else None
        confirmed = source is not None and said.get("guess") is False
        said = {name: value for name, value in said.items() if not (confirmed and name == "guess")}
        work = self.but(reading=_with(self.reading, said), former=self.former and not afresh)
        if opened is not None and source is not None:
            said = {name: value for name, value in said.items() if name not in _OF_THE_CELLS}
            if afresh or "arms" in said:
                source = None
            elif said or confirmed:
                source = work.document.amended(source, _with(source.reading, said))
                source = replace(source, doubts=()) if confirmed else source
            unchanged = not (said.keys() - {"analysis"})
            numbers = plans[opened].numbers if unchanged else None
            plans[opened] = replace(plans[opened], source=source, numbers=numbers)
        return work.but(plans=plans, opened=opened)

    def settling(self, plan: Plan) -> "Work":
        """With this plan on show, and no longer open to the reader's proposals."""
        assert plan.source is not None
        return self.but(plans={**self.plans, plan.source.name: plan}, opened=plan.source.name)

    def told_of_one(self, plan: Plan, **said: Any) -> "Work":
        """Like `told`, but for this outcome and no other."""
        return self.settling(plan).told(**said).but(reading=self.reading)

    def with_outcome(self, name: str, like: Plan) -> "Work":
        """A further outcome, which starts with the rows and columns of another."""
        source, name = like.source, tidy(name)
        if source is None or len(source.parts) != 1:
            raise InputError("Open one outcome of a sheet, from which the new one can start.")
        if not name or name.casefold() in map(str.casefold, ["all", source.name, *self.outcomes]):
            raise InputError("Give the new outcome a name that no other outcome has.")
        copy = replace(source, name=name, title=name, parts=(source.parts[0]._replace(name=name),))
        edits = self.reading.edits
        if len(self.outcomes) == 1:  # what was done to whole rows was meant for that outcome
            edits = tuple(e if e.column else e._replace(analysis=source.name) for e in edits)
        work = self.settling(like).settling(Plan(copy, self.usual))
        return work.but(reading=replace(work.reading, edits=edits))


def _with(reading: Reading, said: Mapping[str, Any]) -> Reading:
    """A choice for one header leaves those for the others. None takes that header's back."""
    merged = {
        name: {
            h: v for h, v in {**(getattr(reading, name) or {}), **value}.items() if v is not None
        }
        for name, value in said.items()
        if name in _BY_HEADER and value
    }
    if "columns" in merged:  # a field that one column takes is taken from any other
        taken = set(said["columns"].values()) - {"", *REPEATABLE}
        merged["columns"] = {
            header: "" if name in taken and header not in said["columns"] else name
            for header, name in merged["columns"].items()
        }
    return replace(reading, **{**said, **merged})


def work_of(studies: Studies, plan: Plan) -> Work:
    """With the user's own file, unless the studies came from none or were changed since."""
    if (original := studies.original) is not None and plan.source is not None:
        name, usual = plan.source.name, plan.settings.for_any_outcome()
        work = Work(*original[:2], Reading(**original.arguments), {name: plan}, name, usual)
        for former in (False, True):
            with suppress(InputError):
                if (work := replace(work, former=former)).studies(plan).table.equals(studies.table):
                    return work
    plans = {PARSED: replace(plan, source=None)}
    return Work(PARSED, studies_json(studies), plans=plans, opened=PARSED, parsed=True)
