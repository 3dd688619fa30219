"""Which things may be one object, which may be inside which, and where the items of an iterable come from."""

from collections.abc import Iterable
from functools import cached_property

from pdefs.obligations.analysis import wrappers
from pdefs.obligations.analysis.objects import (
    CONTENTS,
    CROWD,
    CROWDED,
    IMMUTABLE,
    MAPPINGS,
    NO_STREAM,
    NUMBERS,
    OUTSIDE_OBJECT,
    PLAIN,
    Box,
    Closure,
    Frame,
    Holder,
    Layer,
    Method,
    Opened,
    Running,
    Wrapper,
)
from pdefs.obligations.analysis.results import Supply
from pdefs.obligations.analysis.solving import NOTHING
from pdefs.obligations.analysis.things import DEVICE, UNKNOWN, Foreign, ForeignInstance, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.project.scopes import Def

_LISTS = {"list", "sequence", "deque", "bytearray", "memoryview"}


class Aliasing:
    def __init__(self, w: World) -> None:
        self.w = w
        self._answers: dict[tuple[Things, Things], bool] = {}
        self._supplies: dict[Things, Supply] = {}

    def _mutable(self, things: Things) -> set[Thing]:
        things = self.w.recast(things)
        found = {
            UNKNOWN if each is CROWD else each
            for each in things
            if each not in PLAIN and getattr(each, "kind", "") not in IMMUTABLE
        }
        parts = (part for each in things if type(each) is Instance for part in self.w.base_parts(each))
        return found.union(part for part in parts if type(part) is Box and part.kind not in IMMUTABLE)

    def may_be(self, some: Things, others: Things) -> bool:
        if (some, others) not in self._answers:
            left, right = self._mutable(some), self._mutable(others)
            is_shared = not left.isdisjoint(right) or not _classes_of(left).isdisjoint(_classes_of(right))
            self._answers[some, others] = is_shared or any(
                self._stands_for(a, b)
                for one, other in ((left, right), (right, left))
                for a in one
                if _is_vague(a)
                for b in other
            )
        return self._answers[some, others]

    def _stands_for(self, vague: Thing, other: Thing) -> bool:
        """Whether something from outside may be the other thing."""
        if type(vague) is Box and vague.kind == "memoryview":
            return other is UNKNOWN or getattr(other, "kind", "") in ("bytearray", "memoryview")
        if not (other in self.w.let_out or _is_vague(other) or type(other) is Foreign):
            return False
        if other in self._given_away:
            return False
        if vague is UNKNOWN or other is UNKNOWN:
            return True
        if type(vague) is Box:
            return type(other) is Box and _are_compatible(self.w, vague, other, 0)
        if vague is NO_STREAM:
            return isinstance(other, ForeignInstance) and not is_stream(other)
        is_drawn = type(other) is Running or (type(other) is Layer and other.is_iterator) or is_stream(other)
        if is_stream(vague):
            return is_stream(other) or other is OUTSIDE_OBJECT
        return is_drawn or (vague is OUTSIDE_OBJECT and isinstance(other, ForeignInstance))

    @cached_property
    def _given_away(self) -> Things:
        """The containers that get outside only as a result, and of which the project keeps none. One that comes back
        from outside is then none of those that the project's running calls know as such."""
        w, things = self.w, list(self.w.all_things())
        cells = [*w.fields.values(), *w.variables.values(), *w.held.values()]
        cells += [cell for each in things if type(each) is Wrapper for cell in each.parts.values()]
        cells += [each.items for each in things if isinstance(each, Box | Layer)]
        cells += [each.values for each in things if type(each) is Box]
        cells += [cell for frame in w.frames.values() for cell in (*frame.defaults.values(), frame.yielded)]
        cells += [cell for each in things if type(each) is Layer for cell in each.sources.values()]
        cells += [frame.result for frame in w.frames.values() if _result_may_be_kept(w, frame.owner)]
        kept = set[Thing]().union(*(cell.things for cell in cells))
        # A closure that outlives the call that made it keeps that call's variables.
        lasting = (getattr(each, "function", each) for each in (*kept, *w.let_out))
        for frame in (each.frame for each in lasting if isinstance(each, Closure | Running)):
            outer: Frame | None = frame
            while outer := outer and outer.outer:
                kept.update(*(cell.things for cell in outer.variables.values()))
        kept.update([getattr(each, "receiver", each) for each in (*kept, *w.let_out) if type(each) is Method])
        return frozenset(e for e in w.let_out - w.handed - kept if type(e) is Box and e.maker and not _is_vague(e))

    def inside(self, things: Iterable[Thing]) -> Things:
        """What they hold, at any depth of containers and frozen records."""
        w, found, pending = self.w, set[Thing](), list(things)
        while pending:
            each, held = pending.pop(), NOTHING
            if type(each) is Box:
                held = each.items.things | each.values.things
            elif type(each) is Layer:
                held = each.items.things.union(*(cell.things for cell in each.sources.values()))
            elif each in CROWDED:
                held = frozenset({UNKNOWN})
            elif type(each) is Instance:
                names = w.classes.record(each.of) if w.classes[each.of].is_frozen else ()
                held = NOTHING.union(*(w.fields[each, name].things for name in names if (each, name) in w.fields))
                pending += [part for part in w.base_parts(each) if type(part) is Box]
            pending += held - found
            found |= held
        return frozenset(found)

    def supply(self, sources: Things) -> Supply:
        """Of things that are drawn from directly."""
        if sources not in self._supplies:
            self._supplies[sources] = self._supply(sources, frozenset())
        return self._supplies[sources]

    def _supply(self, sources: Things, around: frozenset[Thing]) -> Supply:
        endless = from_outside = False
        generators, bottom = set(), set[Thing]()
        seen, pending = set(sources), list(sources)
        while pending:
            each = pending.pop()
            if each is CROWD:
                lost = self.w.lost_code["iterators"].things
                pending += (lost | {UNKNOWN}) - seen
                seen |= lost
            elif type(each) is Running:
                generators.add(each.of)
            elif type(each) is Instance or (type(each) is Layer and each.ends == "never") or each in around:
                endless = True
            elif type(each) is Layer and each.ends == "first" and len(each.sources) > 1 and len(around) < _DEEPEST:
                options = [self._supply(cell.things, around | {each}) for _, cell in sorted(each.sources.items())]
                best = min(options, key=lambda one: (one.endless, bool(one.generators), one.from_outside))
                endless, from_outside = endless or best.endless, from_outside or best.from_outside
                generators.update(best.generators)
                bottom |= best.sources
            elif type(each) is Layer and each.ends in ("all", "first"):
                inner = {one for cell in each.sources.values() for one in cell.things} - seen
                seen |= inner
                pending += inner
            elif type(each) is not Layer or each.ends == "outside":
                held = self.w.held[each].things if each in self.w.held else NOTHING
                drawn = {one for one in held if isinstance(one, Box | Layer | Running | ForeignInstance)}
                endless = endless or (type(each) is Holder and len(drawn) < len(held))
                pending += drawn - seen
                seen |= drawn
                endless = endless or getattr(each, "name", "") == DEVICE
                from_outside = from_outside or not (each in PLAIN or type(each) is Box)
                bottom.update(() if each in PLAIN else (each,))
        ordered = sorted(generators, key=lambda each: (each.module.path, each.node.lineno, each.node.col_offset))
        return Supply(endless, from_outside, tuple(ordered), frozenset(bottom))


_DEEPEST = 3


def _result_may_be_kept(w: World, function: object) -> bool:
    """By a cache, or by the `StopIteration` of a generator."""
    if not isinstance(function, Def):
        return False
    marks = {getattr(each, "id", "") for each in function.decorators} - {"staticmethod", "classmethod", "property"}
    return bool(marks) or function.is_generator or function.is_async or wrappers.is_cached(w, function)


def _classes_of(things: set[Thing]) -> set[str]:
    """Objects of one class from outside are not told apart, other than the streams that the project opens."""
    return {each.name for each in things if isinstance(each, ForeignInstance) and type(each) is not Opened}


def is_stream(thing: Thing) -> bool:
    return isinstance(thing, ForeignInstance) and thing.name in CONTENTS


def _is_vague(thing: Thing) -> bool:
    """Whether it stands for objects that other things stand for too."""
    if type(thing) is Box:
        return thing.is_outside or thing.kind == "memoryview"
    if type(thing) is Layer:
        return thing.ends == "outside"
    return thing in (UNKNOWN, OUTSIDE_OBJECT, NO_STREAM) or (is_stream(thing) and type(thing) is not Opened)


def _are_compatible(w: World, one: Box, other: Box, depth: int) -> bool:
    kinds = {one.kind, other.kind}
    if len(kinds) > 1 and not kinds <= {*MAPPINGS} and not ("sequence" in kinds and kinds <= {*_LISTS, "tuple", "set"}):
        return False
    left, right = (
        held.union(*(w.base_parts(each) for each in held if type(each) is Instance))
        for held in (one.values.things, other.values.things)
    )
    if not left or not right or UNKNOWN in left or UNKNOWN in right or depth > _DEEPEST:
        return True
    if not left.isdisjoint(right) or not (left.isdisjoint(NUMBERS) or right.isdisjoint(NUMBERS)):
        return True
    if not all(each in PLAIN or type(each) in (Box, Instance) for each in left | right):
        return True
    boxes = [[each for each in side if type(each) is Box] for side in (left, right)]
    is_mixed = any(each.kind == "sequence" for side in boxes for each in side) and not (left | right).isdisjoint(
        PLAIN - NUMBERS
    )
    return is_mixed or any(_are_compatible(w, a, b, depth + 1) for a in boxes[0] for b in boxes[1])
