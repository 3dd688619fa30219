"""Says that one value lies below another, for proofs that assume the link between them to be acyclic.

Any finite structure with no cycle can be given sizes by which four attributes together are smaller than their owner.
Nothing is said where the code in view shows that going down may find something new, or the very same again.
"""

from pdefs.obligations.analysis.links import ITEM, is_run_for, may_give_itself
from pdefs.obligations.analysis.things import ClassObject, Container, Instance, Things
from pdefs.obligations.flow.language import Call, GetAttr, Load, Op, operands, walk
from pdefs.obligations.ir import records
from pdefs.obligations.ir.integers import le, lt, mul
from pdefs.obligations.ir.logic import implies
from pdefs.obligations.ir.terms import TRUE, VARIABLE, Term
from pdefs.obligations.ir.types import OPAQUE, Union
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.symbolic.builder import Builder, Link
from pdefs.obligations.symbolic.exceptions import ancestors
from pdefs.obligations.symbolic.knowledge import Knowledge
from pdefs.obligations.symbolic.lattice import contains, members
from pdefs.obligations.symbolic.values import Value

_MOST_FUNCTIONS = 30


def descend(b: Builder, parent: Value, child: Term, link: str, *, strictly: bool = True) -> None:
    above = b.term(parent)
    if above.type != OPAQUE or (child.op is not VARIABLE and strictly) or not b.follows_links:
        return
    if may_give_itself(b.scope.owner, parent.things, link) or (read := _read_by_code(b, parent.things)) is None:
        return
    for index, each in enumerate(members(child.type)):
        if contains(each, OPAQUE):
            below, test = child, TRUE
            if isinstance(child.type, Union):
                below, test = records.project(child, index), records.is_member(child, index)
            size, whole = records.size(below), records.size(above)
            fact = lt(size if link == ITEM else mul(4, size), whole) if strictly else le(size, whole)
            b.note(f"going down `{link}`", given=implies(test, fact), link=link)
            holders = b.things if each != OPAQUE and strictly else frozenset()
            b.links[b.last_result] = Link(parent.things, frozenset({link, *read}), holders)


def _read_by_code(b: Builder, parents: Things | None) -> set[str] | None:
    """The fields that the parents' own getters and special methods read. None if those may do more than pass on."""
    classes = {made for each in parents or () if isinstance(each, Instance) for made in names.order(each.of)}
    functions = [each.function for each in b.site.targets if is_run_for(each.function, classes)]
    if any(
        each.name.endswith(".__get__")
        or b.known.analysis.is_cached(each)
        or _lets_itself_out(b.known, each)
        or _makes_objects(b.known, each)
        for each in functions
    ):
        return None
    steps = [step for each in functions for step in walk(b.known.flows.of(each).body)]
    if any(_is_elsewhere(b, step) for step in steps if isinstance(step, Load)):
        return None
    return {step.name for step in steps if isinstance(step, GetAttr) and not step.is_called}


def _is_elsewhere(b: Builder, load: Load) -> bool:
    """Whether a getter reads a variable of a module that may be, or hold, what it gives."""
    analysis, given = b.known.analysis, b.things or frozenset()
    held = frozenset(each for each in analysis.things(load) if isinstance(each, Instance | Container))
    is_global = load.variable.scope is load.variable.scope.module.scope
    return is_global and (analysis.may_be(held, given) or analysis.may_hold(held, given))


def _lets_itself_out(known: Knowledge, function: Def) -> bool:
    """Whether it uses its first parameter for more than to look into it."""
    for step in walk(known.flows.of(function).body):
        is_look = isinstance(step, GetAttr) or (isinstance(step, Op) and step.name in ("getitem", "iterate", "super"))
        used = [] if is_look else operands(step)
        if any(isinstance(each, Load) and each.variable in function.parameters[:1] for each in used):
            return True
    return False


def _makes_objects(known: Knowledge, function: Def) -> bool:
    """Whether it may, with all that it runs, make an instance of the project that is no exception."""
    analysis, pending = known.analysis, [function]
    for each in pending:
        calls = (step for step in walk(known.flows.of(each).body) if isinstance(step, Call))
        made = (one.of for call in calls for one in analysis.things(call.callee) if isinstance(one, ClassObject))
        if len(pending) > _MOST_FUNCTIONS or any(BaseException not in ancestors(one) for one in made):
            return True
        pending += [callee for callee in analysis.callees(each) if callee not in pending]
    return False
