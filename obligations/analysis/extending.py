"""Class decorators that give back a subclass which only wraps the methods of what they were given.

    def checked(cls):                                    `Checked` is one class to the analysis, with every decorated
        class Checked(cls):                              class as its base, and so would mix them all up. Instead each
            def __init__(self, *args, **kwargs):         decorated class stands for its own subclass, and the methods of
                super().__init__(*args, **kwargs)        `Checked` run *as well as* its own, with the same arguments.
        return Checked

That is only the same thing if each `super()` passes on just what it was given, to the method of the same name.
"""

import ast

from pdefs.obligations.analysis import meanings
from pdefs.obligations.project.scopes import Class, Def
from pdefs.obligations.project.syntax import FunctionNode, own_nodes


def added_by_decorators(made: Class) -> list[Class]:
    """The subclass that each such decorator makes, and the other bases of that."""
    decorators = (meanings.meaning(made.outer, each) for each in made.node.decorator_list)
    return [added for each in decorators if isinstance(each, Def) for added in _added_by(each)]


def _added_by(decorator: Def) -> list[Class]:
    inner = [each for each in decorator.module.classes if each.outer is decorator.scope]
    if len(inner) != 1 or len(decorator.parameters) != 1 or not isinstance(decorator.node, FunctionNode):
        return []
    made, given = inner[0], decorator.parameters[0]
    results = [each.value for each in own_nodes(decorator.node.body) if isinstance(each, ast.Return)]
    if not made.node.bases or getattr(made.node.bases[-1], "id", "") != given.name or len(given.bindings) > 1:
        return []
    mixed_in = [each for each in meanings.bases(made)[:-1] if isinstance(each, Class) and not each.node.bases]
    is_returned = all(getattr(each, "id", "") in (made.node.name, given.name) for each in results)
    is_plain = len(mixed_in) == len(made.node.bases) - 1 and all(map(_only_passes_on, (made, *mixed_in)))
    return [made, *mixed_in] if is_returned and is_plain else []


def _only_passes_on(made: Class) -> bool:
    for method in (each for each in made.module.defs if each.method_of is made):
        shape, nodes = method.arguments, list(ast.walk(method.node))
        starred = [f"{stars}{each.arg}" for stars, each in (("*", shape.vararg), ("**", shape.kwarg)) if each]
        listed = ", ".join([*(each.arg for each in shape.args[1:]), *starred])
        wanted = f"super().{getattr(method.node, 'name', '')}({listed})"
        # Its result must not be used either, other than as the method's own.
        passes = sum(
            isinstance(e, ast.Expr | ast.Return) and bool(e.value) and ast.unparse(e.value or e) == wanted
            for e in nodes
        )
        is_rebound = any(len(each.bindings) > 1 for each in method.parameters)
        if (
            is_rebound
            or any(isinstance(each, ast.While | ast.For) for each in nodes)
            or passes != sum(isinstance(each, ast.Name) and each.id == "super" for each in nodes)
        ):
            return False
    return True
