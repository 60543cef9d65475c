"""A file with the choices that hold for it: those that were saved, under those of the flags."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from metamend import InputError, Review
from metamend._reading import Reading, load
from metamend._review import (
    Plan,
    Settings,
    Work,
    every_outcome,
    is_saved_review,
    load_work,
    review_of,
)

_OF_THE_ROWS = ("where", "arms")


@dataclass(frozen=True)
class Job:
    """`reading` and `settings` are the arguments that the flags give."""

    path: Path
    reading: Mapping[str, Any]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def work(self) -> Work:
        # A pipe can be read only once.
        if self.path.suffix.lower() == ".metamend" or (
            self.path.is_file() and is_saved_review(self.path)
        ):
            return self._under_the_flags(load_work(self.path))
        content = load(self.path)
        assert isinstance(content, bytes)
        return Work(
            self.path.name, content, Reading(**self.reading), usual=Settings(**self.settings)
        )

    def _under_the_flags(self, saved: Work) -> Work:
        if saved.parsed and self.reading:
            _ = saved.document  # which says that there is no file to read
        saved = saved.at(self.reading.get("sheet", saved.sheet))
        work = saved.told(**self.reading)
        if any(
            getattr(work.reading, name) != getattr(saved.reading, name) for name in _OF_THE_ROWS
        ):
            # "Favours drug" under other rows could point the wrong way.
            plans = {n: Plan(p.source, p.settings.for_any_outcome()) for n, p in work.plans.items()}
            work = work.but(plans=plans)
        return work

    def review(self) -> Review:
        return self._followed(self.work, self.work.plan())

    def _followed(self, work: Work, plan: Plan) -> Review:
        settings = replace(plan.settings, **_overlaid(plan.settings, self.settings))
        if settings != plan.settings:
            display = dict(plan.display)
            if settings.measure != plan.settings.measure:
                display.pop("limits", None)
            plan = Plan(plan.source, settings, display)
        with nullcontext() if work.parsed else work.document.offering_others(plan.source):
            return review_of(work, plan)

    def reviews(self) -> Iterator[tuple[str, Review | InputError]]:
        """One that cannot be analysed gives its reason, and stops no other."""
        work = self.work.but(others={}) if "sheet" in self.reading else self.work
        if not (work.others or work.outcomes):
            raise InputError("The file has no analysis with study data.")
        for name, outcome in every_outcome(work, {}).items():
            try:
                yield name, self._followed(outcome.work, outcome.plan())
            except InputError as error:
                yield name, error
            except (ArithmeticError, ValueError) as error:  # numerical trouble in this one's data
                kind = type(error).__name__
                yield name, InputError(f"It could not be computed ({kind}: {error}).")


def _overlaid(saved: Settings, given: Mapping[str, Any]) -> dict[str, Any]:
    """A flag for one study leaves the saved ranges of the others."""
    return {
        name: {**own, **value} if isinstance(own := getattr(saved, name), dict) else value
        for name, value in given.items()
    }
