"""Reading and binding variables: a function's own, those that it captures, and those of modules."""

import ast
from collections.abc import Iterable
from dataclasses import replace

from pdefs.obligations.analysis.results import VariableWrite
from pdefs.obligations.analysis.things import Container, Instance, Lazy, Things
from pdefs.obligations.ir import library as primitives
from pdefs.obligations.ir.logic import not_
from pdefs.obligations.ir.terms import FALSE, TRUE, symbol
from pdefs.obligations.ir.types import BOOL, OPAQUE
from pdefs.obligations.lowering.units import Unit
from pdefs.obligations.models import library
from pdefs.obligations.models.comparisons import Keys
from pdefs.obligations.models.identities import is_sentinel
from pdefs.obligations.project import names, scopes
from pdefs.obligations.project.errors import UnsupportedError
from pdefs.obligations.project.names import Assigned, Outside
from pdefs.obligations.project.scopes import Class, Def, Level, Module, Variable
from pdefs.obligations.project.syntax import FunctionNode
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Change, Path
from pdefs.obligations.symbolic.lattice import contains, holds_lists, is_list
from pdefs.obligations.symbolic.values import Binding, Value
from pdefs.report import AssumptionKind


def named(b: Unit, meaning: object, things: Things | None = None) -> Value | None:
    """The value of a name, if the text alone tells what it is."""
    match meaning:
        case Outside(dotted) if (known := library.named_constant(dotted)) is not None:
            return Value(known)
        case Outside(dotted) if not dotted.startswith("builtins.") and things and b.known.type_of(things) != OPAQUE:
            return None
        case Assigned(scope=home) | Def(outer=home) if b.known.analysis.is_reshaped(home):
            return None
        case Def() if not b.translator.plan.decorations(meaning).is_transparent:
            return None
        case Class() if meaning.node.decorator_list and names.decorator_names(meaning) != ["dataclasses.dataclass"]:
            return None
        case Outside() | Def() | Class() | Module():
            return Value(primitives.placeholder(OPAQUE), None, things, meaning)
        case Assigned(value, scope, line):
            term = b.translator.constant(value, scope, line)
            return _assigned(b, meaning, things) if term is None or contains(term.type) else Value(term)
    return None


def _assigned(b: Unit, meaning: Assigned, things: Things | None) -> Value | None:
    """An object that is bound once. What is in it stays the same too, if nothing in the project may change it."""
    if b.inlining or not things:
        return None
    is_mutable = any(
        isinstance(each, Container | Instance | Lazy) or b.known.analysis.is_stream(each) for each in things
    )
    if not is_mutable or isinstance(meaning.value, ast.Tuple):
        found = heap.anything(b, things)
        if is_sentinel(found) and meaning.scope.level is Level.MODULE:
            where = f"the object made at {meaning.scope.module.name}:{meaning.line}:{meaning.value.col_offset}"
            found = replace(found, held=symbol(where, [], OPAQUE))
        return replace(found, meaning=meaning)
    if not all(isinstance(each, Container) for each in things) or b.known.is_ever_changed(things):
        return None
    text = "nothing outside the project changes " + b.text
    items = b.translator.constant(meaning.value, meaning.scope, meaning.line)
    if items is not None and is_list(items.type) and not holds_lists(items.type):
        b.assume(AssumptionKind.CLOSED, text)
        return b.found(items)
    if (keys := literal_keys(b, meaning)) is None:
        return None
    b.assume(AssumptionKind.CLOSED, text)
    return replace(heap.anything(b, things), meaning=keys)


def literal_keys(b: Unit, meaning: Assigned) -> Keys | None:
    node, keys = meaning.value, list[ast.expr | None]([None])
    if isinstance(node, ast.Call) and len(node.args) == 1 and not node.keywords:
        is_set = names.outside(meaning.scope, node.func, meaning.line) in ("builtins.set", "builtins.frozenset")
        keys = [*node.args[0].elts] if is_set and isinstance(node.args[0], ast.Set | ast.List | ast.Tuple) else keys
    elif isinstance(node, ast.Set | ast.Dict):
        keys = [*node.elts] if isinstance(node, ast.Set) else node.keys
    terms = [library.constant(each.value) if isinstance(each, ast.Constant) else None for each in keys]
    known = tuple(each for each in terms if each is not None and each.type != OPAQUE)
    return Keys(known) if len(known) == len(terms) else None


def lookup(b: Unit, name: Variable) -> Binding | None:
    """None if it is certainly unbound. One that other code can see is asked for as a parameter."""
    if (found := b.state.variables.get(name)) is not None:
        return found
    if not b.is_foreign(name) and not (b.is_loop and name.captured):
        return _bound_elsewhere(b, name)
    if b.inlining:
        raise UnsupportedError(b.node, f"the variable `{name.name}`, whose value is not known, in a condition")
    things = b.known.analysis.held(name) or None
    is_new = b.want(Path(name), b.known.type_of(things), things)
    if not is_new and not b.is_foreign(name):
        return _bound_elsewhere(b, name)
    found = b.state.variables[name] = Binding(heap.anything(b, things, f"the variable `{name.name}`"))
    if is_new and found.value.cell:
        b.paths[found.value.cell] = Path(name)
    return found


def _bound_elsewhere(b: Unit, name: Variable) -> Binding | None:
    """A variable that the function has not bound may have been by a closure, or by a generator expression."""
    if not name.captured or b.inlining or not any(_is_indirect(each, name) for each in name.bindings):
        return None
    value = heap.anything(b, b.known.analysis.held(name) or None, f"the variable `{name.name}`")
    found = b.state.variables[name] = Binding(value, b.arbitrary(BOOL))
    return found


def _is_indirect(binding: scopes.Binding, name: Variable) -> bool:
    lazy = (each for each in ast.walk(binding.statement) if isinstance(each, ast.GeneratorExp))
    return binding.scope is not name.scope or any(binding.node in ast.walk(each) for each in lazy)


def _may_be_unbound_by(bindings: Iterable[scopes.Binding]) -> bool:
    return any(each.may_unbind for each in bindings)


def load(b: Unit, name: Variable, before: int | None = None) -> Value:
    if b.is_foreign(name) and not (b.inlining and name in b.state.variables):
        meaning = names.value_of(name, before)
        is_plain = name.scope.level is Level.MODULE or not isinstance(meaning, Assigned)
        found = named(b, meaning, b.things) if is_plain else None
        if not _is_bound_in_time(b, name, by_any=found is None):
            b.may_raise(f"`{name.name}`, which may not be bound")
        if found or not name.bindings:
            return found or heap.anything(b, b.things or None)
    elif _may_be_unbound_by(each for each in name.bindings if name.captured and each.scope is not name.scope):
        b.may_raise(f"`{name.name}`, which may not be bound")
    binding = lookup(b, name)
    if name.scope.level is Level.CLASS and (binding is None or binding.bound is not TRUE):
        return b.unmodelled(f"the variable `{name.name}`")
    bound = binding.bound if binding else FALSE
    b.crash("NameError" if b.is_foreign(name) else "UnboundLocalError", f"`{name.name}` has no value yet", not_(bound))
    return b.narrowed(binding.value) if binding else b.stop()


def _is_bound_in_time(b: Unit, name: Variable, *, by_any: bool = False) -> bool:
    if names.is_builtin(name) or name.name == "__name__" or b.inlining:
        return True
    if _may_be_unbound_by(name.bindings):
        return False
    certain = [each for each in name.bindings if each.certain and each.scope is name.scope]
    if name.scope.level is Level.MODULE or not isinstance(name.scope.owner, Def):
        return bool(certain)
    if by_any and len(b.catchers) <= bool(b.shared.body and b.shared.body.catching):
        return True  # Whoever calls a closure by name checks that its variables are bound.
    # No closure can be called before a `def` that has only other plain `def`s between itself and that closure.
    owner, reader = name.scope.owner.node, b.function
    if not certain or reader is None or not isinstance(owner, FunctionNode):
        return False
    first, last = reader.node.lineno, getattr(certain[0].statement, "lineno", 0)
    between = [each for each in owner.body if first <= (each.end_lineno or 0) and each.lineno <= last]
    return last <= first or all(isinstance(each, FunctionNode) for each in between)


def store(b: Unit, name: Variable, value: Value | None) -> None:
    if name.captured or b.is_foreign(name):
        if b.inlining:
            raise UnsupportedError(b.node, f"a change to `{name.name}` in a condition")
        b.escape(*filter(None, [value]))
        if b.is_foreign(name) or b.is_loop:
            lookup(b, name)
            # A generator that reads it may now have more items left.
            is_own = not b.is_foreign(name) and not (b.function and (b.function.is_generator or b.function.is_async))
            heap.disturb(b, Change(b.known.effects(frozenset({VariableWrite(name)})), None, is_own), {name})
    if value is None and b.is_foreign(name):
        b.state.variables[name] = Binding(heap.anything(b, None))
    elif value is None:
        b.state.variables.pop(name, None)
    else:
        meaning = names.value_of(name) if isinstance(b.node, FunctionNode) else None
        function = named(b, meaning, value.things) if isinstance(meaning, Def) else None
        b.state.variables[name] = Binding(function or value)
    b.state.has_thrown = None
