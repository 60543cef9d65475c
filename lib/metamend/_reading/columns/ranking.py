"""The sets of columns that could hold a sheet's results, the likeliest first."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from metamend._effects import MEASURES
from metamend._reading.columns.layouts import Fit
from metamend._reading.columns.rough import Rough, rough_effects
from metamend._reading.columns.twins import Comparison
from metamend._reading.lexicon import key, read_phrase
from metamend._reading.table import CENTRES, ColumnMap, declared_measure

LEADS, PLAIN = 4.5, 8.0
"""The scores from which a set may be pooled unasked, and is plainly a result."""
_PEER_WITHIN, _RIVAL_WITHIN = 1.2, 3.5
ERRORS = ("se", "variance")


@dataclass(eq=False)
class ColumnSet:
    """`fit` is None where the user or known headers give the columns, and no layout was sought.

    `same_as` has each likelier set that gives the same effects, with their two measures. `within`
    is one that reads the same cells in another way.
    """

    found: ColumnMap
    fit: Fit | None
    score: float
    name: str = ""
    is_told: bool = False
    same_as: dict["ColumnSet", tuple[str, str]] = field(default_factory=dict)
    within: "ColumnSet | None" = None

    @property
    def comparison(self) -> Comparison | None:
        return self.fit.comparison if self.fit else None

    @property
    def lacks_control(self) -> bool:
        return self.comparison is not None and self.comparison.control == "unknown"

    @property
    def role(self) -> str:
        if self.fit:
            return self.fit.role
        parts = {column.parts[0] for column in self.found.columns.values()}
        return next((part for part in CENTRES if part in parts), "")

    @property
    def is_worded(self) -> bool:
        """Whether a word names its centre, or the pattern of the headers does."""
        return self.fit is None or self.role not in self.fit.unnamed or self.score >= PLAIN - 1

    def takes_as_it_is(self, other: "ColumnSet") -> bool:
        """Whether it pools the other's correlation with an error whose header names that column."""
        if self.fit is None or self.within is not other or other.role != "r":
            return False
        errors = (unit for role, unit in self.fit.units.items() if role in ERRORS)
        return any(set(self.fit.centre.tokens) < set(unit.tokens) for unit in errors)

    @property
    def headers(self) -> str:
        columns, kinds = self.found.columns, (*CENTRES, "t", "f")
        places = (
            self.fit.centre.places
            if self.fit
            else [p for p in columns if columns[p].parts[0] in kinds]
            or [*self.found.places("lower"), *self.found.places("upper")]
        )
        return " and ".join(self.found.layout.headers[place] for place in places[:2])

    def beside(self, other: "ColumnSet") -> str:
        """What to call it, so that it is not taken for the other."""
        return self.name if self.headers == other.headers else self.headers

    @cached_property
    def rough(self) -> Rough | None:
        if self.fit is None:
            return None
        return rough_effects(self.fit.cells, self.role, self.fit.centre.values.shape[1])

    def take_arms(self, arms: tuple[str, str]) -> bool:
        """Orders the arms as the user says, if the headers name them."""
        if self.fit is None or (comparison := self.comparison) is None:
            return False
        wanted = [key(arm) for arm in arms]
        headers = [key(self.found.layout.headers[place]) for place in self.fit.centre.places]

        def matches(order: Sequence[int]) -> int:
            if [key(comparison.names[n]) for n in order] == wanted:
                return 2
            return all(arm in headers[n] for arm, n in zip(wanted, order, strict=True))

        if (straight := matches((0, 1))) == (crossed := matches((1, 0))):
            return False
        if crossed > straight:
            self._exchange_arms(self.fit, comparison)
        self.fit.comparison = replace(comparison, names=arms, control="known")
        return True

    def _exchange_arms(self, fit: Fit, comparison: Comparison) -> None:
        """A mapped column stays with the group that its header names, whichever number it has."""
        found, other = self.found, {"_1": "_2", "_2": "_1", "": ""}
        sides = {p: column.arm for p, column in found.columns.items()}
        named = {p: f"_{n}" for twin in comparison.twins for n, p in enumerate(twin.places, 1)}
        if found.chosen.isdisjoint(fit.centre.places):
            for place in (p for p in found.chosen if sides.get(p)):
                own = read_phrase(found.layout.meanings[place], {}).arm
                sides[place] = (own if comparison.marked else named.get(place)) or sides[place]
        found.columns = {p: replace(c, arm=other[sides[p]]) for p, c in found.columns.items()}
        fit.units = {role: unit.exchanged() for role, unit in fit.units.items()}
        fit.others = [each._replace(places=each.places[::-1]) for each in fit.others]

    def can_give(self, measure: str) -> bool:
        wanted, declared = MEASURES[measure], declared_measure(self.found)[0]
        parts = {column.parts[0] for column in self.found.columns.values()}
        if self.fit is None or (
            "estimate" in parts
            and (
                declared in (None, measure)
                or measure == "GEN"
                or (MEASURES[declared].is_ratio and wanted.is_ratio)
            )
        ):
            return True
        if measure in ("HR", "OR") and (
            "o_minus_e" in parts or (measure == "HR" and "time" in parts)
        ):
            return True
        if wanted.data is None or CENTRES[wanted.data.centre] not in map(CENTRES.get, parts):
            return False
        sized = (
            "time" in parts if "time" in wanted.data.beside else bool(parts - {"events", "time"})
        )
        return sized and (len(wanted.data.arms) == 2 or not self.comparison)


@dataclass(frozen=True)
class Ranking:
    sets: list[ColumnSet]

    @property
    def best(self) -> ColumnSet:
        return self.sets[0]

    @property
    def leads(self) -> bool:
        """Not if a column that we merely guessed has cells that its role forbids."""
        if (fit := self.best.fit) is None:
            return True
        faulty = any(fit.units[role].impossible(role) for role in fit.unnamed if role in ERRORS)
        return self.best.score >= LEADS and not faulty

    @property
    def promise(self) -> float:
        """For comparing worksheets. It is coarse, so that those alike keep their order."""
        if self.best.fit is None and self.best.score < PLAIN:
            return 0
        return 1 + min(self.best.score, PLAIN) // 2

    @cached_property
    def peers(self) -> list[ColumnSet]:
        """The likeliest set, and any that is as likely and holds another outcome."""
        return [self.best, *filter(self._is_peer, self.sets[1:])]

    def _is_peer(self, other: ColumnSet) -> bool:
        best, own = self.best.fit, other.fit
        if best is None or own is None or other.same_as or other.within or not self.leads:
            return False
        if best.places.issuperset(own.centre.places):  # the same cells, in other roles
            return False
        if best.places.intersection(own.centre.places) and own.likeness < best.likeness - 0.3:
            return False  # it borrows one arm, and its other column is of something else
        if not (best.label or best.unnamed):  # headers with no label name the sheet's own result
            alike = (
                own.role == best.role
                and not (own.label or own.unnamed)
                and own.is_sure == best.is_sure
            )
            return alike and other.score > self.best.score - _PEER_WITHIN
        siblings = (
            own.role == best.role and best.comparison is not None and own.comparison is not None
        )
        if (
            siblings
            and best.comparison
            and own.comparison
            and own.comparison.names == best.comparison.names
        ):
            return other.score > self.best.score - _RIVAL_WITHIN
        return (
            other.score > max(LEADS, self.best.score - _PEER_WITHIN)
            and other.is_worded >= self.best.is_worded
        )

    @property
    def can_join(self) -> bool:
        """Whether the peers give one measure, so that they could be pooled together."""
        return (
            len({(e.role, bool(e.comparison), declared_measure(e.found)) for e in self.peers}) == 1
        )

    def alternatives(self, own: ColumnSet) -> list[ColumnSet]:
        """The rivals, and then the other sets that are worth offering in place of this one."""
        plausible = (e for e in self.sets if e.is_worded or e.score >= LEADS or not own.is_worded)
        return [each for each in dict.fromkeys((*self.rivals(own), *plausible)) if each is not own]

    def rivals(self, own: ColumnSet) -> list[ColumnSet]:
        """The other sets that a reader of the result should hear of."""
        return [
            each
            for each in self.sets
            if each is not own
            and each.score > min(own.score - _RIVAL_WITHIN, PLAIN + 1)
            and (
                (each.is_worded and each.score >= LEADS)
                or not own.is_worded
                or own.score < PLAIN - 2
                or (own.score < PLAIN and each.score > own.score - _PEER_WITHIN)
            )
            and not (own in each.same_as or each in own.same_as or each.within is own)
        ] + [each for each in self.sets if each.takes_as_it_is(own)]
