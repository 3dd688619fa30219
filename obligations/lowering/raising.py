"""`raise` and `try`. Nothing in the IR catches, so an exception that may be caught is a jump."""

from collections.abc import Sequence
from dataclasses import replace

from pdefs.obligations.analysis.things import Instance
from pdefs.obligations.flow.language import Op, Raise, Try
from pdefs.obligations.ir import library as primitives
from pdefs.obligations.ir.terms import FALSE, truth
from pdefs.obligations.ir.types import BOOL, NONE, OPAQUE
from pdefs.obligations.lowering.calls import Made
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.models.classes import several
from pdefs.obligations.project.scopes import Class, Variable
from pdefs.obligations.symbolic.builder import Exit
from pdefs.obligations.symbolic.exceptions import ExceptionClass, Thrown, ancestors, class_of, is_caught, listed_in
from pdefs.obligations.symbolic.values import Branch, Value, merge

_MOST_KINDS = 4
_CAUGHT = "an exception that was caught"


def raise_(b: Unit, instruction: Raise) -> None:
    exception = None
    if instruction.exception:
        value = b.temps[instruction.exception]
        exception = _class_raised(value)
        b.escape(value)
        if b.site.targets:
            b.unmodelled(type_=NONE)
    if instruction.cause:
        cause = b.temps[instruction.cause]
        if b.term(cause).type is not NONE and cause.meaning != _CAUGHT and not isinstance(cause.meaning, Made):
            exception = None
    thrown = Thrown(exception, "raising an exception that is not modelled", False, b.node, b.scope)
    b.throw(replace(thrown, reason=f"`raise {thrown.name}` is reached") if exception else thrown)


def _class_raised(value: Value) -> ExceptionClass | None:
    if isinstance(value.meaning, Made):
        return value.meaning.exception
    things = list(value.things or ())
    exception = things[0].of if len(things) == 1 and isinstance(things[0], Instance) else class_of(value.meaning)
    bases = ancestors(exception) if exception else []
    # A class is called with no arguments first, and that may run code or fail.
    own = [each for each in bases if isinstance(each, Class) and {"__init__", "__new__"} & each.scope.variables.keys()]
    is_odd = value.meaning is not None and (own or any(each in bases for each in (UnicodeError, BaseExceptionGroup)))
    return exception if BaseException in bases and not is_odd else None


def attempt(b: Unit, instruction: Try) -> None:
    named = [each for node in instruction.classes or () for each in listed_in(node, instruction.scope)]

    def catches(exception: ExceptionClass | None) -> bool:
        return instruction.classes is None or is_caught(exception, named) is not False

    start, handled = len(b.exits), b.handled
    b.catchers, b.handled = [*b.catchers, catches], handled | instruction.live
    b.run(instruction.body)
    b.catchers, b.handled = b.catchers[:-1], handled
    caught = b.take_exits(start, lambda target: isinstance(target, Thrown) and catches(target.exception))
    for thrown, branch in by_kind(b, caught, instruction.live):
        b.state, b.handling = branch.state, {**b.handling, instruction: thrown}
        b.state.has_thrown = None
        things = None if b.inlining else b.known.analysis.things(instruction)
        has_fields = any(isinstance(each, Instance) for each in things or ())
        value = b.state.place(b.arbitrary(OPAQUE), things, b.state.escaped) if has_fields else None
        b.temps[instruction] = replace(value or Value(primitives.placeholder(OPAQUE), None, things), meaning=_CAUGHT)
        b.run(instruction.handler)
    b.state.path = FALSE


def by_kind(b: Unit, exits: Sequence[Exit], live: frozenset[Variable]) -> list[tuple[Thrown, Branch]]:
    """The exits as one for each kind of exception. If those are many, all are taken as one that is not known."""
    groups: dict[object, list[Exit]] = {}
    for each in exits:
        assert isinstance(each.target, Thrown)
        groups.setdefault(kind_of(each.target), []).append(each)
    found = []
    for group in groups.values() if len(groups) <= _MOST_KINDS else [list(exits)]:
        thrown = group[0].target
        assert isinstance(thrown, Thrown)
        branches = [Branch(b.pruned(each.state, live), None, live) for each in group]
        found.append((thrown if len(groups) <= _MOST_KINDS else replace(thrown, exception=None), merge(branches)))
    return found


def kind_of(thrown: Thrown) -> object:
    return thrown.exception, thrown.crash and thrown.exception is not None


def matches(b: Unit, instruction: Op) -> Value:
    caught, classes = instruction.operands
    assert isinstance(caught, Try)
    wanted = [class_of(each) for each in several(b.temps[classes].meaning)]
    if any(each is None or (BaseException not in ancestors(each) and None not in ancestors(each)) for each in wanted):
        b.may_raise("matching an exception against what may be no class")
    verdict = is_caught(b.handling[caught].exception, wanted)
    return Value(b.arbitrary(BOOL, "an exception that is not modelled") if verdict is None else truth(verdict))
