"""What the decorators on a function say."""

import ast
from dataclasses import dataclass, field

from pdefs.obligations.project import names
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.scopes import Def
from pdefs.obligations.project.syntax import brief

_OPTIONS = {
    "partial": ("requires", "ensures", "default", "executable", "indexed", "max_depth"),
    "total": ("when", "measure", "order", "name"),
    "theorem": ("induct",),
    "opaque": (),
}
_CACHES = ("functools.cache", "functools.lru_cache")
_INERT = ("builtins.staticmethod", "typing.final", "typing.override", "abc.abstractmethod", *_CACHES)


@dataclass(frozen=True)
class Decorator:
    kind: str
    node: ast.expr
    options: dict[str, ast.expr]


@dataclass
class Decorations:
    """`others` are the dotted names of those that are not pdefs's; one of the project's has none."""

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
    def is_opaque(self) -> bool:
        """A function that claims something of itself is read all the same."""
        return bool(self.ours) and all(each.kind == "opaque" for each in self.ours)

    @property
    def is_cached(self) -> bool:
        return any(name in _CACHES for name in self.others)

    @property
    def is_transparent(self) -> bool:
        """Whether a call by the function's name runs the function."""
        return all(name in _INERT for name in self.others)

    @property
    def is_wrapped(self) -> bool:
        return not all(name in _INERT or name.startswith("builtins.") for name in self.others)


def read(function: Def) -> Decorations:
    found = Decorations()
    for node, name in zip(function.decorators, names.decorator_names(function), strict=True):
        call = node if isinstance(node, ast.Call) else ast.Call(node, [], [])
        kind = name.removeprefix("pdefs.")
        if name.startswith("pdefs.") and kind in _OPTIONS:
            options = {k.arg or "**": k.value for k in call.keywords} | dict(
                zip(["when", "*"], call.args, strict=False)
            )
            if wrong := [key for key in options if key not in _OPTIONS[kind]]:
                found.problem = UnsupportedError(node, f"the argument `{wrong[0]}` of `@{kind}`")
            given = {k: v for k, v in options.items() if k == "default" or getattr(v, "value", ...) is not None}
            found.ours.append(Decorator(kind, node, given))
        elif not name and _was_ours(call.func, function):
            found.ours.append(Decorator("partial", node, {}))
            found.problem = UnsupportedError(node, f"`@{brief(call.func)}`, whose name may have been bound again")
        else:
            if name in _CACHES and found.option("default") is not None:
                found.problem = UnsupportedError(node, "a cache beneath a `default`; put the cache first")
            elif found.ours and name not in (*_INERT, "builtins.classmethod"):
                what = f"the decorator `@{brief(call.func)}` beneath a claim, which is then about another function"
                found.problem = UnsupportedError(node, what)
            found.others.append(name)
    if len(found.of_kind("partial")) > 1 and not found.problem:
        found.problem = UnsupportedError(found.of_kind("partial")[1].node, "a second `@partial`")
    return found


def _was_ours(node: ast.expr, function: Def) -> bool:
    """Whether the name is imported from pdefs, though an `import *` or a condition leaves it in doubt."""
    variable = function.outer.resolve(ast.unparse(node).partition(".")[0])
    return names.value_of(variable, names.when_defined(function)) is None and any(
        isinstance(each.node, ast.alias) and getattr(each.statement, "module", each.node.name) == "pdefs"
        for each in variable.bindings
    )
