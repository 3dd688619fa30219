"""A set of writes, and what it may do to each kind of place."""

from collections.abc import Iterable
from enum import Enum
from functools import cached_property

from pdefs.obligations.analysis.results import Analysis, ContentWrite, FieldWrite, Trend, VariableWrite, Write
from pdefs.obligations.analysis.things import UNKNOWN, Container, ForeignInstance, Thing, Things
from pdefs.obligations.project.scopes import Variable


class Ghost(Enum):
    """What is kept of an object beside its fields. The value is how users see it, given the object's name."""

    CONTENTS = "{}"
    """The items of a list."""
    SIZE = "len({})"
    """Of any other container."""
    UNSEEN = "the keys not yet in {}"
    """Out of those that the run can come across, if they are finitely many."""
    ASKED = "the key last looked for in {}"
    """With whether it was there."""
    LARGEST = "the largest key of {}"
    """It bounds each key that is a number, the length of each that is text, and the numbers written in those."""
    LEFT = "the items left in {}"
    """Of an iterator."""
    POSITION = "{}.tell()"
    END = "the size of {}"
    KIND = "whether {} is a text stream"
    """Of a stream."""
    START = "{}.start()"
    STOP = "{}.end()"
    IS_FIXED = "whether the text of {} cannot change"
    """Of a match."""


Key = str | Ghost

_ENDS_ANYWAY = ("dict", "defaultdict", "set", "frozenset", "deque", "tuple")
"""A change to these while they are iterated over raises, or at worst skips and repeats a bounded number of items."""

_OF_CONTAINERS = {trend: trend for trend in (Trend.RISES, Trend.FALLS, Trend.ANY)}
_RESIZES = dict.fromkeys(_OF_CONTAINERS, Trend.ANY)
_OF_STREAMS = dict.fromkeys((Trend.RISES, Trend.ANY), Trend.ANY)
_MEANINGS: dict[Ghost, dict[Trend, Trend]] = {
    Ghost.CONTENTS: {**_OF_CONTAINERS, Trend.STAYS: Trend.STAYS},
    Ghost.SIZE: _OF_CONTAINERS,
    Ghost.UNSEEN: {**_RESIZES, Trend.RISES: Trend.FALLS},
    Ghost.ASKED: _RESIZES,
    Ghost.LARGEST: _RESIZES,
    Ghost.LEFT: {Trend.ADVANCES: Trend.FALLS, Trend.EXTENDS: Trend.FALLS},
    Ghost.POSITION: {**_OF_STREAMS, Trend.STAYS: Trend.ANY, Trend.ADVANCES: Trend.RISES, Trend.EXTENDS: Trend.RISES},
    Ghost.END: {**_OF_STREAMS, Trend.EXTENDS: Trend.RISES},
    Ghost.KIND: {},
    Ghost.START: {},
    Ghost.STOP: {},
    Ghost.IS_FIXED: {},
}
"""What each kind of write to an object does to each ghost, if anything. For `LEFT`, see also `Effects.feeds`."""


def _ends_anyway(thing: Thing) -> bool:
    return isinstance(thing, Container) and thing.kind in _ENDS_ANYWAY


def _together(trends: Iterable[Trend | None]) -> Trend | None:
    found = set(trends) - {None}
    if len(found) > 1:
        found.discard(Trend.STAYS)
    return Trend.ANY if len(found) > 1 else next(iter(found), None)


class Effects:
    """Each question gives the trend of the change, or None if there is none. Things that are None may be any."""

    def __init__(self, analysis: Analysis, writes: frozenset[Write], *, is_anywhere: bool = False) -> None:
        self.writes, self._analysis, self.is_anywhere = writes, analysis, is_anywhere
        fields: dict[str | None, dict[Trend, set[Thing]]] = {}
        contents: dict[Trend, set[Thing]] = {}
        self._variables: dict[Variable, list[Trend]] = {}
        for write in writes:
            match write:
                case FieldWrite(owner, name, trend):
                    fields.setdefault(name, {}).setdefault(trend, set()).add(owner)
                case ContentWrite(target, trend):
                    contents.setdefault(trend, set()).add(target)
                case VariableWrite(variable, trend):
                    self._variables.setdefault(variable, []).append(trend)
        self._fields = {name: {t: frozenset(s) for t, s in found.items()} for name, found in fields.items()}
        self._contents = {trend: frozenset(found) for trend, found in contents.items()}
        self._feeds: dict[tuple[Things, bool], bool] = {}
        self._known: dict[tuple[Things | None, object], Trend | None] = {}

    def on_variable(self, variable: Variable) -> Trend | None:
        return _together(self._variables.get(variable, ()))

    def on(self, things: Things | None, key: Key) -> Trend | None:
        if (things, key) not in self._known:
            self._known[things, key] = _together(self._on(things, key))
        return self._known[things, key]

    def on_list(self, things: Things | None) -> Trend | None:
        """For a value that is a list. What is done to a stream or to another object from outside is not done to it."""
        if not things or UNKNOWN in things or self.is_anywhere:
            return self.on(things, Ghost.CONTENTS)
        if (things, list) not in self._known:
            written = {
                t: frozenset(e for e in s if not isinstance(e, ForeignInstance)) for t, s in self._contents.items()
            }
            trends = (trend for trend, targets in written.items() if self._analysis.may_be(targets, things))
            self._known[things, list] = _together(map(_MEANINGS[Ghost.CONTENTS].get, trends))
        return self._known[things, list]

    def fills(self, things: Things | None) -> bool:
        """Whether anything may be put into one of these, in a new place or in that of an item."""
        if (things, "fills") not in self._known:
            trends = self._on(things, Ghost.CONTENTS)
            self._known[things, "fills"] = _together(each for each in trends if each is not Trend.FALLS)
        return self._known[things, "fills"] is not None

    def relinks(self, owners: Things | None, name: str) -> bool:
        """Whether the attribute may be set. A name that is computed counts only on objects known to be among them."""
        known = (owners or frozenset()) - {UNKNOWN}
        is_named = any(not owners or self._analysis.may_be(e, owners) for e in self._fields.get(name, {}).values())
        return is_named or self.on(known or owners, name) is not None

    def inside(self, things: Things | None) -> bool:
        """Whether a container inside one of these may change."""
        if (things, None) not in self._known:
            changed = (each for trend, each in self._contents.items() if trend in _MEANINGS[Ghost.CONTENTS])
            hit = any(not things or self.is_anywhere or self._analysis.may_hold(things, each) for each in changed)
            self._known[things, None] = Trend.ANY if hit else None
        return self._known[things, None] is not None

    def feeds(self, things: Things, *, known_only: bool = False) -> bool:
        """Whether an iteration over one of these may be made to go on for longer. With `known_only`, not by way of
        the sources of which nothing is known."""
        if (things, known_only) not in self._feeds:
            self._feeds[things, known_only] = bool(self.writes) and self._may_feed(things, known_only)
        return self._feeds[things, known_only]

    def _may_feed(self, things: Things, known_only: bool) -> bool:
        supply = self._analysis.supply(things)
        sources = frozenset(s for s in supply.sources if not _ends_anyway(s))
        sources = frozenset(s for s in sources if getattr(s, "is_outside", True) is False) if known_only else sources
        streams = frozenset(each for each in sources if self._analysis.is_stream(each))
        grows = bool(sources) and self._lengthens(sources)
        moves = bool(streams) and self.on(streams, Ghost.POSITION) is Trend.ANY
        others = [
            each for each in self.writes if not isinstance(each, ContentWrite) or each.trend is not Trend.ADVANCES
        ]
        generators = (each for each in supply.generators if not self._analysis.is_bounded(each))
        return grows or moves or any(self._analysis.disturbs(others, each) for each in generators)

    @cached_property
    def _beside_containers(self) -> dict[Trend, Things]:
        """What may be done to a stream."""
        found = {t: frozenset(e for e in s if not isinstance(e, Container)) for t, s in self._contents.items()}
        return {trend: targets for trend, targets in found.items() if targets}

    def _lengthens(self, sources: Things) -> bool:
        grown = (self._contents.get(trend, ()) for trend in (Trend.RISES, Trend.ANY))
        written = frozenset(each for targets in grown for each in targets if not _ends_anyway(each))
        return bool(written) and (self.is_anywhere or self._analysis.may_be(written, sources))

    def _on(self, things: Things | None, key: Key) -> Iterable[Trend | None]:
        def hits(written: Things) -> bool:
            return not things or self.is_anywhere or self._analysis.may_be(written, things)

        if isinstance(key, str):
            found = [*self._fields.get(key, {}).items(), *self._fields.get(None, {}).items()]
            return [trend for trend, owners in found if hits(owners)]
        changed = self._beside_containers if key in (Ghost.POSITION, Ghost.END) else self._contents
        trends = [_MEANINGS[key].get(trend) for trend, targets in changed.items() if hits(targets)]
        if self._fields and _MEANINGS[key].get(Trend.ANY) and (owners := self._analysis.owners_of(things)):
            written = (each for found in self._fields.values() for each in found.values())
            trends += [Trend.ANY] if any(self._analysis.may_be(each, owners) for each in written) else []
        if key in (Ghost.UNSEEN, Ghost.ASKED, Ghost.LARGEST) and any(
            getattr(e, "kind", "") in ("list", "sequence") for e in things or ()
        ):
            trends += [Trend.ANY] if hits(self._contents.get(Trend.STAYS, frozenset())) else []
        if key is Ghost.LEFT:
            return [Trend.ANY] if not things or self.feeds(things) else [*trends, self._on_source(things)]
        return trends

    def _on_source(self, things: Things) -> Trend | None:
        """Fewer items may be left if what the iterator draws on has shrunk, or is drawn on by another."""
        sources = self._analysis.supply(things).sources
        return (
            Trend.FALLS if sources and any(self._analysis.may_be(e, sources) for e in self._contents.values()) else None
        )
