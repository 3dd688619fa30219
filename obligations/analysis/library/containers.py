"""Lists, tuples, sets, dicts and deques, with `collections`, `heapq`, `bisect` and `copy`."""

import ast
from collections.abc import Hashable

from pdefs.obligations.analysis import filling, inspecting
from pdefs.obligations.analysis.classes import field_names
from pdefs.obligations.analysis.library.basics import order
from pdefs.obligations.analysis.library.tables import FunctionModel, MethodModel, constant, function, method, values
from pdefs.obligations.analysis.objects import (
    BOOLS,
    MAPPINGS,
    NATURALS,
    NONES,
    PLAIN,
    STRS,
    Arguments,
    Box,
    Feed,
    Layer,
    Wrapper,
)
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.things import INTEGERS, UNKNOWN, ClassObject, Instance, Thing, Things
from pdefs.obligations.analysis.world import World

_LISTS = "list sequence deque bytearray"
_SETS = "set frozenset"
_DICTS = "dict defaultdict"
values("deque", {"maxlen": "nat|None"})


def _maker(kind: str) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        made = w.box(kind)
        filling.fill(w, made, given.at(0, "iterable"))
        return frozenset({made})

    return model


for _kind in ("list", "tuple", "set", "frozenset"):
    function("builtins", _kind)(_maker(_kind))
function("collections", "deque")(_maker("deque"))


@method("list tuple set frozenset deque", "__init__")
def _start(w: World, box: Box, given: Arguments) -> Things:
    w.change(box)
    filling.extend(w, box, given.at(0, "iterable"))
    return NONES


def _fill(w: World, box: Box, given: Arguments) -> None:
    given.take()
    filling.merge(w, box, given.at(0) | given.mappings)
    for name, things in given.keywords:
        w.put_keys(box, STRS)
        w.put(box, things, name)


@function("builtins", "dict")
@function("collections", "OrderedDict")
def _dict(w: World, given: Arguments) -> Things:
    _fill(w, made := w.box("dict"), given)
    return frozenset({made})


@function("collections", "defaultdict")
def _defaultdict(w: World, given: Arguments) -> Things:
    made = w.box("defaultdict")
    filling.set_factory(w, made, given.at(0))
    _fill(w, made, given.rest())
    return frozenset({made})


@function("collections", "Counter")
def _counter(w: World, given: Arguments) -> Things:
    _count(w, made := w.box("defaultdict"), given)
    return frozenset({made})


def _count(w: World, box: Box, given: Arguments) -> None:
    w.notes.append(Feed(box, given.at(0)))
    keys = w.drain(given.at(0))
    inspecting.as_keys(w, keys)
    w.put_keys(box, keys | (STRS if given.keywords else NOTHING))
    w.put(box, INTEGERS.union(*(w.get(each) for each in given.at(0) if type(each) is Box and each.kind in MAPPINGS)))
    w.use_as_values(w.get(box))


@function("builtins", "dict.fromkeys")
@function("collections", "OrderedDict.fromkeys")
def _from_keys(w: World, given: Arguments) -> Things:
    made, keys = w.box("dict"), w.drain(given.at(0))
    inspecting.as_keys(w, keys)
    w.add(made.items, keys)
    w.put(made, given.at(1) if given.has(1) else NONES)
    return frozenset({made})


method(_DICTS, "fromkeys")(lambda w, box, given: _from_keys(w, given))


@function("builtins", "sorted")
def _sorted(w: World, given: Arguments) -> Things:
    filling.fill(w, made := w.box("list"), given.at(0))
    order(w, w.get(made), given)
    return frozenset({made})


def _adding(position: int) -> MethodModel:
    def model(w: World, box: Box, given: Arguments) -> Things:
        # A deque with a greatest length drops an item for each that it takes, so that does not fall either.
        w.change(box, Trend.RISES)
        w.put(box, NOTHING if box.kind == "bytearray" else given.at(position))
        inspecting.as_keys(w, given.at(position) if box.kind == "set" else NOTHING)
        return NONES

    return model


method(f"{_LISTS} set", "append appendleft add")(_adding(0))
method(_LISTS, "insert")(_adding(1))


@method(f"{_LISTS} set", "extend extendleft update")
def _extend(w: World, box: Box, given: Arguments) -> Things:
    w.change(box, Trend.RISES)
    filling.extend(w, box, given.everything())
    return NONES


@method(f"{_LISTS} set", "pop popleft")
def _pop(w: World, box: Box, given: Arguments) -> Things:
    w.change(box, Trend.FALLS)
    return w.get(box)


@method(f"{_LISTS} set {_DICTS}", "clear")
def _clear(w: World, box: Box, given: Arguments) -> Things:
    w.change(box, Trend.FALLS)
    return NONES


@method(f"{_LISTS} set", "remove discard")
def _remove(w: World, box: Box, given: Arguments) -> Things:
    w.operate("contains", frozenset({box}), given.at(0))
    return _clear(w, box, given)


@method("list sequence deque tuple", "index")
def _position(w: World, box: Box, given: Arguments) -> Things:
    w.inspect(given.at(0), "repr")  # For the message of the error.
    return _find(w, box, given)


@method("list sequence deque tuple", "count")
def _find(w: World, box: Box, given: Arguments) -> Things:
    w.operate("contains", frozenset({box}), given.at(0))
    return NATURALS


@method(f"{_LISTS} dict", "reverse rotate move_to_end")
def _rearrange(w: World, box: Box, given: Arguments) -> Things:
    inspecting.as_keys(w, given.at(0, "key") if box.kind == "dict" else NOTHING)
    w.change(box, Trend.STAYS)
    return NONES


@method("list sequence", "sort")
def _sort(w: World, box: Box, given: Arguments) -> Things:
    order(w, w.get(box), given)
    return _rearrange(w, box, given)


@method(f"{_LISTS} {_SETS} {_DICTS}", "copy __copy__")
def _copy(w: World, box: Box, given: Arguments, tag: Hashable = None) -> Things:
    made = w.box(box.kind, tag)
    if box.kind in MAPPINGS:
        filling.merge(w, made, frozenset({box}))
    else:
        w.put(made, w.get(box))
    if box.kind == "defaultdict":
        filling.set_factory(w, made, w.read(w.field(box, "default_factory")))
    return frozenset({made})


@method(_SETS, "union intersection difference symmetric_difference")
def _combine(w: World, box: Box, given: Arguments) -> Things:
    filling.fill(w, made := w.box(box.kind), given.everything() | {box})
    return frozenset({made})


@method(_SETS, "issubset issuperset isdisjoint")
def _relate(w: World, box: Box, given: Arguments) -> Things:
    inspecting.as_keys(w, w.drain(given.at(0)) | w.get(box))
    return BOOLS


@method("set", "difference_update intersection_update")
def _reduce(w: World, box: Box, given: Arguments) -> Things:
    inspecting.as_keys(w, w.drain(given.everything()))
    return _clear(w, box, given)


@method("set", "symmetric_difference_update")
def _toggle(w: World, box: Box, given: Arguments) -> Things:
    w.change(box)
    return _extend(w, box, given)


def _key(given: Arguments) -> Hashable:
    found = constant(given, 0)
    return found if type(found) in (int, str) else None


@method(_DICTS, "get")
def _get(w: World, box: Box, given: Arguments) -> Things:
    inspecting.as_keys(w, given.at(0))
    return w.get(box, _key(given)) | given.at(1, "default") | (NONES if len(given.positional) < 2 else NOTHING)


@method(_DICTS, "pop")
def _pop_key(w: World, box: Box, given: Arguments) -> Things:
    w.change(box, Trend.FALLS)
    inspecting.as_keys(w, given.at(0))
    return w.get(box, _key(given)) | given.at(1, "default")


@method(_DICTS, "setdefault")
def _setdefault(w: World, box: Box, given: Arguments) -> Things:
    value = given.at(1) | (NONES if len(given.positional) < 2 else NOTHING)
    w.operate("setitem", frozenset({box}), given.at(0), value, key=_key(given))
    return w.get(box, _key(given))


@method(_DICTS, "popitem")
def _popitem(w: World, box: Box, given: Arguments) -> Things:
    w.use_as_values(given.at(0))
    w.change(box, Trend.FALLS)
    return w.tuple_of((w.read(box.items), w.get(box)))


@method("dict", "update __init__")
def _update(w: World, box: Box, given: Arguments) -> Things:
    w.change(box, Trend.RISES)
    _fill(w, box, given)
    return NONES


@method("defaultdict", "update subtract")
def _update_counts(w: World, box: Box, given: Arguments) -> Things:
    if not w.read(w.field(box, "default_factory")):
        _count(w, box, given)
    return _update(w, box, given)


@method("defaultdict", "__init__")
def _start_defaults(w: World, box: Box, given: Arguments) -> Things:
    filling.set_factory(w, box, given.at(0))
    _count(w, box, given)
    return _update(w, box, given.rest())


def _view(w: World, box: Box, items: Things) -> Things:
    made = w.layer(is_iterator=False)
    w.add(made.items, items)
    w.add(made.sources.setdefault(0, Cell()), frozenset({box}))
    return frozenset({made})


method(_DICTS, "keys elements")(lambda w, box, given: _view(w, box, w.read(box.items)))
method(_DICTS, "values")(lambda w, box, given: _view(w, box, w.get(box)))
method(_DICTS, "items")(lambda w, box, given: _view(w, box, w.tuple_of((w.read(box.items), w.get(box)))))


@method("defaultdict", "most_common")
def _commonest(w: World, box: Box, given: Arguments) -> Things:
    w.inspect(w.get(box), "lt")
    w.use_as_values(given.at(0, "n"))
    return w.holding("list", w.tuple_of((w.read(box.items), w.get(box))))


method("defaultdict", "total")(lambda w, box, given: w.run(w.foreign("builtins.sum"), _view(w, box, w.get(box))))
method("tuple", "_asdict")(
    lambda w, box, given: _dict(w, Arguments((w.holding("list", w.tuple_of((STRS, w.get(box)))),)))
)
function("types", "MappingProxyType")(lambda w, given: given.at(0))


def _in_place(trend: Trend | None, is_added: bool, is_taken: bool) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        found, added = NOTHING, given.at(1) if is_added else NOTHING
        for each in given.at(0).union(*(w.base_parts(one) for one in given.at(0) if type(one) is Instance)):
            if trend and each not in PLAIN:
                w.change(each, trend)
            if type(each) is Box:
                w.put(each, added)
                found |= w.get(each)
            elif each is UNKNOWN or type(each) is Instance:
                w.keep_outside(added)
                w.operate("len", frozenset({each}) - ANYTHING)
                found |= w.operate("getitem", frozenset({each}), NATURALS)
        order(w, found | given.at(1), given)
        return found | added if is_taken else NONES if trend else NATURALS

    return model


function("heapq", "heappush heappush_max")(_in_place(Trend.RISES, True, False))
function("heapq", "heappop heappop_max")(_in_place(Trend.FALLS, False, True))
function("heapq", "heapreplace heappushpop heapreplace_max heappushpop_max")(_in_place(Trend.STAYS, True, True))
function("heapq", "heapify heapify_max")(_in_place(Trend.STAYS, False, False))
function("bisect", "insort insort_left insort_right")(_in_place(Trend.RISES, True, False))
function("bisect", "bisect bisect_left bisect_right")(_in_place(None, False, False))


@function("heapq", "nsmallest nlargest")
def _best(w: World, given: Arguments) -> Things:
    order(w, items := filling.listed(w, given.at(1, "iterable")), given, 2)
    w.use_as_values(given.at(0))
    return w.holding("list", items)


@function("copy", "copy")
def _shallow_copy(w: World, given: Arguments) -> Things:
    found, _ = w.special(given.at(0), "__copy__")
    _restore(w, given.at(0))
    return found.union(*(_copy(w, each, given) if type(each) is Box else {each} for each in given.at(0)))


@function("copy", "deepcopy")
def _deep_copy(w: World, given: Arguments) -> Things:
    """A copy is the same thing as its original, since a thing stands for many objects."""
    for memo in (each for each in given.at(1, "memo") if type(each) is Box):
        w.change(memo, Trend.RISES)
    return given.at(0) | w.ask(_copy_deeply, given.at(0) - PLAIN)


_SAVING = {"__reduce_ex__": (NATURALS,), "__reduce__": (), "__getstate__": ()}


def _states(w: World, things: Things) -> Things:
    """What their own code gives as the state for a copy. In a recipe it comes after the class and the arguments."""
    *recipes, found = (w.special(things, hook, *arguments)[0] for hook, arguments in _SAVING.items())
    w.keep_outside(found.union(*recipes))
    for each in NOTHING.union(*recipes) - PLAIN:
        found |= w.get(each, 2) if type(each) is Box else ANYTHING
    return found


def _restore(w: World, things: Things) -> None:
    """A copy starts out with no fields, and is asked for `__setstate__`."""
    for each in things if any(hook in w.classes.definers for hook in _SAVING) else ():
        if states := _states(w, one := frozenset({each})):
            w.special(one, "__setstate__", states)
            if type(each) is Instance and not w.classes.defines(each.of, "__setstate__"):
                w.store(each, None, ANYTHING)  # The state becomes the fields.
    w.special(things, "__setstate__", ANYTHING)
    w.special(things, "__getattr__", STRS)
    for each in (each for each in things if type(each) is Instance):
        one, kind = frozenset({each}), w.one(ClassObject, each.of)
        kinds = {getattr(part, "kind", "") for part in w.base_parts(each)}
        with w.indirectly():
            if w.classes.defines(each.of, "__new__"):
                w.call(w.attribute(kind, "__new__"), Arguments((kind,), more=ANYTHING))
            if not kinds.isdisjoint(MAPPINGS) and w.classes.defines(each.of, "__setitem__"):
                w.special(one, "__setitem__", ANYTHING, ANYTHING)
            for name in ("append", "extend") if "list" in kinds else ():
                w.run(w.attribute(one, name, True) if w.classes.defines(each.of, name) else NOTHING, ANYTHING)


def _copy_deeply(w: World, things: Things) -> Things:
    w.is_indirect = True
    found, rest = w.special(things, "__deepcopy__", ANYTHING)
    _restore(w, rest)
    if any(each in w.classes.definers for each in ("__deepcopy__", "__setstate__", "__getstate__", "__reduce__")):
        for each in rest:
            if inner := _held(w, each) - PLAIN:
                w.ask(_copy_deeply, inner)
    return found


def _held(w: World, thing: Thing) -> Things:
    if type(thing) is Instance:
        return NOTHING.union(*(w.read(w.field(thing, name)) for name in w.fields_of(thing.of)))
    return w.read(thing.items) if type(thing) is Layer else inspecting.parts(w, frozenset({thing}))


@function("collections", "namedtuple")
def _named_tuple(w: World, given: Arguments) -> Things:
    node = given.source and given.source.node
    given.take()
    w.inspect(given.at(0), "str")
    names = field_names(node) if isinstance(node, ast.Call) else ()
    if not names:
        return w.hand_over(given.everything(), True)
    made = w.here("class", lambda: Wrapper("namedtuple", names))
    w.add(made.part("defaults"), w.drain(given.at(None, "defaults")))
    return frozenset({made})


@method("namedtuple", "()")
def _make_named(w: World, maker: Wrapper, given: Arguments) -> Things:
    names = maker.detail
    assert isinstance(names, tuple)
    made = w.box("tuple", None, len(names), maker)
    w.memo["field names", made] = names
    for at, name in enumerate(names):
        found = given.at(at, name) | w.operate("getitem", given.mappings, STRS, key=name)
        w.put(made, found | (w.read(maker.part("defaults")) if at >= len(given.positional) else NOTHING), at)
        w.store(made, name, found)
    return frozenset({made})


method("namedtuple", "_make")(lambda w, maker, given: _make_named(w, maker, Arguments(more=w.drain(given.at(0)))))


@function("types", "SimpleNamespace")
def _namespace(w: World, given: Arguments) -> Things:
    given.take()
    made = w.here("namespace", lambda: Wrapper("namespace"))
    for name, things in given.keywords:
        w.store(made, name, things)
        w.add(w.field(made, "all its fields"), things)
    w.store(made, None, w.operate("getitem", given.mappings.union(*given.positional), STRS))
    return frozenset({made})


@method("tuple", "_replace")
def _replace_part(w: World, box: Box, given: Arguments) -> Things:
    names = list(w.memo.get(("field names", box)) or w.memo.get(("record", box), ()))
    for name, things in given.keywords:
        w.put(box, things, names.index(name) if name in names else None)
        w.store(box, name, things)
    w.put(box, spread := w.operate("getitem", given.mappings, STRS))
    for name in names if spread else ():
        w.store(box, name, spread)
    given.take()
    return frozenset({box})


@method("_make", "()")
def _make(w: World, maker: Wrapper, given: Arguments) -> Things:
    assert isinstance(maker.detail, ClassObject)
    return w.call(frozenset({maker.detail}), Arguments(more=w.drain(given.at(0))))


@method("__subclasses__", "()")
def _subclasses(w: World, maker: Wrapper, given: Arguments) -> Things:
    assert isinstance(maker.detail, ClassObject)
    return w.holding("list", w.family(maker.detail.of, ClassObject) - {maker.detail})
