"""What the decorators on a function say."""

import ast
from dataclasses import dataclass, field

from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.scopes import ModuleScope, Scope, Source
from pdefs.obligations.frontend.syntax import brief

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
    def cached(self) -> bool:
        return any(name in _CACHES for name in self.others)


def scope_at_definition(source: Source) -> Scope:
    """The names as they stand when the `def` runs, which is when its decorators and defaults are evaluated."""
    outer = source.outer
    return outer.before(outer.index_of(source.node)) if isinstance(outer, ModuleScope) else outer


def read(source: Source) -> Decorations:
    found, scope = Decorations(), scope_at_definition(source)
    for node in source.node.decorator_list:
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        name = scope.outside(call.func)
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
            found.others.append(name)
        else:
            found.problem = UnsupportedError(
                node, f"the decorator `@{brief(call.func)}`, which may change the function"
            )
    if len(found.of_kind("partial")) > 1:
        found.problem = UnsupportedError(found.of_kind("partial")[1].node, "a second `@partial`")
    return found
