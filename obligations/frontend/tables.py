"""Module variables that hold a list, dict or set."""

import ast

from pdefs.obligations.frontend import conditions, expressions, invocation
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.lattice import holds_lists
from pdefs.obligations.frontend.scopes import Assigned
from pdefs.obligations.frontend.state import CONTAINER, SHARED, Value


def read(b: Builder, node: ast.expr, assigned: Assigned) -> Value | None:
    """A dict or set, or the items of a flat list that the file only reads. Nothing if it is neither."""
    if isinstance(assigned.value, ast.Dict | ast.Set | ast.DictComp | ast.SetComp):
        invocation.deferred(b, node)
        return expressions.some_object(b, node, CONTAINER)
    if not isinstance(node, ast.Name) or not isinstance(assigned.value, ast.List):
        return None
    if not b.translator.mentions.is_only_read(node.id):
        return None
    items = conditions.initial_value(b.translator, assigned.value, b.translator.module.before(assigned.at))
    if items is None or holds_lists(items.type):
        return None
    b.findings.assumptions[f"`{node.id}` is never changed"] = None
    return b.state.hold(items, SHARED)
