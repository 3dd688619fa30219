"""A call of a function of the project, as a call in the IR."""

import ast
from collections.abc import Sequence
from functools import partial

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.results import FieldWrite, How
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term
from pdefs.obligations.ir.types import BOOL, NONE, OPAQUE, Seq, Tuple, Type, Union
from pdefs.obligations.lowering import decorated, places
from pdefs.obligations.lowering.units import Body, Interface, Known, Shape, Unit
from pdefs.obligations.lowering.variables import lookup
from pdefs.obligations.models.comparisons import is_none
from pdefs.obligations.models.registry import literal_text
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.names import Outside
from pdefs.obligations.project.scopes import Class, Def, Level, Variable
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import RETURN, Change, Path
from pdefs.obligations.symbolic.effects import Effects
from pdefs.obligations.symbolic.exceptions import Thrown, class_of
from pdefs.obligations.symbolic.lattice import (
    NOTHING,
    contains,
    convert,
    fits,
    is_any_sequence,
    is_list,
    members,
    nesting,
)
from pdefs.obligations.symbolic.values import OLD, Binding, Branch, Value, merge

_DEEPEST_INLINING = 12
_DEEPEST_TYPE = 3


def result_type(interface: Interface) -> Type:
    """Python's value; with anything more, a tuple of that, the places that change, and a flag for each exception."""
    returned = NONE if interface.result.type == NOTHING else interface.result.type
    more = [*(each.type for each in interface.outputs.values()), *[BOOL] * len(interface.thrown)]
    return Tuple((returned, *more)) if more else returned


def follow(b: Unit, function: Def, values: Sequence[Value], *, by_name: bool) -> Value:
    """A function that is called `by_name` captures the very variables that the caller sees under their names."""
    decorations = b.translator.plan.decorations(function)
    if decorations.is_opaque:
        return decorated.call_opaque(b, function, values)
    if b.inlining:
        return _inline(b, function, values)
    decorated.check_executable(b, function)
    decorated.check_guard(b, function, values)
    if len(b.catchers) > bool(b.shared.body and b.shared.body.catching) and _may_be_cut_short(b, function):
        b.branch(b.arbitrary(BOOL, "the recursion limit"), lambda: _cut_short(b, function, values), lambda: None)
    body = _body_for(b, function, values, catching=bool(b.catchers))
    is_default_unknown = decorations.option("default") is not None and body is not b.translator.body(function)
    is_cached = decorations.is_cached or b.known.analysis.is_cached(function)
    may_be_skipped = is_cached and not _may_be_remembered(b, body)
    if may_be_skipped or (is_default_unknown and b.function is not function):
        otherwise = b.may_raise if is_default_unknown else lambda: None
        b.branch(b.arbitrary(BOOL), lambda: _call(b, body, values, by_name), otherwise)
        if any(contains(b.term(each).type) or contains(b.term(each).type, OPAQUE) for each in values):
            b.may_raise("hashing the arguments")
        return heap.anything(b, b.things or None, "a result that may have been remembered")
    return _call(b, body, values, by_name)


def follow_loosely(b: Unit, function: Def, values: Sequence[Value], *, by_name: bool) -> None:
    """The call may be made. What comes of it is for the caller to assume the worst of."""
    start, catchers, stops = b.state, b.catchers, b.stops
    b.state, b.catchers = start.under(b.arbitrary(BOOL, "whether this call is made")), []
    _call(b, _body_for(b, function, values, catching=False), values, by_name, takes_results=False)
    b.state, b.catchers, b.stops = start, catchers, stops


def _body_for(b: Unit, function: Def, values: Sequence[Value], *, catching: bool) -> Body:
    known, is_simple = b.known, b.translator.plan.facts(function).simple is not None
    types, present, tested = list[Type](), set[Variable](), b.translator.plan.tested(function)
    is_single = not b.translator.plan.is_recursive(function)
    for value, declared, parameter in zip(values, b.translator.declared(function), function.parameters, strict=True):
        type_, wanted, passed = b.term(value).type, declared.type, known.analysis.passed(parameter)
        is_sequence = is_any_sequence(wanted) and isinstance(type_, Seq | Tuple) and known.all_fit(passed, wanted)
        is_one_case = parameter in tested and OPAQUE in members(wanted) and not isinstance(type_, Union)
        is_generated = isinstance(function.node, ast.GeneratorExp) and isinstance(type_, Seq)
        is_plain_case = is_one_case and type_ != OPAQUE and not contains(type_)
        # As an opaque value, `node.left` would no longer be known to be smaller than `node`.
        is_child = function is b.function and wanted == OPAQUE and set(members(type_)) == {NONE, OPAQUE}
        # As an opaque value, a new list might be a generator, and going through it might run anything.
        is_new_list = is_list(type_) and OPAQUE in members(wanted) and bool(value.cell and not value.cell.origins & OLD)
        if (is_generated or is_plain_case or is_child or (is_new_list and is_single)) and nesting(
            type_
        ) <= _DEEPEST_TYPE:
            types.append(type_)
        elif is_one_case and type_ == OPAQUE and is_none(value, b.term(value)) is FALSE and kinds.NONE in passed:
            types.append(OPAQUE)
            present.add(parameter)
        elif (
            fits(type_, wanted)
            or is_sequence
            or (contains(type_, OPAQUE) and known.all_fit(value.things or passed, wanted))
        ):
            types.append(wanted)
        else:
            types.append(type_ if is_simple and nesting(type_) <= _DEEPEST_TYPE else known.type_of(passed))
    switches, terms = b.translator.plan.switches(function), map(b.term, values)
    given = zip(function.parameters, terms, strict=True)
    constants = tuple((name, term) for name, term in given if name in switches and _is_switch(term))
    meanings = zip(function.parameters, (each.meaning for each in values), strict=True)
    classes = tuple((name, each) for name, each in meanings if name in switches and isinstance(each, Class))
    told = Known(frozenset(present), constants, classes, _is_making(b, function) and is_single)
    return b.translator.body(function, types, catching=catching, deep=True, known=told)


def _is_switch(term: Term) -> bool:
    return term in (TRUE, FALSE) or literal_text(term) is not None


def _call(b: Unit, body: Body, values: Sequence[Value], by_name: bool, *, takes_results: bool = True) -> Value:
    function, interface = body.function, body.interface.copy()
    given = dict(zip(function.parameters, values, strict=True))

    def is_own(name: Variable) -> bool:
        return name.scope.level is Level.MODULE or (by_name and name.scope.owner is not function)

    def root(name: Variable) -> Value | None:
        if name in given:
            return given[name]
        if not is_own(name):
            return heap.anything(b, interface.inputs[Path(name)].things, type_=interface.inputs[Path(name)].type)
        binding = lookup(b, name)
        b.may_raise(f"`{name.name}`, which may have no value yet", not_(binding.bound) if binding else TRUE)
        return binding.value if binding else None

    extra = [path for path in interface.inputs if path.keys or path.root not in given]
    before = places.resolve(b, [*map(Path, given), *extra], root)
    pairs = zip(map(partial(_argument, b), given.items()), body.parameters, strict=True)
    arguments = [convert(term, each.type) for term, each in pairs]
    for path in extra:
        type_ = interface.inputs[path].type
        arguments.append(b.arbitrary(type_) if before[path] is None else places.term_for(b, before[path], type_))
    result = b.call(body.name, arguments, result_type(interface))
    if not takes_results:
        return b.nothing()
    count = 1 + len(interface.outputs) + len(interface.thrown)
    value, *rest = [records.field(result, index) for index in range(count)] if count > 1 else [result]
    lent = frozenset().union(*(each.cell.origins for each in before.values() if each and each.cell))
    for each, parameter in zip(values, body.parameters, strict=True):
        is_seen_whole = each.held is None and fits(b.term(each).type, parameter.type)
        if interface.lends or not is_seen_whole or contains(parameter.type, OPAQUE):
            b.escape(each)
    effects = _seen_by_caller(b, function, b.known.together(interface.changes))
    changes = [Change(effects), *([Change(effects, lent - b.state.escaped)] if lent - b.state.escaped else [])]
    for name, parameter in zip(function.parameters, body.parameters, strict=True):
        interface.inputs[Path(name)] = Shape(parameter.type)
    # What the callee has made and put into a field is none of the objects that were there before.
    made = frozenset({b.instruction})
    interface.outputs = {
        path: Shape(each.type, each.things, made if each.origins and not each.origins & OLD else OLD)
        for path, each in interface.outputs.items()
    }
    if any(each.origins == made for each in interface.outputs.values()):
        b.state.escaped |= made  # First, since any place that is forgotten may now hold it.
    finals = dict(zip(interface.outputs, rest, strict=False))
    places.take(b, interface, before, finals, changes, lambda name: name not in given and is_own(name))
    for thrown, flag in zip(interface.thrown, rest[len(interface.outputs) :], strict=True):
        b.throw(thrown, flag)
    if interface.result.type == NOTHING:
        return b.stop()
    is_new = not interface.result.origins & (OLD | interface.escaped)
    origins = frozenset({b.instruction}) if is_new else lent | b.state.escaped
    return b.state.place(value, b.things or None, origins)


def _argument(b: Unit, pair: tuple[Variable, Value]) -> Term:
    """A class or a function has no term of its own. A callee that may be given None has to see that this is not."""
    parameter, value = pair
    term = b.term(value)
    if term is not library.placeholder(OPAQUE) or is_none(value, term) is not FALSE:
        return term
    may_be_none = kinds.NONE in b.known.analysis.passed(parameter)
    return b.arbitrary(OPAQUE, given=lambda made: not_(is_none(Value(made), made))) if may_be_none else term


def _is_making(b: Unit, function: Def) -> bool:
    targets = [each for each in (b.site.forwarded, *b.site.targets) if each and each.function is function]
    direct = targets[:1] if b.site.forwarded else targets
    return bool(direct) and all(each.how is How.CONSTRUCT for each in direct)


def _seen_by_caller(b: Unit, function: Def, effects: Effects) -> Effects:
    """The methods that a constructor calls are translated for any object. The analysis knows which writes are only
    to the new one, whose fields are those of no other."""
    if not _is_making(b, function) or effects.is_anywhere:
        return effects
    seen = {each.name for each in b.known.analysis.writes(function, b.instruction) if isinstance(each, FieldWrite)}
    hidden = (e for e in effects.writes if isinstance(e, FieldWrite) and e.name and seen.isdisjoint((e.name, None)))
    return b.known.effects(effects.writes.difference(hidden))


def _may_be_remembered(b: Unit, body: Body) -> bool:
    """Whether leaving a cache out of the model is right: a remembered call does just what a new one would."""
    interface, analysis = body.interface, b.known.analysis
    types = [interface.result.type, *(each.type for each in body.parameters)]
    is_pure = not interface.inputs and not interface.outputs and not analysis.writes(body.function)
    is_confused = any({kinds.BOOL} < analysis.passed(each) - {kinds.NONE} for each in body.function.parameters)
    return is_pure and not is_confused and not any(contains(each) or contains(each, OPAQUE) for each in types)


def _may_be_cut_short(b: Unit, function: Def) -> bool:
    """Whether a handler here may see the call end for a reason that the IR does not have."""
    plan = b.translator.plan
    reached = plan.facts(function).followed or [function]
    is_deep = b.may_catch(RecursionError) and any(map(plan.is_recursive, reached))
    is_checked = b.may_catch(class_of(Outside("pdefs.OutsideDomain"))) or b.may_catch(RecursionError)
    return is_deep or (is_checked and any(plan.decorations(each).is_partial for each in reached))


def _cut_short(b: Unit, function: Def, values: Sequence[Value]) -> None:
    b.escape(*values)
    heap.disturb(b, Change(b.known.effects_of([function])))
    b.throw(Thrown(None, "a call that is too deep", True, b.node, b.scope))


def _inline(b: Unit, function: Def, values: Sequence[Value]) -> Value:
    code = b.known.flows.marked(function)
    is_plain = not function.enclosing and not b.translator.plan.decorations(function).ours and not code.problem
    recurses = function in b.inlined or len(b.inlined) > _DEEPEST_INLINING
    if recurses or not is_plain or function.is_generator or function.is_async:
        what = f"a call of `{function.name}` in a condition, which can call only plain helpers that do not recurse"
        raise UnsupportedError(b.node, what)
    outer, scope, start, instruction = b.state.variables, b.scope, len(b.exits), b.instruction
    b.state.variables = {name: Binding(value) for name, value in zip(function.parameters, values, strict=True)}
    b.scope, b.inlined = function.scope, (*b.inlined, function)
    b.run(code.body)
    returns = b.take_exits(start, lambda target: target == RETURN)
    end = merge([Branch(each.state, each.value, frozenset()) for each in returns])
    b.state, b.scope, b.inlined, b.instruction = end.state, scope, b.inlined[:-1], instruction
    b.state.variables = outer
    return end.value or b.stop()
