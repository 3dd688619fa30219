"""What callers from outside give each parameter: what its annotation says, or else a guess.

A guess comes from what the project's own calls pass, made more general, and from the parameter's uses. It is made only
once all else is known. Where the type of the parameter is tested, there is no guess, since one could hide a branch.
"""

import ast
import collections
import io
import pathlib
import socket
from collections.abc import Hashable
from dataclasses import dataclass

from pdefs.obligations.analysis.annotations import from_outside, iterator_from_outside
from pdefs.obligations.analysis.calling import keyword_box
from pdefs.obligations.analysis.ducks import COMMON
from pdefs.obligations.analysis.objects import (
    BYTESES,
    CROWD,
    FLOATS,
    MAPPINGS,
    NONES,
    NUMBERS,
    PLAIN,
    STRS,
    Box,
    Frame,
    Layer,
    Running,
)
from pdefs.obligations.analysis.solving import ANYTHING, NOTHING, Cell
from pdefs.obligations.analysis.things import (
    BINARY_STREAM,
    INTEGERS,
    STREAM,
    TEXT_STREAM,
    UNKNOWN,
    ClassObject,
    ForeignInstance,
    Instance,
    Thing,
    Things,
)
from pdefs.obligations.analysis.uses import Uses, uses_of
from pdefs.obligations.analysis.world import World
from pdefs.obligations.project.scopes import Class, Def
from pdefs.obligations.project.syntax import parameters_of

_READING = {"read", "readline", "readlines", "readinto", "seek", "tell", "recv", "recv_into", "readexactly", "peek"}
_OF_STREAMS = {*dir(io.BytesIO), *dir(io.TextIOWrapper), *dir(socket.socket), *_READING, "name", "mode"}
_ONLY_OF_PATHS = {"iterdir", "rglob", "joinpath", "is_absolute", "with_suffix", "read_text", "read_bytes"}
_KINDS = (("list", list), ("dict", dict), ("set", set), ("deque", collections.deque))
_ON_THE_CLASS = ("__new__", "__init_subclass__", "__class_getitem__")
_ANY_OPERAND = ("__eq__", "__ne__", "__exit__", "__aexit__", "__contains__", "__setattr__", "__set__", "__get__")
_DEEPEST = 2


@dataclass
class Parameter:
    """`hint` is what its uses suggest, and `given` what outside callers are taken to pass."""

    cell: Cell
    given: Cell
    is_declared: bool = False
    is_tested: bool = False
    hint: Things = NOTHING
    is_weak: bool = False
    """Whether the hint is only for want of anything better."""
    is_settled: bool = False


class Givens:
    def __init__(self, w: World, guess: bool) -> None:
        self.w, self.guess = w, guess
        self.parameters: dict[Frame, dict[str, Parameter]] = {}

    def prepare(self, frame: Frame) -> None:
        w, function = self.w, frame.owner
        if not isinstance(function, Def) or frame in self.parameters:
            return
        found = self.parameters[frame] = {}
        shape = function.arguments
        for each in parameters_of(shape):
            one = found[each.arg] = Parameter(frame.parameters[each.arg], Cell())
            declared = w.annotated(each.annotation, function.scope) if each.annotation else None
            if each is shape.vararg or each is shape.kwarg:
                one.hint, one.is_declared = declared or ANYTHING, True
            elif one.cell in frame.positional[:1] and (own := self.receivers(function)):
                one.hint = one.cell.bound = own
                one.is_declared = one.is_settled = True
                self.give(one, own)
            elif declared is not None:
                one.hint = one.cell.bound = declared
                one.is_declared = True
            elif self.guess and frame.context is None and not isinstance(function.node, ast.GeneratorExp):
                self.suggest(one, function)
        if shape.kwarg:
            keyword_box(w, frame)
        if result := getattr(function.node, "returns", None):
            self.declare_result(frame, function, w.annotated(result, function.scope))

    def declare_result(self, frame: Frame, function: Def, declared: Things) -> None:
        if function.is_generator:
            items = [each.items.things for each in declared if isinstance(each, Layer)]
            frame.yielded.bound = NOTHING.union(*items) or None
            return
        frame.result.bound = declared
        body = function.node.body if isinstance(function.node, ast.FunctionDef | ast.AsyncFunctionDef) else []
        is_stub = all(
            isinstance(each, ast.Pass)
            or (isinstance(getattr(each, "value", 0), ast.Constant) and isinstance(each, ast.Expr))
            for each in body
        )
        self.w.add(frame.result, declared if is_stub else NOTHING)

    def receivers(self, function: Def) -> Things:
        if isinstance(owner := function.outer.owner, Class) and _is_accessor(function, owner):
            return self.w.family(owner, Instance)
        made = function.method_of
        marks = [getattr(each, "id", "") for each in function.decorators]
        if made is None or function.outer is not made.scope or "staticmethod" in marks or not function.is_named:
            return NOTHING
        on_class = "classmethod" in marks or getattr(function.node, "name", "") in _ON_THE_CLASS
        return self.w.family(made, ClassObject if on_class else Instance)

    def suggest(self, one: Parameter, function: Def) -> None:
        uses = uses_of(self.w, [one.cell])
        one.is_tested = _is_tested(uses) or getattr(function.node, "name", "") in _ANY_OPERAND
        if not one.is_tested:
            one.hint, one.is_weak = self.of_uses(uses, (one.cell,), 0)
            if one.hint and not one.is_weak:
                one.hint = one.cell.bound = one.hint | (NONES if "None" in uses.signs else NOTHING)
            elif one.hint and "None" in uses.signs:
                one.hint |= NONES

    def of_uses(self, uses: Uses, place: tuple[Hashable, ...], depth: int) -> tuple[Things, bool]:
        """What fits, if anything does, and whether that is only for want of anything better."""
        w, signs, used = self.w, uses.signs, uses.attributes
        if _is_tested(uses) or "called" in signs:
            return NOTHING, False
        if "tested for text" in signs:
            return STRS | BYTESES, False
        if uses.declared:
            return min(uses.declared, key=len), False
        inner = uses_of(w, uses.items) if uses.items else Uses()

        def items(default: Things = INTEGERS) -> Things:
            found, is_weak = self.of_uses(inner, (*place, 0), depth + 1) if depth < _DEEPEST else (NOTHING, False)
            is_silent = not inner.attributes and inner.signs <= {"lost", "shown", "compared", "None"}
            if is_weak or (is_silent and not found):
                return default
            return (found or ANYTHING) | (NONES if "None" in inner.signs else NOTHING)

        if used & _READING and used <= _OF_STREAMS:
            is_binary = "bytes" in inner.signs or inner.attributes & {"decode", "hex"} or "recv" in used
            return w.foreign_instance(
                BINARY_STREAM if is_binary else TEXT_STREAM if "str" in inner.signs else STREAM
            ), False
        if used - {"index", "count"}:
            if used <= {*dir(bytes)} and ("bytes" in signs or not used <= {*dir(str)}):
                return BYTESES, False
            if used <= {*dir(str)}:
                return STRS, False
            if used <= {*dir(int)}:
                return INTEGERS, False
            for kind, real in _KINDS[1:2] + _KINDS if "keyed" in signs else _KINDS:
                if used <= {*dir(real)}:
                    held = (ANYTHING, items(ANYTHING)) if kind == "dict" else (items(),)
                    return from_outside(w, kind, place, *held), False
            is_path = used & _ONLY_OF_PATHS and used <= {*dir(pathlib.Path)}
            return self.having(used) or (w.foreign_instance("pathlib.Path") if is_path else NOTHING), False
        if "iterator" in signs:
            return iterator_from_outside(w, place, ANYTHING), False
        if "bytes" in signs:
            return BYTESES, False
        if "keyed" in signs:
            return from_outside(w, "dict", place, ANYTHING, items(ANYTHING)), False
        if "changed" in signs:
            return from_outside(w, "list", place, items()), False
        if signs & {"str", "text", "holds str"} or (
            "sized" in signs and items() == STRS and not inner.attributes - _OF_CHARACTERS
        ):
            return STRS, False
        if signs & {"sized", "searched"} or used:
            return from_outside(w, "sequence", place, items()), False
        if signs & {"number", "float"}:
            return INTEGERS | (FLOATS if "float" in signs else NOTHING), False
        return (NOTHING if "lost" in signs and not signs & {"added", "compared"} else INTEGERS), True

    def having(self, used: set[str]) -> Things:
        """The instances of the classes that have all these attributes, unless any object might."""
        w, classes = self.w, self.w.classes
        if used <= COMMON | {"name", "value"}:
            return NOTHING
        if "havers" not in w.memo:
            table = w.memo["havers"] = {name: list(made) for name, made in classes.definers.items()}
            declared = ((made, name) for made, facts in list(classes.facts.items()) for name in facts.declared)
            assigned = ((made, name) for made, names in w.assigned.items() for name in names)
            for made, name in (*assigned, *declared):
                table.setdefault(name, []).append(made)
        options = [{each for made in w.memo["havers"].get(name, ()) for each in classes[made].family} for name in used]
        return frozenset(w.the(Instance, each) for each in classes.facts if all(each in option for option in options))

    def give(self, one: Parameter, things: Things) -> None:
        self.w.add(one.given, things)
        self.w.add(one.cell, things)

    def open(self, frame: Frame) -> None:
        w, function = self.w, frame.owner
        if frame.is_open or not isinstance(function, Def):
            return
        frame.is_open = True
        self.prepare(frame)
        shape = function.arguments
        for name, one in self.parameters[frame].items():
            if shape.vararg and name == shape.vararg.arg:
                self.give(one, from_outside(w, "tuple", one.cell, one.hint))
            elif shape.kwarg and name == shape.kwarg.arg:
                w.put(keyword_box(w, frame), one.hint)
                w.add(one.given, one.cell.things)
            elif one.is_declared:
                self.give(one, one.hint)
            elif one.is_tested or not self.guess or frame.context is not None:
                self.give(one, ANYTHING)
            else:
                continue
            one.is_settled = True

    def settle(self) -> bool:
        """Makes the next guesses: first for what nothing in the project calls, since that may call the rest. Answers
        whether there were any to make."""
        frames = [each for each in self.parameters if each.context is None]
        waiting = [(f, one) for f in frames if f.is_open for one in self.parameters[f].values() if not one.is_settled]
        ready = [(f, one) for f, one in waiting if not f.is_called or _is_passed(one)]
        unused = [each for each in frames if not each.is_open and not each.is_called and _may_be_used(each)]
        if not ready and unused:
            # What is nested may yet be called by the function around it.
            for frame in [each for each in unused if each.outer is None] or unused:
                self.w.escape(self.w.closure(frame))
                self.open(frame)
            return True
        for _, one in ready or waiting:
            one.is_settled = True
            self.w.rule(_generalise, self, one, _is_passed(one))
        if not waiting:
            return self.open_unreached(frames)
        return True

    def open_unreached(self, frames: list[Frame]) -> bool:
        """Functions that only call each other have callers, but nothing to be called with."""
        empty = [
            f for f in frames if not f.is_open and _may_be_used(f) and not all(c.things for c in f.parameters.values())
        ]
        for frame in empty:
            self.open(frame)
        return bool(empty)


def _is_tested(uses: Uses) -> bool:
    """Whether its type is, other than to turn bytes into text or back."""
    is_recoded = bool(uses.attributes & {"decode", "encode"}) and uses.attributes <= {*dir(str), *dir(bytes)}
    return "tested" in uses.signs or ("tested for text" in uses.signs and not is_recoded)


def _is_passed(one: Parameter) -> bool:
    return not one.cell.things <= NONES


_OF_CHARACTERS = {name for name in dir(str) if name.startswith("is")} | {"lower", "upper"}


def _may_be_used(frame: Frame) -> bool:
    return isinstance(frame.owner, Def) and not isinstance(frame.owner.node, ast.GeneratorExp)


def _generalise(w: World, givens: Givens, one: Parameter, is_passed: bool) -> Things:
    passed = w.read(one.cell)
    if not is_passed:
        found = one.hint or ANYTHING
    else:
        is_loose = any(getattr(each, "kind", "") == "sequence" or type(each) is Instance for each in one.hint)
        is_contrary = one.hint >= INTEGERS and passed.isdisjoint(NUMBERS)
        found = _like(w, passed) | (NOTHING if one.is_weak or is_loose or is_contrary else one.hint)
    givens.give(one, found | (passed & NONES) | (one.hint & NONES))
    return NOTHING


def _like(w: World, things: Things) -> Things:
    """What a caller from outside would pass, in the place of one that passes these."""
    found: set[Thing] = set()
    for each in things:
        if each in PLAIN:
            found |= INTEGERS if each in INTEGERS else {each}
        elif UNKNOWN in things:
            found.add(UNKNOWN)
        elif isinstance(each, Instance | ClassObject):
            found |= w.family(each.of, type(each))
        elif getattr(each, "is_outside", False) or getattr(each, "ends", "") == "outside":
            found.add(each)
        elif isinstance(each, Box | Layer | Running):
            found |= w.ask(_twin, each)
        elif isinstance(each, ForeignInstance):
            found |= w.foreign_instance(each.name)
        elif each is not CROWD:
            found.add(UNKNOWN)
    return frozenset(found)


def _twin(w: World, thing: Box | Layer | Running) -> Things:
    """Its like from outside."""
    if not isinstance(thing, Box):
        layer = w.layer("outside", None, getattr(thing, "is_iterator", True), thing)
        w.add(layer.items, _like(w, w.read(thing.items if isinstance(thing, Layer) else thing.frame.yielded)))
        return frozenset({layer})
    made = w.box(thing.kind, None, thing.arity, thing, True)
    for key in [None] if thing.arity is None else range(thing.arity):
        w.put(made, _like(w, w.get(thing, key)), key)
    if thing.kind in MAPPINGS:
        w.add(made.items, _like(w, w.read(thing.items)))
    return frozenset({made})


_STREAM_WORDS = {STREAM: "stream", TEXT_STREAM: "text stream", BINARY_STREAM: "binary stream"}


def in_words(things: Things, depth: int = 0) -> str:
    words = set()
    for each in things:
        if isinstance(each, Box):
            inner = in_words(each.values.things, depth + 1) if depth < _DEEPEST and each.kind not in MAPPINGS else ""
            is_told = inner and UNKNOWN not in each.values.things and each.kind not in ("bytearray", "memoryview")
            words.add(f"{each.kind}[{inner}]" if is_told else each.kind)
        elif isinstance(each, ForeignInstance):
            words.add(_STREAM_WORDS.get(each.name) or each.name.removeprefix("builtins."))
        elif isinstance(each, Instance | ClassObject):
            words.add(each.of.name if isinstance(each, Instance) else f"type[{each.of.name}]")
        else:
            words.add(getattr(each, "type", "iterable" if isinstance(each, Layer) else "object"))
    listed = sorted(words, key=lambda word: (word == "None", word))
    return " | ".join(listed if len(listed) <= 5 else [*listed[:4], "..."])


def _is_accessor(function: Def, made: Class) -> bool:
    """As the lambda in `size = property(lambda self: ...)` is."""
    calls = (each.value for each in made.node.body if isinstance(each, ast.Assign))
    properties = (e for e in calls if isinstance(e, ast.Call) and getattr(e.func, "id", "") == "property")
    return any(function.node in each.args for each in properties)
