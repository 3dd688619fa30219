"""Which values certainly lie below another, whatever their types.

    def render(table):
        for key, item in table.value.items():       `item` is reached from `table` by `.value` and `[]`. If `value`
            render(item)                            is a property, by what that returns.

If the links on the way never lead back, each object has a finite depth, and that of `item` is less than that of
`table`. This follows the definitions of a value backwards, and knows nothing where one is not listed here.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.analysis.building import PASSING, join, source_of
from pdefs.obligations.analysis.links import ENTRY, ITEM, SUBCLASS, is_run_for, is_tested_item, may_give_itself
from pdefs.obligations.analysis.narrowing import by_truth
from pdefs.obligations.analysis.objects import CROWD, NONES, PLAIN, Box, Frame
from pdefs.obligations.analysis.private import Lists
from pdefs.obligations.analysis.results import Analysis, ContentWrite, Descent, How, Step, Target, Trend
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import (
    NONE,
    STR,
    UNKNOWN,
    Container,
    ForeignInstance,
    Instance,
    Lazy,
    Thing,
    Things,
    foreign_name,
    is_path,
)
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Build, Call, Const, GetAttr, Loop, Next, Op, Return, Suspend, Temp, walk
from pdefs.obligations.project.scopes import Def

_DEEPEST = 3
_MOST_CELLS, _MOST_TARGETS = 400, 12
_SAME_ITEMS = {f"builtins.{name}" for name in ("list", "tuple", "sorted", "reversed", "iter", "set", "frozenset")}


@dataclass(frozen=True)
class _Under:
    """At least `depth` links below the root, or None if it `may_be_none`, or a new container if it `may_be_empty`.
    If it `may_be_made`, it only counts as that deep, by what it holds."""

    depth: int
    steps: frozenset[Step] = frozenset()
    may_be_none: bool = False
    may_be_empty: bool = False
    may_be_made: bool = False


@dataclass(frozen=True)
class _Name:
    """The name of an entry of the folder whose path is in that cell."""

    folder: Cell
    steps: frozenset[Step] = frozenset()


@dataclass(frozen=True)
class _Each:
    """A new container or iterator, all of whose items are so. Unless it `is_full`, there may be no object that deep."""

    item: _Place
    is_full: bool = False


@dataclass(frozen=True)
class _Parts:
    """A new tuple."""

    parts: tuple[_Place, ...]


class _Unreached:
    pass


_Place = _Under | _Name | _Each | _Parts | _Unreached | None
"""None is anywhere."""
_UNREACHED = _Unreached()


def _either(places: Iterable[_Place], nesting: int = 0) -> _Place:
    found: _Place = _UNREACHED
    for each in places:
        match found, each:
            case _Unreached(), _:
                found = each
            case _, _Unreached():
                pass
            case _Under() as a, _Under() as b:
                none, empty = a.may_be_none or b.may_be_none, a.may_be_empty or b.may_be_empty
                found = _Under(min(a.depth, b.depth), a.steps | b.steps, none, empty, a.may_be_made or b.may_be_made)
            case _Name(folder, steps), _Name(other, more) if folder is other:
                found = _Name(folder, steps | more)
            case _Parts(a_parts), _Parts(b_parts) if len(a_parts) == len(b_parts):
                found = _Parts(tuple(_either(pair, nesting + 1) for pair in zip(a_parts, b_parts, strict=True)))
            case _Each(a_item, a_full), _Each(b_item, b_full) if nesting < _DEEPEST:
                found = _Each(_either([a_item, b_item], nesting + 1), a_full and b_full)
            case (_Under() as under, _Each() | _Parts() as new) | (_Each() | _Parts() as new, _Under() as under):
                found = _either([under, _as_one(new)])
            case _:
                return None
    return found


def _inside(place: _Place) -> tuple[_Place, ...]:
    return (place.item,) if isinstance(place, _Each) else place.parts if isinstance(place, _Parts) else ()


def _as_one(place: _Place) -> _Under | _Unreached | None:
    """A new container is one deeper than the deepest of its items."""
    if isinstance(place, _Each | _Parts):
        inner = _either(map(_as_one, _inside(place)))
        if isinstance(inner, _Under) and inner.depth and not inner.may_be_none:
            may_be_empty = isinstance(place, _Each) and not place.is_full
            return None if inner.may_be_empty else _Under(inner.depth - 1, inner.steps, False, may_be_empty, True)
        return None
    return None if isinstance(place, _Name) else place


def _with(place: _Place, steps: frozenset[Step], depth: int = 0) -> _Place:
    match place:
        case _Under():
            return replace(place, depth=min(place.depth + depth, _DEEPEST), steps=place.steps | steps)
        case _Name():
            return replace(place, steps=place.steps | steps)
        case _Each(item, is_full):
            return _Each(_with(item, steps, depth), is_full)
        case _Parts(parts):
            return _Parts(tuple(_with(each, steps, depth) for each in parts))
    return place


def _below(place: _Under, owners: Things, link: str, depth: int) -> _Under:
    steps = place.steps | {Step(link, owners - PLAIN)}
    return _Under(min(place.depth + depth, _DEEPEST), steps, may_be_made=place.may_be_made)


def _each(item: _Place) -> _Place:
    return item if isinstance(item, _Unreached) else _Each(item)


def _are_all(things: Things, name: str) -> bool:
    return bool(things) and all(isinstance(each, ForeignInstance) and each.name == name for each in things)


def _may_be_text(thing: Thing) -> bool:
    return type(thing) is Box and thing.kind == "sequence" and STR in thing.items.things


def _steps(place: _Place) -> frozenset[Step]:
    inner = _inside(place)
    return place.steps if isinstance(place, _Under | _Name) else frozenset[Step]().union(*map(_steps, inner))


def _is_strict(place: _Place) -> bool:
    if isinstance(place, _Each | _Parts):
        return all(map(_is_strict, _inside(place)))
    return isinstance(place, _Unreached) or (isinstance(place, _Under) and place.depth > 0)


def _nesting(place: _Place) -> int:
    inner = _inside(place)
    return 1 + max(map(_nesting, inner)) if inner else 0


class Descents:
    def __init__(self, w: World, analysis: Analysis) -> None:
        self.w, self.analysis = w, analysis
        self._given: dict[tuple[Def, int], _Place] = {}
        self._lists: dict[Frame, Lists] = {}

    def lists(self, frame: Frame) -> Lists:
        if frame not in self._lists:
            self._lists[frame] = Lists(self.w, frame)
        return self._lists[frame]

    def below(
        self, frame: Frame, value: Cell, roots: dict[Cell, int], loop: Loop | None, way: Sequence[int | None]
    ) -> Descent | None:
        """Each of the `roots` comes with the depth that it counts as."""
        search = _Search(self, frame, roots, loop)
        place = search.place(value)
        for position in way:
            is_part = isinstance(place, _Parts) and position is not None and position < len(place.parts)
            if position is None:
                is_ours = any(self._has_own_items(each) for each in value.things)
                place = None if is_ours else search.item(place, value.things)
            elif not isinstance(place, _Unreached):
                place = place.parts[position] if isinstance(place, _Parts) and is_part else None
        found = _as_one(place)
        if not isinstance(found, _Under):
            return None
        return Descent(found.depth > 0, found.may_be_none, found.steps, found.may_be_empty, found.may_be_made)

    def _has_own_items(self, thing: Thing) -> bool:
        hooks = ("__iter__", "__getitem__")
        return thing is CROWD or (
            isinstance(thing, Instance) and any(self.w.classes.defines(thing.of, e) for e in hooks)
        )

    def _adds_to_copies(self, function: Def, place: _Place) -> bool:
        """Its callers do not see what it does to the containers that it makes."""
        copies = frozenset(thing for step in _steps(place) if step.is_new for thing in step.owners)
        sites = [self.analysis.site(each) for each in walk(self.w.flows.of(function).body)] if copies else []
        called = (write for site in sites for each in site.targets for write in self.analysis.writes(each.function))
        writes = (e for e in (*called, *(write for site in sites for write in site.writes)) if type(e) is ContentWrite)
        return any(each.target in copies and each.trend not in (Trend.FALLS, Trend.ADVANCES) for each in writes)

    def steps_to_result(self, method: Def) -> frozenset[Step] | None:
        if self.analysis.returned(method) <= PLAIN - {STR} and not method.is_generator:
            return frozenset()
        place = None if method.name.endswith(".__get__") else self.given_by(method, 0)
        return _steps(place) if _is_strict(place) else None

    def given_by(self, function: Def, position: int) -> _Place:
        """Where the result of a call lies, from the argument at that position."""
        if (function, position) not in self._given:
            self._given[function, position] = None
            frame, code = self.w.frame(function), self.w.flows.of(function)
            # A cache may give what lay there once, or a list that another caller has added to.
            is_odd = function.is_async or code.problem or self.analysis.is_cached(function)
            if position < len(frame.positional) and not is_odd:
                search = _Search(self, frame, {frame.positional[position]: 0}, None)
                kind = Suspend if function.is_generator else Return
                given = [
                    each.value for each in walk(code.body) if isinstance(each, Suspend | Return) and type(each) is kind
                ]
                place = _either(search.place(frame.cells[each]) for each in given if each in frame.cells)
                place = None if self._adds_to_copies(function, place) else place
                is_known = not isinstance(place, _Unreached)
                self._given[function, position] = _Each(place) if function.is_generator and is_known else place
        return self._given[function, position]


class _Search:
    """The greatest fixed point over the definitions of one function. In a `loop`, the root is a value of the present
    round, so nothing is known of what an earlier one left in a variable."""

    def __init__(self, descents: Descents, frame: Frame, roots: dict[Cell, int], loop: Loop | None) -> None:
        self._descents, self._analysis, self._frame = descents, descents.analysis, frame
        loops = (each for each in frame.rounds if isinstance(each, Loop))
        around = (each for each in loops if each is loop or (loop and any(loop is e for e in walk(each.body))))
        self._fixed: dict[Cell, _Place] = {top: None for each in around for top, _ in frame.rounds[each].values()}
        self._fixed |= {root: _Under(depth) for root, depth in roots.items()}
        self._round = set(walk(loop.body)) if loop else None
        self._known: dict[Cell, _Place] = {}

    def place(self, cell: Cell) -> _Place:
        self._of(cell)
        before = None
        while before != self._known and len(self._known) <= _MOST_CELLS:
            before = dict(self._known)
            for each in reversed(before):
                found = _either([self._known[each], self._defined(each)])
                self._known[each] = found if _nesting(found) <= _DEEPEST else None
        return self._of(cell) if len(self._known) <= _MOST_CELLS else None

    def _of(self, cell: Cell) -> _Place:
        return self._fixed[cell] if cell in self._fixed else self._known.setdefault(cell, _UNREACHED)

    def _at(self, temp: Temp) -> _Place:
        return self._of(self._frame.cells[temp])

    def _defined(self, cell: Cell) -> _Place:
        step = cell.given[0] if cell.given else None
        if cell.rule in PASSING:
            found = _either(map(self._of, cell.given if cell.rule is join else cell.given[:1]))
            is_filled = cell.rule is by_truth and cell.given[1] and all(type(each) is Box for each in cell.things)
            found = replace(found, is_full=True) if isinstance(found, _Each) and is_filled else found
        elif isinstance(step, Temp):
            found = self._made_by(step)
        else:
            return _Under(_DEEPEST, may_be_none=True) if cell is self._descents.w.fixed(NONES) else None
        # The constant None is among the things of every cell that it can get to.
        is_there = cell.index >= 0 and NONE not in cell.things
        return replace(found, may_be_none=False) if isinstance(found, _Under) and is_there else found

    def _made_by(self, step: Temp) -> _Place:
        things = self._analysis.things
        match step:
            case Op(name="unpack", operands=(whole,)) if isinstance(self._at(whole), _Unreached):
                return _UNREACHED
            case GetAttr(owner=owner, name="path") if _are_all(things(owner), "os.DirEntry"):
                return self._at(owner)
            case Op(name="truediv", operands=(folder, name)) if all(map(is_path, things(folder) or [UNKNOWN])):
                return self._joined(folder, name)
            case GetAttr(owner=owner, name=name, is_called=False):
                return self._through(step, owner, self._down(self._at(owner), things(owner), name))
            case Op(name="getitem", operands=(whole, key)):
                place, index = self._at(whole), getattr(key, "value", None) if isinstance(key, Const) else None
                if isinstance(place, _Parts) and type(index) is int and -len(place.parts) <= index < len(place.parts):
                    return place.parts[index]
                if isinstance(place, _Under) and (type(index) is str or is_tested_item(self._frame.owner, step.node)):
                    # No string has an item under a string, or one that is a container. So this is no character.
                    return self._through(step, whole, _below(place, things(whole), ITEM, 1))
                may_be_slice = any(getattr(each, "name", "") == "builtins.slice" for each in things(key))
                return None if may_be_slice else self._through(step, whole, self._item_of(whole))
            case Op(name="iterate" | "reversed" | "getslice", operands=(whole, *_)):
                return self._through(step, whole, self._copy(step, whole, self._item_of(whole)))
            case Op(name="unpack", operands=(whole,), detail=(_, None)) if not self._own_targets(step, whole):
                return self._at(whole) if isinstance(self._at(whole), _Parts) else _Each(self._item_of(whole))
            case Op(name="field", operands=(whole,), detail=position):
                place = self._at(whole)
                is_part = isinstance(place, _Parts) and position < len(place.parts)
                return place.parts[position] if isinstance(place, _Parts) and is_part else self._item_of(whole)
            case Next(source=source):
                return self._item_of(source) if not any(isinstance(e, Instance) for e in things(source)) else None
            case Build(kind="tuple", items=items):
                return _Parts(tuple(map(self._at, items)))
            case Build(kind="list", items=items):
                return self._listed(step, items)
            case Op(name="iadd", operands=(whole, _)) if self._descents.lists(self._frame).of(whole):
                return self._at(whole)
            case Call(arguments=arguments) if not any(each.stars for each in arguments):
                return self._returned(step)
        return None

    def _down(self, place: _Place, owners: Things, link: str) -> _Place:
        if not isinstance(place, _Under):
            return place if isinstance(place, _Unreached) else None
        code = self._frame.owner
        if link != ITEM and may_give_itself(code, owners, link):
            return None
        is_level = any(map(_may_be_text, owners)) or may_give_itself(code, owners, ITEM)
        return _below(place, owners, link, link != ITEM or not is_level)

    def item(self, place: _Place, owners: Things) -> _Place:
        if isinstance(place, _Each | _Parts):
            return place.item if isinstance(place, _Each) else _either(place.parts)
        return self._down(place, owners, ITEM)

    def _item_of(self, whole: Temp) -> _Place:
        return self.item(self._at(whole), self._analysis.things(whole))

    def _iterated(self, call: Call, whole: Temp) -> _Place:
        """An item that a function of the library draws from its argument."""
        return None if self._own_targets(call, whole) else self._item_of(whole)

    def _listed(self, display: Build, items: Sequence[Temp]) -> _Place:
        """A private list holds what it is given. One from before the round may hold what an earlier round gave it."""
        private = self._descents.lists(self._frame).made_by(display)
        # An item that is as deep as any stands in for those that an empty list lacks, unless it is a list of tuples.
        has_rows = private and any(isinstance(each.value, Build) and not each.is_spread for each in private.pushes)
        places: list[_Place] = list(map(self._at, items)) or ([] if has_rows else [_Under(_DEEPEST)])
        if private is None or (self._round is not None and display not in self._round):
            made = frozenset({Step(ITEM, self._analysis.things(display), is_new=True)})
            return _Each(_with(_either(places or [_Under(_DEEPEST)]), made), bool(items))
        for push in private.pushes:
            is_own = push.is_spread and isinstance(push.step, Temp) and self._own_targets(push.step, push.value)
            places.append(None if is_own else self._item_of(push.value) if push.is_spread else self._at(push.value))
        return _Each(_either(places), bool(items))

    def _copy(self, step: Temp, whole: Temp, item: _Place) -> _Place:
        """What is in a new container stays there only if nothing adds to that."""
        made = frozenset(e for e in self._analysis.things(step) if isinstance(e, Container) and e.kind != "tuple")
        is_new = made and getattr(step, "name", "") not in ("iterate", "reversed")
        steps = frozenset([Step(ITEM, made, is_new=True)] if is_new else [])
        source = self._at(whole)
        is_full = source.is_full if isinstance(source, _Each) else not getattr(source, "may_be_empty", False)
        return item if isinstance(item, _Unreached) else _Each(_with(item, steps), is_full)

    def _own_targets(self, step: Temp, owner: Temp) -> list[Target]:
        """Without the methods that only something from outside may have, which are among the links that are assumed."""
        known = [each.of for each in self._analysis.things(owner) if isinstance(each, Instance)]
        classes = {base for each in known for base in self._descents.w.classes[each].order}
        return [each for each in self._analysis.site(step).targets if is_run_for(each.function, classes)]

    def _entries(self, folder: Temp) -> _Place:
        """A folder is a nested container. Whatever links it has, the system refuses a path that is too long."""
        place = self._at(folder)
        return _below(place, frozenset(), ENTRY, 1) if isinstance(place, _Under) else self._down(place, frozenset(), "")

    def _joined(self, folder: Temp, name: Temp) -> _Place:
        listed = self._at(name)
        if not isinstance(listed, _Name) or listed.folder is not source_of(self._frame.cells[folder]):
            return listed if isinstance(listed, _Unreached) else None
        return _with(self._entries(folder), listed.steps)

    def _through(self, step: Temp, owner: Temp, plainly: _Place) -> _Place:
        """With what the owner's getters and special methods may give in its place."""
        targets = self._own_targets(step, owner)
        if len(targets) > _MOST_TARGETS or any(each.first is not owner for each in targets):
            return None
        return _either([plainly, *(self._result(each, [owner]) for each in targets)])

    def _result(self, target: Target, given: Sequence[Temp | None]) -> _Place:
        places = [self._at(each) if each else None for each in given]
        if any(isinstance(each, _Unreached) for each in places):
            return _UNREACHED
        for position, place in enumerate(places) if target.how is How.CALL else ():
            if isinstance(place, _Under) and (found := self._descents.given_by(target.function, position)):
                is_made = place.may_be_none or place.may_be_empty or place.may_be_made
                return None if is_made else _with(found, place.steps, place.depth)
        return None

    def _returned(self, call: Call) -> _Place:
        analysis, callee = self._analysis, call.callee
        site, given = analysis.site(call), [each.value for each in call.arguments if not each.keyword]
        if name := foreign_name(analysis.things(callee)):
            return self._of_library(call, name, given) if given else None
        owner = callee.owner if isinstance(callee, GetAttr) and callee.is_called else None
        if owner and isinstance(callee, GetAttr) and (plainly := self._of_method(call, callee, given)) is not None:
            return self._through(call, owner, plainly)
        # A method that only something from outside may have in their place is an override from outside.
        is_ours = site.is_only or (
            owner is not None
            and all(isinstance(each, Instance) or each is NONE or each is UNKNOWN for each in analysis.things(owner))
            and all(each.first is owner for each in site.targets)
            and not analysis.field(analysis.things(owner) - {UNKNOWN}, getattr(callee, "name", "")) & {UNKNOWN}
        )
        if not is_ours or not 0 < len(site.targets) <= _MOST_TARGETS:
            return None
        firsts = ([] if t.first is False else [None if t.first is True else t.first] for t in site.targets)
        return _either(self._result(t, [*first, *given]) for t, first in zip(site.targets, firsts, strict=True))

    def _of_method(self, call: Call, method: GetAttr, given: list[Temp]) -> _Place:
        """As it is for a built-in container."""
        owners, whole = self._analysis.things(method.owner), self._at(method.owner)
        if method.name == "__enter__" and owners and all(isinstance(each, Lazy) for each in owners):
            return whole
        if method.name == "iterdir" and all(map(is_path, owners or [UNKNOWN])):
            return _each(self._entries(method.owner))
        if method.name == "__subclasses__":
            below = _below(whole, owners, SUBCLASS, 1) if isinstance(whole, _Under) else self._down(whole, owners, "")
            return self._copy(call, method.owner, below)
        if method.name not in ("values", "keys", "copy", "items", "pop", "popleft", "get"):
            return None
        item = self._item_of(method.owner)
        match method.name:
            case _ if isinstance(item, _Unreached):
                return item
            case "values" | "keys" | "copy":
                return self._copy(call, method.owner, item)
            case "items":
                return _Each(_Parts((item, item)), True)
            case "pop" | "popleft" | "get" if len(given) == len(call.arguments):
                none = [_Under(_DEEPEST, may_be_none=True)] if method.name == "get" and len(given) < 2 else []
                return _either([item, *map(self._at, given[1:]), *none])
        return None

    def _of_library(self, call: Call, name: str, given: list[Temp]) -> _Place:
        if name == "typing.cast":
            return self._at(given[-1])
        if name == "builtins.getattr" and len(given) > 1 and isinstance(link := getattr(given[1], "value", 0), str):
            plainly = self._down(self._at(given[0]), self._analysis.things(given[0]), link)
            return None if self._own_targets(call, given[0]) else _either([plainly, *map(self._at, given[2:])])
        if name == "os.listdir":
            return self._copy(call, given[0], _Name(source_of(self._frame.cells[given[0]])))
        if name == "os.scandir":
            return _each(self._entries(given[0]))
        if name in ("os.path.join", "posixpath.join") and len(given) == 2:
            return self._joined(*given)
        if name == "typing.get_args":
            return _each(self._down(self._at(given[0]), self._analysis.things(given[0]), "__args__"))
        if name == "builtins.zip":
            return _Each(_Parts(tuple(self._iterated(call, each) for each in given)))
        if name == "builtins.enumerate":
            return _Each(_Parts((None, self._iterated(call, given[0]))))
        if name == "builtins.next":
            return _either([self._iterated(call, given[0]), *map(self._at, given[1:])])
        is_copy = name in _SAME_ITEMS or (name == "builtins.dict" and isinstance(self._at(given[0]), _Under))
        if is_copy and len(given) == 1 and (len(call.arguments) == 1 or name == "builtins.sorted"):
            return self._copy(call, given[0], self._iterated(call, given[0]))
        return None
