"""Module variables that hold a list, dict or set."""

import ast

from pdefs.obligations.frontend import conditions, expressions, invocation
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import contains, is_list
from pdefs.obligations.frontend.scopes import Assigned
from pdefs.obligations.frontend.state import CONTAINER, SHARED, Value
from pdefs.obligations.ir.terms import SYMBOL, TRUE, Term, subterms
from pdefs.obligations.ir.types import parts


def read(b: Builder, node: ast.expr, assigned: Assigned) -> Value | None:
    """A dict or set, or the items of a flat list that the file only reads. Nothing if it is neither."""
    if isinstance(assigned.value, ast.Dict | ast.Set | ast.DictComp | ast.SetComp):
        invocation.deferred(b, node)
        return expressions.some_object(b, node, CONTAINER)
    if not isinstance(node, ast.Name) or not isinstance(assigned.value, ast.List):
        return None
    if not b.translator.mentions.is_only_read(node.id) or (items := _items(b, assigned)) is None:
        return None
    b.findings.assumptions[f"`{node.id}` is never changed"] = None
    return b.state.hold(items, SHARED)


def _items(b: Builder, assigned: Assigned) -> Term | None:
    try:
        items, fine = conditions.value(b.translator, assigned.value, b.translator.module.before(assigned.at), {})
    except UnsupportedError:
        return None
    flat = is_list(items.type) and not any(map(contains, parts(items.type)))
    return items if flat and fine is TRUE and all(each.op is not SYMBOL for each in subterms([items])) else None
