"""The built-in and library functions that are modelled. Each gives `None` for arguments that it does not cover."""

import ast
from collections.abc import Callable, Sequence
from functools import reduce

from pdefs.obligations.frontend import expressions, floating, invocation, iteration, operators, patterns, subscripts
from pdefs.obligations.frontend.builder import Builder
from pdefs.obligations.frontend.errors import UnsupportedError
from pdefs.obligations.frontend.lattice import NOTHING, coerce, contains, fits, is_list
from pdefs.obligations.frontend.operators import NUMBERS, as_int, as_sequence
from pdefs.obligations.frontend.state import CONTAINER, FLOAT, Value
from pdefs.obligations.frontend.syntax import brief
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library, records
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import eq, ne, not_, or_
from pdefs.obligations.ir.terms import FALSE, Term, apply
from pdefs.obligations.ir.types import BOOL, INT, NONE, OPAQUE, STR, Seq, Type, parts

_REFLECTIVE = ("exec", "eval", "locals", "vars", "globals", "breakpoint")
_CONSUMERS = ("list", "tuple", "sorted", "sum", "min", "max", "any", "all", "set", "frozenset", "dict")
_ITERATING = ("min", "max", "dict", "math.prod", "math.fsum")
_ON_LISTS = {
    **dict.fromkeys(
        ("heapq.heapify", "heapq.heappop", "random.shuffle", "random.choice", "copy.copy", "copy.deepcopy"), 0
    ),
    **dict.fromkeys(
        ("heapq.heappush", "bisect.insort", "bisect.bisect", "bisect.bisect_left", "bisect.bisect_right"), 1
    ),
}
"""Functions of a list, and how many more arguments they take."""
_SELF_CONTAINED = ("builtins", "collections", "decimal", "fractions", "itertools", "operator", "re", "struct", "time")
"""Modules that hold no list of the caller's, so that they can change only what they are given."""
_RESULTS: dict[str, Type] = {
    **dict.fromkeys(("int", "len", "ord", "hash", "id", "math.floor", "math.ceil", "math.trunc", "math.gcd"), INT),
    **dict.fromkeys(("math.isqrt", "math.factorial", "math.comb", "math.lcm", "random.getrandbits"), INT),
    **dict.fromkeys(("random.randint", "random.randrange"), INT),
    **dict.fromkeys(("str", "repr", "chr", "bin", "hex", "oct", "format", "input"), STR),
    **dict.fromkeys(
        ("callable", "hasattr", "issubclass", "math.isnan", "math.isinf", "math.isclose", "math.isfinite"), BOOL
    ),
    **dict.fromkeys(
        ("abs", "round", "pow", "divmod", "float", "complex", "type", "min", "max", "range", "dict"), OPAQUE
    ),
    **dict.fromkeys(("random.random", "random.uniform", "time.time", "time.perf_counter", "time.sleep"), OPAQUE),
    **dict.fromkeys((f"logging.{each}" for each in ("debug", "info", "warning", "error", "critical")), NONE),
}
"""Functions that change no list, and the types of their results."""


def call(b: Builder, node: ast.Call, dotted: str) -> Value | None:
    name = dotted.removeprefix("builtins.")
    if name in _REFLECTIVE:
        raise UnsupportedError(node, f"`{name}`")
    given, keywords = node.args, {each.arg for each in node.keywords}
    if name == "isinstance" and len(given) == 2 and not keywords:
        return Value(patterns.is_instance(b, expressions.evaluate(b, given[0]), given[1]))
    if name == "print" and keywords <= {"sep", "end", "flush"}:
        return _print(b, node)
    if name in ("any", "all") and len(given) == 1 and isinstance(given[0], ast.GeneratorExp) and not keywords:
        found = iteration.any_is(b, given[0], name == "any")
        return Value(found if name == "any" else not_(found))
    if name in _CONSUMERS and len(given) == 1 and not keywords and name != "dict":
        return _consume(b, node, name, iteration.listed(b, given[0]))
    if name == "sorted" and len(given) == 1:
        items = iteration.listed(b, given[0])
        options = [expressions.evaluate(b, each.value) for each in node.keywords]
        before = b.term(items)
        b.call_unknown(
            node, "`sorted`", [*options, *subscripts.stored_items(b, items)]
        ) if "key" in keywords else b.unmodelled(node, "`sorted`")
        return b.new(library.blur(before, before.type, b.arbitrary(node, INT, "an order")), node, items)
    if name in _ON_LISTS and given and not keywords:
        return _on_list(b, node, name, [b.narrowed(each) for each in invocation.arguments(b, node)])
    if name in ("list", "tuple", "set", "dict") and not given and not keywords:
        if name in ("set", "dict"):
            return expressions.some_object(b, node, CONTAINER)
        return b.new(seqs.literal(Seq("list", NOTHING), []), node) if name == "list" else Value(records.tuple_())
    if (
        (name in _RESULTS or name == "bool" or name.startswith("math."))
        and "key" not in keywords
        and (name != "bool" or len(given) == 1)
    ):
        values = [expressions.evaluate(b, each) for each in (*given, *(each.value for each in node.keywords))]
        return _on_members(
            b,
            values,
            [],
            lambda found: (None if keywords else _exactly(b, node, name, found)) or _roughly(b, node, name, found),
        )
    if dotted.partition(".")[0] in _SELF_CONTAINED:
        return _self_contained(b, node, invocation.arguments(b, node))
    return None


def _self_contained(b: Builder, node: ast.Call, values: Sequence[Value]) -> Value:
    name = f"`{brief(node.func)}`"
    if all(floating.is_float(b, each) or not _can_reach_lists(b.term(each).type) for each in values):
        return b.unmodelled(node, name, assumption=f"{name} returns")
    return b.call_unknown(node, name, values)


def _can_reach_lists(type_: Type) -> bool:
    return contains(type_) or contains(type_, OPAQUE)


def _on_list(b: Builder, node: ast.Call, name: str, values: Sequence[Value]) -> Value:
    """A function of which all that is modelled is how long it leaves a list."""
    (first, *rest), what = values, f"`{brief(node.func)}`"
    items = b.term(first)
    if not is_list(items.type) or len(rest) != _ON_LISTS[name]:
        return b.call_unknown(node, what, values)
    choice, size = b.term(b.unmodelled(node, what, INT)), seqs.length(items)
    if name.startswith("bisect.bisect"):
        return Value(ints.max_(ints.min_(choice, size), 0))
    if name.startswith("copy."):
        return b.new(library.blur(items, items.type, choice) if "deep" in name else items, node, first)
    result = Value(records.none())
    if name in ("heapq.heappop", "random.choice"):
        b.crash(node, "IndexError", "the list is empty", eq(size, 0))
        result = subscripts.item_value(b, items, ints.max_(ints.min_(choice, ints.sub(size, 1)), 0), first)
    if name == "heapq.heappop":
        b.mutate(node, first, seqs.slice_(items, 1, size))
    elif rest:
        iteration.append(b, node, first, rest[0])
    if name != "random.choice" and b.state.path is not FALSE:
        b.mutate(node, first, library.blur(b.term(first), b.term(first).type, choice), resizes=False)
    return result


def _on_members(b: Builder, left: Sequence[Value], done: list[Value], action: Callable[[list[Value]], Value]) -> Value:
    if not left or len(left) + len(done) > 3:
        return action([*done, *left])
    return b.each_member(left[0], lambda member: _on_members(b, left[1:], [*done, member], action))


def _print(b: Builder, node: ast.Call) -> Value:
    for each in node.args:
        b.each_member(expressions.evaluate(b, each), lambda value: expressions.stringified(b, node, value))
    if any(b.term(expressions.evaluate(b, each.value)).type != STR and each.arg != "flush" for each in node.keywords):
        b.unmodelled(node, "`print`")
    b.arbitrary(node, BOOL, "`print`", "`print` returns")
    return Value(records.none())


def _roughly(b: Builder, node: ast.Call, name: str, values: Sequence[Value]) -> Value:
    b.escape(
        *(each for each in values if name in ("min", "max", "dict") or any(map(contains, parts(b.term(each).type))))
    )
    if name in _ITERATING and len(node.args) == 1:
        b.draw_from(node, values[0])
    numeric = all(each.note == FLOAT or b.term(each).type in NUMBERS for each in values)
    is_float = (
        name in ("float", "random.random")
        or (name.startswith("math.") and name not in ("math.prod", "math.modf", "math.frexp"))
        or (numeric and name == "abs")
    )
    type_ = INT if name == "round" and len(values) == 1 and numeric else _RESULTS.get(name, OPAQUE)
    assumption = None if "." not in name and name != "input" else f"`{brief(node.func)}` returns"
    result = b.unmodelled(
        node,
        f"`{brief(node.func)}`",
        type_,
        note=CONTAINER if name == "dict" else FLOAT * is_float,
        assumption=assumption,
    )
    term, limits = b.term(result), [b.term(each) for each in values]
    if name == "len":
        return Value(ints.abs_(term))
    if name == "random.randint" and [each.type for each in limits] == [INT, INT] and not node.keywords:
        return Value(ints.max_(limits[0], ints.min_(term, limits[1])))
    if (
        name == "random.randrange"
        and {each.type for each in limits} == {INT}
        and len(limits) <= 2
        and not node.keywords
    ):
        return Value(ints.max_(limits[0] if limits[1:] else 0, ints.min_(term, ints.sub(limits[-1], 1))))
    return Value(records.none()) if type_ is NONE else result


def _exactly(b: Builder, node: ast.Call, name: str, values: Sequence[Value]) -> Value | None:
    terms = [b.term(each) for each in values]
    if name == "bool":
        return Value(operators.truth_of(b, node, values[0]))
    if name == "str" and len(values) == 1:
        return expressions.stringified(b, node, values[0])
    if terms and all(each.type in NUMBERS for each in terms):
        return _on_numbers(b, node, name, values, list(map(as_int, terms)))
    if len(terms) != 1:
        return None
    (only,) = terms
    if name in floating.ROUNDINGS and floating.is_float(b, values[0]):
        return floating.rounded(b, node, name, only)
    if name == "len" and (items := as_sequence(b, only)) is not None:
        return Value(seqs.length(items))
    if name in ("len", "abs", "int") and only.type is NONE:
        return b.crash(node, "TypeError", f"`{name}` is given None")
    if name == "ord" and only.type == STR:
        b.crash(node, "TypeError", "`ord` needs one character", ne(seqs.length(only), 1))
        return Value(seqs.item(only, 0))
    if name == "int" and only.type == STR:
        b.crash(node, "ValueError", "the text is not an integer", not_(apply(library.PARSES, (only,), BOOL)))
        return Value(apply(library.PARSE, (only,), INT))
    return None


def _on_numbers(
    b: Builder, node: ast.Call, name: str, values: Sequence[Value], numbers: Sequence[Term]
) -> Value | None:
    match name, numbers:
        case "int" | "round" | "math.floor" | "math.ceil" | "math.trunc", [only]:
            return Value(only)
        case "abs", [only]:
            return Value(ints.abs_(only))
        case "min" | "max", [_, _, *_]:
            return reduce(lambda best, other: _better(b, name, best, other), values)
        case "divmod", [_, _]:
            quotient = operators.binary(b, node, ast.FloorDiv(), *values)
            return Value(records.tuple_(b.term(quotient), ints.mod(*numbers)))
        case "pow", [_, _]:
            return operators.binary(b, node, ast.Pow(), *values)
        case "bin" | "oct" | "hex", [only]:
            return Value(library.text(library.NUMERALS[name], only))
        case "chr", [only]:
            b.branch(
                or_(ints.lt(only, 0), ints.gt(only, 0x10FFFF)),
                lambda: b.unmodelled(node, "`chr` out of range"),
                lambda: None,
            )
            return Value(seqs.literal(STR, [only]))
        case "math.gcd", [_, _]:
            return Value(apply(library.GCD, numbers, INT))
        case "math.sqrt", [only]:
            return floating.root(b, node, only)
        case "math.isqrt", [only]:
            b.crash(node, "ValueError", "the square root of a negative number", ints.lt(only, 0))
            return Value(apply(library.ISQRT, numbers, INT))
        case "len", [_]:
            return b.crash(node, "TypeError", "a number has no length")
    return None


def _better(b: Builder, name: str, best: Value, other: Value) -> Value:
    x, y = b.term(best), b.term(other)
    if x.type == y.type == INT:
        return Value(ints.min_(x, y) if name == "min" else ints.max_(x, y))
    beats = operators.compare(b, ast.Pass(), ast.Lt() if name == "min" else ast.Gt(), other, best)
    return b.branch(beats, lambda: other, lambda: best)


def _consume(b: Builder, node: ast.Call, name: str, listed: Value) -> Value:
    items = b.term(listed)
    (item,) = parts(items.type)
    of_ints = fits(item, INT)
    numbers = coerce(items, Seq("list", INT)) if of_ints else items
    if name == "list":
        return listed
    if name == "tuple":
        return b.new(library.as_kind(items, Seq("tuple", item)), node, listed)
    if name == "sum" and (of_ints or item == BOOL):
        return Value(apply(library.SUM, (numbers,), INT))
    if name in ("min", "max"):
        b.crash(node, "ValueError", f"`{name}` of nothing", eq(seqs.length(items), 0))
        if of_ints:
            return Value(apply(library.LEAST if name == "min" else library.GREATEST, (numbers,), INT))
        return subscripts.item_value(b, items, b.term(b.unmodelled(node, f"`{name}` of these items", INT)), listed)
    if name == "sorted":
        return b.new(in_order(b, node, numbers), node, listed)
    b.escape(*subscripts.stored_items(b, listed))
    if name in ("set", "frozenset") and item in (INT, BOOL, STR):
        return expressions.some_object(b, node, CONTAINER)
    return b.unmodelled(
        node,
        f"`{name}` of these items",
        BOOL if name in ("any", "all") else OPAQUE,
        note=CONTAINER * name.endswith("set"),
    )


def in_order(b: Builder, node: ast.AST, items: Term) -> Term:
    if parts(items.type)[0] in (INT, BOOL, STR, NOTHING):
        return apply(library.SORTED, (items,), items.type)
    return library.blur(items, items.type, b.term(b.unmodelled(node, "sorting these items", INT)))
