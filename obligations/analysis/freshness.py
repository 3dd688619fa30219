"""Tells the values that were certainly made by the running call, whose changes its callers cannot see as changes.

def evens(xs):
    found = []               Callers may hold lists that earlier calls made here,
    for x in xs:             but this one is none of those.
        found.append(x)
"""

from pdefs.obligations.analysis import wrappers
from pdefs.obligations.analysis.building import PASSING, join
from pdefs.obligations.analysis.objects import CROWD, PLAIN, Box, Mark
from pdefs.obligations.analysis.sites import notes_of
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import UNKNOWN, ClassObject, Foreign, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Build, Call, GetAttr, Op

_MAKERS = {
    *(f"builtins.{name}" for name in ("list", "dict", "set", "sorted", "bytearray")),
    *(f"collections.{name}" for name in ("deque", "defaultdict", "OrderedDict", "Counter")),
    *("io.BytesIO", "io.StringIO"),
}


def is_fresh(w: World, cell: Cell) -> bool:
    seen, pending = {cell}, [cell]
    for each in pending:
        first = each.given[0] if each.given else None
        if each.rule is join:
            sources = each.given
        elif each.rule in PASSING:
            sources = each.given[:1]
        elif (type(first) is Op and first.name in ("iadd", "ior") and _is_extended(*each.given[2:4])) or (
            type(first) is GetAttr and _holds_only_its_own(w, each, first.name)
        ):
            sources = each.given[2:3]
        elif _makes(w, each, first):
            continue
        else:
            return False
        pending += [source for source in sources if source not in seen]
        seen.update(sources)
    return True


def _is_extended(left: Cell, right: Cell) -> bool:
    """Whether `left += right` gives `left`, or something new. An object of the project might give anything."""
    return _are_containers(left, UNKNOWN) and not any(type(each) is Instance or each is CROWD for each in right.things)


def _holds_only_its_own(w: World, read: Cell, name: str) -> bool:
    """Whether the field is only ever given new displays. In a new object it then holds a new one."""
    owners = read.given[2].things
    if Mark.NO_FIELD in (note for note, _ in notes_of(read)) or not all(type(each) is Instance for each in owners):
        return False
    fields = [(owner, key) for owner in (*owners, UNKNOWN) for key in (name, None)]
    is_plain = name not in w.classes.definers and name not in w.overwritten
    return is_plain and w.given_older.isdisjoint(fields) and _is_set_first(w, owners, name)


def _is_set_first(w: World, owners: Things, name: str) -> bool:
    return all(type(each) is Instance and name in w.classes.initial(each.of) for each in owners)


def _are_containers(cell: Cell, *others: Thing) -> bool:
    return all(e in PLAIN or e in others or (type(e) is Box and e.kind != "memoryview") for e in cell.things)


def _makes(w: World, cell: Cell, instruction: object) -> bool:
    if type(instruction) is Build:
        return True
    if type(instruction) is Op and instruction.name in ("getslice", "add", "mul"):
        return (
            all(map(_are_containers, cell.given[2:4]))
            if instruction.name != "getslice"
            else _are_containers(cell.given[2])
        )
    if type(instruction) is Call:
        return all(is_maker(w, each) for each in cell.given[2].things) or cell.things <= PLAIN
    return cell.things <= PLAIN


def is_maker(w: World, callee: Thing) -> bool:
    if type(callee) is ClassObject:
        facts = w.classes[callee.of]
        has_meta = any(each.node.keywords for each in facts.order)
        may_be_shared = w.classes.defines(callee.of, "__new__") or w.classes.shares_fields(callee.of)
        may_be_shared |= wrappers.is_cached(w, callee.of)
        return not (has_meta or facts.is_vague or facts.is_enum or may_be_shared)
    return type(callee) is Foreign and callee.name in _MAKERS
