"""How a class or a function is spelt in the text of a call, which is pasted into one module."""

import ast

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Module, Project
from pdefs.obligations.project.syntax import own_nodes


class Namer:
    def __init__(self, project: Project, home: Module) -> None:
        self.project, self.home = project, home
        for_types = [
            each for each in home.tree.body if isinstance(each, ast.If) and "TYPE_CHECKING" in ast.unparse(each.test)
        ]
        self._unbound = {each.asname or each.name for each in own_nodes(for_types) if isinstance(each, ast.alias)}

    def _means(self, name: str) -> names.Meaning:
        return None if name in self._unbound else names.meaning(self.home.scope, ast.Name(name))

    def outside(self, dotted: str) -> str:
        module, _, name = dotted.rpartition(".")
        if self._means(name) == names.Outside(dotted):
            return name
        return dotted if self._means(module) == names.Outside(module) else f"__import__({module!r}).{name}"

    def inside(self, made: Class | Def) -> str | None:
        """None if it is local to a function."""
        top: Class | Def = made
        while (owner := top.outer.owner) is not None:
            if isinstance(owner, Def):
                return None
            top = owner
        if made.module is self.home or self._means(top.name) is top:
            return made.name
        if (module := self._path_to(made.module)) is None:
            return None
        return f"{module}.{made.name}"

    def _path_to(self, module: Module) -> str | None:
        if self.project.module(module.name) is not module or any(
            part.startswith("test") for part in module.name.split(".")
        ):
            return None
        return f"__import__({module.name!r}, fromlist=['_'])" if "." in module.name else f"__import__({module.name!r})"
