"""Says that one value lies below another, for proofs that assume the link between them to be acyclic.

Any finite structure with no cycle can be given sizes by which four attributes together are smaller than their owner.
Nothing is said where the code in view shows that going down may find something new, or the very same again.
"""

from pdefs.obligations.analysis.links import ITEM, is_run_for, may_give_itself
from pdefs.obligations.analysis.results import Step
from pdefs.obligations.analysis.things import Instance, Things
from pdefs.obligations.ir import records
from pdefs.obligations.ir.integers import le, lt, mul
from pdefs.obligations.ir.logic import implies
from pdefs.obligations.ir.terms import TRUE, VARIABLE, Term
from pdefs.obligations.ir.types import OPAQUE, Union
from pdefs.obligations.project import names
from pdefs.obligations.symbolic.builder import Builder, Link
from pdefs.obligations.symbolic.lattice import contains, members
from pdefs.obligations.symbolic.values import Value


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
            if holders is not None:
                holders = holders.union(*(step.owners for step in read if step.link == ITEM))
            owners = parent.things and parent.things.union(*(step.owners for step in read if step.link != ITEM))
            b.links[b.last_result] = Link(owners, frozenset({link, *(step.link for step in read)}), holders)


def _read_by_code(b: Builder, parents: Things | None) -> set[Step] | None:
    """The steps by which the parents' own getters and special methods go down. None if one may give anything else."""
    classes = {made for each in parents or () if isinstance(each, Instance) for made in names.order(each.of)}
    functions = (each.function for each in b.site.targets if is_run_for(each.function, classes))
    found = [b.known.analysis.steps_to_result(each) for each in functions]
    return None if None in found else {step for each in found for step in each or ()}
