"""What makes functions out of functions: decorators, `functools`, `operator`, `contextlib`, `dataclasses`, `typing`."""

import ast

from pdefs.obligations.analysis import holding
from pdefs.obligations.analysis.library.tables import (
    FunctionModel,
    MethodModel,
    argument,
    constant,
    function,
    method,
    pure,
    values,
)
from pdefs.obligations.analysis.objects import BOOLS, NONES, STRS, Arguments, Bound, Closure, Method, Wrapper
from pdefs.obligations.analysis.sifting import sifted
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import INTEGERS, UNKNOWN, ClassObject, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.analysis.wrappers import caches
from pdefs.obligations.flow.language import Call
from pdefs.obligations.project.scopes import Class, Def

values("typing", {"TYPE_CHECKING": "bool"})
_MOST_KEPT = 8


def _wrap(w: World, kind: str, functions: Things, detail: object = None) -> Wrapper:
    made = w.here((Wrapper, kind, detail), lambda: Wrapper(kind, detail))
    w.add(made.part(), functions - NONES)
    return made


def _wrapping(kind: str, detail: object = None) -> FunctionModel:
    return lambda w, given: frozenset({_wrap(w, kind, given.at(0), detail)})


function("builtins", "staticmethod")(_wrapping("staticmethod"))
function("builtins", "classmethod")(_wrapping("classmethod"))
function("functools", "cached_property")(_wrapping("property", "cached"))
function("functools", "singledispatch singledispatchmethod")(_wrapping("dispatcher"))
function("functools", "cmp_to_key")(_wrapping("comparer"))
function("contextlib", "contextmanager asynccontextmanager")(_wrapping("contextmanager"))
method("reference", "()")(lambda w, made, given: w.read(made.part()) | NONES)
method("staticmethod classmethod dispatcher", "()")(lambda w, made, given: w.call(w.read(made.part()), given))


@function("builtins", "property")
@function("abc", "abstractproperty")
def _property(w: World, given: Arguments) -> Things:
    made = _wrap(w, "property", given.at(0, "fget"))
    w.add(made.part("setter"), given.at(1, "fset") - NONES)
    w.add(made.part("deleter"), given.at(2, "fdel") - NONES)
    return frozenset({made})


def _accessor(part: str) -> MethodModel:
    def model(w: World, made: Wrapper, given: Arguments) -> Things:
        w.add(made.part(part), given.at(0))
        return frozenset({made})

    return model


for _name, _part in (("getter", "function"), ("setter", "setter"), ("deleter", "deleter")):
    method("property", _name)(_accessor(_part))
method("property", "__get__")(lambda w, made, given: w.run(w.read(made.part()), given.at(0)))
method("property", "fset __set__")(lambda w, made, given: w.call(w.read(made.part("setter")), given))


def _is_decorated(things: Things) -> bool:
    return any(each is UNKNOWN or type(each) in (Closure, ClassObject, Wrapper, Bound) for each in things)


@function("functools", "total_ordering")
@function("abc", "abstractmethod")
@function("typing", "overload final override no_type_check runtime_checkable")
@function("dataclasses", "dataclass")
@function("attr", "s attrs define frozen mutable")
@function("attrs", "define frozen mutable")
@function("enum", "unique")
@function("pdefs", "total partial opaque theorem")
def _transparent(w: World, given: Arguments) -> Things:
    """It is used with or without options."""
    given.take()
    first = given.at(0)
    kept = frozenset(each for each in first if each is not UNKNOWN or not _has_options(w))
    found = frozenset(each for each in kept if _is_decorated(frozenset({each})) or type(each) is Instance)
    return found | (w.one(Wrapper, "identity", None) if not given.positional or found != first else NOTHING)


@function("functools", "cache lru_cache")
def _cache(w: World, given: Arguments) -> Things:
    found, identity = _transparent(w, given), w.one(Wrapper, "identity", None)
    return _cached(w, found - identity) | (w.one(Wrapper, "cache", None) if identity <= found else NOTHING)


def _cached(w: World, functions: Things) -> Things:
    """A call of these runs them or is skipped, which is for the lowering to allow for."""
    inner = (getattr(each, "function", each) for each in functions)
    cached: list[Def | Class] = [each.of for each in inner if isinstance(each, Closure | ClassObject)]
    cached += [one for e in functions if type(e) is Instance for one in w.classes.definitions(e.of, "__call__")]
    for each in cached:
        w.add(caches(w, each), ANYTHING)
    return functions


def _has_options(w: World) -> bool:
    """Whether the call is the one in `@lru_cache(size)`, which is written out, and not the one that applies that."""
    call = w.instruction
    return isinstance(call, Call) and isinstance(call.node, ast.Call) and call.callee.node is not call.node


function("functools", "wraps")(lambda w, given: w.one(Wrapper, "identity", None))
function("typing", "dataclass_transform deprecated")(lambda w, given: w.one(Wrapper, "identity", None))
function("reprlib", "recursive_repr")(lambda w, given: w.one(Wrapper, "identity", None))
function("typing", "assert_type reveal_type")(lambda w, given: given.at(0))
pure("typing", {"TypeVar ParamSpec TypeVarTuple": "typing.TypeVar"})
function("typing", "NewType")(lambda w, given: w.one(Wrapper, "identity", None))
function("enum", "auto")(lambda w, given: INTEGERS)
method("cache", "()")(lambda w, made, given: _cached(w, given.at(0)))
method("identity", "()")(lambda w, made, given: given.at(0))
method("function", "cache_clear")(lambda w, made, given: NONES)
method("function", "cache_info")(lambda w, made, given: ANYTHING)


@function("functools", "update_wrapper")
def _update_wrapper(w: World, given: Arguments) -> Things:
    ours = frozenset(each for each in given.at(0, "wrapper") if type(each) is Instance)
    w.set_attribute(ours, "__wrapped__", given.at(1, "wrapped"))
    if ours and (models := frozenset(each for each in given.at(1, "wrapped") if type(each) is Instance)):
        w.operate("update", w.attribute(ours, "__dict__"), w.attribute(models, "__dict__"))
    return given.at(0, "wrapper")


@function("weakref", "ref")
def _reference(w: World, given: Arguments) -> Things:
    """Its callback is taken to run at once, as a finalizer is."""
    made = frozenset({_wrap(w, "reference", given.at(0))})
    w.run(given.at(1) - NONES, made)
    return made


@method("function", "__get__")
def _bind(w: World, unbound: Thing, given: Arguments) -> Things:
    return _bound_to(w, frozenset({unbound}), given.at(0)) | {unbound}


def _bound_to(w: World, functions: Things, receivers: Things) -> Things:
    made = [w.the(Bound, each, False) for each in functions if type(each) not in (Bound, Method)]
    for each in made:
        w.add(each.receivers, receivers)
    return frozenset(made) | (NOTHING if len(made) == len(functions) else w.hand_over(functions | receivers, False))


function("types", "MethodType")(lambda w, given: _bound_to(w, given.at(0), given.at(1)))


@function("typing", "cast")
def _cast(w: World, given: Arguments) -> Things:
    things, named, frame = given.at(1, "val"), argument(given, 0, "typ"), w.running
    if named is None or frame is None or not isinstance(named.node, ast.expr):
        return things
    declared = w.annotated(named.node, frame.owner.scope)
    things = sifted(w, things, declared)
    return w.admitted(things, declared) if UNKNOWN in things else things


def _partial(kind: str) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        given.take()
        rest = given.rest()
        is_fixed = rest.more is None and not rest.mappings and len(rest.positional) <= _MOST_KEPT
        made = _wrap(
            w, kind, given.at(0), (len(rest.positional), tuple(n for n, _ in rest.keywords)) if is_fixed else None
        )
        for key, things in (*enumerate(rest.positional), *rest.keywords):
            w.add(made.part(("argument", key if is_fixed else None)), things)
        if not is_fixed:
            w.add(made.part(("argument", None)), (rest.more or NOTHING) | w.operate("getitem", rest.mappings, STRS))
        w.escape(NOTHING.union(*map(w.read, made.parts.values())) if made in w.let_out else NOTHING)
        return frozenset({made})

    return model


function("functools", "partial")(_partial("partial"))
function("functools", "partialmethod")(_partial("partialmethod"))


@method("partial partialmethod", "()")
def _call_partial(w: World, made: Wrapper, given: Arguments) -> Things:
    given.take()
    own = given.positional[:1] if made.kind == "partialmethod" else ()
    if isinstance(made.detail, tuple):
        count, keywords = made.detail
        kept = tuple(w.read(made.part(("argument", at))) for at in range(count))
        named = {name: w.read(made.part(("argument", name))) for name in keywords} | dict(given.keywords)
        positional = (*own, *kept, *given.positional[len(own) :])
        return w.call(w.read(made.part()), Arguments(positional, tuple(named.items()), given.more, given.mappings))
    anywhere, mapping = w.read(made.part(("argument", None))) | given.everything(), w.box("dict", place=made)
    w.put(mapping, anywhere)
    return w.call(w.read(made.part()), Arguments(own, (), anywhere, frozenset({mapping})))


@method("dispatcher", "register")
def _register(w: World, made: Wrapper, given: Arguments) -> Things:
    functions = frozenset(each for each in given.everything() if type(each) in (Closure, Wrapper, Bound))
    inner = (w.read(each.part()) if type(each) is Wrapper and each is not made else {each} for each in functions)
    w.add(made.part(), NOTHING.union(*inner) - {made})
    return functions | (w.one(Method, made, "register", None) if given.at(0) - functions else NOTHING)


method("dispatcher", "dispatch")(lambda w, made, given: w.read(made.part()))


@method("comparer", "()")
def _compare_by(w: World, made: Wrapper, given: Arguments) -> Things:
    """Its result stands for the key, which is compared as that is."""
    return w.run(w.read(made.part()), given.at(0), given.at(0))


@function("operator", "itemgetter")
def _item_getter(w: World, given: Arguments) -> Things:
    made = _wrap(w, "itemgetter", NOTHING, (len(given.positional) == 1 and given.more is None, constant(given, 0)))
    w.add(made.part("keys"), given.everything())
    return frozenset({made})


@method("itemgetter", "()")
def _get_items(w: World, made: Wrapper, given: Arguments) -> Things:
    assert isinstance(made.detail, tuple)
    is_single, key = made.detail
    found = w.operate("getitem", given.at(0), w.read(made.part("keys")), key=key if is_single else None)
    return found if is_single else found | w.holding("tuple", found)


def _by_names(kind: str) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        names = tuple(constant(given, at) for at in range(len(given.positional) if kind == "attrgetter" else 1))
        made = _wrap(w, kind, NOTHING, names if given.source else (None, None))
        w.add(made.part("arguments"), given.rest().everything())
        return frozenset({made})

    return model


function("operator", "attrgetter")(_by_names("attrgetter"))
function("operator", "methodcaller")(_by_names("methodcaller"))


@method("attrgetter methodcaller", "()")
def _get_attributes(w: World, made: Wrapper, given: Arguments) -> Things:
    assert isinstance(made.detail, tuple)
    found = NOTHING
    for path in made.detail:
        reached = given.at(0) if isinstance(path, str) else w.run(w.foreign("builtins.getattr"), given.at(0), STRS)
        for name in path.split(".") if isinstance(path, str) else ():
            reached = w.attribute(reached, name)
        found |= reached
    if made.kind == "methodcaller":
        return w.call(found, Arguments(more=w.read(made.part("arguments"))))
    return found if len(made.detail) == 1 else found | w.holding("tuple", found)


@method("contextmanager", "()")
def _make_manager(w: World, made: Wrapper, given: Arguments) -> Things:
    manager = w.the(Wrapper, "manager", made)
    w.add(manager.part(), w.call(w.read(made.part()), given))
    return frozenset({manager})


method("manager", "__enter__ __aenter__")(lambda w, made, given: w.draw(w.read(made.part())))


@method("manager", "()")
def _decorate(w: World, made: Wrapper, given: Arguments) -> Things:
    """Each call of the function that it gives runs the generator too."""
    return holding.holding(w, w.hand_over(given.everything(), True), given.everything() | w.read(made.part()))


@method("manager", "__exit__ __aexit__")
def _leave_manager(w: World, made: Wrapper, given: Arguments) -> Things:
    w.draw(w.read(made.part()))
    return BOOLS


function("contextlib", "closing")(_wrapping("closing"))
function("contextlib", "nullcontext")(_wrapping("nullcontext"))
function("contextlib", "suppress")(lambda w, given: w.one(Wrapper, "suppress", None))
method("closing nullcontext suppress", "__enter__")(
    lambda w, made, given: w.read(made.part()) | (NOTHING if made.kind == "closing" else NONES)
)
method("nullcontext", "__exit__")(lambda w, made, given: NONES)
method("suppress", "__exit__")(lambda w, made, given: BOOLS)


@method("closing", "__exit__")
def _close(w: World, made: Wrapper, given: Arguments) -> Things:
    w.run(w.attribute(w.read(made.part()), "close", True))
    return NONES


@function("dataclasses", "field")
@function("attr", "ib field attrib")
@function("attrs", "field")
def _field(w: World, given: Arguments) -> Things:
    given.take()
    made = _wrap(w, "field", NOTHING)
    w.add(made.part(), given.at(0, "default"))
    with w.later(made.part("effects")):
        w.add(made.part(), w.run(given.at(None, "default_factory") | given.at(None, "factory")))
        w.add(made.part(), w.run(given.at(None, "converter"), ANYTHING))
        w.keep_outside(given.at(None, "validator"))
    return frozenset({made})


@function("dataclasses", "asdict astuple")
def _as_plain_data(w: World, given: Arguments) -> Things:
    """It reads the fields, and copies what they hold."""
    with w.indirectly():
        records = [each for each in given.at(0) if type(each) is Instance]
        fields = (w.attribute(frozenset({each}), name) for each in records for name in w.classes.record(each.of))
        copies = w.run(w.foreign("copy.deepcopy"), NOTHING.union(*fields))
    w.keep_outside(copies)
    return w.hand_over(given.everything(), True)


@function("dataclasses", "replace")
def _replace(w: World, given: Arguments) -> Things:
    classes = frozenset(w.the(ClassObject, each.of) for each in given.at(0) if type(each) is Instance)
    given.take()
    w.call(classes, Arguments((), given.keywords, NOTHING, given.mappings))
    return given.at(0) | (w.hand_over(given.everything(), False) if UNKNOWN in given.at(0) else NOTHING)


pure("inspect", {"signature getfullargspec": "any", "getdoc": "str|None"})
pure("inspect", {"isclass isfunction ismethod isroutine isgenerator isawaitable iscoroutine": "bool"})
pure("inspect", {"isgeneratorfunction iscoroutinefunction isasyncgenfunction isbuiltin isabstract": "bool"})
pure("inspect", {"iscode isframe istraceback ismodule isasyncgen ismethoddescriptor isdatadescriptor": "bool"})
pure("typing", {"get_args": "tuple[any]", "get_origin": "any"})


@function("contextvars", "ContextVar")
def _context_variable(w: World, given: Arguments) -> Things:
    made = w.here("variable", lambda: Wrapper("context variable"))
    w.add(made.part(), given.at(None, "default"))
    return frozenset({made})


@method("context variable", "set reset")
def _set_in_context(w: World, made: Wrapper, given: Arguments) -> Things:
    w.change(made)
    token = w.foreign_instance("contextvars.Token")
    w.add(made.part(), given.at(0) - token)
    return token


method("context variable", "get")(lambda w, made, given: w.read(made.part()) | given.at(0))
