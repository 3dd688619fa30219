"""An instruction that is neither modelled nor followed. It does all that the analysis says it may."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pdefs.obligations.analysis.results import ContentWrite, How, Site, Target, Trend
from pdefs.obligations.analysis.things import UNKNOWN, ClassObject, Container, Instance
from pdefs.obligations.flow.language import Call, operands, operands_with_owner
from pdefs.obligations.ir import records
from pdefs.obligations.ir.program import Havoc, Need
from pdefs.obligations.ir.terms import FALSE, variable
from pdefs.obligations.ir.types import BOOL, NONE, Type
from pdefs.obligations.lowering import hooks
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Change
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.values import Value
from pdefs.report import Assumption, AssumptionKind

_FEW = 4
_SUMMED_UP = {
    AssumptionKind.RETURNS: "the calls by which `{}` leaves the project return",
    AssumptionKind.FINITE: "the iterables from outside that `{}` uses up are finite",
    AssumptionKind.OPAQUE: "the `@opaque` functions that `{}` runs are pure and always return",
}


@dataclass(frozen=True)
class Begun:
    """The meaning of a generator or coroutine whose whole run has been accounted for where it was made."""

    functions: frozenset[Def]


def given_values(b: Unit) -> list[Value]:
    return [b.temps[each] for each in operands_with_owner(b.instruction) if each in b.temps]


def is_only_made(b: Unit, target: Target) -> bool:
    """Whether the call only makes a generator or coroutine, whose body runs when that is resumed."""
    function = target.function
    return target.how is How.CALL and (function.is_generator or (function.is_async and b.awaited is None))


def rest_on_the_project(b: Unit) -> None:
    if not b.is_closed:
        b.is_closed = True
        b.assume(AssumptionKind.CLOSED, "code outside the project overrides no method and writes no field")


def run(
    b: Unit, what: str, type_: Type | None, call_loosely: Callable[[Target], None], accounted: Def | None = None
) -> Value:
    """`call_loosely` makes a call that may lead back here a step of the IR, and leaves the state as it was. The caller
    sees to it that the function that is `accounted` for ends."""
    what = what or b.text
    if b.state.path is FALSE:
        return b.nothing()
    if (function := b.function) is None:
        raise UnsupportedError(b.node, f"{what} in a condition")
    site, known, given = b.site, b.known, given_values(b)
    is_private = _changes_its_own(b)
    b.escape(*given)
    targets = [each for each in site.targets if not is_only_made(b, each)]
    written = known.effects_of(dict.fromkeys(each.function for each in targets), b.instruction)
    targets = [each for each in targets if each.function is not accounted]
    begun = _begun(b, given)
    group = b.translator.plan.group(function)
    within = [
        each for each in targets if each.function in group and not (each.how is How.RESUME and each.function in begun)
    ]
    if within and b.translator.plan.is_too_entangled(function):
        _note_entanglement(b, within[0].function)
        within = []
    direct = [each for each in within if each.how in (How.CALL, How.CONSTRUCT)]
    others = [each.function for each in targets if each.how not in (How.CALL, How.CONSTRUCT)]
    if any(isinstance(thing, Instance) for each in given for thing in each.things or ()) and targets:
        rest_on_the_project(b)
    # Whatever else the instruction runs may come before a direct call. An indirect one may come after anything.
    if direct:
        heap.disturb(b, Change(known.effects_of(others, b.instruction)))
    for each in direct:
        call_loosely(each)
    heap.disturb(b, Change(known.effects(site.writes)))
    heap.disturb(b, Change(written))
    _forget_sizes_handed_over(b)
    for each in within:
        if each not in direct:
            call_loosely(each)
    site = replace(site, feeds_itself=False) if is_private else site
    _note(b, what, site, [each for each in targets if each.function not in group])
    b.may_raise(what)
    if isinstance(b.instruction, Call) and site.is_only and not known.analysis.things(b.instruction):
        return b.stop()
    return Value(records.none()) if type_ is NONE else heap.anything(b, b.things or None, what, type_)


def _forget_sizes_handed_over(b: Unit) -> None:
    """The analysis leaves it to `finite` that outside code adds to no unknown container. That will not do for one
    whose size matters here and which is plainly handed over."""
    if isinstance(b.instruction, Call) and ContentWrite(UNKNOWN, Trend.FALLS) in b.site.writes and b.site.outside:
        for value in (b.temps[each.value] for each in b.instruction.arguments if each.value in b.temps):
            if UNKNOWN in (value.things or ()) and (value.cell, Ghost.SIZE) in b.state.heap:
                heap.change(b, value, Trend.ANY, {})


def _changes_its_own(b: Unit) -> bool:
    """Whether it is a method or an operator of a container that no other code has seen, so no iterator reads it."""
    step = b.instruction
    first = getattr(step.callee, "owner", None) if isinstance(step, Call) else next(iter(operands(step)), None)
    cell = b.temps[first].cell if first in b.temps else None
    is_built_in = bool(cell and cell.things) and all(
        isinstance(each, Container) for each in (cell and cell.things) or ()
    )
    return cell is not None and is_built_in and not cell.origins & b.state.escaped


def account_for(b: Unit, *, is_recursion_known: bool = False) -> None:
    """Only what it takes for the instruction to end, in a function that is not followed."""
    site, plan = b.site, b.translator.plan
    if b.function and (site.targets or site.outside or site.drains):
        targets = [each for each in site.targets if not is_only_made(b, each)]
        within = [each.function for each in targets if each.function in plan.group(b.function)]
        if within and not is_recursion_known:
            _note_entanglement(b, within[0])
        if any(each.first is not False for each in targets):
            rest_on_the_project(b)
        _note(b, b.text, site, [each for each in targets if each.function not in plan.group(b.function)])


def _note_entanglement(b: Unit, function: Def) -> None:
    b.note(f"{b.text} may run `{function.name}`, which may lead back here in many ways", may_diverge=True)


def _begun(b: Unit, given: Sequence[Value]) -> frozenset[Def]:
    """The generators that every operand which may be one has accounted for."""
    supply = b.known.analysis.supply
    found = [each.meaning.functions for each in given if isinstance(each.meaning, Begun)]
    rest = (each.things for each in given if not isinstance(each.meaning, Begun) and each.things)
    return frozenset[Def]().union(*found) - {g for each in (rest if found else ()) for g in supply(each).generators}


def _note(b: Unit, what: str, site: Site, targets: Sequence[Target]) -> None:
    """What it takes for the instruction to end."""
    translator, line = b.translator, b.span.line
    assumes = [Assumption(AssumptionKind.RETURNS, f"`{name.strip('`')}` returns", line) for name in site.outside]
    needs: dict[Need, None] = {}
    hazard = _endless_use(b, site)
    run = hooks.seen_through(b, dict.fromkeys(each.function for each in targets))
    assumes += dict.fromkeys(run.assumes)
    for function in run.functions:
        facts = translator.plan.facts(function)
        if not facts.repeats:
            assumes += [
                Assumption(kind, _SUMMED_UP[kind].format(function.name), line) for kind in sorted(facts.assumes)
            ]
        elif (key := translator.key_for_any_call(function)) is None:
            hazard = hazard or f"a call of `{function.name}` that may break its guard"
        else:
            is_finite = function.is_generator and not b.known.is_endless(function) and _stands_alone(b, function)
            may_be_assumed, own = function.is_named and not is_finite, translator.key(function)
            needs[Need(key, may_be_assumed, own if may_be_assumed and key != own else None)] = None
    if site.drains and b.known.analysis.supply(site.drains).from_outside:
        assumes.append(Assumption(AssumptionKind.FINITE, f"the iterable in {b.text} is finite", line))
    if assumes or needs or hazard or targets:
        step = Havoc(
            b.state.path,
            b.span,
            variable("?", BOOL),
            hazard or what,
            False,
            tuple(assumes),
            needs=tuple(needs),
            may_diverge=bool(hazard),
            hides_calls=bool(targets),
        )
        b.steps.append(step)


def _stands_alone(b: Unit, generator: Def) -> bool:
    """Whether the instruction plainly draws on this generator. One may well be meant to go on and on, so it is assumed
    to end only where it is one of several things that a value may be, a context manager, or over a range."""
    analysis = b.known.analysis
    if b.translator.plan.always_recurses(generator):
        return True
    is_manager = any(name.endswith("contextmanager") for name in b.translator.plan.decorations(generator).others)
    if is_manager or analysis.is_bounded(generator):
        return False
    given = frozenset(thing for each in operands_with_owner(b.instruction) for thing in analysis.things(each))
    drawn = analysis.supply(given & {UNKNOWN} | b.site.drains if b.site.drains else given)
    return len(drawn.generators) < 2 and not drawn.sources and len(analysis.group(generator)) <= _FEW


def _endless_use(b: Unit, site: Site) -> str | None:
    if not site.drains:
        return None
    known = b.known
    supply = known.analysis.supply(site.drains)
    if supply.endless or any(map(known.is_endless, supply.generators)):
        return f"{b.text} uses up an iterable that may be endless"
    callees = known.analysis.things(b.instruction.callee) if isinstance(b.instruction, Call) else ()
    # Nothing can be reading a container that is only now being made.
    is_making = bool(callees) and all(isinstance(each, ClassObject) for each in callees)
    if (site.feeds_itself and not is_making) or b.callbacks_feed(site.uses_up):
        return f"{b.text} may add to the iterable that it is using up"
    return None
