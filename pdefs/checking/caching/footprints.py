"""The source that a hunt has read, so that one which found nothing is made again only if some of that has changed.

That is the skeleton of the project, which is all but the bodies of its functions; the bodies that the machine ran,
on import too, or that were read whole; the statements that were looked at for hints; and which functions have the
texts that were sought.
"""

import ast
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from pdefs.checking.caching.digests import hashed
from pdefs.checking.caching.memos import Footprint
from pdefs.obligations.project.scopes import Def, Module, Project
from pdefs.obligations.project.syntax import FunctionNode
from pdefs.solver.hunting.hunt import grounds_of


class Footprints:
    def __init__(self, project: Project) -> None:
        self._project, self._grounds = project, grounds_of(project)
        self._lines = {module: module.text.split("\n") for module in project.modules}
        self._by_node = {each.node: each for each in project.defs}
        self._by_place = {_place(each): each for each in project.defs}
        self._statements: dict[str, str] = {}

    def begin(self) -> None:
        self._grounds.machine.ran.clear()
        self._grounds.index.read.clear()
        self._grounds.index.glanced.clear()
        self._grounds.index.sought.clear()

    def taken(self, key: str, function: Def) -> Footprint:
        """That of the hunt for a function, which was made since `begin`."""
        machine, index = self._grounds.machine, self._grounds.index
        ran = filter(None, map(self._by_node.get, machine.ran | machine.ran_on_import))  # type: ignore[arg-type]
        whole = {_outermost(each) for each in (function, *ran, *index.read)}
        glances = (f"{name} {_place(each)}" for each, name in index.glanced if each not in whole)
        found = Footprint(key, tuple(sorted(map(_place, whole))), tuple(sorted(glances)), tuple(sorted(index.sought)))
        return replace(found, digest=self._digest(found))

    def is_unchanged(self, footprint: Footprint) -> bool:
        places = [*footprint.places, *(each.partition(" ")[2] for each in footprint.glances)]
        return all(each in self._by_place for each in places) and footprint.digest == self._digest(footprint)

    def _digest(self, footprint: Footprint) -> str:
        functions = [self._by_place[each] for each in footprint.places]
        users = [repr(list(map(_place, self._grounds.index.users(text)))) for text in footprint.sought]
        bodies = (self._text(each.module, each.node) for each in functions)
        return hashed([self._skeleton, *users, *bodies, *map(self._glanced, footprint.glances)])

    def _glanced(self, glance: str) -> str:
        if glance not in self._statements:
            name, _, place = glance.partition(" ")
            function, index, words = self._by_place[place], self._grounds.index, []
            parents = index.parents(function)
            for node in list[ast.AST](index.mentions(function, name)):
                while not isinstance(node, ast.stmt) and node in parents:
                    node = parents[node]
                parts = _header(node)
                used = (each.id for part in parts for each in ast.walk(part) if isinstance(each, ast.Name))
                words += [
                    type(node).__name__,
                    *map(ast.dump, parts),
                    *filter(function.scope.variables.__contains__, used),
                ]
            self._statements[glance] = hashed(words)
        return self._statements[glance]

    def _text(self, module: Module, node: ast.stmt | ast.expr) -> str:
        first = min(each.lineno for each in (node, *getattr(node, "decorator_list", ())))
        return "\n".join(self._lines[module][first - 1 : node.end_lineno])

    @cached_property
    def _skeleton(self) -> str:
        return hashed(word for module in self._project.modules for word in self._bones(module))

    def _bones(self, module: Module) -> Iterator[str]:
        """With what is known of a function's body without reading it."""
        imported = [(name, each.path) for name, each in (*module.imported.items(), *module.children.items())]
        bound = sorted((name, len(each.bindings)) for name, each in module.scope.variables.items() if each.bindings)
        yield repr((module.name, module.path, imported, bound, module.is_reflective))
        yield repr(sorted(module.patched) if module is self._project.modules[0] else ())
        yield repr([(each.key, each.is_generator) for each in module.defs if not each.enclosing])
        yield repr([(each.name, sorted(self._grounds.index.members(each))) for each in module.classes])
        for node in (pending := list(module.tree.body)):
            if isinstance(node, FunctionNode | ast.ClassDef):
                yield repr((type(node).__name__, node.name, *map(ast.dump, _header(node))))
            else:
                yield self._text(module, node)
            if isinstance(node, ast.ClassDef):
                yield f"{len(node.body)} statements"
                pending += node.body


def _header(statement: ast.AST) -> list[ast.AST]:
    return [each for each in ast.iter_child_nodes(statement) if not isinstance(each, ast.stmt)]


def _place(function: Def) -> str:
    return f"{function.module.path}:{function.key}"


def _outermost(function: Def) -> Def:
    while function.enclosing:
        function = function.enclosing
    return function
