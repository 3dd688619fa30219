"""Finds the modules that belong with the files of a run: their packages, and what those import from nearby.

Flat, `src/` and namespace layouts need no setting. An absolute import is looked for beside the importer's top
package, then in the few folders above that, and in their `src`.
"""

import ast
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pdefs.obligations.ir.graphs import reachable
from pdefs.obligations.project.binding import bind
from pdefs.obligations.project.errors import SourceError
from pdefs.obligations.project.names import expand_stars, source_name
from pdefs.obligations.project.scopes import Module, Project
from pdefs.obligations.project.syntax import parse_module
from pdefs.report import Problem

_FOLDERS_ABOVE = 4


@dataclass(frozen=True)
class Loaded:
    """For each file that was asked for, its module and its project, or why it has none."""

    modules: Mapping[str, tuple[Module, Project]]
    errors: Mapping[str, Problem]


def alone(text: str, path: str = "<source>") -> Project:
    """A project of one module, for which nothing is read. Raises `SourceError`."""
    module = _module(Path(path).stem, path, text)
    expand_stars([module])
    return Project((module,))


def load(files: Mapping[str, str], read: Callable[[str], str]) -> Loaded:
    """`files` are texts by their paths. `read` gives that of any other file, or raises `SourceError`."""
    loader, asked, errors = _Loader(files, read), {}, {}
    for path in files:
        try:
            asked[path] = loader.open(Path(os.path.abspath(path))) if os.path.isfile(path) else None
            if asked[path] is None:
                asked[path] = _module(Path(path).stem, path, files[path])
        except SourceError as error:
            errors[path] = error.problem
    loader.follow()
    found = {path: module for path, module in asked.items() if module}
    projects = _connected([*found.values(), *loader.modules.values()], found.values())
    return Loaded({path: (module, projects[module]) for path, module in found.items()}, errors)


def _module(name: str, path: str, text: str, *, is_package: bool = False) -> Module:
    module = Module(name, path, text, parse_module(text, path), is_package)
    bind(module)
    return module


def _connected(modules: Iterable[Module], wanted: Iterable[Module]) -> dict[Module, Project]:
    edges: dict[Module, list[Module]] = {module: [] for module in modules}
    for module in edges:
        for other in module.imported.values():
            edges[module].append(other)
            # An empty `__init__.py` does not make one project of all that lies under it.
            if other.tree.body:
                edges[other].append(module)
    projects: dict[Module, Project] = {}
    for module in wanted:
        if module not in projects:
            members = sorted(reachable(edges, [module]), key=lambda each: each.path)
            patched = set[str]().union(*(each.patched for each in members))
            for each in members:
                each.patched = patched
            expand_stars(members)
            project = Project(tuple(members))
            projects.update({each: project for each in members if each.tree.body or each is module})
    return projects


class _Loader:
    def __init__(self, files: Mapping[str, str], read: Callable[[str], str]) -> None:
        self.texts = {Path(os.path.abspath(path)): text for path, text in files.items()}
        self.read = read
        self.modules: dict[Path, Module] = {}
        self.pending: list[tuple[Path, Module]] = []
        self.broken: set[Path] = set()
        self.walked: set[Path] = set()

    def open(self, file: Path) -> Module:
        """The module of a file, or of a folder that has no `__init__.py`."""
        if file not in self.modules:
            is_folder = file.is_dir()
            text = "" if is_folder else self.texts[file] if file in self.texts else self.read(str(file))
            is_package = is_folder or file.name == "__init__.py"
            named = file.parent if file.name == "__init__.py" else file.with_suffix("")
            name = ".".join(named.relative_to(_root(file)).parts) if named != _root(file) else named.name
            self.modules[file] = _module(name, str(file), text, is_package=is_package)
            self.pending.append((file, self.modules[file]))
        return self.modules[file]

    def follow(self) -> None:
        for file, module in self.pending:
            if module.text:
                self._open_package(file)
            for statement in module.import_statements:
                self._link(file, module, statement)

    def _open_package(self, file: Path) -> None:
        """Any module of the package may override a method or write a field, so all are read."""
        root = _root(file)
        top = root / file.relative_to(root).parts[0]
        if top not in self.walked and top.is_dir():
            self.walked.add(top)
            for folder, inner, names in os.walk(top):
                inner[:] = sorted(each for each in inner if each.isidentifier())
                for name in sorted(name for name in names if name.endswith(".py")):
                    self._try(Path(folder, name))

    def _try(self, file: Path) -> Module | None:
        if file not in self.broken:
            with suppress(SourceError):
                return self.open(file)
            self.broken.add(file)
        return None

    def _at(self, place: Path) -> Module | None:
        for file in (place / "__init__.py", place.parent / f"{place.name}.py"):
            if os.path.isfile(file):
                return self._try(file)
        return self._try(place) if os.path.isdir(place) else None

    def _link(self, file: Path, module: Module, statement: ast.Import | ast.ImportFrom) -> None:
        if isinstance(statement, ast.Import):
            for alias in statement.names:
                self._descend(module, self._base(file, alias.name), "", alias.name)
            return
        dotted, dots = statement.module or "", "." * statement.level
        base = file.parents[min(len(dots), len(file.parents)) - 1] if dots else self._base(file, dotted)
        if dots and base and (package := self._at(base)):
            module.imported[dots] = package
        self._descend(module, base, dots, dotted)
        source = module.imported.get(source_name(statement))
        for alias in statement.names if source and source.is_package else ():
            self._descend(module, base, dots, f"{dotted}.{alias.name}".lstrip("."))

    def _descend(self, importer: Module, base: Path | None, dots: str, dotted: str) -> None:
        parts, parent = dotted.split("."), importer.imported.get(dots)
        for count, part in enumerate(parts if base and dotted else (), 1):
            found = self._at(Path(base or "", *parts[:count]))
            if found is None:
                return
            importer.imported[dots + ".".join(parts[:count])] = found
            if parent:
                parent.children[part] = found
            parent = found

    def _base(self, file: Path, dotted: str) -> Path | None:
        """The folder in which an absolute import is found."""
        root, (first, *rest) = _root(file), dotted.split(".")
        if first in sys.stdlib_module_names and file.relative_to(root).parts[0] != first:
            is_shadowed = first not in sys.builtin_module_names and os.path.isfile(root / f"{first}.py")
            return root if is_shadowed and not _is_standard_library(root) else None
        if first == "pdefs":
            return None
        for folder in _places(root):
            if _is_standard_library(folder) and (folder / first) not in file.parents:
                return None  # Each of its packages is a project. Otherwise `test` would join them all.
            is_near = folder == root or (folder / first) in file.parents or folder.name == "src"
            is_module = is_near and os.path.isfile(folder / f"{first}.py")
            is_package = os.path.isfile(folder / first / "__init__.py")
            is_namespace = os.path.isdir(folder / first) and (is_near or _holds(folder.joinpath(first, *rest), rest))
            if is_module or is_package or is_namespace:
                return folder
        return None


def _is_standard_library(folder: Path) -> bool:
    return all(os.path.isfile(folder / each) for each in ("os.py", "posixpath.py"))


def _holds(place: Path, rest: list[str]) -> bool:
    return bool(rest) and (os.path.isfile(f"{place}.py") or os.path.isfile(place / "__init__.py"))


def _root(file: Path) -> Path:
    """The folder that holds the file's top package, or the file itself if it is in none."""
    folder = file.parent
    while os.path.isfile(folder / "__init__.py") and folder.parent != folder:
        folder = folder.parent
    return folder


def _places(root: Path) -> Iterator[Path]:
    for folder in [root, *root.parents][: _FOLDERS_ABOVE + 1]:
        yield folder
        yield folder / "src"
        marks = (".git", "pyproject.toml", "setup.py")
        if folder.name == "site-packages" or any(os.path.exists(folder / mark) for mark in marks):
            return
