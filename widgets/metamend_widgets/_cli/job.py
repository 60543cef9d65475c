"""A file with the choices that hold for it: those that were saved, under those of the flags."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import metamend
from metamend import InputError, Review, Studies
from metamend._reading import Document, Reading, checked_edits
from metamend._review import Work, is_saved_review

_OF_ONE_ANALYSIS = ("measure", "se_range", "sd_range")


@dataclass(frozen=True)
class Job:
    """`reading` and `settings` are the arguments that the flags give."""

    path: Path
    reading: Mapping[str, Any]
    settings: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def _saved(self) -> Work | None:
        named = self.path.suffix.lower() == ".metamend"
        # A pipe can be read only once.
        if not (named or (self.path.is_file() and is_saved_review(self.path))):
            return None
        work = Work.load(self.path)
        if work.parsed and self.reading:
            raise InputError(
                "This review keeps its studies but not their file, so it cannot be read in another "
                "way. Give the table itself."
            )
        sheet = work.reading.get("sheet")
        if work.reading.get("edits") and self.reading.get("sheet", sheet) != sheet:
            raise InputError(
                "The saved edits belong to the saved sheet. Leave out --sheet, or give the "
                "workbook itself."
            )
        return work

    @property
    def name(self) -> str:
        return self._saved.name if self._saved and not self._saved.parsed else self.path.name

    @cached_property
    def _reading(self) -> dict[str, Any]:
        return _overlaid(self._saved.reading if self._saved else {}, self.reading)

    @cached_property
    def document(self) -> Document:
        source: Path | BytesIO = self.path
        if self._saved:
            if self._saved.parsed:
                raise InputError("This review keeps one analysis, and not its file. Report on it.")
            source = BytesIO(self._saved.content)
            source.name = self._saved.name
        reading = {name: value for name, value in self._reading.items() if name != "analysis"}
        reading["edits"] = checked_edits(reading.get("edits") or ())
        return Document.open(source, Reading(**reading))

    def review(self) -> Review:
        if self._saved and self._saved.parsed:
            return self._reviewed(self._saved.studies())
        return self._reviewed(self.document.studies(self._reading.get("analysis")))

    def reviews(self) -> Iterator[tuple[str, Review | InputError]]:
        """One that cannot be analysed gives its reason, and stops no other."""
        if not self.document.offers:
            raise InputError("The file has no analysis with study data.")
        for offer in self.document.offers:
            try:
                yield offer.title, self._reviewed(self.document.studies(offer.title))
            except InputError as error:
                yield offer.title, error
            except (ArithmeticError, ValueError) as error:  # numerical trouble in this one's data
                kind = type(error).__name__
                yield offer.title, InputError(f"It could not be computed ({kind}: {error}).")

    def _reviewed(self, studies: Studies) -> Review:
        saved = dict(self._saved.settings) if self._saved else {}
        display = dict(self._saved.display) if self._saved else {}
        if self._saved and not self._is_the_saved_analysis(studies):
            # "Favours drug" under another outcome could point the wrong way.
            saved, display = {n: v for n, v in saved.items() if n not in _OF_ONE_ANALYSIS}, {}
        result = metamend.review(studies, **_overlaid(saved, self.settings))
        if "measure" in self.settings and result.measure != saved.get("measure"):
            display.pop("limits", None)
        return replace(result, display=display)

    def _is_the_saved_analysis(self, studies: Studies) -> bool:
        assert self._saved is not None
        before = self._saved.reading
        rows = ("sheet", "where", "arms")
        if any(self._reading.get(name) != before.get(name) for name in rows):
            return False
        return self._saved.parsed or studies.title == self._saved_title

    @cached_property
    def _saved_title(self) -> str | None:
        assert self._saved is not None
        try:
            return self.document.studies(self._saved.reading.get("analysis")).title
        except InputError:  # it was saved before an analysis was chosen
            return None


def _overlaid(saved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A flag for one header or study leaves the saved choices for the others."""
    merged = {
        name: {**saved[name], **value}
        for name, value in given.items()
        if isinstance(value, dict) and isinstance(saved.get(name), dict)
    }
    return {**saved, **given, **merged}
