"""Truth, identity, equality, order and `in`."""

from dataclasses import dataclass

from pdefs.obligations.analysis import things as kinds
from pdefs.obligations.analysis.things import ClassObject, Function, Instance, Plain, Suspended, Thing
from pdefs.obligations.ir import integers as ints
from pdefs.obligations.ir import library
from pdefs.obligations.ir import sequences as seqs
from pdefs.obligations.ir.logic import and_, eq, implies, ite, ne, not_, or_
from pdefs.obligations.ir.terms import FALSE, TRUE, Term, apply, symbol, truth
from pdefs.obligations.ir.types import BOOL, BYTES, INT, NONE, OPAQUE, STR, Class, Seq, Tuple, Type, Union, parts
from pdefs.obligations.models import identities
from pdefs.obligations.models.numbers import numbers
from pdefs.obligations.models.registry import (
    NUMBERS,
    SIZED,
    all_are,
    as_int,
    function,
    is_container,
    is_instance_of,
    is_plain,
    may_be_none,
    operation,
)
from pdefs.obligations.models.sequences import as_list, as_sequence
from pdefs.obligations.models.visiting import is_within_keys, note_search
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class as Source
from pdefs.obligations.symbolic import heap
from pdefs.obligations.symbolic.builder import Builder
from pdefs.obligations.symbolic.effects import Ghost
from pdefs.obligations.symbolic.lattice import (
    NOTHING,
    coerce,
    contains,
    is_any_sequence,
    is_list,
    item_type,
    join,
    members,
    types_within,
)
from pdefs.obligations.symbolic.values import Value

_ORDERS = {"lt": ints.lt, "le": ints.le, "gt": ints.gt, "ge": ints.ge}
_MOST_CHOICES = 40


@dataclass(frozen=True)
class Keys:
    """The meaning of a set or dict that is never changed, and whose keys are these constants."""

    terms: tuple[Term, ...]


def is_none(value: Value, term: Term) -> Term:
    """For an opaque value."""
    is_present = value.cell is not None and value.cell.is_present
    return symbol("is None", [term], BOOL) if may_be_none(value) and not is_present else FALSE


def _is_always_true(thing: Thing) -> bool:
    if isinstance(thing, Instance):
        classes = names.order(thing.of)
        return all(isinstance(c, Source) and not {"__bool__", "__len__"} & c.scope.variables.keys() for c in classes)
    if isinstance(thing, ClassObject):
        # Only a metaclass could say otherwise.
        classes = names.order(thing.of)
        return all(not c.node.keywords if isinstance(c, Source) else _is_built_in(c) for c in classes)
    return isinstance(thing, Function | Suspended)


def _is_built_in(base: object) -> bool:
    return isinstance(base, names.Outside) and base.name.startswith("builtins.")


@function("bool")
@operation("truth")
def _truth(b: Builder, value: Value) -> Value:
    term = b.term(value)
    if term.type in NUMBERS:
        return Value(term if term.type == BOOL else ne(term, 0))
    if (items := as_sequence(b, term)) is not None:
        return Value(ints.gt(seqs.length(items), 0))
    if isinstance(term.type, Class):
        return Value(truth(term.type is not NONE))
    if not b.site.targets and (all_are(value, _is_always_true) or is_instance_of(value, "re.Match", "re.Pattern")):
        return Value(not_(is_none(value, term)))
    if is_container(value, *SIZED) and not b.site.targets:
        return Value(and_(not_(is_none(value, term)), ints.gt(heap.number(b, value, Ghost.SIZE), 0)))
    what = f"the truth of {b.text}"
    found = (
        b.arbitrary(BOOL, what) if is_plain(b, value) else b.term(b.unmodelled(what, None if b.site.is_only else BOOL))
    )
    return b.nothing() if b.state.path is FALSE else Value(and_(not_(is_none(value, term)), found))


@operation("not")
def _negation(b: Builder, value: Value) -> Value | None:
    return Value(not_(b.term(value))) if b.term(value).type == BOOL else None


@operation("is")
def _identical(b: Builder, left: Value, right: Value) -> Value:
    x, y = b.term(left), b.term(right)
    if left.cell and left.cell is right.cell and x is y:
        return Value(TRUE)
    for value, term, other in ((left, x, y), (right, y, x)):
        if term.type == OPAQUE and other.type is NONE:
            return Value(is_none(value, term))
    if OPAQUE not in (x.type, y.type):
        if any(each.type == BOOL or (isinstance(each.type, Class) and each.type.constant) for each in (x, y)):
            return Value(eq(x, y) if x.type == y.type == BOOL else truth(x.type == y.type))
        if x.type == y.type == INT:
            return Value(and_(eq(x, y), b.arbitrary(BOOL, "`is` on numbers")))
    if (same := identities.are_one_member(b, left, right)) is not None:
        return Value(same)
    if x.type == y.type == OPAQUE and (identities.is_sentinel(left) or identities.is_sentinel(right)):
        return Value(or_(eq(x, y), b.arbitrary(BOOL)))
    things = [each.things or {kinds.UNKNOWN} for each in (left, right)]
    is_ours = all(isinstance(t, Instance | ClassObject | Plain) for each in things for t in each)
    if is_ours and things[0].isdisjoint(things[1]) and not any(isinstance(t, Plain) for t in things[1]):
        return Value(FALSE)
    return Value(b.arbitrary(BOOL))


def compares_by_value(b: Builder, type_: Type) -> bool:
    """Whether two values of this type are `==` exactly when they are the same IR value."""
    for each in types_within(type_):
        choices, named = members(each), b.known.annotations.named_tuples
        tuples = [m for m in choices if isinstance(m, Tuple) or m in named or getattr(m, "kind", "") == "tuple"]
        if each == OPAQUE or is_any_sequence(each):
            return False
        if isinstance(each, Union) and (set(NUMBERS) <= set(choices) or len(tuples) > 1):
            return False
    return True


def _unknown_test(b: Builder, *operands: Value) -> Term:
    return b.arbitrary(BOOL) if all(is_plain(b, each) for each in operands) else b.term(b.unmodelled(type_=BOOL))


def equal(b: Builder, left: Value, right: Value) -> Term | None:
    """None if it is for the operands' own code to say, and so need not be a `bool`."""
    x, y = b.term(left), b.term(right)
    if x.type == y.type and compares_by_value(b, x.type):
        return seqs.same(x, y) if isinstance(x.type, Seq) else eq(x, y)
    if x.type in NUMBERS and y.type in NUMBERS:
        return eq(as_int(x), as_int(y))
    if (same := identities.are_one_member(b, left, right)) is not None:
        return same
    if OPAQUE in (x.type, y.type):
        return b.arbitrary(BOOL) if is_plain(b, left) and is_plain(b, right) else None
    if isinstance(x.type, Class) and x.type.constant:
        return FALSE
    xs, ys = as_sequence(b, x), as_sequence(b, y)
    if xs is None or ys is None:
        return FALSE if x.type != y.type else _unknown_test(b, left, right)
    same_length = eq(seqs.length(xs), seqs.length(ys))
    if is_any_sequence(xs.type) or is_any_sequence(ys.type):
        return and_(same_length, _unknown_test(b, left, right))
    if not isinstance(both := join(xs.type, ys.type), Seq):
        return FALSE
    if NOTHING in (*parts(xs.type), *parts(ys.type)):
        return same_length
    if compares_by_value(b, both):
        return seqs.same(coerce(xs, both), coerce(ys, both))
    return and_(same_length, _unknown_test(b, left, right))


@operation("eq", "ne")
def _equality(b: Builder, left: Value, right: Value) -> Value | None:
    found = equal(b, left, right)
    return None if found is None else Value(found if b.name == "eq" else not_(found))


@operation(*_ORDERS)
def _ordered(b: Builder, left: Value, right: Value) -> Value | None:
    x, y, order = b.term(left), b.term(right), _ORDERS[b.name]
    if found := numbers(b, left, right):
        return Value(order(*found))
    if x.type != y.type or x.type not in (STR, BYTES):
        return None
    if all(each.op is seqs.LITERAL and len(each.args) == 1 for each in (x, y)):
        return Value(order(x.args[0], y.args[0]))
    less = apply(library.TEXT_LESS, (x, y) if b.name in ("lt", "ge") else (y, x), BOOL)
    return Value(less if b.name in ("lt", "gt") else not_(less))


def position_in(items: Term, wanted: Term) -> Term:
    """The first index of `wanted` in a list or tuple, or -1."""
    both = Seq("list", item_type([*parts(items.type), wanted.type]))
    return apply(library.FIND, (coerce(as_list(items), both), seqs.literal(both, [coerce(wanted, both.item)])), INT)


def _is_one_of(b: Builder, wanted: Value, choices: tuple[Term, ...]) -> Term:
    def test(choice: Value) -> Value:
        found = equal(b, wanted, choice)
        return Value(b.arbitrary(BOOL) if found is None else found)

    return or_(*(coerce(b.term(b.each_member(Value(each), test)), BOOL) for each in choices))


def _constant_texts(container: Value, items: Term | None) -> tuple[Term, ...]:
    choices = container.meaning.terms if isinstance(container.meaning, Keys) else ()
    if items is not None and items.op is seqs.LITERAL:
        choices = items.args
    return choices if all(each.op is seqs.LITERAL and each.type in (STR, BYTES) for each in choices) else ()


@operation("contains")
def _search(b: Builder, container: Value, wanted: Value) -> Value | None:
    found = _member(b, container, wanted)
    if found is None and is_any_sequence(b.term(container).type) and not b.inlining:
        found = b.unmodelled(type_=BOOL)
    # The items of a list are compared without being hashed, so any that are not plain may have changed.
    if found and is_list(b.term(container).type) and is_plain(b, wanted) and b.term(found).type == BOOL:
        if not is_any_sequence(b.term(container).type) or b.term(wanted).type == INT:
            note_search(b, container, wanted, b.term(found))
        is_known = b.follows_links and not contains(b.term(container).type, OPAQUE)
        if is_known and (bounded := is_within_keys(b, container, wanted)) is not TRUE:
            b.note(b.text, given=implies(b.term(found), bounded))
    return found


def _member(b: Builder, container: Value, wanted: Value) -> Value | None:
    x, items = b.term(wanted), as_sequence(b, b.term(container))
    if isinstance(container.meaning, Keys) and not contains(x.type, OPAQUE) and not contains(x.type):
        choices = container.meaning.terms
        if len(choices) <= _MOST_CHOICES:
            return Value(_is_one_of(b, wanted, choices))
        if x.type in (STR, BYTES, NONE):
            is_blank = TRUE if x.type is NONE else eq(seqs.length(x), 0)
            blanks = tuple(each for each in choices if not each.args)
            return Value(ite(is_blank, _is_one_of(b, wanted, blanks), b.arbitrary(BOOL)))
    if is_any_sequence(x.type) and (texts := _constant_texts(container, items)):
        # A chunk of a stream may be text or bytes. Either way it equals only what is as long.
        lengths = dict.fromkeys(len(each.args) for each in texts)
        return Value(and_(or_(*(eq(seqs.length(x), each) for each in lengths)), _unknown_test(b, wanted)))
    if items is None:
        return None
    if items.type in (STR, BYTES):
        if x.type is NONE or {x.type, items.type} == {STR, BYTES}:
            return b.crash(
                "TypeError", f"{'None' if x.type is NONE else 'another kind of text'} is looked for in a string"
            )
        if items.type == BYTES and x.type == INT:
            b.may_raise("a byte that is out of range", or_(ints.lt(x, 0), ints.gt(x, 255)))
            x = seqs.literal(BYTES, [x])
        return Value(ints.ge(apply(library.FIND, (items, x), INT), 0)) if x.type == items.type else None
    (item,) = parts(items.type)
    if items.op is seqs.LITERAL and item == OPAQUE and container.things and not b.inlining:
        held = b.known.analysis.items(container.things)
        tests = [identities.are_one_member(b, wanted, Value(each, None, held)) for each in items.args]
        if tests and all(each is not None for each in tests):
            return Value(or_(*(each for each in tests if each is not None)))
    if is_any_sequence(items.type) and not (item == x.type == INT):
        return None
    if items.op is seqs.LITERAL and len(items.args) <= _MOST_CHOICES and not contains(join(item, x.type), OPAQUE):
        return Value(_is_one_of(b, wanted, items.args))
    if not compares_by_value(b, join(item, x.type)):
        test = _unknown_test(b, wanted, container)
        return Value(and_(ints.gt(seqs.length(b.term(container) if is_list(items.type) else items), 0), test))
    return Value(ints.ge(position_in(items, x), 0))
