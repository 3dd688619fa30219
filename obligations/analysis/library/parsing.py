"""`re`, `struct` and `email`. A pattern or format that the text tells is kept, and gives the types of the results."""

import ast
import re
from collections.abc import Callable

from pdefs.obligations.analysis.library.tables import argument, constant, function, method, pure, pure_methods, values
from pdefs.obligations.analysis.objects import BOOLS, BYTESES, FLOATS, NATURALS, NONES, STRS, Arguments, Box
from pdefs.obligations.analysis.results import Trend
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING
from pdefs.obligations.analysis.things import BYTES, INTEGERS, STR, ForeignInstance, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Op, Temp

_FLAGS = {name: int(flag) for name, flag in re.RegexFlag.__members__.items()}
_LONGEST = 32

values("re", {" ".join(_FLAGS): "nat"})
values("re.Match", {"pos endpos": "nat", "lastindex": "positive|None", "lastgroup": "str|None", "string": "str|bytes"})
values("re.Pattern", {"pattern": "str|bytes", "flags groups": "nat", "groupindex": "dict[str,positive]"})
values("struct.Struct", {"size": "nat", "format": "str"})
pure("struct", {"pack": "bytes", "calcsize": "nat"})
pure_methods("struct.Struct", {"pack": "bytes"})
function("re", "escape")(lambda w, given: given.at(0) & (STRS | BYTESES) or STRS)


def _flags(node: ast.AST | None) -> int | None:
    match node:
        case None:
            return 0
        case ast.Constant(int(value)):
            return value
        case ast.Attribute(ast.Name("re"), name):
            return _FLAGS.get(name)
        case ast.BinOp(left, ast.BitOr(), right):
            one, other = _flags(left), _flags(right)
            return None if one is None or other is None else one | other
    return None


def _patterns(w: World, given: Arguments, flags_at: int) -> list[ForeignInstance]:
    text, flags = constant(given, 0, "pattern"), _flags(getattr(argument(given, flags_at, "flags"), "node", None))
    if isinstance(text, str | bytes) and flags is not None:
        return [w.the(ForeignInstance, "re.Pattern", (text, flags))]
    things = given.at(0, "pattern")
    w.add(w.subjects, things & BYTESES if STR not in things else NOTHING)
    compiled = [each for each in things if isinstance(each, ForeignInstance) and each.name == "re.Pattern"]
    return compiled + ([w.the(ForeignInstance, "re.Pattern", None)] if len(compiled) < len(things) else [])


def _text(w: World, made: ForeignInstance, subject: Things = NOTHING) -> Things:
    """What a pattern or a match is about. If no pattern tells, all the subjects of such patterns do."""
    if made.literal:
        return STRS if isinstance(made.literal[0], str) else BYTESES
    cell = w.subjects
    is_binary = BYTES in subject or any(type(each) is Box and each.kind != "sequence" for each in subject)
    w.add(cell, BYTESES if is_binary and STR not in subject else NOTHING)
    return BYTESES if subject == BYTESES else STRS if subject == STRS else STRS | w.read(cell)


def _matches(w: World, pattern: ForeignInstance, subject: Things) -> Things:
    _text(w, pattern, subject)
    return w.foreign_instance("re.Match", pattern.literal)


def _match(w: World, pattern: ForeignInstance, given: Arguments) -> Things:
    return _matches(w, pattern, given.at(0, "string")) | NONES


def _find_lazily(w: World, pattern: ForeignInstance, given: Arguments) -> Things:
    made = w.layer("always")
    w.add(made.items, _matches(w, pattern, given.at(0, "string")))
    return frozenset({made})


def _groups_in(pattern: ForeignInstance) -> int:
    """No fewer than it has, if that is 0 or 1."""
    return str(pattern.literal[0]).count("(") if pattern.literal else 2


def _find_all(w: World, pattern: ForeignInstance, given: Arguments) -> Things:
    text = _text(w, pattern, given.at(0, "string"))
    return w.holding("list", text | (w.holding("tuple", text) if _groups_in(pattern) > 1 else NOTHING))


def _split(w: World, pattern: ForeignInstance, given: Arguments) -> Things:
    return w.holding("list", _text(w, pattern, given.at(0, "string")) | (NONES if _groups_in(pattern) else NOTHING))


def _substitute(w: World, pattern: ForeignInstance, given: Arguments) -> Things:
    w.run(given.at(0, "repl"), _matches(w, pattern, given.at(1, "string")))
    return _text(w, pattern, given.at(1, "string"))


def _substitute_and_count(w: World, pattern: ForeignInstance, given: Arguments) -> Things:
    return w.tuple_of((_substitute(w, pattern, given), NATURALS))


def _enter(spelled: str, flags_at: int, model: Callable[[World, ForeignInstance, Arguments], Things]) -> None:
    method("re.Pattern", spelled)(model)
    function("re", spelled)(
        lambda w, given: NOTHING.union(*(model(w, each, given.rest()) for each in _patterns(w, given, flags_at)))
    )


_enter("match search fullmatch", 2, _match)
_enter("finditer", 2, _find_lazily)
_enter("findall", 2, _find_all)
_enter("split", 3, _split)
_enter("sub", 4, _substitute)
_enter("subn", 4, _substitute_and_count)


@function("re", "compile")
def _compile(w: World, given: Arguments) -> Things:
    found = _patterns(w, given, 1)
    for each in found:
        _text(w, each, given.at(0, "pattern"))
    return frozenset(found)


def _is_whole(given: Arguments) -> bool:
    return not given.has(0) or constant(given, 0) == 0


@method("re.Match", "group")
def _group(w: World, match: ForeignInstance, given: Arguments) -> Things:
    found = _text(w, match) | (NOTHING if _is_whole(given) and len(given.positional) < 2 else NONES)
    several = w.holding("tuple", found) if given.has(1) else NOTHING
    return several if len(given.positional) > 1 else found | several


@method("re.Match", "groups")
def _groups(w: World, match: ForeignInstance, given: Arguments) -> Things:
    return w.holding("tuple", _text(w, match) | (given.at(0, "default") or NONES))


@method("re.Match", "groupdict")
def _named_groups(w: World, match: ForeignInstance, given: Arguments) -> Things:
    made = w.box("dict")
    w.add(made.items, STRS)
    w.put(made, _text(w, match) | (given.at(0, "default") or NONES))
    return frozenset({made})


method("re.Match", "expand")(lambda w, match, given: _text(w, match))
method("re.Match", "start end")(lambda w, match, given: NATURALS if _is_whole(given) else INTEGERS)
method("re.Match", "span")(lambda w, match, given: w.tuple_of([NATURALS if _is_whole(given) else INTEGERS] * 2))


def _unpacked(w: World, layout: object) -> Things:
    if not isinstance(layout, str | bytes):
        # What is unknown, such as a float, gives way to a declared type.
        return w.holding("tuple", INTEGERS | BYTESES | ANYTHING)
    parts: list[Things] = []
    for count, code in re.findall(r"(\d*)([a-zA-Z?])", layout if isinstance(layout, str) else layout.decode("latin-1")):
        kind = BYTESES if code in "spc" else FLOATS if code in "efd" else BOOLS if code == "?" else INTEGERS
        repeats = 0 if code == "x" else 1 if code in "sp" else min(int(count or 1), _LONGEST + 1)
        parts += [NATURALS if code in "BHILQNP" else kind] * repeats
    return w.tuple_of(parts, layout) if len(parts) <= _LONGEST else w.holding("tuple", NOTHING.union(*parts))


def _formats_only_numbers(w: World, text: Temp | None) -> bool:
    """A field that may be text may be a type code. One of unknown type is taken for a count."""
    fields = (each for each in getattr(text, "operands", ()) if isinstance(each, Op) and each.name == "format")
    cells = w.running.cells if w.running else {}
    return not any(STR in w.read(cells[each.operands[0]]) for each in fields if each.operands[0] in cells)


def _layout(w: World, given: Arguments) -> object:
    """A format such as `">%dI" % n` is as good as one with a large count."""
    match getattr(argument(given, 0), "node", None):
        case ast.BinOp(ast.Constant(str(text)), ast.Mod()) if re.fullmatch(r"([^%]|%[di])*", text):
            return re.sub("%[di]", "99", text)
        case ast.JoinedStr([*pieces, ast.Constant(str())] as all_pieces) if (
            all(
                isinstance(after, ast.Constant) and str(after.value)[:1].isalpha()
                for piece, after in zip(pieces, all_pieces[1:], strict=True)
                if not isinstance(piece, ast.Constant)
            )
            and isinstance(all_pieces[0], ast.Constant)
            and _formats_only_numbers(w, argument(given, 0))
        ):
            return "".join(str(each.value) if isinstance(each, ast.Constant) else "99" for each in all_pieces)
    return constant(given, 0)


function("struct", "unpack unpack_from")(lambda w, given: _unpacked(w, _layout(w, given)))
method("struct.Struct", "unpack unpack_from")(lambda w, made, given: _unpacked(w, made.literal and made.literal[0]))


@function("struct", "Struct")
def _struct(w: World, given: Arguments) -> Things:
    layout = constant(given, 0, "format")
    return w.foreign_instance("struct.Struct", (layout, 0) if isinstance(layout, str | bytes) else None)


def _each_unpacked(w: World, layout: object) -> Things:
    made = w.layer("always")
    w.add(made.items, _unpacked(w, layout))
    return frozenset({made})


function("struct", "iter_unpack")(lambda w, given: _each_unpacked(w, _layout(w, given)))
method("struct.Struct", "iter_unpack")(lambda w, made, given: _each_unpacked(w, made.literal and made.literal[0]))


@function("struct", "pack_into")
def _pack_into(w: World, given: Arguments) -> Things:
    for each in given.at(1) - NONES:
        w.change(each, Trend.STAYS)
    return NONES


@function("email", "message_from_string message_from_bytes message_from_file message_from_binary_file")
def _message(w: World, given: Arguments) -> Things:
    """Setting an item of a message adds one, even if it has that key already."""
    return w.hand_over(given.everything(), True) | w.foreign_instance("email.message.Message")
