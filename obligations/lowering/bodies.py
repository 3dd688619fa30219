"""One function as a definition, with the interface that its callers go by."""

import ast
from dataclasses import replace

from pdefs.obligations.analysis.things import ClassObject, Function
from pdefs.obligations.flow.language import Call, Instruction, Loop, Op, Statement, Suspend
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir.logic import or_
from pdefs.obligations.ir.program import Definition, Havoc
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, variable
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Tuple
from pdefs.obligations.lowering import places, tables, unfollowed
from pdefs.obligations.lowering.following import result_type
from pdefs.obligations.lowering.instructions import Follower
from pdefs.obligations.lowering.places import Places
from pdefs.obligations.lowering.raising import kind_of
from pdefs.obligations.lowering.units import Body, Interface, Shape, Shared, Translator, Unit
from pdefs.obligations.project.scopes import Def, Variable
from pdefs.obligations.project.syntax import FunctionNode
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import RETURN, Path
from pdefs.obligations.symbolic.exceptions import Thrown
from pdefs.obligations.symbolic.values import OLD, Binding, Branch, Value, merge

_MOST_THROWN = 3


def translate(translator: Translator, body: Body, covered_by: str | None, *, rests_on_guesses: bool) -> None:
    """Gives `body` its definitions, and widens its interface to fit them. They hold if that needed no widening."""
    function, interface, known = body.function, body.interface, translator.known
    code = known.flows.marked(function)
    if problem := code.problem or translator.plan.decorations(function).problem:
        raise problem
    if body.fuel is None and known.is_endless(function):
        body.fuel = Variable("the items wanted", function.scope, captured=True)
        interface.inputs[Path(body.fuel)] = Shape(INT)
    b = Follower(translator, _shared(translator, body), function.scope, interface)
    b.instruction = Statement(function.node)
    b.catchers = [lambda _: True] if body.catching else []
    given: Places = {}
    terms = {Path(name): term for name, term in zip(function.parameters, body.parameters, strict=True)}
    for path, term in terms.items():
        things = known.analysis.passed(path.root)
        if isinstance(function.node, ast.GeneratorExp):
            things |= known.analysis.supply(things).sources
        is_made = body.known.is_making and path.root is function.parameters[0]
        is_packed = path.root.name == getattr(function.arguments.kwarg, "arg", None)
        origins = frozenset({path.root}) if is_made or is_packed else OLD
        passed = places.admit(b, path, Shape(term.type, things, origins), term, given)
        if passed.cell:
            passed.cell.is_present = path.root in body.known.present
        if path.root.captured:
            b.escape(passed)
    for name, constant in body.known.constants:
        b.state.variables[name] = Binding(Value(constant))
    for name, made in body.known.classes:
        kind = frozenset(e for e in known.analysis.passed(name) if isinstance(e, ClassObject) and e.of is made)
        b.state.variables[name] = Binding(Value(library.placeholder(OPAQUE), None, kind or None, made))
    for path, shape in interface.inputs.items():
        terms[path] = variable(path.label, shape.type)
        places.admit(b, path, shape, terms[path], given)
    places.state_invariants(b, given)
    if body.deep or function in translator.claiming or not translator.plan.is_only_a_caller(function):
        b.run(code.body)
    else:
        _run_in_any_order(b, function)
    value = _result(b, body, given, terms)
    seen = (each for each in b.changes if not each.ends_with_the_call and (each.origins is None or each.origins & OLD))
    interface.changes |= {each.effects: None for each in seen}
    span = function.module.positions.of_name(function.node)
    if rests_on_guesses and (missed := _unreached(b, function)):
        what = f"the guessed types of its parameters leave line {getattr(missed.node, 'lineno', 0)} unreachable"
        b.steps.insert(0, Havoc(TRUE, span, variable("?", BOOL), what, True, may_diverge=True))
    if body.name == translator.key(function) and (wrapper := _looping_wrapper(b, function)):
        what = f"its decorator puts the loop in `{wrapper.name}` around it"
        b.steps.insert(0, Havoc(TRUE, span, variable("?", BOOL), what, True, may_diverge=True))
    own = Definition(
        body.name, translator.key(function), span, tuple(terms.values()), tuple(b.steps), value, covered_by=covered_by
    )
    body.visits = b.visits
    # Only the function runs its loops, so they end wherever it does.
    loops = [replace(each, covered_by=covered_by) for each in b.shared.definitions]
    body.definitions, body.links, body.opaque = [*loops, own], b.links, b.opaque


def _run_in_any_order(b: Unit, function: Def) -> None:
    """Takes every instruction to be run, and knows nothing of any value."""
    for each in b.translator.plan.instructions(function):
        b.instruction = each
        unfollowed.account_for(b)
        if isinstance(each, Call) and b.site.targets:
            b.shared.visited.add(each)
    b.instruction = Statement(function.node)
    b.may_raise("the methods that it calls")
    b.leave(RETURN, heap.anything(b, None))


def _shared(translator: Translator, body: Body) -> Shared:
    shared, analysis = Shared(body), translator.known.analysis
    shared.own_items = tables.own_items(translator.plan.instructions(body.function))
    for each in translator.plan.instructions(body.function):
        if isinstance(each, Suspend) and each.kind == "await" and isinstance(each.value, Call):
            if all(
                target.function.is_async and not target.function.is_generator
                for target in analysis.site(each.value).targets
            ):
                shared.awaits[each.value] = each
        elif isinstance(each, Op) and each.name == "contains":
            shared.searched.add(each.operands[0])
    return shared


def _flags_of_exceptions(b: Unit, interface: Interface) -> list[Term]:
    """When each of the interface's exceptions is raised. It gains those that are new; if they are many, as one that is
    not known. So does `StopIteration`, which a generator turns into another."""
    paths: dict[object, list[Term]] = {}
    for each in b.exits:
        if isinstance(thrown := each.target, Thrown):
            kinds = [kind_of(known) for known in interface.thrown]
            is_too_many = kind_of(thrown) not in kinds and len(kinds) >= _MOST_THROWN
            if is_too_many or thrown.exception is StopIteration:
                thrown = replace(thrown, exception=None)
            if kind_of(thrown) not in kinds:
                interface.thrown.append(thrown)
            paths.setdefault(kind_of(thrown), []).append(each.state.path)
    return [or_(*paths.get(kind_of(each), ())) for each in interface.thrown]


def _result(b: Unit, body: Body, given: Places, terms: dict[Path, Term]) -> Term:
    interface, function = body.interface, body.function
    flags = _flags_of_exceptions(b, interface)
    end = merge([Branch(b.pruned(each.state, frozenset()), each.value, frozenset()) for each in b.exits])
    b.state = end.state
    finals: Places = {}
    if end.state.path is not FALSE:

        def root(name: Variable) -> Value | None:
            """A parameter stands for the object that the caller passed, whatever its name is bound to by now."""
            known = end.state.variables.get(name)
            return given[Path(name)] if name in function.parameters else known.value if known else None

        finals = places.resolve(b, list(terms), root)
        places.compare(b, interface, given, terms, finals)
        interface.escaped |= end.state.escaped
        interface.lends |= b.lends
        if end.value:
            interface.result = interface.result.around(b.shape(end.value))
    type_ = result_type(interface)
    if not interface.outputs and not interface.thrown:
        return places.term_for(b, end.value, type_)
    assert isinstance(type_, Tuple)
    outputs = [places.term_at(b, path, finals.get(path), shape.type) for path, shape in interface.outputs.items()]
    return records.tuple_(places.term_for(b, end.value, type_.items[0]), *outputs, *flags)


def _looping_wrapper(b: Unit, function: Def) -> Def | None:
    """What a call by the function's name runs instead, if that has a `while`. To users the verdict is on the name."""
    plan = b.translator.plan
    if not plan.decorations(function).is_wrapped or not isinstance(function.node, FunctionNode):
        return None
    held = b.known.analysis.held(function.outer.resolve(function.node.name))
    wrappers = (each.of for each in held if isinstance(each, Function) and each.of is not function)
    return min(
        (each for each in wrappers if each.enclosing and plan.has_while(each)), key=b.translator.key, default=None
    )


def _unreached(b: Unit, function: Def) -> Instruction | None:
    """A loop or a recursive call that no run gets to."""
    analysis, name = b.known.analysis, function.name.rpartition(".")[2]
    reached = {each.node for each in b.shared.visited if isinstance(each, Loop | Call)}
    for each in b.translator.plan.instructions(function):
        if isinstance(each, Loop | Call) and each.node not in reached:
            callee = each.callee.node if isinstance(each, Call) else None
            is_own = getattr(callee, "id", getattr(callee, "attr", name)) == name
            if is_own or any(b.translator.plan.facts(t.function).repeats for t in analysis.site(each).targets):
                return each
    return None
