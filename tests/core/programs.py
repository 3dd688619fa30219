"""Hand-made IR, so that the core's tests do not rest on the front end. Every definition has the one parameter `N`."""

from pdefs.obligations.goals import Failure, Goal
from pdefs.obligations.ir.program import Call, Definition, Function, Guard, Havoc, Parameter, Program, Raise
from pdefs.obligations.ir.terms import TRUE, number, variable
from pdefs.obligations.ir.types import BOOL, INT
from pdefs.report import Span
from pdefs.solver.core.certificates import Contract, Proof, Ranking
from pdefs.solver.core.checker import Checker
from pdefs.solver.settings import Settings
from pdefs.solver.smt.prover import Prover

SPAN = Span(1, 1, 1, 1)
N = variable("n", INT)
PATIENT = Settings(timeout=120)


def call(callee, argument=N, when=TRUE):
    return Call(when, SPAN, callee, (number(argument),), variable("result", INT))


def crash(when):
    return Raise(when, SPAN, "ZeroDivisionError", "division by zero", crash=True)


def raises(when):
    return Raise(when, SPAN, "ValueError", "on purpose", crash=False)


def breaks_guard(when):
    return Guard(when, SPAN, "other")


def havoc(when=TRUE, type_=BOOL, may_raise=False):
    return Havoc(when, SPAN, variable("?", type_), "input", may_raise)


def define(name, *steps, value=0, owner=None):
    """With an `owner`, a loop of that function."""
    return Definition(name, owner or name, SPAN, (N,), steps, number(value), owner is not None)


def function(name, **claims):
    result = claims.pop("result", variable("result", INT))
    return Function(name, SPAN, (Parameter("n", N),), result, result, **claims)


def program(*parts, narrowed=None):
    """Of definitions and functions. A definition that is no loop gets a plain function, unless it is given one."""
    definitions = {each.name: each for each in parts if isinstance(each, Definition)}
    functions = {name: function(name) for name, each in definitions.items() if not each.is_loop}
    return Program(definitions, functions | {each.name: each for each in parts if isinstance(each, Function)}, narrowed)


def checker(of):
    return Checker(of, Prover(PATIENT), "test")


def goal(name="f", forbids=Failure.DIVERGENCE, condition=TRUE, ensures=TRUE, subject=None):
    return Goal(name, subject or name, condition, forbids, ensures)


def ranked(*measure, name="f", invariant=TRUE, summary=TRUE):
    return Proof({name: Contract(invariant, summary)}, (Ranking({name: measure}),))
