"""Runs an expression in a module of a project.

    machine = Machine(project)
    machine.run(module, "Reader('a').literal()", Limits(patience=24))     # Endless(...)

Modules are imported in CPython's order, once for each machine. What a run changes in them is undone before the next.
"""

import ast
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any

from pdefs.obligations.machine.attributes import Sealed
from pdefs.obligations.machine.calls import PRELUDE
from pdefs.obligations.machine.definitions import Importer, run_leniently, translated
from pdefs.obligations.machine.library import library_for
from pdefs.obligations.machine.library.registry import Library
from pdefs.obligations.machine.objects import Frame, Model, Module
from pdefs.obligations.machine.repeats import Repeated, Watch
from pdefs.obligations.machine.runs import Endless, Limits, Raised, Returned, Run, TooDeep, Undecided
from pdefs.obligations.machine.scopes import Level, Scope
from pdefs.obligations.machine.stops import OutOfBudget, Outside, Stop, Stuck
from pdefs.obligations.machine.unknown import Unknown
from pdefs.obligations.project.scopes import Module as Source
from pdefs.obligations.project.scopes import Project

_HOST_FRAMES_PER_CALL = 12
_DEPTH_OF_IMPORTS = 200
_STEPS_TO_UNDO = 100_000
_TOP = Scope(Level.MODULE)
CALL = "<call>."
"""What the names of the code in the text of a call start with."""


class Machine(Importer):
    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self.has_bounds = any("pdefs" in each.text or "annotated_types" in each.text for each in project.modules)
        self._library = library_for(self, [each.text for each in project.modules])
        self._by_name: dict[str, Module] = {}
        self._library.own("builtins", __import__=Sealed(partial(Machine._dunder_import, self)))
        self._library.own("importlib", import_module=Sealed(partial(Machine._import_by_name, self)))
        self._library.own("sys", modules=Modules(self._by_name))
        self.extend(self._library)
        self.builtins = self._library.contents("builtins")
        prelude = Module("<machine>")
        self._execute(prelude, ast.parse(PRELUDE).body)
        self.prelude.update(prelude.variables)
        self._first_place = len(self.places)

    def extend(self, library: Library) -> None:
        """For a search's machine to add to the library."""

    def run(self, source: Source, call: str | ast.expr, limits: Limits, names: Mapping[str, Any] | None = None) -> Run:
        """Evaluates `call` in the module, with `names` as further variables. Raises `SyntaxError` if it is none."""
        module = self.load(source)
        node = ast.parse(call, mode="eval").body if isinstance(call, str) else call
        self._forget_call()
        scope = Scope(Level.FUNCTION, _TOP, CALL, frozenset(names or ()))
        frame = Frame(translated(self, module, scope, node, [ast.Return(node)]), dict(names or {}), None)
        return self.attempt(lambda: (frame.run(), frame.value)[1], limits)

    def _forget_call(self) -> None:
        """Lets go of the code of the last call's text, of which a search makes thousands."""
        places, blank = self.places, self.places[0]
        for index in range(self._first_place, len(places)):
            if places[index][0].name.startswith(CALL):
                self.ran.discard(places[index][0].node)
                places[index] = blank
        while places[-1] is blank:
            places.pop()
        self._first_place = len(places)

    def attempt(self, action: Callable[[], Any], limits: Limits) -> Run:
        """Runs anything that calls interpreted code."""
        self.undo()
        self.steps, self.depth, self.patience = limits.steps, limits.depth, limits.patience or sys.maxsize
        self.watcher = watch = Watch(limits.whole)
        self.thrown, self.overflow, self.inexact, self.widened = None, None, False, False
        self.sees_addresses = False
        self.trace.clear()
        self.finalized.clear()
        try:
            with _room(limits.depth):
                run: Run = Returned(action())
        except Repeated as stop:
            return Endless(stop.repeat)
        except Stop as stop:
            return Undecided(str(stop), self.widened or isinstance(stop, OutOfBudget), isinstance(stop, Outside))
        except BaseException as error:
            if not isinstance(error, Exception) and error is not self.thrown:
                raise
            if error is self.overflow and not self.widened:
                return TooDeep(self.overflowed)
            run = Raised(error)
        finally:
            watch.close()
        if self.widened or self.inexact or self.overflow:
            return Undecided("it ends, but not certainly as it would in CPython", self.widened)
        return run

    def undo(self) -> None:
        """Takes back what the last run changed."""
        self.steps, self.depth, self.watcher = _STEPS_TO_UNDO, _DEPTH_OF_IMPORTS, None
        for container, before in list(self.journal.values()):
            # Keys may hash by interpreted code, and a view may pin a buffer. Mostly the object is garbage by now.
            with suppress(Exception, Stop):
                _restore(container, before)
        self.journal.clear()

    def load(self, source: Source) -> Module:
        if source not in self.modules:
            above, _, name = source.name.rpartition(".")
            package = self.project.module(above)
            parent = self.load(package) if package and package is not source else None
            if source not in self.modules:
                module = self.modules[source] = self._by_name[source.name] = Module(source.name, source)
                module.variables["__doc__"] = ast.get_docstring(source.tree, clean=False)
                module.variables["__package__"] = source.name if source.is_package else above
                module.variables.update(__file__=Unknown(origin="__file__"), __path__=Unknown(origin="__path__"))
                module.variables.update(
                    __spec__=SimpleNamespace(name=source.name, parent=module.variables["__package__"])
                )
                self._execute(module, source.tree.body)
                if parent is not None:
                    self._attach(parent, name, module)
        return self.modules[source]

    def _attach(self, parent: Module, name: str, module: Module) -> None:
        parent.variables[name] = module
        if (noted := self.journal.get(id(parent.variables))) is not None:
            noted[1][name] = module

    def _execute(self, module: Module, body: list[ast.stmt]) -> None:
        """Runs a top level. It costs the run that imports it nothing, so no run depends on which came before it."""
        before = self.steps, self.depth, self.stack, self.compared, self.overflow, self.inexact
        self.depth, self.stack, self.compared = _DEPTH_OF_IMPORTS, [], None
        self.importing += 1
        try:
            with _room(_DEPTH_OF_IMPORTS):
                frame = Frame(translated(self, module, _TOP, ast.Pass(), []), module.variables, None)
                run_leniently(self, module, _TOP, body, frame)
        finally:
            self.importing -= 1
            self.steps, self.depth, self.stack, self.compared, self.overflow, self.inexact = before

    def _source(self, here: Module, name: str) -> Source | None:
        found = here.source.imported.get(name) if here.source else None
        is_standard = name.partition(".")[0] in sys.stdlib_module_names
        return found or (self._library.source(name) if is_standard else self.project.module(name))

    def is_known(self, here: Module, name: str) -> bool:
        return self._source(here, name) is not None or name.partition(".")[0] in sys.stdlib_module_names

    def import_module(self, here: Module, name: str) -> Module:
        above, _, last = name.rpartition(".")
        parent = self.import_module(here, above) if above.strip(".") else None
        if source := self._source(here, name):
            is_new, module = source not in self.modules, self.load(source)
            if parent is not None and (is_new or parent.outside):
                self._attach(parent, last, module)
            return module
        if name not in self.modules:
            self.modules[name] = module = Module(name)
            module.variables.update(self._library.contents(name))
            module.real_names = self._library.real_names(name)
            if parent is not None and parent.outside:
                self._attach(parent, last, module)
            for inner in {"os": ["os.path"], "collections": ["collections.abc"], "urllib": ["urllib.parse"]}.get(
                name, ()
            ):
                self.import_module(here, inner)
        return self.modules[name]

    def _import_by_name(self, name: str, package: str | None = None) -> Module:
        if dots := len(name) - len(name.lstrip(".")):
            name = f"{(package or '').rsplit('.', dots - 1)[0]}.{name[dots:]}".rstrip(".")
        if not self.is_known(here := self.stack[-1].code.module, name):
            self.absent(name)
        return self.import_module(here, name)

    def _dunder_import(self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = ()) -> Module:
        module = self._import_by_name(name)
        return module if fromlist else self._import_by_name(name.partition(".")[0])


def _restore(container: Any, before: Any) -> None:
    if isinstance(container, type):
        for name in vars(container).keys() - before.keys():
            type.__delattr__(container, name)
        for name, value in before.items():
            if vars(container).get(name, before) is not value:
                type.__setattr__(container, name, value)
    elif isinstance(container, list | bytearray):
        container[:] = before
    else:
        container.clear()
        (container.update if isinstance(container, dict | set) else container.extend)(before)


class Modules(Model):
    """`sys.modules`, to look up the project's modules that have been imported."""

    def __init__(self, loaded: dict[str, Module]) -> None:
        self._loaded = loaded

    def __getitem__(self, name: str) -> Module:
        return self._loaded[name] if name in self._loaded else self._refuse()

    def _refuse(self, *_: object) -> Any:
        raise Stuck("sys.modules is not modelled")

    __setitem__ = __delitem__ = __contains__ = __iter__ = _refuse


@contextmanager
def _room(depth: int) -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + depth * _HOST_FRAMES_PER_CALL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        sys.setrecursionlimit(limit)
