"""What the uses of a value suggest that it is, also where it is handed on to a field or to another function.

def count(text, at):                     `text` is indexed, and an item is compared with a string: it is a `str`.
    while text[at] != " ": at += 1       `at` is an index, and is added to: it is an `int`.
"""

import ast
from dataclasses import dataclass, field

from pdefs.obligations.analysis.building import PASSING, flow, join
from pdefs.obligations.analysis.numbers import COMPARISONS
from pdefs.obligations.analysis.objects import BYTESES, FLOATS, NONES, STRS, WHOLE, Frame
from pdefs.obligations.analysis.solving import ANYTHING, Cell
from pdefs.obligations.analysis.things import Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Build, Call, GetAttr, Instruction, Load, Next, Op, SetAttr, Temp
from pdefs.obligations.project import names
from pdefs.obligations.project.scopes import Class, Def, Variable

_MOST_CELLS = 300
_BY_FUNCTION = {
    **dict.fromkeys(("isinstance", "issubclass", "type", "callable", "hasattr", "getattr"), "tested"),
    **dict.fromkeys(("range", "chr", "abs", "divmod", "pow", "round", "bin", "hex", "oct"), "number"),
    **dict.fromkeys(("len", "enumerate", "zip", "reversed", "sorted", "sum", "list", "tuple", "set", "iter"), "sized"),
    **dict.fromkeys(("any", "all", "frozenset"), "sized"),
    **dict.fromkeys(("print", "str", "repr", "int", "float", "bool", "format", "id", "hash"), "shown"),
    **{"ord": "str", "next": "iterator", "memoryview": "bytes", "open": "str"},
}
_BY_PLACE = {
    **dict.fromkeys([(f"struct.{name}", 1) for name in ("unpack", "unpack_from", "iter_unpack")], "bytes"),
    **dict.fromkeys([("builtins.int.from_bytes", 0), ("io.BytesIO", 0)], "bytes"),
    **dict.fromkeys(
        [(f"re.{name}", 1) for name in ("match", "search", "fullmatch", "findall", "finditer", "split")], "text"
    ),
    **dict.fromkeys([(f"heapq.heap{name}", 0) for name in ("push", "pop", "ify", "replace")], "changed"),
    **dict.fromkeys([("builtins.map", 1), ("builtins.filter", 1), ("collections.deque", 0)], "sized"),
    **{("io.StringIO", 0): "str", ("re.sub", 2): "text", ("struct.unpack_from", 2): "number"},
}
_BY_METHOD = {
    **dict.fromkeys([("read", 0), ("seek", 0), ("recv", 0), ("match", 1), ("search", 1), ("find", 1)], "number"),
    **dict.fromkeys([("match", 0), ("search", 0), ("finditer", 0), ("findall", 0), ("sub", 1)], "text"),
    **dict.fromkeys([("startswith", 0), ("endswith", 0), ("find", 0), ("split", 0)], "text"),
    **dict.fromkeys([("join", 0), ("extend", 0)], "sized"),
}
_SHOWING = ("format", "truth", "either", "super")
_TAKING_ITERABLES = ("islice", "chain", "tee", "cycle", "zip_longest", "groupby")
_GUARDS = {"int": "number", "float": "float", "str": "str", "bytes": "bytes", "list": "changed", "dict": "keyed"}


@dataclass
class Uses:
    """`signs` are words for what is done with the value. Most name what it must then be: `number`, `str`, `sized`,
    `keyed` and so on. It is `lost` if it goes where it is not followed, and `tested` if its type is."""

    signs: set[str] = field(default_factory=set)
    attributes: set[str] = field(default_factory=set)
    items: list[Cell] = field(default_factory=list)
    declared: list[Things] = field(default_factory=list)
    """The annotations of the parameters that it is handed to."""


def uses_of(w: World, cells: list[Cell]) -> Uses:
    """Before anything is solved, the readers of a cell are the instructions that use it."""
    return _Search(w, cells).run()


class _Search:
    def __init__(self, w: World, cells: list[Cell]) -> None:
        self.w, self.found = w, Uses()
        self.pending, self.seen = list(cells), set(cells)
        self.in_callees: set[Cell] = set()
        self.is_in_callee = False

    def follow(self, cell: Cell, is_callee: bool = False) -> None:
        if cell not in self.seen:
            self.in_callees.update([cell] if is_callee or self.is_in_callee else [])
            self.seen.add(cell)
            self.pending.append(cell)

    def run(self) -> Uses:
        signs = self.found.signs
        for count, cell in enumerate(self.pending):
            if count > _MOST_CELLS:
                signs.add("lost")
                break
            # That a callee can do with `None` does not mean that its caller can.
            self.is_in_callee = cell in self.in_callees
            if cell in self.w.tested and not (self.is_in_callee and self.w.tested[cell] == "None"):
                signs.add("tested" if self.w.tested[cell] == "type" else "None")
            for reader in sorted(cell.readers, key=lambda each: each.index):
                given = reader.given
                if reader.rule is flow:
                    self.follow(given[1])
                elif reader.rule is join or (reader.rule in PASSING and given[0] is cell):
                    self.follow(reader)
                elif given and isinstance(given[0], Instruction):
                    for position in (at for at, each in enumerate(given[2:]) if each is cell):
                        self.use(reader, given[0], given[1], position)
        return self.found

    def meets(self, other: Cell, temp: Temp) -> bool:
        """Notes the type of a constant that it is combined with."""
        things = other.things if other.rule is None else None
        sign = {STRS: "str", BYTESES: "bytes", FLOATS: "float"}.get(things or NONES)
        if isinstance(temp, Build) and temp.kind in ("list", "tuple"):
            sign = "sized"
        elif (things and things <= WHOLE) or (isinstance(temp, Call) and getattr(temp.callee.node, "id", "") == "len"):
            sign = "number"
        self.found.signs.update([sign] if sign else [])
        return bool(sign)

    def use(self, reader: Cell, instruction: Instruction, frame: Frame, position: int) -> None:
        found = self.found
        if isinstance(instruction, GetAttr):
            found.attributes.add(instruction.name)
            self.method(reader, instruction)
        elif isinstance(instruction, SetAttr) and position == 0:
            found.attributes.add(instruction.name)
        elif isinstance(instruction, SetAttr):
            self.stored(instruction, frame)
        elif isinstance(instruction, Next):
            found.items += [reader] if position == 0 else []
        elif isinstance(instruction, Call) and position == 0:
            found.signs.add("called")
        elif isinstance(instruction, Call):
            self.argument(reader, instruction, frame, position - 1)
        elif isinstance(instruction, Op):
            self.operand(reader, instruction, position)
        else:
            found.signs.add("lost")

    def method(self, reader: Cell, get: GetAttr) -> None:
        for call in (each for each in reader.readers if each.given and isinstance(each.given[0], Call)):
            if get.name in ("pop", "popleft", "get", "read", "readline", "recv"):
                self.found.items.append(call)
            elif get.name in ("strip", "lstrip", "rstrip", "lower", "upper", "replace", "copy"):
                self.follow(call)
            if any(each.things == BYTESES for each in call.given[3:]) and hasattr(bytes, get.name):
                self.found.signs.add("bytes")

    def stored(self, put: SetAttr, frame: Frame) -> None:
        self.found.signs.add("lost")
        home = frame.owner.method_of if isinstance(frame.owner, Def) else None
        if (
            home
            and isinstance(put.owner, Load)
            and isinstance(frame.owner, Def)
            and put.owner.variable in frame.owner.parameters[:1]
        ):
            related = {*self.w.classes[home].order, *self.w.classes[home].family}
            for made, cell in self.w.own_reads.get(put.name, ()):
                if made in related:
                    self.follow(cell)

    def operand(self, reader: Cell, op: Op, position: int) -> None:
        found, name, cells = self.found, op.name, reader.given[2:]
        if name in ("iterate", "reversed", "getslice"):
            found.signs.add("number" if position else "sized")
            if not position:
                self.follow(reader)
        elif name in ("getitem", "setitem", "delitem", "setslice", "delslice"):
            self.subscript(reader, op, position)
        elif name == "contains":
            if position:
                found.signs.add("compared")
                if not isinstance(op.operands[0], Build):
                    found.signs.update(["str"] if cells[0].things == STRS else [])
                elif op.operands[0].items:
                    self.meets(reader.given[1].cells[op.operands[0].items[0]], op.operands[0].items[0])
            else:
                found.signs.add({STRS: "holds str", BYTESES: "bytes"}.get(cells[1].things, "searched"))
                is_key = any(
                    getattr(each.given[0], "name", "") in ("getitem", "setitem") and each.given[2:4] == cells
                    for each in cells[0].readers
                    if each.given
                )
                found.signs.update(["keyed"] if is_key else [])
        elif name in COMPARISONS:
            if not self.meets(cells[1 - position], op.operands[1 - position]):
                found.signs.add("compared")
        elif name in ("isinstance", "positional"):
            found.signs.add("tested")
        elif name in ("unpack", "len", "extend"):
            found.signs.add("sized")
        elif name in ("append", "include", "update", "aiterate"):
            found.signs.add("lost")
        elif name in ("add", "iadd", "mul", "imul"):
            is_scaled = "mul" in name and (
                cells[1 - position].things in (STRS, BYTESES) or isinstance(op.operands[1 - position], Build)
            )
            if is_scaled or not self.meets(cells[1 - position], op.operands[1 - position]):
                found.signs.add("number" if is_scaled else "added")
                if "add" in name:
                    self.follow(reader)
        elif name in _SHOWING or (name in ("mod", "imod") and position and cells[0].things in (STRS, BYTESES)):
            found.signs.add("shown")
        else:
            found.signs.add("float" if "truediv" in name else "number")
            if len(cells) == 2 and cells[1 - position].things == FLOATS:
                found.signs.add("float")

    def subscript(self, reader: Cell, op: Op, position: int) -> None:
        found, key = self.found, reader.given[3]
        if position == 0:
            found.signs.add("keyed" if key.things == STRS else "sized" if op.name == "getitem" else "changed")
            found.items += [reader] if op.name == "getitem" else []
        elif position == len(op.operands) - 1 and op.name.startswith("set"):
            found.signs.add("lost")
        else:
            found.signs.add("number" if "slice" in op.name else "compared")

    def argument(self, reader: Cell, call: Call, frame: Frame, position: int) -> None:
        found, argument, node = self.found, call.arguments[position], call.node
        if argument.stars or not isinstance(node, ast.Call) or call.callee.node is not node.func:
            is_generator = isinstance(node, ast.GeneratorExp)
            if is_generator and isinstance(made := frame.owner.scope.module.made[node], Def):
                self.follow(self.w.frame(made).positional[0])
            else:
                found.signs.add({"*": "sized", "**": "keyed"}.get(argument.stars, "lost"))
            return
        meant = names.meaning(frame.owner.scope, node.func)
        if isinstance(meant, names.Outside):
            self.to_library(reader, meant.name, node, position)
        elif functions := self.callees(meant, call, frame):
            for function, skipped in functions:
                self.to_function(function, argument.keyword or position + skipped)
        else:
            found.signs.add(_BY_METHOD.get((getattr(node.func, "attr", ""), position), "lost"))

    def to_library(self, reader: Cell, name: str, node: ast.Call, position: int) -> None:
        short, signs = name.removeprefix("builtins."), self.found.signs
        sign = _BY_PLACE.get((name, position)) or _BY_FUNCTION.get(short)
        if sign == "tested" and position:
            sign = "lost"
        elif short == "isinstance" and node in self.w.guards and len(node.args) == 2:
            classes = [getattr(each, "id", "") for each in getattr(node.args[1], "elts", node.args[1:])]
            fitting = {_GUARDS.get(each, "tested") for each in classes}
            sign = "float" if fitting == {"number", "float"} else fitting.pop() if len(fitting) == 1 else "tested"
        elif short == "isinstance" and len(node.args) == 2 and getattr(node.args[1], "id", "") in ("str", "bytes"):
            sign = "tested for text"
        elif short in ("min", "max"):
            sign = "sized" if len(node.args) == 1 else "compared"
            if len(node.args) > 1:
                self.follow(reader)
        elif name.startswith("math."):
            sign = "number" if short[5:] in ("gcd", "isqrt", "factorial", "comb", "lcm") else "float"
        elif name.startswith("os.path."):
            sign = "str"
        elif name.startswith("itertools.") and short[10:] in _TAKING_ITERABLES:
            sign = "sized" if position == 0 or short[10:] in ("chain", "zip_longest") else "lost"
        if short in ("list", "tuple", "sorted", "iter", "reversed"):
            self.found.items += _drawn(reader)
        signs.add(sign or "lost")

    def callees(self, meant: names.Meaning, call: Call, frame: Frame) -> list[tuple[Def, int]]:
        """With how many parameters are bound before the arguments."""
        classes, callee, owner = self.w.classes, call.callee, frame.owner
        if isinstance(meant, Def):
            return [(meant, int("classmethod" in [getattr(each, "id", "") for each in meant.decorators]))]
        if isinstance(meant, Class):
            return [(each, 1) for each in classes.definitions(meant, "__init__")]
        home = owner.method_of if isinstance(owner, Def) else None
        if not (home and isinstance(owner, Def) and isinstance(callee, GetAttr)):
            return []
        if isinstance(callee.owner, Op) and callee.owner.name == "super":
            found = [each for base in classes[home].order[1:2] for each in classes.definitions(base, callee.name)]
        elif isinstance(callee.owner, Load) and callee.owner.variable in owner.parameters[:1]:
            found = classes.definitions(home, callee.name)
        else:
            return []
        return [
            (each, int("staticmethod" not in [getattr(one, "id", "") for one in each.decorators])) for each in found
        ]

    def to_function(self, function: Def, place: int | str) -> None:
        frame, shape = self.w.frame(function), function.arguments
        named = [*shape.posonlyargs, *shape.args]
        options = (
            named[place : place + 1]
            if isinstance(place, int)
            else [a for a in (*named, *shape.kwonlyargs) if a.arg == place]
        )
        if not options:
            self.found.signs.add("lost")
        elif (
            options[0].annotation and (declared := self.w.annotated(options[0].annotation, function.scope)) != ANYTHING
        ):
            self.found.declared.append(declared - NONES or declared)
        else:
            self.follow(frame.parameters[options[0].arg], True)


def _drawn(cell: Cell) -> list[Cell]:
    """The items that are taken from a value directly."""
    found = []
    for reader in sorted(cell.readers, key=lambda each: each.index):
        match reader.given[:1]:
            case (Next() | Op(name="getitem") | Call(callee=Load(variable=Variable(name="next"))),):
                found.append(reader)
            case (Op(name="iterate"),):
                found += _drawn(reader)
    return found
