"""What a `@theorem` says, and what proved claims lend to it, over the logical symbols."""

from dataclasses import dataclass, replace

from pdefs.obligations.ir import records
from pdefs.obligations.ir.logic import and_, implies, ite, not_, or_
from pdefs.obligations.ir.program import Call, Definition, Function, Guard, Havoc, Program, Raise, Total
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, substitute, subterms, symbol
from pdefs.obligations.ir.types import BOOL, INT, OPAQUE, Union
from pdefs.obligations.theory.construction import logical_call, stated_default
from pdefs.obligations.theory.symbols import Role, Symbols, Terms
from pdefs.obligations.theory.walks import Reading, walk


@dataclass(frozen=True)
class Lemma:
    """`statement` holds for all values of `parameters`."""

    parameters: Terms
    statement: Term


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
    return next((step for each in program.reachable([name]) for step in each.steps if isinstance(step, Havoc)), None)


def theorem_lemma(program: Program, function: Function) -> Lemma:
    """What a proved theorem says."""
    return _lemma(program, function, theorem_statement(program, function))


def total_lemma(program: Program, function: Function, total: Total) -> Lemma:
    """What a proved `@total` says: the guard and its condition imply the domain."""
    f = program.definitions[function.name]
    admitted = and_(function.valid, function.guard, total.when)
    return _lemma(program, function, implies(admitted, Role.DOMAIN.of(f, *f.parameters)))


def signature_lemma(program: Program, function: Function) -> Lemma:
    """What a proved `ensures` says: it holds of the logical function, under the guard and in the domain."""
    f = program.definitions[function.name]
    ensures = TRUE if function.ensures is None else function.ensures
    result = substitute(ensures, {function.result: Role.LOGICAL.of(f, *f.parameters)})
    admitted = and_(function.valid, function.guard, Role.DOMAIN.of(f, *f.parameters))
    return _lemma(program, function, implies(admitted, result))


def _lemma(program: Program, function: Function, statement: Term) -> Lemma:
    usable = first_unmodelled(program, function.name) is None
    return Lemma(program.definitions[function.name].parameters, statement if usable else TRUE)
