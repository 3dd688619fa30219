"""Strings and bytes, and the modules that only turn one into another."""

import ast
import re

from pdefs.obligations.analysis import filling, meanings
from pdefs.obligations.analysis.inspecting import convert, parts
from pdefs.obligations.analysis.library.tables import (
    constant,
    function,
    method,
    pure,
    pure_methods,
    shaped,
    values,
)
from pdefs.obligations.analysis.objects import BYTESES, FLOATS, NATURALS, NONES, PLAIN, STRS, Arguments, Box
from pdefs.obligations.analysis.operators import looked_up
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import INTEGERS, ClassObject, ForeignInstance, Instance, Thing, Things
from pdefs.obligations.analysis.world import World

_SAME = (
    "capitalize casefold center expandtabs ljust lower lstrip removeprefix removesuffix replace rjust rstrip strip "
    "swapcase title translate upper zfill"
)
_JSON = ("list", "tuple", "sequence", "dict", "defaultdict")
_TESTS = (
    "startswith endswith isalnum isalpha isascii isdecimal isdigit isidentifier islower isnumeric isprintable isspace "
    "istitle isupper"
)
for _kind in ("str", "bytes", "bytearray"):
    pure_methods(_kind, {_SAME: _kind, _TESTS: "bool", "find rfind": "int", "index rindex count": "nat"})
    pure_methods(_kind, {"split rsplit splitlines": f"list[{_kind}]", "hex decode": "str", "encode": "bytes"})
for _kind in ("str", "bytearray"):
    pure_methods(_kind, {"partition rpartition": f"tuple[{_kind},{_kind},{_kind}]"})
pure_methods("memoryview", {"tobytes": "bytes", "hex": "str", "tolist": "list[int]", "release __exit__": "None"})
values("memoryview", {"nbytes itemsize": "nat"})
values("string", {"ascii_letters ascii_lowercase ascii_uppercase digits hexdigits octdigits": "str"})
values("string", {"punctuation printable whitespace": "str"})
pure("unicodedata", {"normalize category name lookup east_asian_width bidirectional": "str", "combining": "nat"})
pure("binascii", {"hexlify unhexlify a2b_hex b2a_hex a2b_base64 b2a_base64": "bytes", "crc32": "nat"})
pure("base64", {"b64encode b64decode b32encode b32decode b16encode b16decode a85decode encodebytes": "bytes"})
pure("base64", {"urlsafe_b64encode urlsafe_b64decode standard_b64encode standard_b64decode decodebytes": "bytes"})
pure("zlib", {"compress decompress": "bytes", "crc32 adler32": "nat"})
pure("textwrap", {"dedent indent fill shorten": "str", "wrap": "list[str]"})
pure("html", {"escape unescape": "str"})
pure("json", {"loads": "any"})


@method("bytes", "partition rpartition")
def _partition(w: World, _: Thing, given: Arguments) -> Things:
    """The middle part is the very separator that it is given."""
    return w.tuple_of((BYTESES, BYTESES.union(each for each in given.at(0) if type(each) is Box), BYTESES))


@method("memoryview", "cast")
def _recast(w: World, receiver: Box, given: Arguments) -> Things:
    w.put(receiver, NOTHING if constant(given, 0) in ("B", "H", "I", "L", "Q") else INTEGERS | FLOATS | BYTESES)
    return frozenset({receiver})


@method("memoryview", "toreadonly __enter__")
def _same_memory(w: World, receiver: Thing, given: Arguments) -> Things:
    return frozenset({receiver})


@method("str bytes bytearray", "join")
def _join(w: World, receiver: Thing, given: Arguments) -> Things:
    filling.fill(w, w.box("list", "joined"), given.at(0))
    return shaped(w, "bytearray") if type(receiver) is Box else frozenset({receiver})


@method("str", "format_map")
def _format_map(w: World, receiver: Thing, given: Arguments) -> Things:
    return _format(w, receiver, given._replace(positional=(looked_up(w, given.at(0), STRS) | given.at(0),)))


@method("str", "translate")
def _translate(w: World, receiver: Thing, given: Arguments) -> Things:
    looked_up(w, given.at(0), NATURALS)
    return STRS


@method("str", "format")
def _format(w: World, receiver: Thing, given: Arguments) -> Things:
    things = given.everything()
    if things <= PLAIN:
        return STRS
    text = _template(w, given)
    fields = [each.partition("}")[0] for each in text.split("{")[1:]] if text is not None else None
    things |= NOTHING.union(*(w.get(each) for each in things if type(each) is Box and each.kind == "dict"))
    for field in fields or ():
        reached = things
        for mark, name in re.findall(r"([.\[])([^.\[\]]*)", field.partition("!")[0].partition(":")[0]):
            keys = NATURALS if name.isdigit() else STRS
            reached = w.attribute(reached, name) if mark == "." else w.operate("getitem", reached, keys)
        things |= reached
    w.inspect(things, "format")
    if fields is None or any("!" in each for each in fields):
        w.inspect(things, "repr")
        w.inspect(things, "str")
    return STRS


def _template(w: World, given: Arguments) -> str | None:
    """The text before `.format`, if it is written there or in a constant."""
    node = getattr(getattr(getattr(given.source, "callee", None), "owner", None), "node", None)
    if w.running and isinstance(node, ast.Name | ast.Attribute):
        node = getattr(meanings.meaning(w.running.owner.scope, node), "value", None)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


@function("builtins", "str")
def _str(w: World, given: Arguments) -> Things:
    w.inspect(given.at(0, "object") if len(given.positional) < 2 else NOTHING, "str")
    return STRS


@function("pprint", "pformat")
def _pretty(w: World, given: Arguments) -> Things:
    w.inspect(given.at(0, "object"), "lt")  # It sorts keys.
    return _repr(w, given)


@function("builtins", "repr ascii")
@function("reprlib", "repr")
def _repr(w: World, given: Arguments) -> Things:
    w.inspect(given.at(0), "repr")
    w.use_as_values(given.rest().everything())
    return STRS


@function("builtins", "format")
def _format_one(w: World, given: Arguments) -> Things:
    w.inspect(given.at(0), "format")
    return STRS


@function("json", "dumps")
def _dumps(w: World, given: Arguments) -> Things:
    given.take()
    w.keep_outside(options := NOTHING.union(*(things for _, things in given.keywords)))
    w.use_as_values(options)
    encoders = frozenset(w.the(Instance, each.of) for each in given.at(None, "cls") if type(each) is ClassObject)
    with w.indirectly():
        hooks = given.at(None, "default") | w.attribute(encoders, "default", True)
        within = given.at(0, "obj")
        while hooks and not (inner := parts(w, within)) <= within:
            within |= inner
        made = w.run(
            hooks - NONES, frozenset(each for each in within - PLAIN if getattr(each, "kind", "") not in _JSON)
        )
        if any(type(each) is Instance or (type(each) is Box and each.kind not in _JSON) for each in made):
            w.drain(frozenset({w.layer("never", "defaults")}))  # The hook is given what it has made, again and again.
    return STRS


@function("builtins", "bytes")
def _bytes(w: World, given: Arguments) -> Things:
    rest = w.special(given.at(0), "__bytes__")[1]
    convert(w, rest | filling.listed(w, rest - PLAIN - ANYTHING))
    return BYTESES


@function("builtins", "bytearray")
def _bytearray(w: World, given: Arguments) -> Things:
    _bytes(w, given)
    return shaped(w, "bytearray")


@function("builtins", "memoryview")
def _memoryview(w: World, given: Arguments) -> Things:
    made = w.box("memoryview")
    w.add(w.field(made, "obj"), given.at(0))
    for each in given.at(0) - PLAIN:
        w.put(
            made,
            w.get(each) if type(each) is Box else INTEGERS | FLOATS if isinstance(each, ForeignInstance) else NOTHING,
        )
    return frozenset({made})


@method("bytearray", "__init__")
def _start_bytearray(w: World, receiver: Thing, given: Arguments) -> Things:
    w.change(receiver)
    _bytes(w, given)
    return NONES


@function("codecs", "encode decode")
def _recode(w: World, given: Arguments) -> Things:
    convert(w, frozenset(each for each in given.everything() if type(each) is Instance))
    return STRS | BYTESES
