"""What a call comes to: a model, a new record or exception, a call in the IR, or else the worst that it may do."""

import ast
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from pdefs.obligations.analysis.results import How, Target
from pdefs.obligations.analysis.things import NONE as NONE_THING
from pdefs.obligations.analysis.things import Foreign
from pdefs.obligations.flow.language import Build, Call, GetAttr, Instruction, Load, Loop, Next, Op, SetAttr, walk
from pdefs.obligations.ir import library as primitives
from pdefs.obligations.ir import records
from pdefs.obligations.ir.integers import gt, lt
from pdefs.obligations.ir.logic import and_, not_
from pdefs.obligations.ir.program import Call as CallStep
from pdefs.obligations.ir.program import domain_symbol, measure_symbol
from pdefs.obligations.ir.terms import FALSE, Term, symbol, truth, variable
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, Type
from pdefs.obligations.ir.types import Class as Record
from pdefs.obligations.lowering import arguments, decorated, following, unfollowed
from pdefs.obligations.lowering.arguments import Passed
from pdefs.obligations.lowering.unfollowed import Begun
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.models import library
from pdefs.obligations.models.registry import is_instance_of, text, with_method
from pdefs.obligations.models.streams import is_stream
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.names import Outside
from pdefs.obligations.project.scopes import Class, Def
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.annotations import record_fields
from pdefs.obligations.symbolic.exceptions import ExceptionClass, ancestors, class_of
from pdefs.obligations.symbolic.lattice import coerce, contains, convert, fits
from pdefs.obligations.symbolic.values import Value

_MOST_CASES = 4
_CONSTANT = ("re.Pattern", "struct.Struct")
_PARTICULAR, _ALWAYS_PARTICULAR = (OSError, SyntaxError), (UnicodeError, BaseExceptionGroup)
"""These look at their arguments, and may become a subclass or raise instead."""


@dataclass(frozen=True)
class Made:
    """The meaning of an exception that is of exactly this class."""

    exception: ExceptionClass


def call(b: Unit, instruction: Call) -> Value:
    callee, passed = b.temps[instruction.callee], arguments.of_call(b, instruction)
    meaning = _meaning_of(callee)
    is_plain_call = b.site.is_only or not passed.is_open
    if isinstance(meaning, Def) and not b.inlining and b.known.analysis.is_cached(meaning):
        # The cache hashes and compares the arguments first.
        is_plain_call &= all(each.function is meaning for each in b.site.targets)
    if isinstance(meaning, Def) and is_plain_call and (b.inlining or can_follow(b, Target(meaning, How.CALL))):
        return _enter(b, meaning, passed, by_name=True)
    if passed.is_open:
        return b.unmodelled()
    if found := _exception(b, meaning, passed):
        return found
    if isinstance(meaning, Outside):
        return library.call(b, meaning.name, passed.positional, passed.keywords)
    if isinstance(meaning, Class):
        made = b.known.annotations.of_class(meaning)
        if isinstance(made, Record) and not made.constant:
            return _record(b, meaning, made, passed)
        if not b.site.is_only and not b.inlining and (target := _initialiser(b, meaning)):
            return _action(b, target)()
    if isinstance(method := instruction.callee, GetAttr) and method.is_called:
        owner = b.temps[method.owner]
        if isinstance(owner.meaning, Def) and method.name in ("domain", "measure") and _is_theorem(b):
            return _theory_symbol(b, owner.meaning, method.name, passed)
        if library.has_method(method.name):
            return _call_method(b, method, passed)
    match None if b.inlining else b.known.analysis.bound_method(callee.things or frozenset()):
        case name, things if library.has_method(name):
            # These never change, so it does not matter which object the method was taken from, or when.
            if is_instance_of(owner := Value(primitives.placeholder(OPAQUE), None, things), *_CONSTANT):
                return library.call_method(b, name, [owner, *passed.positional], passed.keywords)
    return b.unmodelled()


def _call_method(b: Unit, method: GetAttr, passed: Passed) -> Value:
    """A stream may be one from outside or the project's own wrapper. Each kind is then a case of its own."""
    owner = b.temps[method.owner]

    def ask(receiver: Value) -> Value:
        return library.call_method(b, method.name, [receiver, *passed.positional], passed.keywords)

    things = owner.things or frozenset()
    if not b.deep or b.site.is_only or not b.site.targets:
        return ask(owner)
    own = {each: found for each in things if (found := b.known.analysis.method(each, method.name))}
    targets = [Target(each, How.CALL, method.owner) for each in set(own.values())]
    targets = [each for each in b.site.targets if each in targets and can_follow(b, each)]
    others = replace(owner, things=things.difference(own))
    is_split = len(targets) == len(set(own.values())) < _MOST_CASES and targets
    if not is_split or not is_stream(b, with_method(b, others, method.name)):
        return ask(owner)
    unfollowed.rest_on_the_project(b)
    return _one_of(b, [lambda: ask(others), *(_action(b, each) for each in targets)])


def _one_of(b: Unit, actions: Sequence[Callable[[], Value]]) -> Value:
    choices = [b.arbitrary(BOOL, "which method is called") for _ in actions[1:]]
    return b.cases([and_(*map(not_, choices[:i]), *choices[i : i + 1]) for i in range(len(actions))], actions)


def _initialiser(b: Unit, made: Class) -> Target | None:
    """All that a call of this class runs, where the analysis has merged it with others that the callee may be."""
    found = b.known.analysis.initialiser(made)
    targets = [each for each in b.site.targets if each.function is found and each.how is How.CONSTRUCT]
    return targets[0] if targets and can_follow(b, targets[0]) else None


def _meaning_of(callee: Value) -> object:
    """By the text, or else the one function from outside that the analysis finds, as after `push = heappush`."""
    match callee.meaning, list(callee.things or ()):
        case None, [Foreign(name)]:
            return Outside(name)
    return callee.meaning


def can_follow(b: Unit, target: Target) -> bool:
    function, plan = target.function, b.translator.plan
    if function in b.translator.failures or unfollowed.is_only_made(b, target) or b.function is None:
        return False
    if b.known.flows.of(function).problem or plan.decorations(function).problem:
        return False
    if function in plan.group(b.function):
        return not plan.is_too_entangled(function)
    return plan.decorations(function).is_opaque or (
        plan.follows(function, deep=b.deep) and not _is_misjudged(b, function)
    )


def _is_misjudged(b: Unit, function: Def) -> bool:
    """Whether it is a helper that gives nothing back, and following it would lose more than it gains. Its translation
    is one for all its callers, and at other types than it declares, it could not be assumed to end."""
    analysis, facts = b.known.analysis, b.translator.plan.facts(function)
    if analysis.returned(function) != {NONE_THING} or facts.simple is not None:
        return False
    is_uncovered = facts.repeats and b.translator.key_for_any_call(function) != b.translator.key(function)
    is_plain = not b.translator.plan.has_while(function) and not b.translator.plan.is_recursive(function)
    uses_up = any(analysis.site(each).drains for each in b.translator.plan.instructions(function))
    if is_plain and is_uncovered and (uses_up or _may_feed_its_loop(b, function)):
        return True
    return analysis.writes(function, b.instruction) != analysis.writes(function)


def _may_feed_its_loop(b: Unit, function: Def) -> bool:
    sources = (each.source for each in b.translator.plan.instructions(function) if isinstance(each, Next))
    return any(b.known.effects_of([function]).feeds(b.known.analysis.things(each)) for each in sources)


def unmodelled(b: Unit, what: str, type_: Type | None) -> Value:
    """The instruction, when no model covers it. If it only runs a function of the project, that may be followed."""
    site = b.site
    targets = site.targets
    if type_ is None and site.is_only and len(targets) <= _MOST_CASES and all(can_follow(b, each) for each in targets):
        if any(_is_virtual(b, each) for each in targets):
            unfollowed.rest_on_the_project(b)
        return _one_of(b, [_action(b, each) for each in targets])
    if type_ is None and (inner := site.forwarded) and not b.inlining and can_follow(b, inner):
        fails = b.arbitrary(BOOL, "whether its decorator handles an exception")
        unfollowed.rest_on_the_project(b)
        return b.cases([fails, not_(fails)], [lambda: _fail_in_wrapper(b, inner), _action(b, inner)])
    begun = _begin_generators(b) if isinstance(b.instruction, Call) else None
    if b.function and b.function in b.translator.claiming:
        for each in (each for each in targets if not unfollowed.is_only_made(b, each)):
            decorated.check_guard(b, each.function, None)
    found = unfollowed.run(b, what, type_, lambda target: _call_loosely(b, target))
    return replace(found, meaning=begun) if begun else found


def _fail_in_wrapper(b: Unit, inner: Target) -> Value:
    """The worst that the call may do, and an exception. The other case asks whether the wrapped function ends."""
    unfollowed.run(b, "", NONE, lambda each: _call_loosely(b, each), accounted=inner.function)
    return b.stop()


def _is_virtual(b: Unit, target: Target) -> bool:
    first = b.temps.get(target.first) if not isinstance(target.first, bool) else None
    return first is not None and b.term(first).type not in b.known.annotations.sources


def _action(b: Unit, target: Target) -> Callable[[], Value]:
    def act() -> Value:
        if target.how is How.CONSTRUCT:
            if b.known.analysis.may_be_abstract(b.things or frozenset()):
                b.may_raise("making an object of an abstract class")
            made = b.new(b.arbitrary(OPAQUE))
            returned = b.term(_enter(b, target.function, _passed(b, target).after(made), by_name=False))
            b.may_raise("an `__init__` that returns a value", truth(returned.type is not NONE))
            return made
        found = _enter(b, target.function, _passed(b, target), by_name=False)
        is_test = isinstance(b.instruction, Op) and b.instruction.name in ("contains", "truth")
        return _as_truth(b, target, b.term(found)) if is_test and b.state.path is not FALSE else found

    return act


def _as_truth(b: Unit, target: Target, answer: Term) -> Value:
    """What Python makes of the answer of `__bool__`, `__len__` or `__contains__`."""
    if answer.type == BOOL:
        return Value(answer)
    if answer.type == INT and target.function.name.endswith(".__len__"):
        b.crash("ValueError", "`__len__` gives a negative number", lt(answer, 0))
        return Value(gt(answer, 0))
    b.may_raise()
    return Value(b.arbitrary(BOOL))


def _passed(b: Unit, target: Target) -> Passed:
    """The arguments of a direct call, but for the new object of a constructor."""
    match instruction := b.instruction:
        case Call():
            passed = arguments.of_call(b, instruction)
        case Op(name=name) if not name.endswith("slice") and name != "format":
            passed = Passed([b.temps[each] for each in instruction.operands[1:]])
        case SetAttr(value=value) if target.function.name.rpartition(".")[2] == instruction.name:
            passed = Passed([b.temps[value]] if value else [])
        case GetAttr() if len(target.function.parameters) == 1:
            passed = Passed()
        case _:
            passed = Passed(is_open=True)
    if target.first is False or target.how is How.CONSTRUCT:
        return passed
    if target.first is True or target.first not in b.temps:
        first = target.function.parameters[:1]
        return passed.after(heap.anything(b, b.known.analysis.passed(first[0]) or None if first else None))
    return passed.after(b.narrowed(b.temps[target.first]))


def _enter(b: Unit, function: Def, passed: Passed, *, by_name: bool) -> Value:
    if passed.is_open:
        b.may_raise("starred arguments")
    if (values := arguments.bind_function(b, function, passed)) is None:
        return b.crash("TypeError", f"the arguments do not fit `{function.name}`")
    found = following.follow(b, function, values, by_name=by_name)
    return replace(found, meaning=Begun(frozenset({function}))) if function.is_async else found


def _call_loosely(b: Unit, target: Target) -> None:
    function = target.function
    if not can_follow(b, replace(target, how=How.OTHER)):
        b.note(f"{b.text} may run `{function.name}`, which is not supported and may lead back here", may_diverge=True)
        return
    passed = Passed(is_open=True)
    if target.how is How.CALL:
        passed = _passed(b, target)
    elif target.how is How.CONSTRUCT:
        passed = _passed(b, target).after(heap.anything(b, b.things or None, type_=OPAQUE))
    elif isinstance(b.instruction, GetAttr) and function.name.endswith(".__getattr__") and _has_only_hooks(b):
        owner = heap.anything(b, b.temps[b.instruction.owner].things, type_=OPAQUE)
        passed = Passed([owner, Value(text(b.instruction.name))])
    callee = b.temps.get(b.instruction.callee) if isinstance(b.instruction, Call) else None
    if (values := arguments.bind_function(b, function, passed)) is not None:
        following.follow_loosely(
            b, function, values, by_name=target.how is How.CALL and bool(callee and callee.meaning is function)
        )


def _has_only_hooks(b: Unit) -> bool:
    """Whether reading the attribute runs nothing but `__getattr__`, which is then given that attribute's name."""
    return not b.site.outside and all(each.function.name.endswith(".__getattr__") for each in b.site.targets)


def _begin_generators(b: Unit) -> Begun | None:
    """A generator that may lead back here is run where it is made, with its real arguments, if it is used at once and
    nothing that happens between its items can change what it reads."""
    instruction, analysis = b.instruction, b.known.analysis
    if not isinstance(instruction, Call) or b.function is None or not instruction.is_used_at_once:
        return None
    made = [each for each in b.site.targets if each.function.is_generator and each.how is How.CALL]
    within = [each for each in made if each.function in analysis.group(b.function)]
    if not within or len(made) < len(b.site.targets) or (not b.site.is_only and not b.site.outside):
        return None
    between = _between_items(b, b.function, instruction)
    steps = [each for each in between or b.translator.plan.instructions(b.function) if not _builds_a_display(b, each)]
    run = {t.function for each in steps for t in analysis.site(each).targets} if between else {b.function}
    found = chain(*map(analysis.writes, run), *(analysis.site(each).writes for each in steps))
    writes = [each for each in found if not heap.is_advance(each)]
    if any(analysis.disturbs(writes, each.function) for each in within):
        return None
    for each in within:
        _call_loosely(b, each)
    return Begun(frozenset(each.function for each in within))


def _between_items(b: Unit, function: Def, call: Call) -> list[Instruction]:
    """The rest of the body of the `for` that draws on this call. Nothing, if there is no such loop."""
    for loop in (each for each in b.translator.plan.instructions(function) if isinstance(each, Loop)):
        for step in (each for each in loop.body if isinstance(each, Next)):
            source = b.known.analysis.origin(step.source)
            if isinstance(source, Op) and source.name == "iterate" and source.operands[0] is call:
                return [each for each in walk(loop.body) if each is not step]
    return []


def _builds_a_display(b: Unit, step: Instruction) -> bool:
    """Whether it adds to a container that the program has no name for yet."""
    match step:
        case Op(name="append" | "extend" | "include" | "update", operands=(Load(variable=name) as made, _)):
            return not name.bindings and b.known.analysis.is_new(made)
        case Op(name="append" | "extend" | "include" | "update", operands=(Build(), _)):
            return True
    return False


def _exception(b: Unit, meaning: object, passed: Passed) -> Value | None:
    """A new exception, if making it runs no code."""
    exception = class_of(meaning)
    bases = ancestors(exception) if exception else [None]
    if exception is None or None in bases or BaseException not in bases or passed.keywords:
        return None
    own = (each for each in bases if isinstance(each, Class))
    particular = (*_ALWAYS_PARTICULAR, *(_PARTICULAR if len(passed.positional) > 1 else ()))
    has_code = any({"__new__", "__init__"} & each.scope.variables.keys() or each.node.keywords for each in own)
    if has_code or any(each in bases for each in particular):
        return None
    b.escape(*passed.positional)
    return Value(primitives.placeholder(OPAQUE), None, b.things, Made(exception))


def _record(b: Unit, source: Class, made: Record, passed: Passed) -> Value:
    fields = record_fields(source)
    defaults = [each.value for each in fields.values() if each.value]
    spec = ast.arguments([], [ast.arg(name) for name in fields], None, [], [], None, defaults)

    def missing(name: str, default: ast.expr | None) -> Value:
        term = b.translator.constant(default, source.scope, default.lineno) if default else None
        return b.found(b.arbitrary(made.fields[name])) if term is None or contains(term.type) else Value(term)

    if (values := arguments.bind(b, spec, passed, missing)) is None:
        return b.crash("TypeError", f"the arguments do not fit `{made.name}`")
    pairs = list(zip(map(b.term, values), made.fields.values(), strict=True))
    if b.inlining and not all(fits(term.type, type_) for term, type_ in pairs):
        return b.unmodelled()
    b.escape(*values)
    return b.found(records.make(made, [convert(term, type_) for term, type_ in pairs]))


def _is_theorem(b: Unit) -> bool:
    return bool(b.function and b.translator.plan.decorations(b.function).of_kind("theorem"))


def _theory_symbol(b: Unit, function: Def, kind: str, passed: Passed) -> Value:
    translator = b.translator
    if not translator.plan.decorations(function).is_partial:
        raise UnsupportedError(b.node, f"`{function.name}.{kind}` of a function that has no `@partial` or `@total`")
    values, body = arguments.bind_function(b, function, passed), translator.body(function)
    pairs = list(zip(map(b.term, values or ()), body.parameters, strict=False))
    is_plain = values is not None and function not in translator.failures and not body.interface.inputs
    if not is_plain or not all(fits(term.type, parameter.type) for term, parameter in pairs):
        raise UnsupportedError(b.node, f"`{function.name}.{kind}` with these arguments")
    terms = tuple(coerce(term, parameter.type) for term, parameter in pairs)
    # A call that is never made, so that the theorem is seen to depend on the function.
    b.steps.append(CallStep(FALSE, b.span, body.name, terms, variable("result", following.result_type(body.interface))))
    name = domain_symbol(body.name) if kind == "domain" else measure_symbol(body.name)
    return Value(symbol(name, terms, BOOL if kind == "domain" else INT))
