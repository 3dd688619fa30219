"""Says that one value lies below another, for proofs that assume the link between them to be acyclic.

Any finite structure with no cycle can be given sizes by which four attributes together are smaller than their owner.
Nothing is said where the code in view shows that going down may find something new, or the very same again.
"""

import ast
from functools import lru_cache

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.things import ClassObject, ForeignInstance, Instance, Plain, Things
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

ITEM = "[]"
_TREES = ("ast.", "_ast.", "xml.", "types.", "builtins.", "email.", "logging.", "unittest.")
"""The modules whose objects keep their links. Others compute them: the `parent` of a root path is that path."""
_ANY_ITERABLE = {"__iter__", "__getitem__", "__len__", "Iterable", "Sequence", "Collection", "Sized", "TypeError"}
_OF_PATHS = {"/", "Path", "PurePath", "exists", "is_dir", "is_file", "joinpath", "resolve", "iterdir", "glob", "stat"}
_MOST_FUNCTIONS = 30


def descend(b: Builder, parent: Value, child: Term, link: str, *, strictly: bool = True) -> None:
    above = b.term(parent)
    if above.type != OPAQUE or (child.op is not VARIABLE and strictly) or not b.follows_links:
        return
    if _may_give_itself(b, parent.things, link) or (read := _read_by_code(b, parent.things)) is None:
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


def _may_give_itself(b: Builder, parents: Things | None, link: str) -> bool:
    """By the library's doing. The only item of a string of one character is that string."""
    function = b.scope.owner.node if b.scope.owner else b.node
    if link == ITEM:
        return kinds.STR in (parents or ()) or _lets_strings_in(function)
    is_ours = bool(parents) and all(isinstance(each, Instance) or each is kinds.NONE for each in parents or ())
    if link == "__class__" or (link in ("parent", "parents") and not is_ours and _words(function) & _OF_PATHS):
        return True
    return any(
        (isinstance(each, ForeignInstance) and not each.name.startswith(_TREES))
        or (isinstance(each, Plain) and link in ("real", "numerator"))
        for each in parents or ()
    )


@lru_cache(maxsize=64)
def _lets_strings_in(function: ast.AST) -> bool:
    """Whether it picks out what to go into by a test that strings pass, and has no word for them."""
    tests = [getattr(each, "test", None) for each in ast.walk(function)]
    handled = [each.type for each in ast.walk(function) if isinstance(each, ast.ExceptHandler)]
    words = {word for each in (*tests, *handled) if each for word in _words(each)}
    return bool(words & _ANY_ITERABLE) and not any("str" in each.lower() for each in words)


def _words(code: ast.AST) -> set[str]:
    """Its names, attributes and texts; and `/`, if it divides."""
    found = (getattr(each, key, None) for each in ast.walk(code) for key in ("id", "attr", "value"))
    divides = any(isinstance(each, ast.Div) for each in ast.walk(code))
    return {each for each in found if isinstance(each, str)} | ({"/"} if divides else set())


def _read_by_code(b: Builder, parents: Things | None) -> set[str] | None:
    """The fields that the parents' own getters and special methods read. None if those may do more than pass on."""
    classes = {made for each in parents or () if isinstance(each, Instance) for made in names.order(each.of)}
    functions = [each.function for each in b.site.targets if classes and each.function.method_of in (None, *classes)]
    if any(_lets_itself_out(b.known, each) or _makes_objects(b.known, each) for each in functions):
        return None
    steps = (step for each in functions for step in walk(b.known.flows.of(each).body))
    return {step.name for step in steps if isinstance(step, GetAttr) and not step.is_called}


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
