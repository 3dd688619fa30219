"""Which classes of the project something from outside is likely to be of, going by how a function uses it.

def drain(source):
    while source.remaining():        Only a class with both `remaining` and `skip` is likely.
        source.skip(1)               So is none for `source.get(1)` alone, since any dict has that.
"""

import ast
import collections
import io

from pdefs.obligations.analysis import bounds
from pdefs.obligations.analysis.objects import CROWDED, NONES, NUMBERS, PLAIN, Arguments, Bound, Closure, Frame
from pdefs.obligations.analysis.things import INTEGERS, NONE, Container, Foreign, ForeignInstance, Thing
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call, GetAttr, Instruction
from pdefs.obligations.project.scopes import Class, Def

_BUILT_IN = (str, bytes, int, list, set, collections.OrderedDict, collections.deque, io.BytesIO)
COMMON = frozenset(name for kind in _BUILT_IN for name in dir(kind))


def used_alongside(w: World, frame: Frame, instruction: Instruction) -> frozenset[str]:
    """All the attributes that the function reads from the value whose attribute the instruction uses."""
    get = instruction.callee if isinstance(instruction, Call) else instruction
    if not isinstance(get, GetAttr):
        return frozenset()
    key = ("attributes used", frame)
    if key not in w.memo:
        reads = {each: _identity(frame, each) for each in frame.cells if isinstance(each, GetAttr)}
        table: dict[object, frozenset[str]] = {}
        for each, identity in reads.items():
            table[identity] = table.get(identity, frozenset()) | {each.name}
        w.memo[key] = {each: table[identity] for each, identity in reads.items()}
    used: frozenset[str] = w.memo[key][get]
    return used


def _identity(frame: Frame, get: GetAttr) -> object:
    """The same for two reads from one value, or from one path such as `self.raw`. After a test they may differ."""
    return ast.dump(get.owner.node) if isinstance(get.owner, GetAttr) else frame.cells[get.owner]


def has_all(w: World, function: Def, used: frozenset[str]) -> bool:
    """Whether a class that has this method has all those attributes too."""
    made = function.method_of
    is_common = function.name.rpartition(".")[2] in COMMON
    key = ("has all", made, used, is_common)
    if key not in w.memo:
        # Any object may be given a field by other code. That makes no class likely for a method that any dict has.
        needed = used if is_common else used.difference(w.classes.patched)
        w.memo[key] = made is None or any(all(_has(w, e, name) for name in needed) for e in w.classes[made].family)
    return bool(w.memo[key])


def _has(w: World, made: Class, name: str) -> bool:
    facts = w.classes[made]
    is_open = facts.is_vague or (facts.foreign and name in COMMON) or w.classes.defines(made, "__getattr__")
    variables = (each.scope.variables.get(name) for each in facts.order)
    is_set = name in w.fields_of(made) or name.endswith("__")
    return bool(is_open or is_set or any(each and each.bindings for each in variables))


def is_method_call(w: World, name: str) -> bool:
    """Whether the running instruction is `x.name(...)`."""
    callee = getattr(w.instruction, "callee", None)
    return isinstance(callee, GetAttr) and callee.name == name and callee.is_called


def is_likely(w: World, callee: Thing, name: str, arguments: Arguments) -> bool:
    used = (
        used_alongside(w, w.running, w.instruction)
        if w.running and w.instruction and is_method_call(w, name)
        else frozenset()
    )
    if type(callee) is not Bound or not callee.is_direct:
        return not name.endswith("__")
    if used | {name} <= COMMON or _is_made_outside(w):
        return False
    if type(callee.function) is not Closure:
        return True
    given = zip(callee.function.frame.positional[1:], arguments.positional, strict=False)
    fitting = (
        bounds.is_admitted(w, things - NONES, cell.bound)
        for cell, things in given
        if cell.bound and things.isdisjoint(CROWDED)
    )
    return has_all(w, callee.function.of, used) and all(fitting)


def _is_made_outside(w: World) -> bool:
    """Whether the receiver of the call is what a library has just made out of plain values."""
    get = getattr(w.instruction, "callee", None)
    if not isinstance(get, GetAttr) or w.running is None:
        return False
    made = w.running.cells[get.owner]
    if not made.given or type(made.given[0]) is not Call:
        return False
    callees, *given = map(w.read, made.given[2:])
    is_library = all(type(each) is Foreign and not each.name.startswith("builtins.") for each in callees)
    return is_library and all(each in PLAIN or type(each) is Foreign for things in given for each in things)


def wants_no_number(callee: Thing, arguments: Arguments) -> bool:
    """Whether a method is given a number where it declares an object, as `Reader.read(stream)` is by `x.read(1)`."""
    if type(callee) is not Bound or type(callee.function) is not Closure:
        return False
    given = zip(callee.function.frame.positional[1:], arguments.positional, strict=False)
    declared = (cell.bound for cell, things in given if cell.bound and things and things <= NUMBERS)
    return any(all(each is NONE or isinstance(each, Container | ForeignInstance) for each in one) for one in declared)


def is_no_reader(method: Thing, name: str) -> bool:
    """Whether it is called `read`, but cannot be that of a stream."""
    return name == "read" and wants_no_number(method, Arguments((INTEGERS,)))
