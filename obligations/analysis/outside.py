"""What code from outside is taken to do, where the library has no model of it.

Any such code, on being handed things, may:

- call the functions, methods, classes and callable objects among them, with anything, and is then handed the results;
- run the generators, coroutines and iterators among them to their end, and is then handed their items;
- change the containers, streams and unknown things among them, and is handed what the containers hold;
- keep them, and give them back. From then on `UNKNOWN` stands for them too: they are *let out*.

A function of a library may also use an instance through the protocols in `_PROTOCOLS`. A callback is not taken to.
No code from outside writes a field, overrides a method, or calls a method by any other name. It does all this during
the call that hands it the things, which therefore has their code among its targets. What it gives back holds on to
them, as `holding.py` says.

Callers from outside can reach the public names of modules, the public attributes of what they have, and its items.
They may call any function that they can reach: it is *open*.

`UNKNOWN` is what a caller from outside gave, what outside code made, or what is read out of those. It may be an
instance of the project, but the project did not put it there: where the project passes an instance, that flows as
itself, or as `CROWD`. So an operation on `UNKNOWN` is a callback from outside, and what it may run by name is a *weak*
target, which `graph.py` drops where it would only join two groups. A weak target is given `UNKNOWN`, and gives that
back. Weak are:

- special methods and `__getattr__` on `UNKNOWN`, and on `CROWD`;
- methods and properties on `UNKNOWN` of a class that it is not likely to be of (`ducks.py`);
- among several methods, one that is given a number where it declares a container or a stream;
- the other special methods of the instances that a library is handed, directly or in containers;
- methods that were got by a computed name, and the functions that `CROWD` stands for, when handed to outside code.

The project's own objects become `UNKNOWN` in three ways only: stored in an unknown container; kept by a library and
given back by a later call; or read or written, with many others, under a name that is wholly computed.
"""

from pdefs.obligations.analysis import calling, ducks, holding, iterating, lookups
from pdefs.obligations.analysis.classes import NAMESPACES, is_private
from pdefs.obligations.analysis.inspecting import parts
from pdefs.obligations.analysis.library import registry, stubs
from pdefs.obligations.analysis.objects import (
    CALLABLE,
    CROWD,
    IMMUTABLE,
    PLAIN,
    Arguments,
    Bound,
    Box,
    Closure,
    Layer,
    Mark,
    Running,
    Wrapper,
)
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import INTEGERS, UNKNOWN, ClassObject, ForeignInstance, Instance, Thing, Things
from pdefs.obligations.analysis.world import World

_PROTOCOLS = (
    *("__str__", "__repr__", "__len__", "__getitem__", "__iter__", "__await__", "__enter__", "__exit__", "__fspath__"),
    *("__int__", "__float__", "__index__", "__reduce__", "__reduce_ex__", "__getstate__", "__missing__"),
    *("read", "readline", "readinto", "write", "flush", "seek", "tell", "close", "keys", "items"),
)
_DEEPEST_VALUE = 3
_WITH_ANYTHING = Arguments(more=ANYTHING, mappings=ANYTHING)
_NOT_FOR_VALUES = {
    *("__init__", "__new__", "__del__", "__post_init__", "__init_subclass__", "__class_getitem__", "__set_name__"),
    *("__getattr__", "__getattribute__", "__setattr__", "__delattr__", "__get__", "__set__", "__delete__"),
    *("__subclasshook__", "__instancecheck__", "__subclasscheck__"),
}


def hand_over(w: World, things: Things, is_library: bool) -> Things:
    w.notes += (Mark.OUTSIDE, Mark.MIXED)
    if things <= PLAIN:
        return ANYTHING
    with w.indirectly():
        w.ask(_use, things - PLAIN, is_library)
    use_as_values(w, things if is_library else NOTHING)
    kinds = (Closure, Bound, Wrapper, Layer, Running, *([Instance] if is_library else []))
    return ANYTHING.union(each for each in things if type(each) in kinds)


def use_as_values(w: World, things: Things) -> None:
    """A library may compare, show or compute with an instance, also one in a container."""
    if some := frozenset(each for each in things if type(each) in (Instance, Box, Layer, Running)):
        with w.indirectly():
            w.ask(run_special_methods, some)


def run_special_methods(w: World, things: Things) -> Things:
    w.is_indirect, found = True, things
    for _ in range(_DEEPEST_VALUE):
        found |= parts(w, found).union(
            *(w.read(each.items) for each in found if type(each) is Layer),
            *(w.read(each.frame.yielded) for each in found if type(each) is Running),
        )
    for each in (each for each in found if type(each) is Instance):
        w.ask(_run_special_methods, each)
    return NOTHING


def _run_special_methods(w: World, instance: Instance) -> Things:
    w.is_indirect = True
    own = dict.fromkeys(name for each in w.classes[instance.of].order for name in each.scope.variables)
    for name in (each for each in own if each[:2] == "__" == each[-2:] and each not in _NOT_FOR_VALUES):
        if w.classes.definitions(instance.of, name):
            methods = lookups.bound(w, lookups.inherited(w, instance.of, name)[0], frozenset({instance}), False)
            w.escape(w.call(methods, _WITH_ANYTHING))
    return NOTHING


def keep_outside(w: World, things: Things) -> None:
    """Stores things in a container from outside. Whoever takes them out again sees only `UNKNOWN`, so their code is
    charged to this place."""
    w.escape(things)
    inner = things.union(*(w.read(each.values) for each in things if type(each) is Box))
    if active := frozenset(each for each in inner if type(each) in (Closure, Bound, Wrapper, Layer, Running)):
        with w.indirectly():
            w.ask(_use, active, False)


def _use(w: World, things: Things, is_library: bool) -> Things:
    w.escape(things)
    w.is_indirect = True
    for each in things:
        w.ask(_use_one, each, is_library)
    return NOTHING


def _use_one(w: World, thing: Thing, is_library: bool) -> Things:
    one, reached = frozenset({thing}), NOTHING
    w.is_indirect = True
    if thing is CROWD or (type(thing) is Wrapper and thing.kind == "methods"):
        w.ask(calling.call_unlikely, one, _WITH_ANYTHING)
    elif type(thing) in CALLABLE:
        reached = w.call(one, _WITH_ANYTHING)
    elif type(thing) is Box:
        reached = w.read(thing.items) | w.read(thing.values)
        if thing.kind not in IMMUTABLE:
            w.change(thing)
            w.put_keys(thing, ANYTHING)
            w.put(thing, NOTHING if thing.fields_of else ANYTHING)
    elif type(thing) is Running and not thing.of.is_generator:
        reached = iterating.wait_for(w, one)
    elif type(thing) in (Layer, Running):
        reached = w.drain(one, is_outside=True)
    elif type(thing) is Instance:
        names = ("__call__", *(_PROTOCOLS if is_library else ()))
        for name in (name for name in names if w.classes.defines(thing.of, name)):
            methods = lookups.bound(w, lookups.inherited(w, thing.of, name)[0], one, False)
            unfit = (each for each in methods if ducks.is_no_reader(each, name))
            reached |= w.call(methods.difference(unfit), _WITH_ANYTHING)
        reached |= w.drain(one, is_outside=True) if w.classes.defines(thing.of, "__next__") else NOTHING
        for part in w.base_parts(thing):
            reached |= {part} if type(part) is Box else NOTHING
            if is_library and isinstance(part, ForeignInstance) and stubs.is_class(part.name):
                w.ask(registry.run_overrides, thing, part.name, False)
    elif thing is UNKNOWN:
        # That it does not make an unknown iterable go on for ever is what `finite` assumes.
        w.change(thing, Trend.FALLS)
        w.stir_unknown()
    elif isinstance(thing, ForeignInstance) and not thing.name.startswith(("re.", "builtins.", "struct.")):
        w.change(thing)
        holding.use(w, thing)
    if type(thing) is ClassObject and is_library and "__init_subclass__" in w.classes.definers:
        w.call(lookups.inherited(w, thing.of, "__init_subclass__")[0], Arguments((one,), mappings=ANYTHING))
    w.escape(reached)
    for each in reached - PLAIN - one:
        # An instance that is merely inside what was handed over is not taken to be read as a stream, and so on.
        w.ask(_use_one, each, is_library and type(each) is not Instance)
    return NOTHING


def escape(w: World, things: Things) -> None:
    w.handed |= things
    _let_out(w, things)


def _let_out(w: World, things: Things) -> None:
    for each in things - w.let_out:
        w.let_out.add(each)
        if each not in PLAIN and each is not UNKNOWN:
            w.add(w.flag(each), ANYTHING)
            w.rule(_reach_into, each)


def _reach_into(w: World, thing: Thing) -> Things:
    """Lets out what can be had from something that is let out."""
    found = NOTHING
    if type(thing) is Closure:
        w.open(thing.frame)
        _let_out(w, w.read(thing.frame.result))
        found = w.read(thing.frame.yielded)
    elif type(thing) is Bound:
        found = frozenset({thing.function})
    elif type(thing) is Running:
        found = w.read(thing.frame.result) | w.read(thing.frame.yielded)
    elif type(thing) is Box:
        found = w.read(thing.items) | w.read(thing.values)
        if thing.kind not in (*IMMUTABLE, "bytearray", "memoryview") and not thing.is_outside and not thing.fields_of:
            # Under another name, it may be given any integer.
            w.put(thing, NOTHING if w.read(thing.values).isdisjoint(INTEGERS) else INTEGERS)
    elif type(thing) is Layer:
        found = w.read(thing.items)
    elif type(thing) is Wrapper:
        found = NOTHING.union(*map(w.read, [thing.part(), thing.part("setter"), *thing.parts.values()]))
    elif isinstance(thing, Instance | ClassObject):
        found = _public_parts(w, thing)
    w.escape(found)
    return NOTHING


def _public_parts(w: World, thing: Instance | ClassObject) -> Things:
    made, is_class = thing.of, type(thing) is ClassObject
    found = set[Thing](w.base_parts(thing) if isinstance(thing, Instance) else w.one(Instance, made))
    for base in w.classes[made].order:
        for name, variable in base.scope.variables.items():
            if not is_private(name) and (name in ("__init__", "__new__")) == is_class:
                found |= w.read(w.variable(variable))
    takes_fields = w.classes.record(made) or not NAMESPACES.isdisjoint(w.classes[made].foreign)
    if is_class and takes_fields and not w.classes.definitions(made, "__init__"):
        w.rule(_construct_from_outside, thing)
    return frozenset(found)


def _construct_from_outside(w: World, kind: ClassObject) -> Things:
    return w.call(frozenset({kind}), _WITH_ANYTHING)
