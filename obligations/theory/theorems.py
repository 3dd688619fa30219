"""What a `@theorem` says, and what is known of the functions that it calls, over the logical symbols."""

from dataclasses import replace
from typing import NamedTuple

from pdefs.obligations.focusing import terms_of
from pdefs.obligations.ir import records
from pdefs.obligations.ir.evaluator import Evaluator, Returned, evaluate
from pdefs.obligations.ir.integers import ge
from pdefs.obligations.ir.logic import and_, eq, implies, ite, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Function, Guard, Havoc, Program, Raise, Step
from pdefs.obligations.ir.terms import FALSE, Term, apply, rewrite, substitute, subterms, symbol
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, UndeterminedError, Union
from pdefs.obligations.theory.construction import ZERO, Theory, logical_call, stated_default
from pdefs.obligations.theory.meaning import BUDGET
from pdefs.obligations.theory.statements import statement
from pdefs.obligations.theory.symbols import Role, Symbols, Terms, unspecified
from pdefs.obligations.theory.walks import Reading, walk
from pdefs.report import Kind

EQUATIONS = (Kind.DOMAIN_EQUATION, Kind.UNFOLDING, Kind.MEASURE_EQUATION, Kind.INDUCTION)


class Equations(NamedTuple):
    """What holds of a definition, over its parameters, once the obligations in `EQUATIONS` are proved."""

    domain: Term
    value: Term
    measure: Term
    descent: Term
    """The calls within its group are in the domain, and have a smaller measure."""
    natural: Term
    """The measure is not negative."""


def equations(program: Program, theory: Theory, name: str) -> Equations:
    f = theory.members[name]
    x = f.parameters
    domain, value, measure, descent = (statement(theory, kind, f, ZERO, ZERO, x) for kind in EQUATIONS)
    if stated_default(program, name) is None:
        # A default that the user never chose is no part of what the program means.
        value = implies(Role.DOMAIN.of(f, *x), eq(Role.LOGICAL.of(f, *x), theory.logical_walk(f, x).value))
    return Equations(domain, value, measure, descent, ge(Role.MEASURE.of(f, *x), 0))


def outcome(program: Program, name: str, x: Terms) -> Term | None:
    """That a call on constants is in the domain, with the value and the measure of its run. None unless it returns."""
    f = program.definitions[name]
    if [each.type for each in x] != [each.type for each in f.parameters]:
        return None
    run = Evaluator(program).run(name, tuple(map(evaluate, x)), BUDGET)
    if not isinstance(run, Returned):
        return None
    try:
        value = records.constant(run.value, f.value.type)
    except UndeterminedError:
        return None
    return and_(Role.DOMAIN.of(f, *x), eq(Role.LOGICAL.of(f, *x), value), eq(Role.MEASURE.of(f, *x), run.depth))


def as_python_asks(program: Program, function: Function) -> tuple[Term, Definition]:
    """What the theorem admits, and its body, with `f.domain` and `f.measure` as they are at run time.

    There, arguments that break the guard of `f` are outside its domain, and have no measure.
    """
    symbols, done = Symbols(program.definitions), dict[Term, Term]()

    def asked(root: Term) -> Term:
        for term in subterms([root], done):
            x = tuple(done[arg] for arg in term.args)
            done[term] = term if x == term.args else apply(term.op, x, term.type, term.data)
            if found := symbols.read(term):
                f = program.definitions[found[1]]
                guard = substitute(program.function(f.name).guard, zip(f.parameters, x, strict=True))
                inside, outside = and_(guard, Role.DOMAIN.of(f, *x)), symbol(f"{f.name}:no_measure", x, INT)
                done[term] = inside if found[0] is Role.DOMAIN else ite(inside, done[term], outside)
        return done[root]

    definition = program.definitions[function.name]
    steps = [replace(step, when=asked(step.when)) for step in definition.steps]
    steps = [replace(s, arguments=tuple(map(asked, s.arguments))) if isinstance(s, Call) else s for s in steps]
    admitted = asked(and_(function.valid, function.guard))
    return admitted, replace(definition, steps=tuple(steps), value=asked(definition.value))


def theorem_statement(program: Program, function: Function) -> Term:
    """On the arguments that it admits, the function breaks no guard and returns `True`."""

    def read(call: Call, x: Terms) -> Reading:
        reading = logical_call(call, x)
        return reading._replace(returns=or_(reading.returns, _answers(program, call.callee, x)))

    admitted, definition = as_python_asks(program, function)
    body = walk(definition, definition.parameters, read)
    guarded = [not_(site.when) for site in body.sites if isinstance(site.step, Guard)]
    holds = and_(body.returns, *guarded, substitute(is_true(function.value), {function.result: body.value}))
    return implies(admitted, holds)


def is_true(value: Term) -> Term:
    """That a value of any type is `True`."""
    if isinstance(value.type, Union):
        indices = range(len(value.type.members))
        return or_(*(and_(records.is_member(value, i), is_true(records.project(value, i))) for i in indices))
    return value if value.type == BOOL else symbol("is True", [value], BOOL) if value.type == OPAQUE else FALSE


def _answers(program: Program, name: str, x: Terms) -> Term:
    """That a call outside the domain gives a default. An exception is not replaced by one."""
    raises = any(isinstance(step, Raise) for each in program.reachable([name]) for step in each.steps)
    if raises or stated_default(program, name) is None:
        return FALSE
    return substitute(program.function(name).default_returns, zip(program.definitions[name].parameters, x, strict=True))


def first_unmodelled(program: Program, name: str) -> Havoc | None:
    """An operation that keeps the definition from being a function of its arguments, if it can reach one."""
    steps = (step for each in program.reachable([name]) for step in each.steps)
    return next((step for step in steps if isinstance(step, Havoc) and step.link is None), None)


def modelled(program: Program) -> Program:
    """What the theorems can reach, with an exception in the place of each unmodelled step.

    Two equal calls that pass through such a step need not agree. Here every definition is a function, and a call that
    returns has met no such step, so it returns the same in `program`.
    """
    theorems = [name for name, each in program.functions.items() if isinstance(each, Function) and each.theorem]
    reached = program.reachable(name for name in theorems if name in program.definitions)
    return Program({each.name: _modelled(each) for each in reached}, program.functions)


def _modelled(definition: Definition) -> Definition:
    unmodelled = [step for step in definition.steps if isinstance(step, Havoc)]
    if not unmodelled:
        return definition
    done = {step.result: unspecified(step.result.type) for step in unmodelled}
    steps: list[Step] = []
    for step in definition.steps:
        when = rewrite(step.when, done)
        if isinstance(step, Call):
            steps.append(replace(step, when=when, arguments=tuple(rewrite(each, done) for each in step.arguments)))
        elif not isinstance(step, Havoc):
            steps.append(replace(step, when=when))
        elif step.link is None:  # A link runs nothing, and has no value.
            steps.append(Raise(when, step.span, "NotImplementedError", f"{step.what} is not modelled", crash=True))
    return replace(definition, steps=tuple(steps), value=rewrite(definition.value, done), measure=())


def survives_modelling(program: Program, function: Function) -> bool:
    """Whether the theorem holds if it does in the `modelled` program, where a function may have a smaller domain."""
    reached = program.reachable([function.name])
    terms = subterms([function.guard, *(term for each in reached for term in terms_of(each))])
    asked = [found[1] for found in map(Symbols(program.definitions).read, terms) if found]
    # `f.domain(n) == f.domain(n)` is folded away, but leaves a call that is never made.
    asked += [call.callee for each in reached for call in each.calls if call.when is FALSE]
    return all(first_unmodelled(program, name) is None for name in asked)
