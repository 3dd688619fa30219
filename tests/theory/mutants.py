"""Theories that are wrong in one place each."""

from pdefs.obligations.ir.integers import add, le, min_, sub
from pdefs.obligations.ir.logic import and_, eq, implies, ite
from pdefs.obligations.ir.terms import TRUE
from pdefs.obligations.theory.construction import ZERO, Theory
from pdefs.obligations.theory.symbols import Role
from pdefs.obligations.theory.walks import if_


class SwappedArguments(Theory):
    """The paper's first slip: the inner call has its index and first argument the wrong way round."""

    def indexed_call(self, call, d, x):
        reading = super().indexed_call(call, d, x)
        if call is not self.members[call.callee].calls[-2]:
            return reading
        return reading._replace(value=super().indexed_call(call, x[0], (d, *x[1:])).value)


class SwappedInComputation(Theory):
    """The same slip in `comp-ack`."""

    def computational_call(self, call, d, x):
        inner = call is self.members[call.callee].calls[-2]
        return super().computational_call(call, *((x[0], (d, *x[1:])) if inner else (d, x)))


class DefaultAtZero(Theory):
    """The paper's second slip: at index 0 even a base case gives the default."""

    def exhausted(self, f, x):
        return self.default(f, x)


class SkipsInnerCall(Theory):
    def indexed_call(self, call, d, x):
        reading = super().indexed_call(call, d, x)
        return reading._replace(returns=TRUE) if call is self.members[call.callee].calls[-2] else reading


class DomainEquationSkipsLastCall(Theory):
    def domain_equation(self, f, x):
        return self.logical_walk(f, x).passed[-2]


class MinForMax(Theory):
    def deeper(self, so_far, call):
        return ite(eq(so_far, 0), call, ite(eq(call, 0), so_far, min_(so_far, call)))


class BaseCasesOnlyAtZero(Theory):
    def indexed_domain(self, f, d, x):
        base = self.base_walk(f, x).returns
        return if_(le(d, 0), base, and_(implies(base, le(d, 0)), self.indexed_walk(f, d, x).returns))


class DepthForMeasure(Theory):
    def measure(self, f, x):
        return Role.DEPTH.of(f, *x)


class MeasureOneShort(Theory):
    def measure(self, f, x):
        return sub(super().measure(f, x), 1)


class UnguardedUnfolding(Theory):
    """The user's own equation, claimed outside the domain too."""

    def unfolding(self, f, x):
        return self.logical_walk(f, x).value


class SchemeWithoutConditions(Theory):
    def scheme(self, f, x):
        return [each._replace(when=TRUE) for each in super().scheme(f, x)]


class SchemeAssumesItself(Theory):
    def scheme(self, f, x):
        return [each._replace(arguments=x) for each in super().scheme(f, x)]


class ComputationGivesUp(Theory):
    """With no index left it gives the default, without asking whether the call is in the domain."""

    def computational(self, f, d, x):
        return if_(le(d, 0), self.exhausted(f, x), self.computational_walk(f, d, x).value)


class Circular(Theory):
    """No definition at all: its equation is false, so everything follows from it."""

    def indexed(self, f, d, x):
        return add(Role.INDEXED.of(f, d, *x), 1)


class WrongOnlyFarOut(Theory):
    """Right at every index that a bounded check sees."""

    def computational(self, f, d, x):
        value = self.computational_walk(f, d, x).value
        return if_(le(d, 0), super().computational(f, ZERO, x), ite(eq(d, 1000), add(value, 1), value))


class WrongOnlyAtOneArgument(Theory):
    def unfolding(self, f, x):
        right = super().unfolding(f, x)
        return ite(eq(x[-1], 4321), add(right, 1), right)
