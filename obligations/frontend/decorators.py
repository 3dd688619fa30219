"""What the decorators on a function say."""

import ast
from dataclasses import dataclass, field

from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.scopes import ClassSource, ModuleScope, Scope, Source
from pdefs.obligations.frontend.syntax import brief, own_nodes

_OPTIONS = {
    "partial": ("requires", "ensures", "default", "executable", "indexed", "max_depth"),
    "total": ("when", "measure", "order", "name"),
    "theorem": ("induct",),
    "opaque": (),
}
_CACHES = ("functools.cache", "functools.lru_cache")
_INERT = ("builtins.staticmethod", "builtins.classmethod", "typing.final", "typing.override", "abc.abstractmethod")


@dataclass(frozen=True)
class Decorator:
    kind: str
    node: ast.expr
    options: dict[str, ast.expr]


@dataclass
class Decorations:
    ours: list[Decorator] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    problem: UnsupportedError | None = None

    def of_kind(self, kind: str) -> list[Decorator]:
        return [each for each in self.ours if each.kind == kind]

    def option(self, name: str) -> ast.expr | None:
        return next((each.options[name] for each in self.ours if name in each.options), None)

    @property
    def is_partial(self) -> bool:
        return any(each.kind in ("partial", "total") for each in self.ours)

    @property
    def cached(self) -> bool:
        return any(name in _CACHES for name in self.others)


def scope_at_definition(source: Source | ClassSource) -> Scope:
    """The names as they stand when a `def` or the body of a class runs, and so its decorators and defaults."""
    outer, owner = (source.outer, source.owner) if isinstance(source, Source) else (source.scope, source)
    if isinstance(outer, ModuleScope):
        outer = outer.before(outer.index_of(source.node))
    return Scope(outer, (), [name for name, node in owner.members if node is not source.node]) if owner else outer


def _was_ours(node: ast.expr, scope: Scope) -> bool:
    """Whether the module imports this name from pdefs, though an `import *` or a condition leaves it in doubt."""
    head = ast.unparse(node).partition(".")[0]
    imports = (each for each in own_nodes(scope.module.body) if isinstance(each, ast.Import | ast.ImportFrom))
    return scope.resolve(head) is None and any(
        (alias.asname or alias.name) == head and getattr(each, "module", alias.name) == "pdefs"
        for each in imports
        for alias in each.names
    )


def read(source: Source) -> Decorations:
    found = Decorations()
    for node in source.node.decorator_list:
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        name = scope_at_definition(source).outside(call.func)
        kind = name.removeprefix("pdefs.")
        if name.startswith("pdefs.") and kind in _OPTIONS:
            options = {k.arg or "**": k.value for k in call.keywords} | dict(
                zip(["when", "*"], call.args, strict=False)
            )
            if wrong := [key for key in options if key not in _OPTIONS[kind]]:
                found.problem = UnsupportedError(node, f"the argument `{wrong[0]}` of `@{kind}`")
            given = {k: v for k, v in options.items() if k == "default" or getattr(v, "value", ...) is not None}
            found.ours.append(Decorator(kind, node, given))
        elif name in (*_CACHES, *_INERT):
            if name in _CACHES and found.option("default") is not None:
                found.problem = UnsupportedError(node, "a cache beneath a `default`; put the cache first")
            found.others.append(name)
        elif not name and _was_ours(call.func, source.outer):
            found.ours.append(Decorator("partial", node, {}))
            found.problem = UnsupportedError(node, f"`@{brief(call.func)}`, whose name may have been bound again")
        else:
            found.problem = UnsupportedError(
                node, f"the decorator `@{brief(call.func)}`, which may change the function"
            )
    if len(found.of_kind("partial")) > 1 and not found.problem:
        found.problem = UnsupportedError(found.of_kind("partial")[1].node, "a second `@partial`")
    return found
