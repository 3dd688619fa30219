"""Operators, with the special methods behind them and Python's fallbacks.

x in xs        `__contains__`; failing that the items are drawn, and each is compared by `__eq__`.
"""

from collections.abc import Callable, Hashable

from pdefs.obligations.analysis import holding, iterating, numbers
from pdefs.obligations.analysis.filling import SETS, copied, extend, listed, merge
from pdefs.obligations.analysis.inspecting import as_formatted, as_keys, convert, inspect, is_record, judge, parts
from pdefs.obligations.analysis.library import stubs
from pdefs.obligations.analysis.lookups import classes_of
from pdefs.obligations.analysis.narrowing import any_container
from pdefs.obligations.analysis.numbers import ARITHMETIC
from pdefs.obligations.analysis.objects import (
    BOOLS,
    BYTESES,
    CROWD,
    CROWDED,
    IMMUTABLE,
    MAPPINGS,
    NATURALS,
    NONES,
    NUMBERS,
    PLAIN,
    STRS,
    Arguments,
    Box,
    Layer,
    Mark,
    Running,
)
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import ANYTHING, FEW, NOTHING, Indirect
from pdefs.obligations.analysis.specials import make_alike, run_item_methods
from pdefs.obligations.analysis.things import (
    BYTES,
    ELEMENT,
    INTEGERS,
    STR,
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Thing,
    Things,
    is_path,
)
from pdefs.obligations.analysis.world import World

_REFLECTED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}
_SHARED = {*numbers.COMPARISONS, "truth", "len", "contains", "getitem", "setitem", "delitem"}
"""These make no container, so the answer for one place does for all."""
_OPERATORS_OF = {
    **dict.fromkeys(("list", "tuple", "sequence", "deque", "bytearray"), ("add", "mul")),
    **dict.fromkeys(("set", "frozenset"), ("or", "and", "sub", "xor")),
    **{"dict": ("or",), "defaultdict": ("or", "and", "add", "sub"), "memoryview": ()},
}
_UNKNOWN_TRENDS = {"iadd": Trend.RISES, "ior": Trend.RISES, "isub": Trend.FALLS, "iand": Trend.FALLS}


def operate(w: World, name: str, *operands: Things, key: Hashable = None) -> Things:
    count = len(operands[0]) if name in ("setitem", "delitem") else sum(map(len, operands))
    if name in _SHARED and count > FEW and not all(each <= PLAIN for each in operands):
        return w.ask(_operate, name, key, *operands)
    return _operate(w, name, key, *operands)


def _operate(w: World, name: str, key: Hashable, *operands: Things) -> Things:
    if name in numbers.COMPARISONS:
        return _compare(w, name, *operands)
    if name in _OTHERS:
        return _OTHERS[name](w, *operands)
    if name in _SUBSCRIPTS:
        return _SUBSCRIPTS[name](w, key, *operands)
    if name in ("neg", "pos", "invert", "abs"):
        found, rest = w.special(operands[0], f"__{name}__")
        return found | numbers.unary(name, rest & PLAIN) | _if_foreign(w, rest)
    return _arithmetic(w, name, *operands)


def _is_foreign(thing: Thing) -> bool:
    return thing in CROWDED or isinstance(thing, Foreign | ForeignInstance)


def _if_foreign(w: World, things: Things) -> Things:
    """What an operation gives on objects from outside, if there are any."""
    if not any(map(_is_foreign, things)):
        return NOTHING
    if UNKNOWN in things:
        w.leave_project()
    for each in things:
        if isinstance(each, ForeignInstance):
            holding.use(w, each)
    return CROWDED if CROWD in things else ANYTHING


def _with_foreign_base(w: World, things: Things) -> frozenset[Instance]:
    return frozenset(each for each in things if type(each) is Instance and any(map(_is_foreign, w.base_parts(each))))


def _inherited_code(w: World, rest: Things, *hooks: str) -> None:
    """A base from outside, such as `Mapping`, may do the operation by way of other special methods."""
    heirs = _with_foreign_base(w, rest)
    with w.indirectly():
        for hook in hooks if heirs else ():
            given = w.special(heirs, hook, *([ANYTHING] if hook in ("__getitem__", "__contains__") else []))[0]
            if hook == "__iter__":
                w.drain(given)


def _heirs_of(w: World, things: Things, *endings: str) -> Things:
    """The instances that inherit from an abstract class of such a name."""
    instances = (each for each in things if type(each) is Instance)
    return frozenset(
        each
        for each in instances
        if any(e.startswith("typing.") and e.endswith(endings) for e in w.classes[each.of].foreign)
    )


def _abstract_sets(w: World, things: Things) -> Things:
    """Their operators ask `__contains__`, and make their results by calling the class."""
    return _heirs_of(w, things, "Set")


def _changed_by_base(w: World, rest: Things, right: Things) -> Things:
    """`+=` on a `MutableSequence` is its `extend`, and those of a `MutableSet` call `add` and `discard`."""
    heirs = _with_foreign_base(w, rest)
    with w.indirectly():
        for heir in heirs:
            own = [name for name in ("add", "discard") if w.classes.defines(heir.of, name)]
            for name in own or ["extend"]:
                w.run(w.attribute(frozenset({heir}), name, True), w.drain(right) | ANYTHING if own else right)
    return heirs


def _without_refusal(w: World, things: Things) -> Things:
    refusal = w.foreign("builtins.NotImplemented")
    if refusal <= things:
        w.notes.append(Mark.MIXED)
    return things - refusal


def _reflected(w: World, hook: str, right: Things, left: Things) -> Things:
    if hook not in w.classes.definers:
        return NOTHING
    with w.indirectly():
        return w.special(right, hook, left)[0]


def looked_up(w: World, things: Things, keys: Things) -> Things:
    """For a method of `str` that takes a mapping: what it finds in those that run code or grow when they are read."""
    mappings = frozenset(e for e in things if type(e) is Instance or getattr(e, "kind", "") == "defaultdict")
    with w.indirectly():
        return operate(w, "getitem", mappings, keys) if mappings else NOTHING


def _arithmetic(w: World, name: str, left: Things, right: Things) -> Things:
    plain = name if name in ARITHMETIC else name[1:]
    if left <= PLAIN and right <= PLAIN:
        return numbers.binary(plain, left, right) | (left & (STRS | BYTESES) if plain == "mod" else NOTHING)
    found, rest = w.special(left, f"__{name}__", right)
    if plain != name:
        again, rest = w.special(
            rest | (left if w.foreign("builtins.NotImplemented") <= found else rest), f"__{plain}__", right
        )
        found |= again
    found = _without_refusal(w, found | _reflected(w, f"__r{plain}__", right, left))
    others = right.union(*(w.base_parts(each) for each in right if type(each) is Instance))
    found |= numbers.binary(plain, rest & PLAIN, others & PLAIN)
    if plain == "truediv" and (paths := frozenset(filter(is_path, rest))) and not any(map(_may_divide, right)):
        convert(w, right, ("__fspath__",))
        found, rest = found | paths, rest - paths
    texts = rest & (STRS | BYTESES)
    if plain == "mod" and texts:
        as_formatted(w, right)
        spelled = getattr(getattr(w.instruction and w.instruction.node, "left", None), "value", None)
        if not isinstance(spelled, str) or "%(" in spelled:
            as_formatted(w, looked_up(w, right, STRS))
        found |= texts
    if plain == "add" and any(_is_foreign(each) or type(each) is Box for each in others):
        found |= texts
    if boxes := [each for each in rest if type(each) is Box and plain in _OPERATORS_OF[each.kind]]:
        found |= _on_containers(w, name, plain, boxes, others)
        run_item_methods(w, rest, "__setitem__")
        is_in_place = name != plain
        found |= {e for e in left if is_in_place and type(e) is Instance and not w.base_parts(e).isdisjoint(boxes)}
    for each in rest:
        if type(each) is Layer and plain in ("and", "or", "sub", "xor"):
            found |= w.holding("set", w.drain(frozenset({each})) | w.drain(right))
        elif type(each) is Instance and w.classes[each.of].is_enum and plain in ("and", "or", "xor"):
            found |= {each}
        elif type(each) is ClassObject:
            found |= ANYTHING
    if plain in ("and", "or", "sub", "xor") and (sets := _abstract_sets(w, rest | right)):
        _inherited_code(w, sets, "__iter__", "__contains__")
        with w.indirectly():
            found |= w.call(classes_of(w, sets), Arguments((ANYTHING,)))
    if plain == "mul" and "__index__" in w.classes.definers:
        with w.indirectly():
            for sequences, counts in (rest, right), (right, rest):
                if any(type(each) is Box or each in (STR, BYTES) for each in sequences):
                    w.special(counts, "__index__")
                    found |= sequences & (STRS | BYTESES)
                    found = found.union(*(copied(w, each) for each in sequences if type(each) is Box))
    if plain == "mul" and not rest.isdisjoint(NUMBERS):
        found = found.union(*(copied(w, each) for each in others if type(each) is Box))
    if not rest.isdisjoint(NUMBERS) or (plain == "mul" and texts):
        found |= _if_foreign(w, others) and (texts or ANYTHING)
    if _if_foreign(w, rest):
        _inherited_code(w, rest, "__iter__", "__contains__")
        make_alike(w, left if plain == name else NOTHING)
        found |= _changed_by_base(w, rest, right) if plain != name else NOTHING
        found |= w.blur(right) | (rest & CROWDED if plain in ("add", "or", "mul") else NOTHING)
        for each in (each for each in rest if isinstance(each, ForeignInstance) and plain != name):
            if stubs.has(f"{each.name}.__{name}__") or not stubs.is_class(each.name):
                w.change(each)
        if UNKNOWN in rest and plain != name and (plain == "mul" or not right <= NUMBERS):
            for each in _changed_in_place(w, plain):
                w.change(each, _UNKNOWN_TRENDS.get(name, Trend.ANY))
            w.drain(frozenset(each for each in right if type(each) in (Layer, Running)))
    return found


def _may_divide(thing: Thing) -> bool:
    """Whether it is known as an object from outside that may have its own say in `path / thing`."""
    return isinstance(thing, ForeignInstance) and not is_path(thing)


def _changed_in_place(w: World, operator: str) -> list[Thing]:
    """The containers that an unknown object may be, if it takes such an operator in place."""
    kinds = ("list", "deque", "bytearray", "set", "defaultdict")
    return [any_container(w, each) for each in kinds if operator in _OPERATORS_OF[each]]


def _on_containers(w: World, name: str, plain: str, boxes: list[Box], right: Things) -> Things:
    """Containers are combined only with their like, other than by `+=` and `|=`."""
    found: set[Thing] = set()
    for kind in dict.fromkeys(each.kind for each in boxes):
        is_in_place = name != plain and kind not in IMMUTABLE
        alike = frozenset(
            each
            for each in right
            if (type(each) is Box and (each.kind == kind or {each.kind, kind} <= {*SETS, *MAPPINGS, "memoryview"}))
            or (type(each) is Box and "sequence" in (each.kind, kind) and each.kind not in (*SETS, *MAPPINGS))
            or (type(each) is Layer and kind in SETS)
            or (
                kind in ("bytearray", "sequence")
                and (each in (STR, BYTES) or getattr(each, "kind", "") == "memoryview")
            )
            or _is_foreign(each)
        )
        added = right - NUMBERS - NONES if is_in_place and kind in ("list", "deque", "sequence") else alike
        if not (added or plain == "mul" or (is_in_place and plain == "or")):
            continue
        own = [each for each in boxes if each.kind == kind]
        targets = own if is_in_place else [each for box in own for each in copied(w, box) if type(each) is Box]
        if kind == "dict" and not is_in_place:
            # The right side makes the result, if it is of a subclass.
            heirs = (each for each in alike if type(each) is Box and each.kind == "defaultdict")
            targets += [each for box in heirs for each in copied(w, box) if type(each) is Box]
            alike |= frozenset(own)
        for target in dict.fromkeys(targets):
            found.add(target)
            if is_in_place:
                w.change(target, _UNKNOWN_TRENDS.get(name, Trend.ANY) if kind != "defaultdict" else Trend.ANY)
            if kind in MAPPINGS:
                merge(w, target, right if is_in_place and plain == "or" else alike)
            elif plain in ("add", "or", "xor"):
                extend(w, target, added)
            if kind in SETS:
                inspect(w, w.read(target.items), "key")
    return frozenset(found)


def _compare(w: World, name: str, left: Things, right: Things) -> Things:
    if left <= PLAIN and right <= PLAIN:
        return BOOLS
    found, rest = w.special(left, f"__{name}__", right)
    found = _without_refusal(w, found | _reflected(w, f"__{_REFLECTED[name]}__", right, left))
    both = rest | right
    if name == "ne":
        judge(w, _reflected(w, "__eq__", rest, right) | _reflected(w, "__eq__", right, left))
    elif name != "eq":
        # `total_ordering` writes each comparison in terms of another.
        ordered = frozenset(each for each in both if type(each) is Instance and each.of.node.decorator_list)
        for other in ("lt", "le", "gt", "ge", "eq") if ordered else ():
            judge(w, _reflected(w, f"__{other}__", ordered, left | right))
    if not (rest <= PLAIN or right <= PLAIN):
        whole = frozenset(each for each in both if type(each) is Box or is_record(w, each))
        inspect(w, inner := w.ask(parts, whole) if whole else NOTHING, "eq")
        inspect(w, inner if name not in ("eq", "ne") else NOTHING, "lt")
        _inherited_code(w, both, "__iter__", "__getitem__", "__len__")
        _inherited_code(w, _abstract_sets(w, both), "__contains__")
    return (found - ANYTHING if UNKNOWN in left or UNKNOWN in right else found) | (
        BOOLS if rest or not found else NOTHING
    )


def _truth(w: World, things: Things) -> Things:
    facts = (w.classes[each.of] if type(each) is Instance else None for each in things)
    if all(each and not (each.is_vague or each.foreign or w.classes.defines(each.made, "__bool__")) for each in facts):
        w.special(things, "__len__")
        return BOOLS
    rest = w.special(things, "__bool__")[1]
    if "__len__" in w.classes.definers:
        with w.indirectly():
            w.special(rest, "__len__")
    return BOOLS


def _len(w: World, things: Things) -> Things:
    w.special(things, "__len__")
    return NATURALS


def _index(w: World, things: Things) -> Things:
    if things <= INTEGERS:
        return things
    w.special(things, "__index__")
    return things & INTEGERS | NATURALS if things <= INTEGERS | BOOLS | NONES else INTEGERS


def _contains(w: World, containers: Things, item: Things) -> Things:
    found, rest = w.special(containers, "__contains__", item)
    if not found <= BOOLS:
        w.notes.append(Mark.MIXED)
        with w.indirectly():
            _truth(w, found - ANYTHING)
    _inherited_code(w, rest, "__getitem__")
    if sequences := _heirs_of(w, rest, "Sequence"):
        inspect(w, item | w.drain(sequences), "eq")
    if UNKNOWN in rest:
        w.leave_project()
    convert(w, item if BYTES in rest else NOTHING, ("__index__",))
    for each in rest - PLAIN:
        if type(each) is Box and each.kind in (*MAPPINGS, *SETS):
            as_keys(w, item)
            inspect(w, NOTHING if item <= PLAIN else w.read(each.items), "key")
        elif type(each) is not Instance or not w.base_parts(each):
            inspect(w, item | (w.read(each.items) if type(each) is Box else w.drain(frozenset({each}))), "eq")
    return BOOLS


def _reversed(w: World, things: Things) -> Things:
    return iterating.iterate(w, things, "__reversed__")


def _getitem(w: World, key: Hashable, containers: Things, keys: Things) -> Things:
    found, rest = w.special(containers, "__getitem__", keys)
    slices, keyed = w.foreign_instance("builtins.slice"), set[bool]()
    if slices <= keys:
        # What a slice object gives is taken for the container itself, as a thing stands for many objects.
        found |= frozenset(each for each in rest if type(each) in (Box, Layer) or each in (STR, BYTES))
        found |= _if_foreign(w, rest)
        if keys == slices:
            return found
    for each in rest:
        if type(each) is Box:
            is_in_start = type(key) is int and 0 <= key < w.memo.get(("start", each), 0)
            found |= w.read(w.slot(each, key)) if is_in_start else w.get(each, key)
            if (each.kind in MAPPINGS) not in keyed:
                keyed.add(each.kind in MAPPINGS)
                _use_key(w, each, keys)
            if each.kind == "defaultdict":
                run_item_methods(w, rest, "__setitem__")
                w.change(each, Trend.RISES)
                w.put_keys(each, keys)
                w.notes.append(Indirect(w.field(each, "default_factory")))
        elif each is STR or each is BYTES:
            found |= STRS if each is STR else NATURALS
        elif type(each) is Layer:
            found |= w.read(each.items)
        elif type(each) is Instance and "__missing__" in w.classes.definers:
            found |= _reflected(w, "__missing__", frozenset({each}), keys)
        elif type(each) is ClassObject:
            hook = w.attribute(frozenset({each}), "__class_getitem__")
            is_own = w.classes.defines(each.of, "__class_getitem__")
            found |= w.run(hook, keys) if is_own else {w.the(Instance, each.of) if w.classes[each.of].is_enum else each}
        elif iterating.is_element(each):
            found |= iterating.children(w, each)
        elif type(each) is ForeignInstance and each.name == "re.Match":
            found |= w.run(w.attribute(frozenset({each}), "group", True), keys)
        elif type(each) is Foreign and each.name.startswith(("typing.", "builtins.", "collections.")):
            found |= {each}
        else:
            found |= _if_foreign(w, frozenset({each}))
    return found


def _use_key(w: World, box: Box, keys: Things) -> None:
    if box.kind in MAPPINGS:
        as_keys(w, keys)
    elif "__index__" in w.classes.definers:
        with w.indirectly():
            w.special(keys, "__index__")


def _setitem(w: World, key: Hashable, containers: Things, keys: Things, value: Things) -> Things:
    for each in w.special(containers, "__setitem__", keys, value)[1]:
        if type(each) is Box and each.kind not in IMMUTABLE:
            _use_key(w, each, keys)
            is_slice = w.foreign_instance("builtins.slice") <= keys
            w.change(each, Trend.RISES if each.kind in MAPPINGS else Trend.ANY if is_slice else Trend.STAYS)
            if each.kind in MAPPINGS and not each.fields_of:
                w.put_keys(each, keys)
            w.put(each, value | w.drain(value) if is_slice else value, key if each.kind in MAPPINGS else None)
        elif _is_foreign(each):
            if getattr(each, "name", "") != ELEMENT:
                w.change(any_container(w, "dict") if each in CROWDED else each, Trend.RISES)
            w.change(each, Trend.ANY if w.foreign_instance("builtins.slice") <= keys else Trend.STAYS)
            (w.lose if each is CROWD else w.keep_outside)(keys | value)
            _if_foreign(w, frozenset({each}))
    return NONES


def _delitem(w: World, key: Hashable, containers: Things, keys: Things) -> Things:
    for each in w.special(containers, "__delitem__", keys)[1]:
        if type(each) is Box or _is_foreign(each):
            w.change(each, Trend.FALLS)
            as_keys(w, keys)
            convert(w, keys, ("__index__",))
            _if_foreign(w, frozenset({each}))
    return NONES


def _sliced(w: World, containers: Things) -> Things:
    found = containers & (STRS | BYTESES) | _if_foreign(w, containers)
    for each in containers:
        found |= copied(w, each) if type(each) is Box and each.kind not in ("memoryview", *MAPPINGS) else NOTHING
        found |= {each} if type(each) is Layer or getattr(each, "kind", "") == "memoryview" else NOTHING
    return found


def _slice(w: World, containers: Things, hook: str, bounds: Things, *value: Things) -> tuple[Things, Things]:
    if "__index__" in w.classes.definers:
        with w.indirectly():
            w.special(bounds, "__index__")
    with w.indirectly():
        return w.special(containers, hook, w.foreign_instance("builtins.slice"), *value)


def _getslice(w: World, containers: Things, start: Things, stop: Things, step: Things) -> Things:
    found, rest = _slice(w, containers, "__getitem__", start | stop | step)
    make_alike(w, containers)
    return found | _sliced(w, rest)


def _setslice(w: World, containers: Things, start: Things, stop: Things, step: Things, value: Things) -> Things:
    for each in _slice(w, containers, "__setitem__", start | stop | step, value)[1]:
        if type(each) is Box:
            w.change(each)
            w.put(each, listed(w, value))
        elif _is_foreign(each):
            w.change(each)
            w.keep_outside(w.drain(value))
    return NONES


def _delslice(w: World, containers: Things, start: Things, stop: Things, step: Things) -> Things:
    for each in _slice(w, containers, "__delitem__", start | stop | step)[1]:
        if type(each) is Box or _is_foreign(each):
            w.change(each, Trend.FALLS)
    return NONES


def _adding(add: Callable[[World, Box, Things], None]) -> Callable[..., Things]:
    def operation(w: World, containers: Things, given: Things) -> Things:
        for each in containers:
            if type(each) is Box:
                w.change(each, Trend.RISES)
                add(w, each, given)
        return NONES

    return operation


def _include(w: World, box: Box, item: Things) -> None:
    w.put(box, item)
    as_keys(w, item)


def _update(w: World, box: Box, given: Things) -> None:
    (merge if box.kind in MAPPINGS else extend)(w, box, given)


_SUBSCRIPTS: dict[str, Callable[..., Things]] = {"getitem": _getitem, "setitem": _setitem, "delitem": _delitem}
_OTHERS: dict[str, Callable[..., Things]] = {
    **{"truth": _truth, "len": _len, "index": _index, "contains": _contains},
    **{"getslice": _getslice, "setslice": _setslice, "delslice": _delslice},
    **{"iterate": iterating.iterate, "reversed": _reversed, "await": iterating.wait_for},
    "aiterate": lambda w, things: iterating.iterate(w, things, "__aiter__"),
    **{"append": _adding(World.put), "include": _adding(_include)},
    **{"extend": _adding(extend), "update": _adding(_update)},
    "to_tuple": lambda w, lists: w.holding("tuple", w.draw(lists)),
    "last": lambda w, _: INTEGERS,
    "either": lambda w, one, other: one | other,
    "unknown": lambda w: ANYTHING,
}
