"""Reading and writing attributes: of modules and classes, of records, and the fields of objects."""

import sys
from dataclasses import replace

from pdefs.obligations.analysis.things import Instance
from pdefs.obligations.flow.language import GetAttr, SetAttr
from pdefs.obligations.ir import library as primitives
from pdefs.obligations.ir import records
from pdefs.obligations.ir.terms import FALSE, Term
from pdefs.obligations.ir.types import NONE, OPAQUE
from pdefs.obligations.ir.types import Class as Record
from pdefs.obligations.lowering import variables
from pdefs.obligations.lowering.unfollowed import rest_on_the_project
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.models import identities, library
from pdefs.obligations.models.classes import python_class
from pdefs.obligations.models.registry import text
from pdefs.obligations.project import names
from pdefs.obligations.project.names import Assigned, Outside
from pdefs.obligations.project.scopes import Class, Def, Module
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.descent import descend
from pdefs.obligations.symbolic.lattice import contains, is_any_sequence, members
from pdefs.obligations.symbolic.values import Value

_SAFE_TO_ASK = ("math", "itertools", "functools", "string", "struct", "operator", "collections", "typing", "re")


def get(b: Unit, instruction: GetAttr) -> Value:
    owner = b.temps[instruction.owner]
    if instruction.is_recalled:
        return Value(primitives.placeholder(OPAQUE), None, b.things)
    if instruction.name not in b.scope.module.patched and (found := _static(b, instruction, owner)):
        return found
    return b.each_member(owner, lambda member: _of_member(b, instruction, member))


def _static(b: Unit, instruction: GetAttr, owner: Value) -> Value | None:
    meaning, name = owner.meaning, instruction.name
    if isinstance(meaning, Module) and name in meaning.scope.variables and meaning.scope.variables[name].bindings:
        return variables.load(b, meaning.scope.variables[name])
    if isinstance(meaning, Class):
        for each in members(b.known.annotations.of_class(meaning)):
            if isinstance(each, Record) and each.name == f"{meaning.name}.{name}":
                return Value(records.make(each, ()))
        if found := identities.member(b, meaning, name):
            return found
        if b.function and not b.inlining and b.known.analysis.is_set_on_class(meaning, name):
            return None
        if meaning.node.keywords or not all(isinstance(each, Class) for each in names.order(meaning)):
            return None
    if isinstance(meaning, Def) and instruction.is_called and name in ("domain", "measure"):
        return Value(primitives.placeholder(OPAQUE))
    if isinstance(meaning, Outside):
        # Only a module is known to keep its attributes. Those of any other object are read as that object's.
        is_module = meaning.name in sys.stdlib_module_names or meaning.name in ("os.path", "builtins.int", "pdefs")
        if not is_module and not instruction.is_called:
            return None
        is_there = meaning.name in _SAFE_TO_ASK and hasattr(__import__(meaning.name), name)
        is_there |= (meaning.name, name) == ("os", "path")
        if not instruction.is_called and not is_there and library.named_constant(f"{meaning.name}.{name}") is None:
            return None
        if meaning.name not in _SAFE_TO_ASK and not is_module:
            return None
    return variables.named(
        b, names.member(meaning, name) if isinstance(meaning, Outside | Module | Class) else None, b.things
    )


def _of_member(b: Unit, instruction: GetAttr, owner: Value) -> Value:
    term, name, annotations, site = b.term(owner), instruction.name, b.known.annotations, b.site
    if isinstance(type_ := term.type, Record):
        if name in type_.fields:
            return b.found(records.field(term, list(type_.fields).index(name)))
        if type_ in annotations.enum_values and name == "name":
            return Value(text(type_.name.rpartition(".")[2]))
        if type_ in annotations.enum_values and name == "value":
            found = b.translator.constant(annotations.enum_values[type_], annotations.sources[type_].scope, None)
            return b.unmodelled() if found is None else Value(found)
        if type_ is NONE and not hasattr(None, name):
            return b.crash("AttributeError", f"None has no attribute `{name}`")
    method = Value(primitives.placeholder(OPAQUE), None, b.things)
    if instruction.is_called and (own := python_class(type_)):
        if own is tuple and not hasattr(own, name) and b.things:
            return b.unmodelled()  # As a tuple that `namedtuple` made has.
        return (
            method if hasattr(own, name) else b.crash("AttributeError", f"`{own.__name__}` has no attribute `{name}`")
        )
    if instruction.is_called and not site.targets and not b.inlining:
        is_read_only = is_any_sequence(type_) and name in ("index", "count")
        if not site.is_certain and not is_read_only:
            b.may_raise()
        return method
    if modelled := library.read_attribute(b, name, owner):
        return modelled
    if site.is_field and type_ == OPAQUE:
        rest_on_the_project(b)
        if (constant := _class_constant(b, owner, name)) is not None:
            return Value(constant)
        if not site.is_certain:
            b.may_raise(f"the attribute `{name}`")
        value = heap.read(b, owner, name)
    else:
        value = b.unmodelled(f"the attribute `{name}`")
    if not instruction.is_called and b.state.path is not FALSE:
        descend(b, owner, b.term(value), name)
    return value


def _class_constant(b: Unit, owner: Value, name: str) -> Term | None:
    """What `self.LIMIT` is, if all the classes that the owner may be of say the same and no instance can hide it."""
    things = owner.things or frozenset()
    if name in b.scope.module.patched or not all(isinstance(each, Instance) for each in things):
        return None
    if b.known.analysis.is_ever_set(things, name):
        return None
    found: set[Term | None] = set()
    for order in (names.order(each.of) for each in things if isinstance(each, Instance)):
        classes = [each for each in order if isinstance(each, Class)]
        is_open = len(classes) < len(order) or any(map(b.known.may_set_any_field, classes))
        meaning = next((names.member(each, name) for each in classes if name in each.scope.variables), None)
        if is_open or not isinstance(meaning, Assigned) or b.known.effects_ever.on(things, name):
            return None
        if any(b.known.analysis.is_reshaped(each.scope) for each in classes):
            return None
        found.add(b.translator.constant(meaning.value, meaning.scope, meaning.line))
    term = found.pop() if len(found) == 1 else None
    return None if term is None or contains(term.type) else term


def put(b: Unit, instruction: SetAttr) -> None:
    def on(owner: Value) -> Value:
        site, type_ = b.site, b.term(owner).type
        if type_ is NONE:
            return b.crash("AttributeError", "None has no attributes to set")
        if not site.is_field or type_ != OPAQUE or instruction.value is None:
            b.unmodelled("a change to an attribute")
        else:
            rest_on_the_project(b)
            if not site.is_certain:
                b.may_raise("a change to an attribute")
            heap.write_field(b, owner, instruction.name, replace(b.temps[instruction.value], meaning=None))
        return owner

    b.each_member(b.temps[instruction.owner], on)
