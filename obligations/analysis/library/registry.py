"""Finds the model for a function or method from outside, and says what happens where there is none."""

import builtins
import collections
import types
from collections import abc

from pdefs.obligations.analysis import holding, iterating, specials
from pdefs.obligations.analysis.annotations import STREAMS
from pdefs.obligations.analysis.classes import NAMESPACES, canonical, is_exception, is_private
from pdefs.obligations.analysis.ducks import COMMON
from pdefs.obligations.analysis.inspecting import convert
from pdefs.obligations.analysis.library import stubs
from pdefs.obligations.analysis.library.mixins import MIXINS
from pdefs.obligations.analysis.library.tables import FUNCTIONS, METHODS, VALUES, compute_with, shaped
from pdefs.obligations.analysis.library.unknown import ANY_METHOD, on_unknown
from pdefs.obligations.analysis.numbers import ARITHMETIC, COMPARISONS
from pdefs.obligations.analysis.objects import (
    CONTENTS,
    NUMBERS,
    STRS,
    Arguments,
    Bound,
    Box,
    Closure,
    Holder,
    Layer,
    Mark,
    Method,
    ModuleObject,
    Running,
    Wrapper,
)
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.things import (
    STR,
    UNKNOWN,
    ClassObject,
    Foreign,
    ForeignInstance,
    Instance,
    Plain,
    Thing,
    Things,
)
from pdefs.obligations.analysis.world import CONTAINER_CLASSES, World

_REAL: dict[str, tuple[type, ...]] = {
    **{
        name: (getattr(builtins, name),)
        for name in ["bool", "int", "float", "complex", "str", "bytes", "list", "tuple", "set"]
    },
    **{name: (getattr(builtins, name),) for name in ("frozenset", "bytearray", "memoryview")},
    "None": (type(None),),
    "deque": (collections.deque,),
    "dict": (collections.OrderedDict,),
    "defaultdict": (collections.defaultdict, collections.Counter),
    "sequence": (list, str),
    "iterator": (
        type(iter([])),
        types.GeneratorType,
        types.AsyncGeneratorType,
        types.CoroutineType,
        range,
        type({}.keys()),
    ),
}
_OPERATIONS = {
    **{f"__{name}__": (name, 1) for name in (*COMPARISONS, *ARITHMETIC, "getitem", "delitem", "contains")},
    **{f"__i{name}__": (f"i{name}", 1) for name in ARITHMETIC},
    **{f"__{name}__": (name, 0) for name in ("len", "neg", "pos", "invert", "abs", "index")},
    **{"__setitem__": ("setitem", 2), "__bool__": ("truth", 0)},
}
_AS_FUNCTIONS = {
    f"__{name}__": f"builtins.{name}"
    for name in ["iter", "next", "reversed", "repr", "str", "hash", "int", "float", "format"]
}
_OPTIONS = {
    *("reverse", "strict", "end", "sep", "flush", "base", "maxlen", "flags", "pos", "endpos", "count", "maxsplit"),
    *("offset", "byteorder", "stacklevel", "exc_info", "extra", "category", "encoding", "errors", "doc", "last"),
    *("repeat", "times", "r", "n", "k", "lo", "hi", "assigned", "updated", "wrapped", "format", "buffer", "indent"),
    *("initial_bytes", "initial_value", "newline", "weights", "signed", "timeout"),
}
"""Keywords that only set how a modelled function works, and that its model may pass over."""
_COMPUTING = ("datetime.", "decimal.", "fractions.", "uuid.", "ipaddress.", "binascii.", "hashlib.", "unicodedata.")
"""These only convert what they are given, and keep none of it."""
_MOST_DOTS = 5
_BY_ITEMS = {
    **dict.fromkeys(("update", "subtract", "setdefault", "copy"), ("__setitem__", "__getitem__", "__contains__")),
    **dict.fromkeys(("__init__", "__ior__", "__missing__", "__getitem__"), ("__setitem__",)),
}
"""The special methods of an heir that these methods of the mappings in `collections` may call."""
_READ_TO_THE_END = ("read", "readall", "readline", "readlines")
_LOOKING_AT = ("get", "find", "iter", "keys", "values", "items", "is_", "has", "exists", "copy", "with_", "hexdigest")
"""How the methods of the standard library begin that leave their receiver as it is. Queues are the exception."""
_SERVING = ("run_forever", "serve_forever", "mainloop", "cmdloop")
"""These are not meant to return, so that is not assumed."""
_STEERED = ("visit", "generic_", "do_", "handle", "test", "run", "default", "emit", "format", "filter")
"""How the names begin of methods that a base from outside calls though it need not declare them."""


def family(thing: Thing) -> str:
    if isinstance(thing, Plain):
        return thing.type
    if isinstance(thing, Box | Wrapper):
        return thing.kind
    if isinstance(thing, ForeignInstance):
        return "stream" if thing.name in CONTENTS else "builtins.Exception" if is_exception(thing.name) else thing.name
    return "iterator" if isinstance(thing, Layer | Running) else "function"


def attribute(w: World, owner: Thing, name: str, is_called: bool) -> Things:
    if isinstance(owner, Foreign):
        dotted = canonical(f"{owner.name}.{name}")
        if dotted == "sys.modules":
            return w.ask(_modules)
        shape = VALUES.get(dotted) or (None if is_called or dotted in FUNCTIONS else stubs.value(dotted))
        if shape or name in ("__name__", "__qualname__", "__doc__"):
            return holding.part_of(w, dotted.partition(".")[0], w.ask(_value, shape or "str"))
        return ANYTHING if dotted.count(".") > _MOST_DOTS else w.foreign(dotted)
    kind = family(owner)
    if kind == "stream" and name in ("buffer", "raw"):
        w.escape(frozenset({owner}))  # Any stream from outside may then be this one.
    if shape := VALUES.get(f"{kind}.{name}"):
        return w.ask(_value, shape)
    if name == "__class__":
        return w.foreign(f"builtins.{kind}") if hasattr(builtins, kind) else ANYTHING
    if kind in _REAL:
        found = [getattr(each, name) for each in _REAL[kind] if hasattr(each, name)]
        is_method = (kind, name) in METHODS or any(map(callable, found))
        return w.one(Method, owner, name, None) if is_method else ANYTHING if found else NOTHING
    if (
        (kind, name) not in METHODS
        and (is_called or name not in w.field_names)
        and not kind.startswith("re.")
        and stubs.lacks(kind, name)
    ):
        return NOTHING
    abstract = getattr(abc, kind.removeprefix("typing.").rstrip("_"), None) if kind.startswith("typing.") else None
    if isinstance(abstract, type) and not hasattr(abstract, name):
        return NOTHING
    is_ours = is_called and name in w.classes.definers and name not in COMMON and (kind, name) not in METHODS
    if is_ours and kind in ("stream", "builtins.Exception", "re.Match", "re.Pattern"):
        return NOTHING
    if is_called or ((kind, name) in METHODS and type(owner) is not Method):
        return w.one(Method, owner, name, None)
    shape = stubs.value(f"{kind}.{name}")
    return holding.part_of(w, kind, w.ask(_value, shape)) if shape else ANYTHING


def may_have(base: str, name: str) -> bool:
    """Whether a class from outside may have the attribute."""
    real = getattr(builtins, base.removeprefix("builtins."), None)
    return hasattr(real, name) if isinstance(real, type) else not stubs.lacks(base, name)


def _modules(w: World) -> Things:
    made = w.box("dict", place="sys.modules")
    w.add(made.items, STRS)
    w.put(made, ANYTHING.union(w.the(ModuleObject, each) for each in w.project.modules))
    return frozenset({made})


def _value(w: World, shape: str) -> Things:
    found = shaped(w, shape)
    w.escape(found)
    return found


def class_attribute(w: World, owner: ClassObject, name: str) -> Things:
    """What the library gives a class of the project."""
    if name == "_fields":
        return w.ask(_value, "tuple[str]")
    if name == "__members__":
        made = w.box("dict", place=owner)
        w.add(made.items, STRS)
        w.put(made, w.one(Instance, owner.of))
        return frozenset({made})
    return w.one(Wrapper, name, owner)


def call(w: World, callee: Foreign | Method | Wrapper, given: Arguments) -> Things:
    """A model that has not looked at some keyword argument does not cover the call."""
    _read_options(w, given)
    w.notes += [Mark.CALLED_BACK] if len(w.calling) > 1 else []
    takes_none = isinstance(callee, Method) and family(callee.receiver) == "struct.Struct"
    if not given.keywords and (not given.mappings or takes_none):
        return _call(w, callee, given)
    asked: set[str] = set()
    found = _call(w, callee, given._replace(asked=asked))
    missed = [name for name, _ in given.keywords if name not in asked and name not in _OPTIONS]
    if "*" in asked:
        return found
    unread = NOTHING.union(*(given.at(None, name) for name in missed))
    unread = unread.union(*(w.get(each) if type(each) is Box else {each} for each in given.mappings))
    if not unread and not missed:
        return found
    # A callback among these may be given the other arguments, or their items.
    w.escape(given.everything() | ({callee.receiver} if isinstance(callee, Method) else NOTHING))
    given_back = w.hand_over(unread, True)
    return found | given_back if missed else found | (given_back - ANYTHING)


def _read_options(w: World, given: Arguments) -> None:
    """Any argument may be wanted as a position, and any keyword that only sets an option as a flag or a number."""
    convert(w, NOTHING.union(*given.positional, *dict(given.keywords).values(), given.more or ()), ("__index__",))
    for things in (things for name, things in given.keywords if name in _OPTIONS):
        convert(w, things, ("__bool__", "__len__"))


def _call(w: World, callee: Foreign | Method | Wrapper, given: Arguments) -> Things:
    if isinstance(callee, Method):
        return _call_method(w, callee, given)
    if isinstance(callee, Wrapper):
        model = METHODS.get((callee.kind, "()"))
        return model(w, callee, given) if model else w.hand_over(given.everything(), True)
    name = callee.name
    if name in FUNCTIONS:
        return FUNCTIONS[name](w, given)
    if is_exception(name) and (name.startswith("builtins.") or stubs.is_class(name)):
        w.escape(given.everything())
        w.use_as_values(NOTHING if name.startswith("builtins.") else given.everything())
        (error,) = w.foreign_instance(name)
        w.add(w.field(error, "the arguments"), frozenset(e for e in given.everything() if type(e) in (Instance, Box)))
        return frozenset({error})
    owner, _, last = name.rpartition(".")
    if last == "__new__":
        return FUNCTIONS["builtins.object.__new__"](w, given)
    is_unbound = owner.startswith("builtins.") or owner in STREAMS or stubs.is_method(name)
    if owner in CONTAINER_CLASSES or (is_unbound and given.positional):
        return _call_unbound(w, owner, last, given)
    handed = given.everything()
    if last.endswith("Queue") and handed:
        w.add(_bounded(w, name), ANYTHING)
    found, shape = _leave(w, name, handed), STREAMS.get(name) or stubs.result(name)
    module = name.partition(".")[0]
    holding.change_parts(w, "sys" if module == "site" else module)
    handed = _kept_of(name, handed)
    holding.use(w, name.partition(".")[0], handed)
    return holding.holding(w, shaped(w, shape) if shape else found, handed)


def _bounded(w: World, queue: str) -> Cell:
    """Whether the project gives a queue of that class a greatest size, so that `put` may wait for ever."""
    found: Cell = w.memo.setdefault(("bounded", queue), Cell())
    return found


def _kept_of(name: str, handed: Things) -> Things:
    """What the function may go on using later, going by the types that it declares."""
    if name.startswith(_COMPUTING):
        return NOTHING
    if stubs.only_keeps(name):
        return frozenset(each for each in handed if type(each) is not Instance)
    return (
        handed
        if stubs.may_take_functions(name)
        else frozenset(e for e in handed if type(e) not in (Closure, Bound, Wrapper))
    )


def _leave(w: World, name: str, things: Things) -> Things:
    if not stubs.takes_only_values(name) and not name.startswith(_COMPUTING):
        return w.hand_over(things, not stubs.only_keeps(name))
    w.leave_project()
    compute_with(w, things)
    return ANYTHING


def _call_unbound(w: World, owner: str, name: str, given: Arguments) -> Things:
    """As in `dict.__setitem__(self, key, value)`, which passes by the project's own method."""
    found = NOTHING
    for each in given.at(0):
        heir = each if type(each) is Instance else None
        parts = w.base_parts(each) if type(each) is Instance else frozenset({each})
        own = [part for part in parts if f"builtins.{family(part)}" == owner or family(part) == owner]
        for part in own or parts:
            if family(part) not in _REAL or any(hasattr(real, name) for real in _REAL[family(part)]):
                found |= _call_method(w, w.the(Method, part, name, heir), given.rest())
    return found or ANYTHING


def _call_method(w: World, callee: Method, given: Arguments) -> Things:
    receiver, name, kind = callee.receiver, callee.name, family(callee.receiver)
    if name in _SERVING or (name == "put" and w.read(_bounded(w, kind))):
        w.drain(frozenset({w.layer("never", tag=name)}))
    if receiver is UNKNOWN:
        return on_unknown(w, name, given)
    if kind == "sequence" and name != ANY_METHOD and not hasattr(list, name):
        receiver, kind = STR, "str"
    if callee.heir and kind == "builtins.Exception" and name == "__init__":
        w.add(w.field(callee.heir, "the arguments"), given.everything())
    if callee.heir and kind in NAMESPACES and name == "__init__":
        for field, things in [*given.keywords, *([(None, ANYTHING)] if given.mappings or given.positional else [])]:
            w.set_attribute(frozenset({callee.heir}), field, things)
    if callee.heir and (name == "copy" or (kind == "collections.UserString" and name != "__init__")):
        specials.make_alike(w, frozenset({callee.heir}))
    is_idle = (name == "__init__" and not given.everything()) or (name == "__getitem__" and kind != "defaultdict")
    if callee.heir and name in _BY_ITEMS and not is_idle:
        specials.run_item_methods(w, frozenset({callee.heir}), *_BY_ITEMS[name])
    if isinstance(callee.heir, Instance) and name in _READ_TO_THE_END and iterating.makes_up_data(w, callee.heir):
        w.drain(iterating.lines_of(w, callee.heir))
    if model := METHODS.get((kind, name)):
        if type(receiver) is Holder:
            holding.use(w, receiver)
        found = model(w, receiver, given)
        return found | {callee.heir} if callee.heir and name in ("copy", "_replace", "__enter__") else found
    if callee.heir and (mixin := MIXINS.get(kind, {}).get(name)):
        return mixin(w, frozenset({callee.heir}), given)
    one = frozenset({receiver})
    if kind in _REAL and name in _OPERATIONS:
        operation, count = _OPERATIONS[name]
        return w.operate(operation, one, *map(given.at, range(count)))
    if receiver in NUMBERS and name.startswith("__r") and name[3:-2] in ARITHMETIC:
        return w.operate(name[3:-2], given.at(0) & NUMBERS, one) | w.foreign("builtins.NotImplemented")
    if name in _AS_FUNCTIONS and (kind in _REAL or kind == "builtins.Exception"):
        return FUNCTIONS[_AS_FUNCTIONS[name]](w, Arguments((one,)))
    if name in ("__setattr__", "__delattr__", "__getattribute__") and callee.heir:
        return FUNCTIONS[f"builtins.object.{name}"](w, given.after(frozenset({callee.heir})))
    if callee.heir and kind.startswith("typing.") and name in _UNTIL_IT_RAISES:
        w.drain(frozenset({w.layer("never", tag=name)}))
    if isinstance(callee.heir, Instance) and not (kind.startswith("typing.") and name in _MIXED_IN and name[0] == "_"):
        w.ask(run_overrides, callee.heir, kind, name == "__init__", name not in _ONLY_READING)
    handed = given.everything()
    found = _leave(w, f"{kind}.{name}", handed | (one if isinstance(receiver, Box | Wrapper) else NOTHING))
    is_looking = name.startswith(_LOOKING_AT) and not kind.startswith(("queue.", "asyncio.", "multiprocessing."))
    if isinstance(receiver, Layer | Running) or (
        isinstance(receiver, ForeignInstance) and not (is_looking and stubs.has(f"{kind}.{name}"))
    ):
        w.change(receiver)
        holding.change_parts(w, kind)
    if isinstance(receiver, Layer) and receiver.is_iterator:
        # Setting it back is as good as making what it reads grow.
        w.hand_over(NOTHING.union(*map(w.read, receiver.sources.values())), False)
    handed = _kept_of(f"{kind}.{name}", handed)
    if isinstance(receiver, ForeignInstance):
        # Those of an heir would be shared with every other object of its base.
        handed |= holding.use(w, receiver, NOTHING if callee.heir else handed)
        holding.use(w, kind.partition(".")[0], handed)
    shape = "None" if name == "__init__" else stubs.result(f"{kind}.{name}")
    return holding.holding(w, holding.part_of(w, kind, shaped(w, shape)) if shape else found, handed)


def run_overrides(w: World, heir: Instance, base: str, is_making: bool, may_write: bool = True) -> Things:
    """An inherited method may call what the project overrides. If the base is not known, that is any public method."""
    is_abstract, is_known = base.startswith("typing."), stubs.is_class(base)
    if is_making and is_abstract:
        return NOTHING
    for each in dict.fromkeys(each for made in w.classes[heir.of].order for each in made.scope.variables):
        if each in ("__init__", "__new__") or not w.classes.definitions(heir.of, each):
            continue
        if is_abstract:
            is_used = each in (_MIXED_IN if may_write else _READERS)
        elif is_known:
            is_used = stubs.has(f"{base}.{each}") or each.startswith(_STEERED)
        else:
            is_used = not is_private(each) and (not each.startswith("__") or each in _MIXED_IN)
        if is_used:
            found = w.call(w.attribute(frozenset({heir}), each), Arguments(more=ANYTHING))
            w.keep_outside(found)
    return NOTHING


_UNTIL_IT_RAISES = ("clear", "index", "count")
"""These inherited methods go on until a method of the heir raises, which it need not do."""
_ONLY_READING = ("index", "count", "isdisjoint", "__reversed__", *(f"__{name}__" for name in COMPARISONS))
_READERS = ("__getitem__", "__iter__", "__len__", "__contains__")
_MIXED_IN = {
    *(*_READERS, "__setitem__", "__delitem__", "__next__"),
    *("insert", "add", "discard", "append", "pop", "popitem", "send", "throw"),
}
