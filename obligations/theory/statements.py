"""What the nine obligations of a theory say, of a member `f`, indices `d` and `e`, and arguments `x`."""

from pdefs.obligations.ir.integers import ge, le, lt
from pdefs.obligations.ir.logic import and_, eq, implies
from pdefs.obligations.ir.program import Definition
from pdefs.obligations.ir.terms import Term
from pdefs.obligations.theory.construction import Hypothesis, Theory, sufficient
from pdefs.obligations.theory.symbols import Role, Terms
from pdefs.report import Kind


def obligation_name(kind: Kind, function: str) -> str:
    indexed = kind in (Kind.DETERMINISTIC, Kind.STABLE, Kind.MEASURE_CANONICAL)
    return f"{'i' * indexed}{function}-{kind}"


def statement(theory: Theory, kind: Kind, f: Definition, d: Term, e: Term, x: Terms) -> Term:
    measure, domain = Role.MEASURE.of(f, *x), Role.DOMAIN.of(f, *x)
    match kind:
        case Kind.DETERMINISTIC:
            return implies(and_(sufficient(f, d, x), sufficient(f, e, x)), same_value(f, d, e, x))
        case Kind.STABLE:
            return implies(and_(sufficient(f, d, x), lt(d, e)), Role.INDEXED_DOMAIN.of(f, e, *x))
        case Kind.MEASURE_LEAST:
            return implies(sufficient(f, d, x), and_(sufficient(f, measure, x), le(measure, d)))
        case Kind.MEASURE_CANONICAL:
            return implies(sufficient(f, d, x), same_value(f, d, measure, x))
        case Kind.MEASURE_EQUATION:
            return eq(measure, theory.measure_equation(f, x))
        case Kind.DOMAIN_EQUATION:
            return eq(domain, theory.domain_equation(f, x))
        case Kind.UNFOLDING:
            return eq(Role.LOGICAL.of(f, *x), theory.unfolding(f, x))
        case Kind.INDUCTION:
            return implies(domain, descents(theory, f, x)[-1])
        case Kind.EXECUTION:
            return implies(and_(ge(d, 0), domain), eq(Role.COMPUTATIONAL.of(f, d, *x), Role.LOGICAL.of(f, *x)))
    raise ValueError(f"{kind} is not an obligation of the theory")


def same_value(f: Definition, d: Term, e: Term, x: Terms) -> Term:
    return eq(Role.INDEXED.of(f, d, *x), Role.INDEXED.of(f, e, *x))


def descents(theory: Theory, f: Definition, x: Terms) -> Terms:
    """For each `i`: the scheme's calls among the first `i` steps are in the domain, with a smaller measure."""
    measure = Role.MEASURE.of(f, *x)
    by_step: list[list[Term]] = [[] for _ in f.steps]
    for hypothesis in theory.scheme(f, x):
        by_step[hypothesis.position].append(_descends(hypothesis, measure))
    so_far = [and_()]
    for claims in by_step:
        so_far.append(and_(so_far[-1], *claims))
    return tuple(so_far)


def _descends(hypothesis: Hypothesis, measure: Term) -> Term:
    _, when, g, y = hypothesis
    return implies(when, and_(Role.DOMAIN.of(g, *y), lt(Role.MEASURE.of(g, *y), measure)))
