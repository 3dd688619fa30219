"""The laws of the primitives that Python defines by recursion, such as `sum` and `**`.

A primitive's facts reach every query, so they cannot mention further applications of it without end. A law can, since
a theorem's proof chooses its instances. Each holds for all values of its variables.
"""

from collections.abc import Iterator

from pdefs.obligations.ir import integers, library
from pdefs.obligations.ir.integers import abs_, add, as_int, div, ge, gt, lt, max_, min_, mod, mul, power, sub
from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne
from pdefs.obligations.ir.sequences import concat, length, literal
from pdefs.obligations.ir.terms import Term, apply, variable
from pdefs.obligations.ir.types import INT, Seq


def laws(application: Term) -> list[Term]:
    """The laws of the primitive that `application` applies, at its types."""
    first = application.args[0].type if application.args else None
    return list(_of_sequences(application, first) if isinstance(first, Seq) else _of_integers(application))


def _of_integers(application: Term) -> Iterator[Term]:
    a, n = variable("a", INT), variable("n", INT)
    match application.op:
        case integers.POWER:
            yield implies(gt(n, 0), eq(power(a, n), mul(a, power(a, sub(n, 1)))))
        case integers.BIT_LENGTH:
            yield implies(gt(n, 0), eq(integers.bit_length(n), add(integers.bit_length(div(n, 2)), 1)))
        case library.GCD:
            rest = apply(library.GCD, (n, mod(a, n)), INT)
            yield eq(apply(library.GCD, (a, n), INT), ite(ne(n, 0), rest, abs_(a)))


def _of_sequences(application: Term, type_: Seq) -> Iterator[Term]:
    xs, ys = variable("xs", type_), variable("ys", type_)
    x, y = variable("x", type_.item), variable("y", type_.item)
    both, one, wanted = concat(xs, ys), literal(type_, [y]), literal(type_, [x])

    def of(*args: Term) -> Term:
        return apply(application.op, args, application.type)

    # Python's `==` and `<` on other items need not be the solver's.
    if type_.item != INT:
        return
    match application.op:
        case library.SUM:
            yield eq(of(one), y)
            yield eq(of(both), add(of(xs), of(ys)))
        case library.COUNT:
            yield eq(of(one, x), as_int(eq(y, x)))
            yield eq(of(both, x), add(of(xs, x), of(ys, x)))
        case library.FIND:
            left, right = of(xs, wanted), of(ys, wanted)
            yield eq(of(one, wanted), ite(eq(y, x), 0, -1))
            yield eq(of(both, wanted), ite(ge(left, 0), left, ite(lt(right, 0), -1, add(length(xs), right))))
        case library.LEAST | library.GREATEST:
            better = min_ if application.op is library.LEAST else max_
            yield eq(of(one), y)
            yield implies(and_(gt(length(xs), 0), gt(length(ys), 0)), eq(of(both), better(of(xs), of(ys))))
        case library.SORTED:
            yield eq(of(one), one)
            yield eq(apply(library.COUNT, (of(xs), x), INT), apply(library.COUNT, (xs, x), INT))
