"""How a definition is given places, such as `self.pos`, and gives them back. Functions and loops do it alike.

The callee keeps each place that it is given true through all its writes, whatever may alias it. So the caller forgets
what the callee may have changed, except at those places, where it takes the callee's word.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import and_
from pdefs.obligations.ir.terms import TRUE, Term
from pdefs.obligations.ir.types import OPAQUE, Seq, Type, Union
from pdefs.obligations.lowering.units import Interface, Shape, Unit
from pdefs.obligations.project.scopes import Level, Variable
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Change, Path
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import choose, convert, holds_lists, is_list, members
from pdefs.obligations.symbolic.values import OLD, Binding, Origins, Value

Places = dict[Path, Value | None]


def resolve(b: Unit, paths: Iterable[Path], root: Callable[[Variable], Value | None]) -> Places:
    """What each place holds now. None where there is no such object."""
    found: Places = {}

    def at(path: Path) -> Value | None:
        if path not in found:
            owner = at(path.parent) if path.keys else None
            if not path.keys:
                found[path] = root(path.root)
            else:
                found[path] = heap.read(b, owner, path.keys[-1]) if owner and owner.cell else None
        return found[path]

    for each in list(paths):
        at(each)
    return found


def term_for(b: Unit, value: Value | None, type_: Type) -> Term:
    return library.placeholder(type_) if value is None else convert(b.term(value), type_)


def term_at(b: Unit, path: Path, value: Value | None, type_: Type) -> Term:
    """A place in a value that has no cell may hold anything. One fixed value might contradict what is known of it."""
    return b.arbitrary(type_) if value is None and path.keys else term_for(b, value, type_)


def admit(b: Unit, path: Path, shape: Shape, parameter: Term, given: Places, shared: Value | None = None) -> Value:
    """Puts a parameter in its place. `given` has the places before it, and gets this one."""
    is_raw = path.keys[-1:] == (Ghost.CONTENTS,)
    value = shared or (Value(parameter) if is_raw else b.state.place(parameter, shape.things or None, shape.origins))
    given[path] = value
    if value.cell:
        b.paths.setdefault(value.cell, path)
        b.pinned.append(value)
    if not path.keys:
        b.state.variables[path.root] = Binding(value)
    elif (owner := given.get(path.parent)) and owner.cell and (owner.cell, path.keys[-1]) not in b.state.heap:
        b.state.heap[owner.cell, path.keys[-1]] = value
        b.inputs.add((owner.cell, path.keys[-1]))
    return value


def state_invariants(b: Unit, given: Places) -> None:
    """What all the writes in the project leave true of the fields and the globals among these places."""
    facts = []
    for path, value in given.items():
        if path.keys and value and (owner := given.get(path.parent)) and owner.cell:
            facts.append(heap.signs(b.term(value), heap.shape_of(b, owner.cell.things, path.keys[-1])[1]))
        elif value and not path.keys and path.root.scope.level is Level.MODULE:
            facts.append(heap.signs(b.term(value), b.known.analysis.held(path.root)))
    if (fact := and_(*facts)) is not TRUE:
        b.note("what is known of its fields", given=fact)


def compare(b: Unit, interface: Interface, given: Places, terms: Mapping[Path, Term], now: Places) -> None:
    """Widens the interface by what has become of the places, which were `given` as these `terms`."""
    for path, value in now.items():
        before = given.get(path)
        if value is None or (before is None and path not in interface.inputs and path.keys):
            continue
        is_same_object = bool(before and value.cell is before.cell and _is_known_alike(b, before, value))
        is_changed = b.term(value) is not terms.get(path) or not is_same_object
        if is_changed or (path.keys and path.parent in interface.rebound):
            if not (is_same_object and value.cell) or value.held is not None:
                interface.rebound.add(path)
            interface.outputs.setdefault(path, Shape())
        if path in interface.outputs:
            interface.outputs[path] = interface.outputs[path].around(b.shape(value))


def _is_known_alike(b: Unit, before: Value, now: Value) -> bool:
    """Functions, classes and modules share one term and have no cell. Only what is known of them tells them apart."""
    is_nameless = before.cell is None and b.term(before).type == OPAQUE
    return before.meaning in (None, now.meaning) and not (is_nameless and before.things not in (None, now.things))


def take(
    b: Unit,
    interface: Interface,
    before: Places,
    finals: Mapping[Path, Term],
    changes: Iterable[Change],
    is_own: Callable[[Variable], bool],
) -> None:
    """Brings the caller up to date after a call. `is_own` tells the roots that are the caller's own variables."""
    rebound, spare = interface.rebound, set[object]()

    def is_stable(path: Path) -> bool:
        return path not in rebound and (not path.keys or is_stable(path.parent))

    for path, value in before.items():
        owner = before[path.parent] if path.keys else None
        if owner and owner.cell and is_stable(path.parent) and _is_kept_whole(b, interface, path, value):
            spare.add((owner.cell, path.keys[-1]))
        if not path.keys and is_own(path.root):
            spare.add(path.root)
        if value and value.held is None and is_stable(path) and _is_kept_whole(b, interface, path, value):
            spare.add((value.cell, Ghost.CONTENTS))
    for change in changes:
        heap.disturb(b, change, spare)
    now = dict(before)
    for path, term in sorted(finals.items(), key=lambda pair: len(pair[0].keys)):
        shape, old, owner = interface.outputs[path], before.get(path), now.get(path.parent) if path.keys else None
        if path.keys[-1:] == (Ghost.CONTENTS,):
            if owner and owner.cell:
                _replace_contents(b, owner, term)
        elif is_stable(path):
            if old and old.held is None:
                _replace_contents(b, old, term)
        else:
            now[path] = new = b.state.place(term, shape.things or None, shape.origins | _reach(b, shape))
            if owner:
                heap.put(b, owner, path.keys[-1], new)
            elif not path.keys and is_own(path.root):
                known = b.state.variables.get(path.root)
                b.state.variables[path.root] = Binding(new, known.bound if known else TRUE)
    b.state.has_thrown = None


def _reach(b: Unit, shape: Shape) -> Origins:
    """To a callee all that was there before is `OLD`; to its caller, that is all that has escaped."""
    return b.state.escaped if shape.origins & OLD else frozenset()


def _is_kept_whole(b: Unit, interface: Interface, path: Path, value: Value | None) -> bool:
    """Whether the callee sees as much of the value as the caller does, and so of any change to it."""
    if value is None or (shape := interface.inputs.get(path)) is None:
        return False
    type_ = b.term(value).type
    if value.held is not None and path.keys[-1:] != (Ghost.CONTENTS,):
        return True
    lists = [each for each in members(shape.type) if is_list(each)]
    is_list_there = bool(lists) and any(map(is_list, members(type_)))
    return is_list_there and (not holds_lists(type_) or (type_ == lists[0] == shape.type))


def _replace_contents(b: Unit, target: Value, new: Term) -> None:
    """The list that `target` is, if it is one, now has the contents that the callee gives for it."""
    assert target.cell is not None
    held = b.state.heap.get((target.cell, Ghost.CONTENTS))
    if isinstance(new.type, Union):
        index = next((i for i, each in enumerate(new.type.members) if is_list(each)), None)
        new = new if index is None else records.project(new, index)
    if not isinstance(new.type, Seq) or not is_list(new.type):
        return
    whole = b.term(held) if held else new
    for index, each in enumerate(members(whole.type)):
        if isinstance(each, Seq) and is_list(each):
            new = library.as_kind(new, replace(new.type, kind=each.kind))
            is_it = records.is_member(whole, index) if isinstance(whole.type, Union) else TRUE
            heap.put(b, target, Ghost.CONTENTS, Value(new if is_it is TRUE else choose(is_it, new, whole)))
