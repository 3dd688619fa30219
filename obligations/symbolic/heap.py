"""Reading and writing objects, and forgetting whatever a write may have changed under another name."""

from collections.abc import Container as Among
from dataclasses import replace
from functools import lru_cache

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.results import ContentWrite, FieldWrite, Trend, Write
from pdefs.obligations.analysis.things import Things
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.integers import ge, gt, le, lt, max_, sub
from pdefs.obligations.ir.logic import and_, eq, implies, ne
from pdefs.obligations.ir.sequences import length
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, symbol
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Seq, Tuple, Type, Union
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Variable
from pdefs.obligations.symbolic.builder import Builder, Change, Path
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.effects import Ghost, Key
from pdefs.obligations.symbolic.lattice import (
    NOTHING,
    can_be_cyclic,
    choose,
    coerce,
    contains,
    convert,
    holds_lists,
    is_list,
    join,
    members,
    types_within,
)
from pdefs.obligations.symbolic.values import Binding, Cell, Value

_LONGEST_PATH = 3
_NATURALS = kinds.INTEGERS - {kinds.NEGATIVE}


def signs(term: Term, things: Things | None) -> Term:
    """What the analysis knows of an integer."""
    if isinstance(term.type, Union) and INT in term.type.members:
        index = term.type.members.index(INT)
        return implies(records.is_member(term, index), signs(records.project(term, index), things))
    if term.type != INT or not things or not things <= {*kinds.INTEGERS, kinds.NONE}:
        return TRUE
    absent = [each not in things for each in (kinds.NEGATIVE, kinds.ZERO, kinds.POSITIVE)]
    match absent:
        case [True, zero, False]:
            return gt(term, 0) if zero else ge(term, 0)
        case [False, zero, True]:
            return lt(term, 0) if zero else le(term, 0)
        case [True, False, True]:
            return eq(term, 0)
    return ne(term, 0) if absent == [False, True, False] else TRUE


def is_advance(write: Write) -> bool:
    return isinstance(write, ContentWrite) and write.trend is Trend.ADVANCES


def anything(b: Builder, things: Things | None, what: str = "", type_: Type | None = None) -> Value:
    """Any value that is among these things."""
    term = b.arbitrary(type_ or b.known.type_of(things), what, lambda made: signs(made, things))
    return b.state.place(term, things, b.state.escaped)


def shape_of(b: Builder, owners: Things | None, key: Key) -> tuple[Type, Things | None]:
    """The type and the things of a place."""
    if key is Ghost.CONTENTS:
        return next(filter(is_list, members(b.known.type_of(_having(owners, key)))), Seq("sequence", OPAQUE)), None
    things = _NATURALS if isinstance(key, Ghost) else b.known.analysis.field(owners, key) if owners else None
    return b.known.type_of(things), things or None


def read(b: Builder, owner: Value, key: Key) -> Value:
    """A place that is not known yet is asked for as a parameter, if its object is one that the definition is given."""
    cell = owner.cell
    if cell and (found := b.state.heap.get((cell, key))):
        return found
    # The cell's things are all that the object may be, whichever test has narrowed this value since.
    type_, things = shape_of(b, owner.things if key is Ghost.CONTENTS or not cell else cell.things, key)
    value = Value(b.arbitrary(type_)) if key is Ghost.CONTENTS else anything(b, things, type_=type_)
    if cell and isinstance(key, str) and _is_constant(b, owner, key, type_):
        own = b.term(owner)
        own = records.project(own, own.type.members.index(OPAQUE)) if isinstance(own.type, Union) else own
        b.note(b.text, given=eq(b.term(value), symbol(f"the field {key} as {type_}", [own], type_)))
    if cell:
        b.state.heap[cell, key] = value
        if (path := b.paths.get(cell)) and (isinstance(key, Ghost) or len(path.keys) < _LONGEST_PATH):
            path = Path(path.root, (*path.keys, key))
            if b.want(path, type_, things) and value.cell:
                b.paths[value.cell] = path
                # This pass is thrown away, and must not leave the place looking older than it may be.
                value.cell.origins = frozenset()
    return value


def _is_constant(b: Builder, owner: Value, name: str, type_: Type) -> bool:
    """Whether the field is a function of its object. That is of use for one that is no place, such as an item."""
    if not owner.cell or owner.cell in b.paths or not b.follows_links or contains(type_):
        return False
    is_object = OPAQUE in members(b.term(owner).type) and not getattr(b.scope.owner, "name", "").endswith(".__init__")
    return is_object and b.known.analysis.is_constant(owner.cell.things or frozenset(), name)


def number(b: Builder, owner: Value, key: Ghost) -> Term:
    return b.term(read(b, owner, key))


def put(b: Builder, owner: Value, key: Key, value: Value) -> None:
    """Notes what a place holds. Any other place that it may be has been forgotten."""
    if owner.cell:
        if (owner.cell, key) not in b.state.heap and owner.cell in b.paths:
            read(b, owner, key)
        b.state.heap[owner.cell, key] = value
        b.state.has_thrown = None


def write_field(b: Builder, owner: Value, name: str, value: Value) -> None:
    b.escape(value)
    writes = b.site.writes or frozenset(FieldWrite(each, name) for each in owner.things or [kinds.UNKNOWN])
    # The object under construction is in no write of the analysis, but it is in `things`.
    writes |= {FieldWrite(each, name) for each in owner.things or () if not _is_written(writes, each, name)}
    disturb(b, Change(b.known.effects(writes), owner.cell.origins if owner.cell else None), {(owner.cell, name)})
    put(b, owner, name, value)


def _is_written(writes: frozenset[object], owner: object, name: str) -> bool:
    return any(isinstance(each, FieldWrite) and each.owner is owner and each.name == name for each in writes)


def change(b: Builder, owner: Value, trend: Trend, places: dict[Ghost, Term]) -> None:
    """Changes a container, an iterator or a stream, whose own `places` then have these values."""
    cell = owner.cell
    if cell and (owner.things or cell.things):
        disturb(
            b, Change(b.known.change_to(owner.things or cell.things, trend), cell.origins), {(cell, k) for k in places}
        )
    else:
        disturb(b, Change(b.known.change_to(None, trend)))
    for key, term in places.items():
        put(b, owner, key, Value(term))


def mutate(b: Builder, target: Value, term: Term, trend: Trend, *stored: Value) -> None:
    """Gives the list `target` new contents, among which are now the `stored` values."""
    cell, before = target.cell, b.term(target)
    if b.state.path is FALSE:
        return
    if cell is None or b.inlining:
        raise UnsupportedError(b.node, "a change to a list in a condition")
    b.escape(*stored)
    effects = b.known.change_to(target.things or cell.things, trend)
    if holds_lists(term.type) and cell.origins & b.state.escaped and effects.inside(cell.things):
        # It may now contain itself. Values in the IR are finite, so nothing can be said of its items.
        if any(map(can_be_cyclic, types_within(term.type))):
            b.note("a change that may make a record contain itself", may_diverge=True, may_raise=True)
        term = coerce(term, join(term.type, Seq("list", OPAQUE)))
    disturb(b, Change(effects, cell.origins), {(cell, Ghost.CONTENTS)}, (before, term))
    whole = b.term(b.state.heap[cell, Ghost.CONTENTS])
    put(b, target, Ghost.CONTENTS, Value(coerce(term, join(whole.type, term.type)) if whole is not before else term))


def disturb(b: Builder, what: Change, spare: Among[object] = (), was: tuple[Term, Term] | None = None) -> None:
    """Forgets what a change may have done to each place but the `spare` ones. `was` is the one list that it
    changes, before and after, if that is known."""
    effects, state = what.effects, b.state
    if not effects.writes or state.path is FALSE:
        return
    b.changes[what] = None
    origins = state.escaped if what.origins is None else what.origins
    is_reachable = bool(origins & state.escaped)
    moved: dict[tuple[Cell, Key], Term | None] = {}
    for (cell, key), value in list(state.heap.items()):
        if (cell, key) in spare:
            continue
        # An iterator draws on others, so what is done to those bears on it wherever it came from itself.
        may_be_it = is_reachable and key is Ghost.LEFT and not _are_containers(cell.things)
        things, trend = _having(cell.things, key), None
        if may_be_it or cell.origins & origins:
            trend = effects.on_list(things) if key is Ghost.CONTENTS else effects.on(things, key)
        if key is Ghost.CONTENTS:
            inside = is_reachable and holds_lists(b.term(value).type) and effects.inside(cell.things)
            if trend or inside:
                state.heap[cell, key] = Value(
                    _contents_after(b, cell, b.term(value), trend, inside, was, effects.fills(things))
                )
                state.has_thrown = None
        elif trend:
            _forget_place(b, cell, key, value, trend)
            moved[cell, key] = b.term(value) if trend is Trend.RISES else None
    for (cell, key), end in moved.items():
        if key is Ghost.END and end is not None and (position := moved.get((cell, Ghost.POSITION))) is not None:
            left = sub(b.term(state.heap[cell, key]), b.term(state.heap[cell, Ghost.POSITION]))
            b.note("a write to a stream", given=le(left, max_(sub(end, position), 0)))
    for name, binding in list(state.variables.items()) if what.origins is None else ():
        if name not in spare and (trend := effects.on_variable(name)):
            _forget_variable(b, name, binding, trend)


def _are_containers(things: Things | None) -> bool:
    return bool(things) and all(
        isinstance(each, kinds.Container) or getattr(each, "name", "") == kinds.ELEMENT for each in things or ()
    )


@lru_cache(maxsize=1024)
def _having(things: Things | None, key: Key) -> Things | None:
    """An iterator has no length, so what is done to one does not bear on it."""
    if things is None or key not in (Ghost.SIZE, Ghost.CONTENTS):
        return things
    iterators = (e for e in things if isinstance(e, kinds.Suspended) or (isinstance(e, kinds.Lazy) and e.is_iterator))
    return things.difference(iterators) or things


def _moved(b: Builder, old: Value, things: Things | None, trend: Trend, type_: Type | None = None) -> Value:
    new = anything(b, things, "a change by other code", type_)
    before, after = b.term(old), b.term(new)
    if before.type == after.type == INT and trend in (Trend.RISES, Trend.FALLS):
        b.note("a change by other code", given=ge(after, before) if trend is Trend.RISES else le(after, before))
    b.state.has_thrown = None
    return new


def _forget_place(b: Builder, cell: Cell, key: Key, old: Value, trend: Trend) -> None:
    if (cell, key) in b.inputs or trend in (Trend.RISES, Trend.FALLS):
        type_, things = shape_of(b, cell.things, key)
        b.state.heap[cell, key] = _moved(b, old, things, trend, type_)
    else:
        del b.state.heap[cell, key]
        b.state.has_thrown = None


def _forget_variable(b: Builder, name: Variable, old: Binding, trend: Trend) -> None:
    is_kept = old.bound is TRUE
    value = _moved(b, old.value, b.known.analysis.held(name) or None, trend if is_kept else Trend.ANY)
    may_be_deleted = any(each.may_unbind for each in name.bindings)
    b.state.variables[name] = Binding(value, TRUE if is_kept and not may_be_deleted else b.arbitrary(BOOL))


def _contents_after(
    b: Builder,
    cell: Cell,
    term: Term,
    trend: Trend | None,
    inside: bool,
    was: tuple[Term, Term] | None,
    is_filled: bool,
) -> Term:
    what = "a change to a list that may be shared"
    if was and not inside and was[0].type == term.type:
        return choose(and_(b.arbitrary(BOOL, what), eq(term, was[0])), was[1], term)
    widest = b.known.type_of(cell.things)

    def changed(old: Term, trend: Trend | None, wide: Type) -> Term:
        type_ = old.type
        if isinstance(type_, Union):
            *others, result = [changed(records.project(old, i), trend, wide) for i in range(len(type_.members))]
            for index, each in enumerate(others):
                result = choose(records.is_member(old, index), each, result)
            return result
        if not contains(type_) or not (inside or (trend and is_list(type_))):
            return old
        if isinstance(type_, Tuple):
            alike = [each for each in members(wide) if isinstance(each, Tuple) and len(each.items) == len(type_.items)]
            wides = alike[0].items if alike else [OPAQUE] * len(type_.items)
            return records.tuple_(*(changed(records.field(old, i), Trend.ANY, each) for i, each in enumerate(wides)))
        if not isinstance(type_, Seq):
            return b.arbitrary(type_, what)
        # The list may have been given items of other types: any that the analysis finds for it.
        items = [each.item for each in members(wide) if isinstance(each, Seq) and is_list(each) == is_list(type_)]
        new = join(type_, Seq(type_.kind, items[0] if items else OPAQUE))
        if trend in (None, Trend.STAYS) or not is_list(type_):
            return library.blur(old, new, b.arbitrary(INT, what))
        if trend is Trend.FALLS and new == type_ and contains(type_, OPAQUE) and not inside and not is_filled:
            return b.arbitrary(
                new, what, lambda made: and_(le(length(made), length(old)), le(records.size(made), records.size(old)))
            )
        order = {Trend.RISES: ge, Trend.FALLS: le}.get(trend or Trend.ANY)
        return b.arbitrary(new, what, lambda made: order(length(made), length(old)) if order else TRUE)

    return changed(term, trend, widest)


def refined(b: Builder, value: Value, things: Things | None) -> Value:
    """`value`, with what the analysis knows of it here. An opaque one gets a type, if its things have one."""
    type_ = b.term(value).type
    if not things or (type_ != OPAQUE and not isinstance(type_, Union)):
        return (
            value if value.things is things or type_ in (INT, BOOL) else replace(value, things=things or value.things)
        )
    value, wanted = replace(value, things=things), b.known.type_of(things)
    if isinstance(type_, Union) and NONE in type_.members and not things & {kinds.NONE, kinds.UNKNOWN}:
        rest = [index for index, each in enumerate(type_.members) if each is not NONE]
        value = b.member(value, rest[0]) if len(rest) == 1 else value
    term = b.term(value)
    if OPAQUE not in members(term.type) or OPAQUE in members(wanted) or wanted == NOTHING:
        return value
    if not contains(wanted):
        return Value(convert(term, wanted), None, things)
    if term.type == OPAQUE and is_list(wanted) and value.cell and not value.cell.has_contents:
        contents = b.term(read(b, value, Ghost.CONTENTS))
        descend(b, value, contents, "[]", strictly=False)
        return Value(None, value.cell, things)
    # The lists in it may have changed since it was last looked into.
    b.escape(value)
    made = anything(b, things)
    descend(b, value, b.term(made), "[]", strictly=False)
    return made
