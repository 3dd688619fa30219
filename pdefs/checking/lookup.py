"""Finds the function that a user names, in one file of a project. Nothing is translated until it is asked for."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from pdefs.checking.errors import UsageError, did_you_mean
from pdefs.checking.reading import read_source
from pdefs.obligations.project.errors import SourceError
from pdefs.obligations.project.loading import load
from pdefs.obligations.project.scopes import Class, Def, Module

if TYPE_CHECKING:
    from pdefs.obligations.ir.program import Function, Program, Unsupported


def spellings(function: Def) -> tuple[str, ...]:
    """As the source has it, `Stack.__grow`; and as Python mangles it, `Stack._Stack__grow`, if that differs."""
    return tuple(dict.fromkeys([function.name, _mangled(function)]))


def _mangled(made: Def | Class) -> str:
    name = getattr(made.node, "name", made.name.rpartition(".")[2])
    return f"{_mangled(made.outer.owner)}.{name}" if made.outer.owner else name


def shorten_paths(modules: Iterable[Module]) -> None:
    """Evidence names other files, and should do so as the user would."""
    here = os.path.join(os.getcwd(), "")
    for module in modules:
        module.path = module.path.removeprefix(here)


class OpenFile:
    """A file with its project. Raises `SourceError` if it cannot be parsed."""

    def __init__(self, path: str, text: str, *, guess: bool = True) -> None:
        from pdefs.obligations.lowering.translation import Translation

        loaded = load({path: text}, read_source)
        if path in loaded.errors:
            raise SourceError(loaded.errors[path])
        self.path, self.text = path, text
        self.module, self.project = loaded.modules[path]
        shorten_paths(self.project.modules)
        self.translation = Translation(self.project, guess=guess, home=self.module)

    def find(self, name: str) -> Def | None:
        """Of several with that name, the last, which is the one that callers get."""
        return next((each for each in reversed(self.module.defs) if each.is_named and name in spellings(each)), None)

    def named(self, name: str) -> Def:
        """Raises `UsageError` if there is none."""
        if (found := self.find(name)) is None:
            known = (each.name for each in self.module.defs if each.is_named)
            raise UsageError(f"{self.path} has no function `{name}`{did_you_mean(name, known)}")
        return found

    def translated(self, function: Def) -> tuple[Program, Function | Unsupported]:
        key = self.translation.lowerer.key(function)
        program = self.translation.program(key)
        return program, program.functions[key]
