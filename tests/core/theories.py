"""Hand-made recursions for the tests of the theory, and theories that are wrong at one chosen place."""

from pdefs.obligations.ir.integers import add, gt, le, lt, sub
from pdefs.obligations.ir.logic import and_, eq, ite, not_
from pdefs.obligations.ir.terms import number
from pdefs.obligations.theory.construction import Theory
from pdefs.obligations.theory.walks import if_
from tests.core.programs import N, call, define, function, havoc, program, raises


def body(name, letters):
    """Each letter is a step that depends on the one before: a call of that name, `x` to raise, `?` for a havoc."""
    steps, last = [], N
    for position, letter in enumerate(letters):
        when = lt(last, position)
        other = {"x": raises(when), "?": havoc(when, N.type)}
        steps.append(other.get(letter) or call(letter, add(last, 1), when))
        last = getattr(steps[-1], "result", last)
    return define(name, *steps, value=last)


def counting(name="f", callee="f", padding=0):
    """`n` for a natural number, and 0 below. `padding` adds steps that never run."""
    step = call(callee, sub(N, 1), gt(N, 0))
    idle = [raises(and_(lt(N, -i), gt(N, i))) for i in range(padding)]
    return define(name, step, *idle, value=ite(gt(N, 0), add(step.result, 1), 0))


def with_defaults(*definitions):
    return program(*definitions, *(function(each.name, default=number(7)) for each in definitions if not each.is_loop))


def wrong(method, change, member=None):
    """The theory in which `method` gives `change(what it should, *its arguments)`, for one member or for all."""

    def changed(self, f, *args):
        right = getattr(Theory, method)(self, f, *args)
        return change(right, f, *args) if member in (None, f.name) else right

    return type("Wrong", (Theory,), {method: changed})


def wrong_call(method, position, change):
    """The theory that misreads the call of `f` at `position` among its steps."""

    def changed(self, step, d, x):
        right = getattr(Theory, method)(self, step, d, x)
        return change(right) if step is self.members["f"].steps[position] else right

    return type("Wrong", (Theory,), {method: changed})


def above_zero(right, d, change):
    """A definition by cases on the index, with its second case changed."""
    return if_(le(d, 0), right.args[1], change(right.args[2])) if right.args and right.args[0] is le(d, 0) else right


def off_at(where):
    """Adds 1 where `where(n)` holds."""
    return lambda right, f, x: ite(where(x[0]), add(right, 1), right)


def lapsing(index, member=None):
    """An index that is never sufficient, though smaller ones are."""
    return wrong(
        "indexed_domain", lambda right, f, d, x: above_zero(right, d, lambda r: and_(r, not_(eq(d, index)))), member
    )
