"""The built-in functions on values, numbers, and the modules that only compute."""

from functools import reduce

from pdefs.obligations.analysis import numbers
from pdefs.obligations.analysis.filling import listed
from pdefs.obligations.analysis.inspecting import convert
from pdefs.obligations.analysis.library.tables import (
    FunctionModel,
    function,
    method,
    pure,
    pure_methods,
    shaped,
    values,
)
from pdefs.obligations.analysis.numbers import ARITHMETIC
from pdefs.obligations.analysis.objects import BOOLS, FLOATS, NATURALS, NONES, NUMBERS, PLAIN, STRS, WHOLE, Arguments
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import BOOL, INTEGERS, NEGATIVE, ZERO, ClassObject, Instance, Thing, Things
from pdefs.obligations.analysis.world import World

pure("builtins", {"ord id": "nat", "chr hex oct bin": "str", "slice": "builtins.slice"})
pure("builtins", {"callable": "bool", "object": "builtins.object"})
pure("builtins", {"bytes.fromhex bytes.maketrans": "bytes", "str.maketrans": "dict[int,any]", "float.fromhex": "float"})
pure("builtins", {"bytearray.fromhex": "bytearray"})
pure("builtins", {"input": "str", "exit quit": "None"}, is_outside=True)
pure_methods("int bool", {"bit_length bit_count": "nat", "to_bytes": "bytes", "conjugate": "int", "is_integer": "bool"})
pure_methods("float", {"is_integer": "bool", "hex": "str", "as_integer_ratio": "tuple[int,positive]"})
pure_methods("int bool float complex str bytes None", {"__init__": "None"})
pure_methods("builtins.slice", {"indices": "tuple[int,int,int]"})
pure_methods("builtins.Exception", {"__init__ add_note": "None"})
values("builtins.slice", {"start stop step": "int|None"})
values("builtins.Exception", {"args": "tuple[any]", "errno": "int|None"})
values("int", {"real numerator": "int", "imag": "nat", "denominator": "positive"})
values("float", {"real imag": "float"})
values("complex", {"real imag": "float"})
pure(
    "math",
    {
        "gcd lcm isqrt comb perm": "nat",
        "factorial": "positive",
        "isnan isinf isfinite isclose": "bool",
        "sqrt cbrt exp exp2 expm1 log log2 log10 log1p pow fabs fmod copysign ldexp hypot remainder nextafter": "float",
        "sin cos tan asin acos atan atan2 sinh cosh tanh radians degrees erf erfc gamma lgamma ulp": "float",
        "frexp": "tuple[float,int]",
        "modf": "tuple[float,float]",
    },
)
values("math", {"pi e tau inf nan": "float"})
values(
    "sys", {"maxsize maxunicode": "positive", "platform byteorder version executable": "str", "argv path": "list[str]"}
)
values("sys", {"version_info": "builtins.object"})
pure("sys", {"getrecursionlimit": "positive", "setrecursionlimit exit": "None", "intern": "str"})
pure("sys", {"exc_info": "tuple[any,any,any]"})


@method("builtins.Exception", "with_traceback")
def _itself(w: World, receiver: Thing, given: Arguments) -> Things:
    return frozenset({receiver})


def _operation(name: str, count: int) -> FunctionModel:
    return lambda w, given: w.operate(name, *map(given.at, range(count)))


for _name in (*ARITHMETIC, *numbers.COMPARISONS, "getitem", "delitem", "contains", *(f"i{n}" for n in ARITHMETIC)):
    function("operator", f"{_name} {_name}_ __{_name}__")(_operation(_name, 2))
for _name in ("neg", "pos", "invert", "abs", "index", "truth"):
    function("operator", _name)(_operation(_name, 1))
function("operator", "inv")(_operation("invert", 1))
function("operator", "setitem")(_operation("setitem", 3))
function("operator", "not_")(_operation("truth", 1))
function("builtins", "len")(_operation("len", 1))
function("builtins", "abs")(_operation("abs", 1))
function("builtins", "bool")(_operation("truth", 1))
pure("operator", {"is_ is_not": "bool"})


def _asking(hooks: str, shape: str) -> FunctionModel:
    """A function that leaves the answer to a special method of its first argument, if that has one."""

    def model(w: World, given: Arguments) -> Things:
        convert(w, given.everything())
        with w.indirectly():
            ours = frozenset(each for each in given.at(0) if type(each) is Instance)
            return shaped(w, shape).union(*(w.special(ours, f"__{each}__")[0] for each in hooks.split()))

    return model


for _name in ("floor", "ceil", "trunc"):
    function("math", _name)(_asking(_name, "int"))
function("builtins", "complex")(_asking("complex", "complex"))
function("sys", "getsizeof")(_asking("sizeof", "positive"))
function("operator", "length_hint")(_asking("len length_hint", "nat"))


@function("builtins", "int")
def _int(w: World, given: Arguments) -> Things:
    things = given.at(0)
    if things and things <= WHOLE:
        return things - {BOOL} | (NATURALS if BOOL in things else NOTHING)
    for hook in ("__int__", "__index__", "__trunc__"):
        things = w.special(things, hook)[1]
    return INTEGERS


@function("builtins", "float")
def _float(w: World, given: Arguments) -> Things:
    w.special(w.special(given.at(0), "__float__")[1], "__index__")
    return FLOATS


@function("builtins", "int.from_bytes")
def _from_bytes(w: World, given: Arguments) -> Things:
    w.run(w.foreign("builtins.bytes"), given.at(0, "bytes") - ANYTHING)
    return INTEGERS if given.has(None, "signed") else NATURALS


@function("builtins", "round")
def _round(w: World, given: Arguments) -> Things:
    found, rest = w.special(given.at(0), "__round__", *given.positional[1:])
    if not given.has(1, "ndigits"):
        return found | INTEGERS
    return found | INTEGERS | (NOTHING if rest <= WHOLE else FLOATS if rest <= NUMBERS else ANYTHING)


@function("builtins", "divmod")
def _divmod(w: World, given: Arguments) -> Things:
    left, right = given.at(0), given.at(1)
    found, rest = w.special(left, "__divmod__", right)
    found |= w.special(right, "__rdivmod__", left)[0]
    return found | w.tuple_of(w.operate(name, rest, right) for name in ("floordiv", "mod"))


@function("builtins", "pow")
def _pow(w: World, given: Arguments) -> Things:
    found = w.operate("pow", given.at(0, "base"), given.at(1, "exp"))
    if not given.has(2, "mod"):
        return found
    w.special(given.at(0), "__pow__", given.at(1), given.at(2, "mod"))
    return w.operate("mod", found - FLOATS | INTEGERS, given.at(2, "mod"))


def _extreme(name: str) -> FunctionModel:
    def model(w: World, given: Arguments) -> Things:
        options, key = given.positional, given.at(None, "key")
        if len(options) > 1 and given.more is None and not key and all(each <= WHOLE for each in options):
            return reduce(lambda one, other: numbers.binary(name, one, other), options)
        found = NOTHING.union(*options, given.more or ()) if len(options) != 1 or given.more is not None else NOTHING
        found |= w.drain(given.at(0)) if len(options) <= 1 and (options or not found <= PLAIN) else NOTHING
        order(w, found, given)
        return found | given.at(None, "default")

    return model


function("builtins", "max")(_extreme("max"))
function("builtins", "min")(_extreme("min"))


def order(w: World, items: Things, given: Arguments, position: int | None = None) -> Things:
    """Compares items, by their `key` if one is given. Answers with what is compared."""
    key = given.at(position, "key").union(
        *(w.operate("getitem", frozenset({m}), STRS, key="key") for m in given.mappings)
    )
    compared = w.run(key - NONES, items) | (items if not key or key >= NONES else NOTHING)
    w.inspect(compared, "lt")
    return compared


@function("builtins", "sum")
def _sum(w: World, given: Arguments) -> Things:
    items, found = w.drain(given.at(0)), given.at(1, "start") or frozenset({ZERO})
    total = w.box("list", "total")
    w.put(total, found | w.operate("add", found | w.get(total), items))
    return w.get(total)


@function("math", "prod")
def _product(w: World, given: Arguments) -> Things:
    total = w.box("list", "total")
    w.put(total, given.at(None, "start") or NATURALS)
    w.put(total, w.operate("mul", w.get(total), w.drain(given.at(0))))
    return w.get(total)


@function("math", "fsum dist")
def _float_sum(w: World, given: Arguments) -> Things:
    convert(w, listed(w, given.everything()))
    return FLOATS


@function("builtins", "any all")
def _any(w: World, given: Arguments) -> Things:
    return w.operate("truth", w.drain(given.at(0)))


@function("builtins", "hash")
def _hash(w: World, given: Arguments) -> Things:
    w.inspect(given.at(0), "hash")
    return INTEGERS


@function("builtins", "isinstance")
def _isinstance(w: World, given: Arguments) -> Things:
    if "__instancecheck__" in w.classes.definers:
        w.special(given.at(1) - ANYTHING, "__instancecheck__", given.at(0))
    if "__getattribute__" in w.classes.definers:
        w.special(frozenset(each for each in given.at(0) if type(each) is Instance), "__getattribute__", STRS)
    return _issubclass(w, given._replace(positional=(ANYTHING, given.at(1))))


@function("builtins", "issubclass")
def _issubclass(w: World, given: Arguments) -> Things:
    with w.indirectly():
        if "__subclasscheck__" in w.classes.definers:
            w.special(given.at(1) - ANYTHING, "__subclasscheck__", given.at(0))
        if "__subclasshook__" in w.classes.definers:
            ours = frozenset(each for each in given.at(1) if type(each) is ClassObject)
            w.run(w.attribute(ours, "__subclasshook__"), given.at(0))
    return BOOLS


@function("builtins", "range")
def _range(w: World, given: Arguments) -> Things:
    convert(w, given.everything())
    made, count = w.layer("always", is_iterator=False), len(given.positional)
    rising = given.positional[:1] + given.positional[2:] if count > 1 else ()
    is_natural = given.more is None and all(each <= WHOLE and NEGATIVE not in each for each in rising)
    w.add(made.items, NATURALS if is_natural else INTEGERS)
    return frozenset({made})


@function("builtins", "exec eval compile __import__ locals")
def _unseen(w: World, given: Arguments) -> Things:
    return w.hand_over(given.everything(), False)
