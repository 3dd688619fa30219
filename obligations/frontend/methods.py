"""Method calls: on lists, strings and integers, on this module's records, and on `self`."""

import ast
import sys
from collections.abc import Sequence

from pdefs.obligations.frontend import (
    endless,
    expressions,
    invocation,
    iteration,
    library_calls,
    operators,
    patterns,
    subscripts,
)
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.lattice import choose, coerce, fits, is_list
from pdefs.obligations.frontend.operators import NUMBERS, as_int
from pdefs.obligations.frontend.scopes import Source, Variable
from pdefs.obligations.frontend.state import CONTAINER, Value
from pdefs.obligations.frontend.syntax import parameters_of
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, ite
from pdefs.obligations.ir.terms import Term, apply, number
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Class, Seq, Type, parts

_TEXTS = Seq("list", STR)
_TEXT_RESULTS: dict[str, Type] = {
    **dict.fromkeys(("split", "rsplit", "splitlines"), _TEXTS),
    **dict.fromkeys(("find", "rfind", "index", "rindex", "count"), INT),
    **dict.fromkeys(("encode", "partition", "rpartition", "maketrans"), OPAQUE),
    **dict.fromkeys(("startswith", "endswith", *(name for name in dir(str) if name.startswith("is"))), BOOL),
}
_TAKE_NO_ITERABLE = ("add", "discard", "remove", "pop", "get", "setdefault")


def call(b: Builder, node: ast.Call, func: ast.Attribute, *, plain: bool) -> Value:
    name = func.attr
    if name == "extend" and node.args:
        endless.refuse_feeding(b.scope, func.value, node.args[0])
    if plain and (own := _own_method(b, func)):
        b.findings.assumptions[f"`{own.name}` is not overridden"] = None
        return _call_method(b, node, own, expressions.evaluate(b, func.value))

    def on(receiver: Value) -> Value:
        type_ = b.term(receiver).type
        if (
            isinstance(type_, Class)
            and plain
            and (owner := b.translator.annotations.sources.get(type_))
            and name in owner.methods
        ):
            return _call_method(b, node, owner.methods[name], receiver)
        if type_ is NONE and not hasattr(None, name):
            return b.crash(node, "AttributeError", f"None has no attribute `{name}`")
        if is_list(type_) and name == "extend" and plain and len(node.args) == 1 and iteration.is_lazy(b, node.args[0]):
            iteration.listed(b, node.args[0], receiver)
            return Value(records.none())
        builtin = patterns.python_class(b, type_) if isinstance(type_, Seq) or type_ in NUMBERS else None
        if (
            plain
            and builtin
            and hasattr(builtin, name)
            and not name.startswith("_")
            and (name == "sort" or not node.keywords)
        ):
            given = [
                iteration.listed(b, each) if name in ("join", "extend") else b.narrowed(expressions.evaluate(b, each))
                for each in node.args
            ]
            method = _of_text if builtin is str else _of_number if type_ in NUMBERS else _of_list
            return method(b, node, name, receiver, given) or b.call_unknown(node, f"`{name}`", [receiver, *given])
        if receiver.note == CONTAINER and type_ == OPAQUE:
            b.escape(*(given := invocation.arguments(b, node)))
            if name not in _TAKE_NO_ITERABLE or not plain:
                b.draw_from(node, *given)
            return b.unmodelled(
                node, f"`{name}` of a dict or set", note=CONTAINER * (name in ("keys", "values", "items", "copy"))
            )
        invocation.refuse_way_back(b, func)
        return invocation.unknown_call(b, node, receiver)

    return b.each_member(expressions.evaluate(b, func.value), on)


def _own_method(b: Builder, func: ast.Attribute) -> Source | None:
    """The method in `self.method` or `cls.method`, also from a function nested in a method."""
    found = b.scope.resolve(func.value.id) if isinstance(func.value, ast.Name) else None
    caller = b.translator.method_with(found.owner) if isinstance(found, Variable) else None
    if (
        caller is None
        or caller.owner is None
        or not isinstance(found, Variable)
        or func.attr in b.scope.module.stored_attributes
    ):
        return None
    static = "builtins.staticmethod" in b.translator.decorations(caller).others
    first = [each.arg for each in parameters_of(caller.node.args)[:1]]
    return (
        caller.owner.methods.get(func.attr)
        if not static and first == [found.name] and len(caller.scope.bound[found.name]) == 1
        else None
    )


def _call_method(b: Builder, node: ast.Call, method: Source, receiver: Value) -> Value:
    kinds = b.translator.decorations(method).others
    bound = (
        []
        if "builtins.staticmethod" in kinds
        else [expressions.some_object(b, node)]
        if "builtins.classmethod" in kinds
        else [receiver]
    )
    return invocation.call_function(b, node, method, bound)


def _of_number(b: Builder, node: ast.Call, name: str, receiver: Value, given: Sequence[Value]) -> Value | None:
    return Value(ints.bit_length(as_int(b.term(receiver)))) if name == "bit_length" and not given else None


def _of_list(b: Builder, node: ast.Call, name: str, receiver: Value, given: Sequence[Value]) -> Value | None:
    items, terms = b.term(receiver), [b.term(each) for each in given]
    size = seqs.length(items)
    match name, terms:
        case "append", [_]:
            iteration.append(b, node, receiver, given[0])
        case "extend", [more]:
            b.mutate(node, receiver, subscripts.extended(items, more), *subscripts.stored_items(b, given[0]))
        case "insert", [index, new] if index.type == INT:
            items, new = subscripts.with_item(items, new)
            at = ints.max_(ite(ints.lt(index, 0), ints.add(size, index), index), 0)
            b.mutate(
                node, receiver, subscripts.without(items, at, at, seqs.literal(Seq("list", new.type), [new])), given[1]
            )
        case "pop", _ if len(terms) <= 1 and all(each.type == INT for each in terms):
            index = terms[0] if terms else number(-1)
            huge = and_(ints.gt(ints.abs_(index), sys.maxsize), ints.gt(ints.abs_(index), size))
            b.branch(huge, lambda: b.unmodelled(node, "an index that overflows"), lambda: None)
            at = subscripts.checked_index(b, node, items, index)
            popped = subscripts.item_value(b, items, at, receiver)
            b.mutate(
                node, receiver, subscripts.without(items, at, ints.add(at, 1)) if terms else seqs.slice_(items, 0, at)
            )
            return popped
        case "clear", []:
            b.mutate(node, receiver, seqs.slice_(items, 0, 0))
        case "reverse", []:
            b.mutate(node, receiver, seqs.reverse(items), resizes=False)
        case "sort", []:
            if node.keywords:
                b.call_unknown(node, "`sort`", [*invocation.arguments(b, node), *subscripts.stored_items(b, receiver)])
                items = library.blur(items, items.type, b.arbitrary(node, INT, "an order"))
            b.mutate(node, receiver, library_calls.in_order(b, node, items), resizes=False)
        case "copy", []:
            return b.new(items, node, receiver)
        case "index" | "remove" | "count", [_]:
            return _search(b, node, name, receiver, given[0])
        case _:
            return None
    return Value(records.none())


def _search(b: Builder, node: ast.Call, name: str, receiver: Value, wanted: Value) -> Value:
    items, term = b.term(receiver), b.term(wanted)
    exact = parts(items.type)[0] == term.type and term.type in (INT, BOOL, STR)
    if name == "count":
        return Value(
            apply(library.COUNT, (items, term), INT) if exact else ints.abs_(b.term(b.unmodelled(node, "`count`", INT)))
        )
    at = (
        operators.position_in(items, term)
        if exact
        else ints.min_(b.term(b.unmodelled(node, f"`{name}`", INT)), ints.sub(seqs.length(items), 1))
    )
    b.crash(node, "ValueError", "the item is not there", ints.lt(at, 0))
    if name == "index":
        return Value(at)
    b.mutate(node, receiver, subscripts.without(items, at, ints.add(at, 1)))
    return Value(records.none())


def _of_text(b: Builder, node: ast.Call, name: str, receiver: Value, given: Sequence[Value]) -> Value | None:
    text, terms = b.term(receiver), [b.term(each) for each in given]
    size, all_text = seqs.length(text), all(each.type == STR for each in terms)
    match name, terms:
        case _, [] if name in library.TESTS:
            return Value(apply(library.TESTS[name], (text,), BOOL))
        case _, [] if op := library.STRIPS.get(name) or library.CASES.get(name):
            return Value(library.text(op, text))
        case "startswith" | "endswith" | "removeprefix" | "removesuffix", [part] if all_text:
            front = name in ("startswith", "removeprefix")
            cut = seqs.length(part) if front else ints.sub(size, seqs.length(part))
            before, after = seqs.slice_(text, 0, cut), seqs.slice_(text, cut, size)
            has: Term = and_(ints.le(seqs.length(part), size), seqs.same(before if front else after, part))
            return Value(has if name.endswith("with") else ite(has, after if front else before, text))
        case "find" | "index", [part] if all_text:
            at = apply(library.FIND, (text, part), INT)
            if name == "index":
                b.crash(node, "ValueError", "the substring is not there", ints.lt(at, 0))
            return Value(at)
        case "find", [part, start] if part.type == STR and start.type == INT:
            start = ints.max_(ite(ints.lt(start, 0), ints.add(size, start), start), 0)
            at = apply(library.FIND, (seqs.slice_(text, start, size), part), INT)
            return Value(ite(and_(ints.le(start, size), ints.ge(at, 0)), ints.add(start, at), number(-1)))
        case "split", []:
            return b.new(apply(library.WORDS, (text,), _TEXTS), node)
        case "split" | "partition", [mark, *limit] if mark.type == STR and limit in (
            [],
            [number(1)] * (name == "split"),
        ):
            b.crash(node, "ValueError", "the separator is empty", eq(seqs.length(mark), 0))
            return (
                _split(b, node, text, mark, name == "partition")
                if limit or name == "partition"
                else b.new(apply(library.SPLIT, (text, mark), _TEXTS), node)
            )
        case "zfill" | "ljust" | "rjust" | "center", [width] if width.type == INT:
            padded = seqs.concat(text, seqs.repeat(expressions.text(" "), ints.sub(width, size)))
            return Value(library.blur(padded, STR, b.arbitrary(node, INT, f"`str.{name}`")))
        case "count", [part] if all_text:
            return Value(apply(library.TEXT_COUNT, (text, part), INT))
        case "replace", [_, _] if all_text:
            return Value(library.text(library.REPLACE, text, *terms))
        case "join", [texts] if fits(texts.type, Seq("list", STR)):
            return Value(library.text(library.JOIN, text, coerce(texts, Seq("list", STR))))
    return b.unmodelled(node, f"`str.{name}`", _TEXT_RESULTS.get(name, STR))


def _split(b: Builder, node: ast.Call, text: Term, mark: Term, keeps_mark: bool) -> Value:
    """`text.partition(mark)`, or `text.split(mark, 1)`."""
    at, empty = apply(library.FIND, (text, mark), INT), expressions.text("")
    before, after = seqs.slice_(text, 0, at), seqs.slice_(text, ints.add(at, seqs.length(mark)), seqs.length(text))
    if keeps_mark:
        return Value(choose(ints.ge(at, 0), records.tuple_(before, mark, after), records.tuple_(text, empty, empty)))
    return b.new(ite(ints.ge(at, 0), seqs.literal(_TEXTS, [before, after]), seqs.literal(_TEXTS, [text])), node)
