"""A loop as a tail-recursive definition over the places that it uses.

Its result is a tuple: the places that it may change, a flag for each way out if there are several, and what it
returns. The body is followed with a guess at those places and their types, and again until it keeps to the guess.
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from pdefs.obligations.flow.language import (
    Const,
    GetAttr,
    Leave,
    Load,
    Loop,
    Next,
    Op,
    Region,
    Statement,
    Store,
    operands,
    walk,
)
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import records
from pdefs.obligations.ir.logic import NOT, conjuncts, ite, or_
from pdefs.obligations.ir.program import Definition
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variable, variables
from pdefs.obligations.ir.types import BOOL, OPAQUE, parts
from pdefs.obligations.lowering import places
from pdefs.obligations.lowering.places import Places
from pdefs.obligations.lowering.units import Interface, Shape, Unit
from pdefs.obligations.lowering.variables import lookup
from pdefs.obligations.models import library
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Level, Variable
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import RETURN, Exit, Path, Target
from pdefs.obligations.symbolic.exceptions import Thrown
from pdefs.obligations.symbolic.lattice import NOTHING
from pdefs.obligations.symbolic.values import Binding, Branch, Cell, Origins, State, Value, merge

_MOST_PASSES = 40


@dataclass
class _Entry:
    """The start of a round. Only some places need parameters: the rest are constants, or other names for those."""

    given: Places = field(default_factory=dict)
    terms: dict[Path, Term] = field(default_factory=dict)
    parameters: dict[Path, Term] = field(default_factory=dict)
    flags: dict[Variable, Term] = field(default_factory=dict)
    """Whether each variable that may be unbound is bound."""


def run_loop(b: Unit, loop: Loop) -> None:
    if (body := b.shared.body) is None:
        raise UnsupportedError(loop.node, "a loop in a condition")
    shared, span = b.shared, b.scope.module.positions.span(loop.node, loop.last)
    interface = body.loops.setdefault(loop, Interface())
    mentions = [each for each in walk(loop.body) if isinstance(each, Load | Store)]
    assigned = list(dict.fromkeys(each.variable for each in mentions if isinstance(each, Store)))
    for used in (each.variable for each in mentions):
        if not b.is_foreign(used) and (used in loop.live or (used.captured and used in b.state.variables)):
            interface.inputs.setdefault(Path(used), Shape())
    if body.fuel:
        interface.inputs.setdefault(Path(body.fuel), Shape())
    name = _reserve(shared.names, f"{body.name}.loop-{span.line}")
    marks = len(shared.names), len(shared.definitions)
    for _ in range(_MOST_PASSES):
        del shared.names[marks[0] :], shared.definitions[marks[1] :]
        outer = _arrive(b, loop, interface)
        guess = interface.copy()
        inner = b.spawn(interface)
        entry = _enter(inner, outer, interface)
        inner.run(loop.body)
        again = _arrive(inner, loop, interface) if inner.state.path is not FALSE else {}
        places.compare(inner, interface, entry.given, entry.terms, again)
        last_round = inner.state
        ended, finals = _ends(inner, interface, entry, assigned)
        if interface == guess:
            break
    else:
        raise UnsupportedError(loop.node, "a loop whose types do not settle")
    flagged = [each for each in assigned if _is_needed(ended, each) and _bound(ended.state, each) is not TRUE]
    targets = _targets(inner.exits)
    value = _result(inner, interface, ended, finals, flagged, targets)
    inner.state, inner.instruction = last_round, loop
    if last_round.path is not FALSE:
        rest = inner.call(name, _arguments(inner, entry, again), value.type, span)
        value = ite(last_round.path, rest, value) if inner.exits else rest
    parameters = (*entry.parameters.values(), *entry.flags.values())
    measure = () if loop.is_while else _countdown(last_round, parameters)
    owner = b.translator.key(body.function)
    definition = Definition(name, owner, span, parameters, tuple(inner.steps), value, True, measure)
    is_comprehension = not isinstance(loop.node, ast.stmt)
    shared.definitions.append(replace(definition, is_while=loop.is_while, is_comprehension=is_comprehension))
    b.instruction = loop
    result = b.call(name, _arguments(b, entry, outer), value.type, span)
    _leave(b, inner, interface, outer, result, _returned(interface, finals), flagged, targets, ended)


def _reserve(taken: list[str], name: str) -> str:
    earlier = sum(each == name or each.startswith(f"{name}-") for each in taken)
    taken.append(f"{name}-{earlier + 1}" if earlier else name)
    return taken[-1]


def _arrive(b: Unit, loop: Loop, interface: Interface) -> Places:
    """The places at the top of the loop, by which the guess is widened."""
    b.instruction = loop
    for each in loop.body:
        if not isinstance(each, Load | Const | Statement | Op | GetAttr):
            break
        # What the first instructions read has, at the top, the things that the analysis finds there.
        if isinstance(each, Load) and (known := b.state.variables.get(each.variable)) and not each.variable.captured:
            typed = heap.refined(b, known.value, b.known.analysis.things(each))
            if b.term(typed).type == OPAQUE and _is_only_computed_with(b, loop, each.variable):
                typed = library.as_built_in(b, typed)
            is_narrower = typed.cell and typed.things and typed.things < (typed.cell.things or frozenset())
            if (is_narrower or b.term(typed).type != b.term(known.value).type) and not b.is_foreign(each.variable):
                b.state.variables[each.variable] = replace(known, value=typed)
    found = places.resolve(b, interface.inputs, lambda name: _value_of(b, name))
    inside = set(walk(loop.body))

    def aged(origins: Origins) -> Origins:
        """What a round makes is none of the objects that the same instruction made in earlier ones."""
        return frozenset(("earlier", each) if each in inside else each for each in origins)

    for path in list(interface.inputs):
        value, is_bound = found.get(path), bool(path.keys) or _bound(b.state, path.root) is TRUE
        shape = replace(b.shape(value) if value else Shape(), may_be_unbound=not is_bound)
        interface.inputs[path] = interface.inputs[path].around(replace(shape, origins=aged(shape.origins)))
    interface.escaped |= aged(b.state.escaped)
    return found


def _is_only_computed_with(b: Unit, loop: Loop, name: Variable) -> bool:
    """Whether nothing from here on could tell an `IntFlag` in that variable from an `int`."""
    inside = list(walk(loop.body))
    ends = (
        each.region if isinstance(each, Leave) else each.exhausted for each in inside if isinstance(each, Leave | Next)
    )
    seen = set(b.handled).union(*(each.live for each in ends if each not in inside))
    others = (each for each in inside if not (isinstance(each, Op) and library.is_by_value(b, each)))
    seen.update(one.variable for each in others for one in operands(each) if isinstance(one, Load))
    return name not in seen


def _value_of(b: Unit, name: Variable) -> Value | None:
    binding = lookup(b, name)
    return binding.value if binding else None


def _bound(state: State, name: Variable) -> Term:
    return state.variables[name].bound if name in state.variables else FALSE


def _is_needed(ended: Branch, name: Variable) -> bool:
    return name in (ended.live or ()) or name.captured or name.scope.level is Level.MODULE


def _enter(inner: Unit, outer: Places, interface: Interface) -> _Entry:
    entry, cells = _Entry(), dict[Cell, Path]()
    inner.state.escaped = interface.escaped
    for path, shape in sorted(interface.inputs.items(), key=lambda pair: len(pair[0].keys)):
        value = outer.get(path)
        is_stable = not any(Path(path.root, path.keys[:n]) in interface.rebound for n in range(len(path.keys) + 1))
        same = None
        if value and is_stable and not shape.may_be_unbound:
            if value.cell in cells and value.cell and interface.inputs[cells[value.cell]].type == shape.type:
                same = entry.given[cells[value.cell]]
            elif _is_constant(value) and path not in interface.outputs:
                same = value
            elif value.cell:
                cells[value.cell] = path
        if shape.type == NOTHING and not same:
            continue
        parameter = variable(path.label, shape.type)
        given = places.admit(inner, path, shape, parameter, entry.given, same)
        if not same and path.keys and (owner := entry.given.get(path.parent)) and owner.cell:
            # Another name for its object may have brought this place in already.
            same = None if (known := inner.state.heap.get((owner.cell, path.keys[-1]), given)) is given else known
            given = entry.given[path] = same or given
        if value and is_stable and not path.keys and value.meaning is not None:
            given = entry.given[path] = replace(given, meaning=value.meaning)
        entry.terms[path] = inner.term(given)
        if not same:
            entry.parameters[path] = parameter
        if shape.may_be_unbound:
            entry.flags[path.root] = variable(f"{path.label} is set", BOOL)
        if not path.keys:
            inner.state.variables[path.root] = Binding(given, entry.flags.get(path.root, TRUE))
    places.state_invariants(inner, {path: entry.given[path] for path in entry.given})
    return entry


def _is_constant(value: Value) -> bool:
    return value.cell is None and value.held is not None and not variables(value.held)


def _live(b: Unit, target: Target) -> frozenset[Variable]:
    return target.live if isinstance(target, Region) else b.handled if isinstance(target, Thrown) else frozenset()


def _ends(inner: Unit, interface: Interface, entry: _Entry, assigned: Sequence[Variable]) -> tuple[Branch, Places]:
    """All the ways out as one, and the places there."""
    branches = []
    for each in inner.exits:
        # A number that the loop changes is given back even if nothing reads it: summaries speak of how far it got.
        numbers = (
            name
            for name, known in each.state.variables.items()
            if Path(name) in entry.parameters and not known.value.cell
        )
        live = _live(inner, each.target).union(numbers)
        branches.append(Branch(inner.pruned(each.state, live), each.value, live))
    ended = merge(branches)
    inner.state = ended.state
    if ended.state.path is FALSE:
        return ended, {}

    def root(name: Variable) -> Value | None:
        """A variable that is dead by now still leads to its object, if every round starts with the same one."""
        if known := ended.state.variables.get(name):
            return known.value
        return None if Path(name) in interface.rebound else entry.given.get(Path(name))

    wanted = [Path(name) for name in assigned if _is_needed(ended, name)]
    finals = places.resolve(inner, [*interface.inputs, *wanted], root)
    places.compare(inner, interface, entry.given, entry.terms, finals)
    interface.lends |= inner.lends
    if ended.value:
        interface.result = interface.result.around(inner.shape(ended.value))
    return ended, finals


def _key(target: Target) -> object:
    return (target.exception, target.crash and bool(target.exception)) if isinstance(target, Thrown) else target


def _targets(exits: Sequence[Exit]) -> list[list[Exit]]:
    groups: dict[object, list[Exit]] = {}
    for each in exits:
        groups.setdefault(_key(each.target), []).append(each)
    # The loop's own end comes last, and needs no flag.
    found = list(groups.values())
    return [*found[1:], *found[:1]]


def _returned(interface: Interface, finals: Places) -> list[Path]:
    return [path for path in interface.outputs if finals.get(path) is not None]


def _result(
    inner: Unit,
    interface: Interface,
    ended: Branch,
    finals: Places,
    flagged: Sequence[Variable],
    targets: Sequence[Sequence[Exit]],
) -> Term:
    inner.state = ended.state
    changed = [
        places.term_for(inner, finals[path], interface.outputs[path].type) for path in _returned(interface, finals)
    ]
    flags = [or_(*(each.state.path for each in group)) for group in targets[:-1]]
    brought = [places.term_for(inner, ended.value, interface.result.type)] if ended.value else []
    return records.tuple_(*changed, *(_bound(ended.state, each) for each in flagged), *flags, *brought)


def _arguments(b: Unit, entry: _Entry, found: Places) -> list[Term]:
    given = [places.term_at(b, path, found.get(path), parameter.type) for path, parameter in entry.parameters.items()]
    return [*given, *(_bound(b.state, name) for name in entry.flags)]


def _countdown(again: State, parameters: Sequence[Term]) -> tuple[Term, ...]:
    """How far the first comparison that a round of a `for` has to pass is from failing."""
    for test in conjuncts(again.path):
        is_negated, inner = test.op is NOT, test.args[0] if test.op is NOT else test
        if inner.op in (ints.LT, ints.LE) and set(variables(inner)) <= set(parameters):
            low, high = inner.args[::-1] if is_negated else inner.args
            return (ints.sub(high, low),)
    return ()


def _leave(
    b: Unit,
    inner: Unit,
    interface: Interface,
    before: Places,
    result: Term,
    returned: Sequence[Path],
    flagged: Sequence[Variable],
    targets: Sequence[Sequence[Exit]],
    ended: Branch,
) -> None:
    fields = iter([records.field(result, index) for index in range(len(parts(result.type)))])
    finals = {path: next(fields) for path in returned}
    b.state.escaped |= interface.escaped | ended.state.escaped
    b.lends |= interface.lends
    places.take(b, interface, before, finals, inner.changes, lambda _: True)
    for path in (path for path in finals if not path.keys and path in interface.rebound):
        b.state.variables[path.root] = Binding(b.state.variables[path.root].value, TRUE)
    for name in flagged:
        bound = next(fields)
        if name in b.state.variables:
            b.state.variables[name] = replace(b.state.variables[name], bound=bound)
    flags = [*(next(fields) for _ in targets[:-1]), TRUE]
    shape = interface.result
    brought = (
        b.state.place(next(fields), shape.things or None, shape.origins | b.state.escaped) if ended.value else None
    )
    for group, flag in zip(targets, flags, strict=False):
        b.leave(group[0].target, brought if group[0].target == RETURN else None, flag)
    b.state.path = FALSE
    b.stops += not targets
