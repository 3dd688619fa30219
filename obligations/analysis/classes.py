"""What the text says of the project's classes: who inherits from whom, and where an attribute is looked for."""

import ast
import builtins
from functools import cached_property
from typing import NamedTuple

from pdefs.obligations.analysis import meanings
from pdefs.obligations.analysis.extending import added_by_decorators
from pdefs.obligations.project import names
from pdefs.obligations.project.names import Outside
from pdefs.obligations.project.scopes import Class, Def, Module, Project, Variable
from pdefs.obligations.project.syntax import FunctionNode

_RECORD_MAKERS = {"dataclass", "define", "frozen", "mutable", "s", "attrs"}
_GENERATED = ("__repr__", "__eq__", "__hash__", "__lt__", "__le__", "__gt__", "__ge__")
_BEFORE_READY = ("__init__", "__new__", "__getattr__", "__getattribute__", "__setattr__", "__setstate__", "__del__")
_KEEPING = ("__new__", "__setattr__", "__getattribute__", "__getstate__", "__setstate__", "__reduce__", "__reduce_ex__")
NAMESPACES = {"types.SimpleNamespace", "argparse.Namespace"}
"""The constructors of these make a field of each keyword."""
_INERT = {"abc.ABC", "typing.Generic", "typing.Protocol", "builtins.object"}
_ALIASES = {
    **{f"typing.{name}": f"builtins.{name.lower()}" for name in ("List", "Dict", "Set", "FrozenSet", "Tuple", "Type")},
    **{"typing.Deque": "collections.deque", "typing.DefaultDict": "collections.defaultdict"},
    **{"typing.OrderedDict": "collections.OrderedDict", "typing.Counter": "collections.Counter"},
    **{"typing.Text": "builtins.str", "typing.Pattern": "re.Pattern", "typing.Match": "re.Match"},
    **{"typing.AbstractSet": "typing.Set_", "collections.abc.Set": "typing.Set_"},
}


def canonical(name: str) -> str:
    """One name for a thing from outside that has several."""
    name = name.replace("typing_extensions.", "typing.")
    return _ALIASES.get(name) or name.replace("collections.abc.", "typing.")


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def is_exception(name: str) -> bool:
    found = getattr(builtins, name.removeprefix("builtins."), None)
    if isinstance(found, type):
        return issubclass(found, BaseException)
    return name.endswith(("Error", "Exception", "Warning", ".error"))


class Found(NamedTuple):
    """The classes whose attribute it may be, in order. Unless it `is_certain`, the search may go on past them all."""

    classes: tuple[Class, ...]
    is_certain: bool


def field_names(call: ast.Call) -> tuple[str, ...]:
    """Those in a call of `namedtuple`, if the text tells them."""
    match call.args:
        case [_, ast.Constant(str(text))]:
            return tuple(text.replace(",", " ").split())
        case [_, ast.List(parts) | ast.Tuple(parts)] if all(isinstance(each, ast.Constant) for each in parts):
            return tuple(str(getattr(each, "value", "")) for each in parts)
    return ()


def _tuple_fields(made: Class) -> tuple[str, ...]:
    for base in made.node.bases:
        meant = names.meaning(made.outer, base)
        call, scope = (meant.value, meant.scope) if isinstance(meant, names.Assigned) else (base, made.outer)
        if isinstance(call, ast.Call) and names.outside(scope, call.func) == "collections.namedtuple":
            return field_names(call)
    return ()


class Facts:
    def __init__(self, made: Class, order: list[meanings.Base], are_records_hidden: bool) -> None:
        self.made = made
        own = [each for each in order if isinstance(each, Class)]
        self.wrappers = list(dict.fromkeys(one for each in own for one in added_by_decorators(each) if one not in own))
        """The classes that decorators put in front of it. See `extending.py`."""
        self.order = [*self.wrappers, *own]
        foreign = [canonical(each.name) for each in order if isinstance(each, Outside)]
        self.foreign = [name for name in foreign if name not in _INERT]
        self.is_protocol = any(
            canonical(b.name) == "typing.Protocol" for b in meanings.bases(made) if type(b) is Outside
        )
        self.tuple_fields = {name: each for each in self.order for name in _tuple_fields(each)}
        """Those that it has from a base made by `collections.namedtuple`."""
        self.foreign += ["typing.NamedTuple"] if self.tuple_fields else []
        self.is_vague = None in order and not self.tuple_fields
        """Whether it has a base that the text does not tell."""
        self.first_foreign = next(
            (at for at, each in enumerate(order) if type(each) is Outside and canonical(each.name) in self.foreign),
            len(order),
        )
        self.early = {each for each in order[: self.first_foreign] if isinstance(each, Class)}
        self.is_enum = any(name.startswith("enum.") for name in self.foreign)
        self.is_named_tuple = "typing.NamedTuple" in self.foreign
        is_open = "__init__" not in made.scope.variables and not self.is_enum and not self.is_named_tuple
        self.is_perhaps_dataclass = are_records_hidden and is_open and not self.is_dataclass
        self.family: list[Class] = []
        """Itself and its subclasses."""

    @cached_property
    def is_dataclass(self) -> bool:
        return any(map(_makes_records, names.decorator_names(self.made)))

    @cached_property
    def may_be_dataclass(self) -> bool:
        return self.is_dataclass or self.is_perhaps_dataclass

    @cached_property
    def has_generated_init(self) -> bool:
        """Whether it certainly has."""
        options = (each.arg for call in self.made.node.decorator_list for each in getattr(call, "keywords", ()))
        return self.is_dataclass and {"init", None}.isdisjoint(options)

    @cached_property
    def is_frozen(self) -> bool:
        return self.is_named_tuple or any("frozen=True" in ast.unparse(each) for each in self.made.node.decorator_list)

    @cached_property
    def declared(self) -> dict[str, ast.AnnAssign]:
        found = (each for each in self.made.node.body if isinstance(each, ast.AnnAssign))
        return {each.target.id: each for each in found if isinstance(each.target, ast.Name)}

    @cached_property
    def is_in_order(self) -> bool:
        """Whether the arguments of its generated constructor are its fields, in their order."""
        text = " ".join(map(ast.unparse, [*self.made.node.decorator_list, *self.declared.values()]))
        return not self.is_perhaps_dataclass and not any(word in text for word in ("init=False", "kw_only", "KW_ONLY"))

    @cached_property
    def only_passed(self) -> set[str]:
        return {name for name, each in self.declared.items() if "InitVar" in ast.unparse(each.annotation)}


class Classes:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._orders: dict[Class, list[meanings.Base]] = {}
        self._are_records_hidden = any(map(_hides_records, project.modules))
        self.facts: dict[Class, Facts] = {}
        self.facts = {each: self[each] for each in project.classes}
        self.definers: dict[str, list[Class]] = {}
        self._found: dict[tuple[Class, str, Class | None], Found] = {}
        self._definitions: dict[tuple[Class, str], list[Def]] = {}
        self._early: dict[Class, list[str]] = {}
        self._records: dict[Class, dict[str, Class]] = {}
        self._abstract: dict[Class, bool] = {}
        self._assigning: dict[Class, bool] = {}
        self._initial: dict[Class, frozenset[str]] = {}
        self.patched = project.modules[0].patched if project.modules else set()
        self.wrappers = {each for facts in self.facts.values() for each in facts.wrappers}
        by_name: dict[str, list[Class]] = {}
        for made in project.classes:
            by_name.setdefault(made.node.name, []).append(made)
        for made in project.classes:
            for base in self._ancestors(made, by_name):
                if base in self.facts:
                    self.facts[base].family.append(made)
            for name, variable in made.scope.variables.items():
                if variable.bindings:
                    self.definers.setdefault(name, []).append(made)

    def _ancestors(self, made: Class, by_name: dict[str, list[Class]]) -> list[Class]:
        """A base that the text does not tell may be any class of its name, or any that goes into computing it."""
        found = dict.fromkeys(self.facts[made].order)
        for each in list(found) if self.facts[made].is_vague else ():
            for node, base in zip(each.node.bases, meanings.bases(each), strict=True):
                options = (
                    by_name.get(getattr(node, "id", None) or getattr(node, "attr", ""), []) if base is None else []
                )
                if base is None and each not in self.wrappers:
                    options = [*options, *meanings.classes_behind(self._project, each.outer, node)]
                found.update(dict.fromkeys(one for option in options for one in self.facts[option].order))
        return list(found)

    def __getitem__(self, made: Class) -> Facts:
        if made not in self.facts:
            self.facts[made] = Facts(made, meanings.order(made, self._orders), self._are_records_hidden)
        return self.facts[made]

    def find(self, made: Class, name: str, after: Class | None = None) -> Found:
        key = (made, name, after)
        if key not in self._found:
            self._found[key] = self._search(self[made], name, after)
        return self._found[key]

    def _search(self, facts: Facts, name: str, after: Class | None) -> Found:
        order, found, may_be_hidden = facts.order, [], False
        for each in order[order.index(after) + 1 :] if after in order and after else order:
            variable = each.scope.variables.get(name)
            bindings = variable.bindings if variable else []
            is_generated = name == "__init__" and self[each].may_be_dataclass
            if bindings or is_generated or name in self.patched:
                found.append(each)
            is_deleted = any(isinstance(binding.statement, ast.Delete) for binding in bindings)
            is_bound = (is_generated and self[each].has_generated_init) or any(binding.certain for binding in bindings)
            # A named tuple takes its defaults out of the class, and a dataclass `field(...)`.
            is_deleted |= self[each].is_named_tuple and name in self[each].declared
            is_deleted |= self[each].may_be_dataclass and isinstance(
                getattr(self[each].declared.get(name), "value", 0), ast.Call
            )
            if is_bound and not is_deleted and each not in facts.wrappers:
                # A base from outside that comes earlier may have the name too.
                return Found(tuple(found), each in facts.early and not may_be_hidden)
            may_be_hidden |= self[each].may_be_dataclass and name in _GENERATED
        return Found(tuple(found), False)

    def defines(self, made: Class, name: str) -> bool:
        return (name in self.definers or name in self.patched) and bool(self.find(made, name).classes)

    def definitions(self, made: Class, name: str) -> list[Def]:
        """The `def` statements that may bind the attribute."""
        if (made, name) not in self._definitions:
            variables = (each.scope.variables.get(name) for each in self.find(made, name).classes)
            self._definitions[made, name] = [each for one in variables if one for each in functions_of(one)]
        return self._definitions[made, name]

    def shares_fields(self, made: Class) -> bool:
        """Whether a `__dict__` may be assigned to its instances, which may then be that of another one too."""
        return self._is_any_shared or any(map(self._assigns_namespace, self[made].order))

    def _assigns_namespace(self, made: Class) -> bool:
        if made not in self._assigning:
            self._assigning[made] = "__dict__" in made.module.text and any(_namespace_owners(made.node))
        return self._assigning[made]

    @cached_property
    def _is_any_shared(self) -> bool:
        """The text does not tell the class of `other` in `other.__dict__ = ...`."""
        texts = (each.tree for each in self._project.modules if "__dict__" in each.text)
        return any(getattr(owner, "id", "") != "self" for each in texts for owner in _namespace_owners(each))

    def is_hashable(self, made: Class) -> bool:
        """A class that defines `__eq__` and no `__hash__` is not."""
        for each in self[made].order:
            own = {name for name, variable in each.scope.variables.items() if variable.bindings}
            if "__hash__" in own or each.node.decorator_list or "__hash__" in self.patched:
                return True
            if "__eq__" in own:
                return False
        return True

    def may_see_blank(self, function: Def) -> bool:
        """Whether a method may be run on an object whose constructor has not set its fields, as when it is copied."""
        made = function.method_of
        if made is None:
            return False
        if made not in self._early:
            related = dict.fromkeys(base for each in self[made].family or [made] for base in self[each].order)
            found = self._early[made] = list(_BEFORE_READY)
            for name in found:
                variables = (each.scope.variables.get(name) for each in related)
                for body in (each.node for one in variables if one for each in functions_of(one)):
                    found += dict.fromkeys(
                        n.attr for n in ast.walk(body) if type(n) is ast.Attribute and n.attr not in found
                    )
        return getattr(function.node, "name", "") in self._early[made]

    def record(self, made: Class) -> dict[str, Class]:
        """The fields of a dataclass or named tuple, in order, each with the class that declares it."""
        if made not in self._records:
            declarers = {
                name: base
                for base in reversed(self[made].order)
                if self[base].may_be_dataclass or self[base].is_named_tuple
                for name in self[base].declared
            }
            self._records[made] = self[made].tuple_fields or {
                name: base
                for name, base in declarers.items()
                if not any(
                    word in ast.unparse(self[base].declared[name].annotation) for word in ("ClassVar", "KW_ONLY")
                )
            }
        return self._records[made]

    def keeps_plainly(self, made: Class, name: str) -> bool:
        """Whether the class has no say in how the field is kept or copied."""
        return not self[made].is_vague and not any(self.defines(made, each) for each in (name, *_KEEPING))

    def may_be_abstract(self, made: Class) -> bool:
        if made not in self._abstract:
            members = {name for each in self[made].order for name in each.scope.variables}
            marks = (mark for name in members for each in self.definitions(made, name) for mark in each.decorators)
            is_unfinished = any(name.startswith(("typing.", "numbers.")) for name in self[made].foreign)
            self._abstract[made] = is_unfinished or any("abstract" in ast.unparse(each) for each in marks)
        return self._abstract[made]

    def initial(self, made: Class) -> frozenset[str]:
        """The fields that its constructor sets before any other code can see the object."""
        if made not in self._initial:
            found = self.definitions(made, "__init__")
            if len(found) == 1 == len(self.find(made, "__init__").classes) and not found[0].decorators:
                self._initial[made] = frozenset(each.attr for each in setting_first(found[0]))
            else:
                fields = self.record(made) if not found and all(self[e].is_in_order for e in self[made].order) else {}
                self._initial[made] = frozenset(
                    name for name, base in fields.items() if name not in self[base].only_passed
                )
        return self._initial[made]


def _makes_records(dotted: str) -> bool:
    first, _, last = dotted.rpartition(".")
    return last in _RECORD_MAKERS and first.startswith(("dataclasses", "attr"))


def _hides_records(module: Module) -> bool:
    """Whether it uses `dataclass` other than as a decorator, so that the text does not tell on which classes."""
    if not any(word in module.text for word in ("dataclass", "import attr", "from attr")):
        return False
    shown = {getattr(each, "func", each) for made in module.classes for each in made.node.decorator_list}
    mentions = (each for each in ast.walk(module.tree) if isinstance(each, ast.Name | ast.Attribute))
    return any(_makes_records(names.outside(module.scope, each)) for each in mentions if each not in shown)


def _namespace_owners(code: ast.AST) -> list[ast.expr]:
    """The objects whose `__dict__` it assigns."""
    targets = (each for each in ast.walk(code) if isinstance(each, ast.Attribute) and isinstance(each.ctx, ast.Store))
    return [each.value for each in targets if each.attr == "__dict__"]


def functions_of(variable: Variable) -> list[Def]:
    made = (variable.scope.module.made.get(each.node) for each in variable.bindings)
    return [each for each in made if isinstance(each, Def)]


def only_compares_with_its_like(function: Def) -> bool:
    """Whether a comparison method returns at once unless its operand is of a class of the project."""
    if not isinstance(function.node, ast.FunctionDef) or len(function.parameters) != 2 or function.decorators:
        return False

    def is_test(node: ast.expr) -> bool:
        match node:
            case ast.Call(ast.Name("isinstance"), [ast.Name(name), kind]) if name == function.parameters[1].name:
                own = function.parameters[0].name
                is_own = ast.unparse(kind) in (f"type({own})", f"{own}.__class__")
                return is_own or isinstance(names.meaning(function.scope, kind), Class)
        return False

    match function.node.body[bool(ast.get_docstring(function.node)) :]:
        case [ast.If(ast.UnaryOp(ast.Not(), test), [ast.Return(ast.Constant() | ast.Name())]), *_]:
            return is_test(test)
        case [ast.If(test, _, []), ast.Return(ast.Constant() | ast.Name())] | [
            ast.Return(ast.BoolOp(ast.And(), [test, *_]))
        ]:
            return is_test(test)
        case [ast.If(test, _, [ast.Return(ast.Constant() | ast.Name())])]:
            return is_test(test)
    return False


def setting_first(function: Def) -> list[ast.Attribute]:
    """The targets that a constructor certainly assigns before any other code can see its object."""
    return before_showing(function)[0]


def before_showing(function: Def) -> tuple[list[ast.Attribute], ast.stmt | None]:
    """Those targets, and the statement that may then show the object or return."""
    found: list[ast.Attribute] = []
    if not isinstance(function.node, FunctionNode) or not function.parameters:
        return found, None
    own = function.parameters[0].name
    for statement in function.node.body:
        nodes = list(ast.walk(statement))
        uses = sum(isinstance(each, ast.Name) and each.id in (own, "super") for each in nodes)
        fields = [each for each in nodes if isinstance(each, ast.Attribute) and getattr(each.value, "id", "") == own]
        known = {each.attr for each in found}
        harmless = [each for each in fields if isinstance(each.ctx, ast.Store) or each.attr in known]
        if uses > len(harmless) or any(isinstance(each, ast.Return) for each in nodes):
            return found, statement
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            found += fields
    return found, None
