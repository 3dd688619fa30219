"""Who mentions what in a project. It goes by names, which is enough to propose inputs, and reads only what it needs."""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Module, Project
from pdefs.obligations.project.syntax import FunctionNode, own_nodes


class Body:
    """The nodes of a function, with those of the lambdas and functions in it."""

    def __init__(self, function: Def) -> None:
        self.parents: dict[ast.AST, ast.AST] = {}
        self.mentions: dict[str, list[ast.expr]] = defaultdict(list)
        """By `name` for a variable, and by `.name` for an attribute."""
        for node in ast.walk(function.node):
            self.parents.update(dict.fromkeys(ast.iter_child_nodes(node), node))
            if isinstance(node, ast.Name):
                self.mentions[node.id].append(node)
            elif isinstance(node, ast.Attribute):
                self.mentions["." + node.attr].append(node)


class Index:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.read: set[Def] = set()
        self.glanced: set[tuple[Def, str]] = set()
        self.sought: set[str] = set()
        """What was asked about: whole functions, the statements of one that mention a name, and who has a text. The
        cache keys a hunt on these, so any body but the hunted function's is read through the methods below."""
        self._bodies: dict[Def, Body] = {}
        self._lines: dict[Module, list[str]] = {}
        self._users: dict[str, list[Def]] = {}
        self._top_calls: dict[Module, dict[str, list[ast.Call]]] = {}
        self._methods: dict[Class, dict[str, Def]] = {}
        self._orders: dict[Class, list[Class]] = {}
        self._members: dict[Class, set[str]] = {}

    def body(self, function: Def) -> Body:
        self.read.add(function)
        return self._body(function)

    def _body(self, function: Def) -> Body:
        if function not in self._bodies:
            self._bodies[function] = Body(function)
        return self._bodies[function]

    def mentions(self, function: Def, name: str) -> Sequence[ast.expr]:
        """Of a variable, or of `.name`. The caller may look at the statement around each, without its blocks."""
        self.glanced.add((function, name))
        return self._body(function).mentions.get(name, ())

    def parents(self, function: Def) -> Mapping[ast.AST, ast.AST]:
        """For climbing from a mention, as far as its statement."""
        return self._body(function).parents

    def says(self, function: Def, text: str) -> bool:
        if function.enclosing or not is_def(function):
            self.read.add(function)
        else:
            self.sought.add(text)
        return text in self._text(function)

    def _text(self, made: Def | Class) -> str:
        if made.module not in self._lines:
            self._lines[made.module] = made.module.text.split("\n")
        return "\n".join(self._lines[made.module][made.node.lineno - 1 : made.node.end_lineno])

    def users(self, name: str) -> list[Def]:
        """The functions and methods whose text has the name."""
        self.sought.add(name)
        if name not in self._users:
            modules = [each for each in self.project.modules if name in each.text]
            outermost = [each for module in modules for each in module.defs if is_def(each) and not each.enclosing]
            self._users[name] = [each for each in outermost if name in self._text(each)]
        return self._users[name]

    def callers(self, function: Def) -> Iterator[tuple[Def, ast.expr]]:
        """Each mention that may be of the function. A constructor is mentioned by the name of its class."""
        owner, name = function.method_of, short_name(function)
        made: Def | Class = owner if owner and name in ("__init__", "__new__") else function
        name, is_method = made.node.name if isinstance(made.node, ast.ClassDef) else name, owner and made is function
        for user in self.users(name if made is not function else function.name.rpartition(".")[2]):
            for node in [*self.mentions(user, name), *self.mentions(user, "." + name)]:
                if not is_method:
                    if names.meaning(user.scope, node) is made:
                        yield user, node
                elif owner and isinstance(node, ast.Attribute):
                    is_own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
                    if (
                        (user.method_of and self.are_related(user.method_of, owner))
                        if is_own
                        else self._may_hold(user, owner, name)
                    ):
                        yield user, node

    def _may_hold(self, user: Def, made: Class, method: str) -> bool:
        """Whether an object on which `user` calls the method may be of this class, where other classes have one too."""
        if user.module is made.module or any(each.node.name in user.module.text for each in self.family(made)[:6]):
            return True
        namesakes = [each.method_of for each in self.users(f"def {method}(") if short_name(each) == method]
        return not hasattr(dict, method) and all(each is None or self.are_related(each, made) for each in namesakes)

    def top_calls(self, module: Module) -> dict[str, list[ast.Call]]:
        """The calls that the module's top level makes, by the name that they call."""
        if module not in self._top_calls:
            found = self._top_calls[module] = defaultdict(list)
            for node in own_nodes(module.tree.body):
                if isinstance(node, ast.Call):
                    found[last_name(node.func)].append(node)
        return self._top_calls[module]

    def order(self, made: Class) -> list[Class]:
        if made not in self._orders:
            self._orders[made] = [each for each in names.order(made) if isinstance(each, Class)]
        return self._orders[made]

    def are_related(self, first: Class, second: Class) -> bool:
        return first in self.order(second) or second in self.order(first)

    @cached_property
    def _heirs(self) -> dict[Class, list[Class]]:
        heirs = defaultdict(list)
        for made in self.project.classes:
            for base in names.bases(made):
                if isinstance(base, Class):
                    heirs[base].append(made)
        return heirs

    def family(self, made: Class) -> list[Class]:
        """The class and its subclasses, nearest first."""
        found = [made]
        for each in found:
            found += [heir for heir in self._heirs.get(each, ()) if heir not in found]
        return found

    def methods(self, made: Class) -> dict[str, Def]:
        """With those that it inherits. Of a property, the getter; of overloads, the body."""
        if made in self._methods:
            return self._methods[made]
        found = self._methods[made] = {}
        for owner in reversed(self.order(made)):
            for node in own_nodes(owner.node.body):
                if isinstance(node, FunctionNode) and not {"setter", "deleter"} & set(decorators(node)):
                    method = owner.module.made[node]
                    assert isinstance(method, Def)
                    found[node.name] = method
        return found

    def members(self, made: Class) -> set[str]:
        """Its methods, its class variables and the fields that its methods assign."""
        if made not in self._members:
            fields = {
                node.attr
                for node in ast.walk(made.node)
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            }
            declared = {node.target.id for node in fields_of(made) if isinstance(node.target, ast.Name)}
            self._members[made] = {*made.scope.variables, *fields, *declared}
        return self._members[made]

    def classes_with(self, members: set[str]) -> list[Class]:
        rarest = max(sorted(members), key=len)
        modules = [each for each in self.project.modules if rarest in each.text]
        holders = [each for module in modules for each in module.classes if rarest in self._text(each)]
        candidates = [heir for each in holders if rarest in self.members(each) for heir in self.family(each)[:8]]
        return [
            each
            for each in dict.fromkeys(candidates)
            if members <= {name for base in self.order(each) for name in self.members(base)}
        ]


def is_def(function: Def) -> bool:
    return isinstance(function.node, FunctionNode)


def class_around(function: Def) -> Class | None:
    """The class of the `self` that the function sees."""
    return function.method_of or (function.enclosing.method_of if function.enclosing else None)


def short_name(function: Def) -> str:
    """As an attribute or a variable spells it."""
    return function.node.name if isinstance(function.node, FunctionNode) else function.name.rpartition(".")[2]


def is_private(name: str) -> bool:
    return any(part.startswith("_") and not part.endswith("__") for part in name.split("."))


def decorators(node: ast.AST) -> list[str]:
    """The last name of each."""
    return [ast.unparse(getattr(each, "func", each)).rpartition(".")[2] for each in getattr(node, "decorator_list", ())]


def fields_of(made: Class) -> list[ast.AnnAssign]:
    return [each for each in made.node.body if isinstance(each, ast.AnnAssign)]


def last_name(node: ast.AST) -> str:
    return node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""
