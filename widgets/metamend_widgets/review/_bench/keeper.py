"""Keeps the work in the visitor's browser, so that it outlives the page's kernel."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import traitlets

from metamend import InputError, Review, Studies
from metamend._core import words
from metamend._reading import MAX_FILE_BYTES
from metamend._review import Work, studies_json, work_from_json, work_json
from metamend_widgets._ui import Inlet, Receiver

_LARGEST_HANDOVER = 20_000  # rows


class _Kept(Inlet):
    keeps = traitlets.Bool().tag(sync=True)
    file = traitlets.Int().tag(sync=True)  # changes with the content; 0 while there is none
    choices = traitlets.Unicode().tag(sync=True)
    handover = traitlets.Unicode().tag(sync=True)


class Keeper(Receiver):
    """`reopen` gets what the browser kept, or else `load` the file dropped on the front page."""

    def __init__(
        self, reopen: Callable[[Work], None], load: Callable[[str, bytes], None], keeps: bool
    ) -> None:
        self._reopen, self._load, self._file = reopen, load, b""
        self._kept = _Kept(max_bytes=2 * MAX_FILE_BYTES, keeps=keeps)
        self._kept.answers["content"] = lambda request, _: self._kept.send(
            {**request, "id": self._kept.file}, [self._file]
        )
        super().__init__(self._kept, self._restore, "store.js", "keeper.js")

    def keep(self, work: Work) -> None:
        fresh, self._file = work.content is not self._file, work.content
        choices = json.dumps({"parsed": work.parsed, "work": work_json(work)})
        self._kept.update(file=self._kept.file + fresh, choices=choices)

    def hand_over(self, studies: Studies, result: Review) -> None:
        """For the other pages, with what they need in order to agree with this one."""
        if self._kept.keeps and len(studies) <= _LARGEST_HANDOVER:
            chosen = replace(studies, measure=studies.measure or result.measure, cells=None)
            found = (
                None
                if result.pooled is None
                else {
                    "measure": result.measure,
                    "method": result.pooled.method,
                    "p_value": result.pooled.p_value,
                    "significant": not result.pooled.ci[0] <= 0 <= result.pooled.ci[1],
                }
            )
            self._kept.update(handover=studies_json(chosen, found).decode())

    def _restore(self, _name: str, packed: bytes) -> None:
        if self._kept.file:  # the user was quicker, and has opened another
            return
        first_line, _, content = packed.partition(b"\n")
        head = json.loads(first_line)
        if not head["choices"]:
            self._load(words.legible(head["name"]), content)
            return
        kept = json.loads(head["choices"])
        with suppress(InputError):  # kept by a later metamend
            self._reopen(work_from_json(kept["work"], content, kept["parsed"]))
