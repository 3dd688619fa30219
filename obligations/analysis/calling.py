"""Calls: arguments go to parameters, and results come back. Calling a class makes an instance.

@logged                 `logged`, and the wrapper inside it, get frames of their own for this place,
def parse(text): ...    so that the wrapper of `parse` calls only `parse`.
"""

import ast
from collections.abc import Hashable

from pdefs.obligations.analysis import (
    attributes,
    crowding,
    ducks,
    holding,
    inspecting,
    lookups,
    spreading,
    storing,
    wrappers,
)
from pdefs.obligations.analysis.library import registry
from pdefs.obligations.analysis.objects import (
    CROWD,
    CROWDED,
    NONES,
    NUMBERS,
    PLAIN,
    STRS,
    Arguments,
    Bound,
    Box,
    Closure,
    Feed,
    First,
    Frame,
    Generated,
    Mark,
    Method,
    Running,
    Wrapper,
)
from pdefs.obligations.analysis.results import ContentWrite, FieldWrite, How
from pdefs.obligations.analysis.solving import ANYTHING, FEW, NOTHING, Cell, Indirect
from pdefs.obligations.analysis.things import UNKNOWN, ClassObject, Foreign, ForeignInstance, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Call
from pdefs.obligations.project.scopes import Class, Def

_DEEPEST = 3
_WIDEST = 600
_MANY_CALLEES, _COST_OF_A_CALL = 100, 100
_SHORT = 50


def call(w: World, callees: Things, arguments: Arguments, is_guess: bool = False) -> Things:
    if w.calling:
        widest = FEW if w.is_weary else _WIDEST
        is_too_much = len(w.calling) > _DEEPEST or w.calling[0] + len(callees) > widest
    else:
        is_too_much = len(callees) > 2 * FEW and w.is_weary
    if callees and is_too_much:
        # Wrappers may hold each other, and themselves. They are then called once, with all they are given in any place.
        named = (w.get(each) if type(each) is Box else {each} for each in arguments.mappings)
        given = (arguments.everything() - arguments.mappings).union(*named)
        w.put(w.box("dict", "arguments", place=callees), given)
        w.notes.append(Mark.MIXED)
        with w.indirectly():
            return w.ask(_call_anyhow, callees)
    if w.calling:
        w.calling[0] += len(callees)
    if w.calling or len(callees) > _MANY_CALLEES or (len(callees) > FEW and w.instruction is None):
        w.strain += _COST_OF_A_CALL * len(callees)
    w.calling.append(len(callees))
    arguments.take()
    found, unlikely = NOTHING, NOTHING
    if len(callees) > 1 and any(each and each <= NUMBERS for each in arguments.positional):
        unlikely = frozenset(each for each in callees if ducks.wants_no_number(each, arguments))
    if unlikely and unlikely != callees:
        w.notes.append(Mark.MIXED)
        with w.indirectly():
            w.ask(call_unlikely, unlikely, arguments.each_as(ANYTHING))
    for callee in callees - unlikely or callees:
        given = _call_one(w, callee, arguments, First.NOTHING, is_guess)
        found = given if found <= given else found | given
    w.calling.pop()
    return found


def _call_anyhow(w: World, callees: Things) -> Things:
    w.is_indirect = True
    given = w.box("dict", "arguments", place=callees)
    if len(callees) == 1:
        return call(w, callees, Arguments(more=w.get(given), mappings=frozenset({given})))
    for each in callees:
        w.put(w.box("dict", "arguments", place=frozenset({each})), w.get(given))
    return NOTHING.union(*(w.ask(_call_anyhow, frozenset({each})) for each in callees))


def guessing_call(w: World, callees: Things, arguments: Arguments) -> Things:
    w.notes.append(Mark.MIXED)
    return w.blur(call(w, callees, arguments, True)) if callees else NOTHING


def _call_one(w: World, callee: Thing, arguments: Arguments, first: First, is_guess: bool) -> Things:
    if type(callee) is Closure:
        return enter(w, _frame_for(w, callee.frame, arguments), arguments, How.CALL, first, is_guess)
    if type(callee) is Bound:
        given = arguments.after(w.read(callee.receivers))
        if type(callee.function) is Closure:
            return _call_one(w, callee.function, given, First.OPERAND if callee.is_direct else First.OTHER, is_guess)
        w.notes.append(Mark.MIXED)
        with w.indirectly():
            return call(w, frozenset({callee.function}), given, is_guess)
    if type(callee) is ClassObject:
        return construct(w, callee.of, arguments)
    if type(callee) is Wrapper and callee.kind == "methods":
        return call(w, w.read(callee.part()), arguments)
    w.notes.append(Mark.MIXED)
    if callee in PLAIN or type(callee) is Box:
        return NOTHING
    saved, w.is_indirect = w.is_indirect, True
    found = _call_other(w, callee, arguments)
    w.is_indirect = saved
    if type(callee) is Method and callee.receiver is UNKNOWN:
        return found | _call_by_name(w, callee.name, arguments)
    return found


def _call_by_name(w: World, name: str, arguments: Arguments) -> Things:
    """Only the methods that are likely to be meant get the arguments as they are, and give their results back."""
    with w.indirectly():
        options = w.ask(attributes.callables_by_name, name)
    likely = frozenset(each for each in options if ducks.is_likely(w, each, name, arguments))
    if unlikely := options - likely:
        w.ask(call_unlikely, unlikely, arguments.each_as(ANYTHING))
    saved, w.is_indirect = w.is_indirect, w.is_indirect or not ducks.is_method_call(w, name)
    found = guessing_call(w, likely, arguments) if likely else NOTHING
    w.is_indirect = saved
    return found


def call_unlikely(w: World, callees: Things, arguments: Arguments) -> Things:
    w.escape(guessing_call(w, callees, arguments))
    return NOTHING


def _call_other(w: World, callee: Thing, arguments: Arguments) -> Things:
    if type(callee) is Instance:
        values, is_certain = lookups.inherited(w, callee.of, "__call__")
        found = w.call(lookups.bound(w, values, frozenset({callee}), False), arguments)
        facts = w.classes[callee.of]
        is_open = not is_certain and (facts.is_vague or facts.foreign)
        # As a `ContextDecorator` does, it may give a function that uses it.
        handed = arguments.everything()
        return found | holding.holding(w, w.hand_over(handed, True), handed | {callee}) if is_open else found
    if callee is CROWD:
        w.lose(arguments.everything())
        w.leave_project()
        name = getattr(getattr(w.instruction, "callee", None), "name", "")
        is_method = name in ducks.COMMON or name in w.classes.definers
        return w.ask(crowding.call_lost_as_method if is_method else crowding.call_lost, arguments.each_as(CROWDED))
    if type(callee) is Method and callee.receiver is CROWD:
        w.lose(arguments.everything())
        return w.ask(crowding.draw_lost) if callee.name in ("send", "__next__") else CROWDED
    if type(callee) is Generated:
        _fill(w, callee.of, arguments.at(0), arguments.rest())
        w.notes += (FieldWrite(each, name) for each in arguments.at(0) for name in w.classes.record(callee.of))
        return NONES
    if isinstance(callee, Foreign | Method | Wrapper):
        return registry.call(w, callee, arguments)
    held = holding.use(w, callee) if isinstance(callee, ForeignInstance) else NOTHING
    return holding.holding(w, w.hand_over(arguments.everything(), isinstance(callee, ForeignInstance)), held)


def _frame_for(w: World, frame: Frame, arguments: Arguments) -> Frame:
    """A decorator gets a frame for the place where it is applied, and so does what it hands a function to. A small
    helper gets one for each call."""
    instruction, running, owner = w.instruction, w.running, frame.owner
    if running is None or type(instruction) is not Call or frame.context is not None or not isinstance(owner, Def):
        return frame
    context: Hashable = instruction.node if instruction.node in w.decorators else None
    is_inner = isinstance(running.context, tuple)
    if context is None and (is_inner or running.context in w.decorators) and instruction is arguments.source:
        is_handed = any(things and all(type(each) is Closure for each in things) for things in arguments.positional)
        is_handed = is_handed and owner.method_of is None
        context = (running.context if is_inner else (running.context, instruction.node)) if is_handed else None
    is_only = not w.is_indirect and w.calling == [1] and running.owner is not owner
    if context is None and is_only and _is_helper(w, frame, owner) and frame.takes(arguments):
        # Its own frame still sees all the calls, for the guesses and for the verdict on it.
        _pass(w, frame, owner, arguments, False)
        context = instruction.node
    if context is None or owner in w.class_makers or owner.is_generator:
        return frame
    if w.is_done and (owner, context, frame.outer) not in w.frames:
        return frame
    made = w.frame(owner, context, frame.outer)
    if ("defaults", made) not in w.memo:
        w.memo["defaults", made] = w.rule(_share_defaults, frame, made)
        for name, cell in made.parameters.items():
            cell.bound = frame.parameters[name].bound
    frame.is_called = True
    return made


def _is_helper(w: World, frame: Frame, function: Def) -> bool:
    """Whether it is a short function, with no instance, that takes any kind of object."""
    key = ("helper", function)
    if key not in w.memo:
        marks = [getattr(each, "id", "") for each in function.decorators]
        is_free = marks in (["staticmethod"], ["classmethod"]) if function.method_of else not marks
        is_plain = is_free and function.enclosing is None and function.is_named and not function.is_async
        is_general = any(cell.bound is None or UNKNOWN in cell.bound for cell in frame.parameters.values())
        w.memo[key] = is_plain and is_general and len(frame.cells) <= _SHORT
    return bool(w.memo[key])


def _share_defaults(w: World, frame: Frame, copy: Frame) -> Things:
    for name, cell in copy.parameters.items():
        w.add(cell, w.read(w.default(frame, name)))
    return NOTHING


def enter(w: World, frame: Frame, arguments: Arguments, how: How, first: First, is_guess: bool = False) -> Things:
    function = frame.owner
    assert isinstance(function, Def)
    if not frame.takes(arguments):
        w.notes.append(Mark.MIXED)
        return NOTHING
    if frame is not w.running:
        frame.is_called = True
    w.note_run(frame, how, first)
    if wrappers.is_cached(w, function):
        inspecting.as_keys(w, arguments.everything())
    _pass(w, frame, function, arguments, is_guess)
    if function.is_generator or function.is_async:
        return w.one(Running, function, frame)
    return w.read(frame.result)


def _pass(w: World, frame: Frame, function: Def, arguments: Arguments, is_guess: bool) -> None:
    positional, keywords, more, mappings = arguments[:4]
    shape, cells = function.arguments, frame.positional
    add = _add_fitting if is_guess else World.add
    for cell, things in zip(cells, positional, strict=False):
        add(w, cell, things)
    for cell in cells[len(positional) :] if more else ():
        add(w, cell, more or NOTHING)
    if shape.vararg:
        w.add(frame.parameters[shape.vararg.arg], spreading.packed(w, positional[len(cells) :], more, frame))
    if not keywords and not mappings and not shape.kwarg:
        return
    named = [each.arg for each in (*shape.args, *shape.kwonlyargs)]
    rest = keyword_box(w, frame) if shape.kwarg else None
    for name, things in keywords:
        if name in named:
            add(w, frame.parameters[name], things)
        elif rest:
            w.put(rest, things, name)
    taken = {*cells[: len(positional)], *(frame.parameters.get(name) for name, _ in keywords)}
    for mapping in mappings:
        for name in named:
            if frame.parameters[name] not in taken:
                add(w, frame.parameters[name], w.get(mapping, name) if type(mapping) is Box else frozenset({mapping}))
        if rest and type(mapping) is Box:
            w.read(mapping.keys_met)
            for key in [key for key in mapping.slots if key not in named]:
                w.put(rest, w.read(mapping.slots[key]), key)
            w.put(rest, w.read(mapping.loose))
        elif rest:
            w.put(rest, ANYTHING)


def keyword_box(w: World, frame: Frame) -> Box:
    assert isinstance(frame.owner, Def) and frame.owner.arguments.kwarg
    made = w.box("dict", place=frame)
    w.add(made.items, STRS)
    w.add(frame.parameters[frame.owner.arguments.kwarg.arg], frozenset({made}))
    return made


def _add_fitting(w: World, cell: Cell, things: Things) -> None:
    """A method that was only found by its name is not the one meant for values that its parameter does not admit."""
    if cell.bound is not None and UNKNOWN not in cell.bound and not things <= cell.things:
        is_plain = cell.bound <= PLAIN
        things = frozenset(
            each
            for each in things
            if each in cell.bound or each is UNKNOWN or not (is_plain or each in PLAIN or type(each) is Instance)
        )
    w.add(cell, things)


def construct(w: World, made: Class, arguments: Arguments, is_raw: bool = False) -> Things:
    """If it `is_raw`, the `__call__` of a metaclass is passed by."""
    facts, kind = w.classes[made], w.one(ClassObject, made)
    arguments.take()
    instance = w.the(Instance, made)
    found = own = frozenset[Thing]({instance})
    if "typing.TypedDict" in facts.foreign:
        return w.call(w.foreign("builtins.dict"), arguments)
    with w.indirectly():
        for meta in () if is_raw else lookups.metaclasses(w, made):
            if w.classes.defines(meta, "__call__"):
                found |= w.call(lookups.inherited(w, meta, "__call__")[0], arguments.after(kind))
        if facts.is_enum:
            w.notes.append(Mark.MIXED)
            w.inspect(arguments.at(0), "eq")
            w.call(w.attribute(kind, "_missing_") if w.classes.defines(made, "_missing_") else NOTHING, arguments)
            return found
        has_new = w.classes.defines(made, "__new__")
        if has_new:
            given = w.call(w.attribute(kind, "__new__"), arguments.after(kind))
            # Its `cls` stands for the whole family, but it is taken to make the one that it is asked for...
            found |= given if _chooses(w, made) else given - w.family(w.classes.find(made, "__new__").classes[-1])
        for heir in (each for each in found & w.family(made) - own if type(each) is Instance):
            w.notes += (FieldWrite(heir, None), Mark.MIXED)
            w.call(w.attribute(frozenset({heir}), "__init__", True), arguments)
    if (has_new and _chooses(w, made)) or w.classes.shares_fields(made) or wrappers.is_cached(w, made):
        # The object that is given its fields may be one that the caller has already.
        w.notes += (FieldWrite(instance, None), Mark.MIXED)
    w.let_go(own)
    values, is_certain = lookups.inherited(w, made, "__init__")
    others = values
    for each in values:
        if type(each) is Closure and (not each.frame.context or wrappers.is_transparent(w, each.frame)):
            enter(w, each.frame, arguments.after(own), How.CONSTRUCT, First.NOTHING)
            others -= {each}
        elif type(each) is Generated:
            w.notes.append(Mark.MIXED)
            with w.indirectly():
                _fill(w, each.of, own, arguments)
            others -= {each}
    if others:
        w.notes.append(Mark.MIXED)
        with w.indirectly():
            w.call(others, arguments.after(own))
    if not is_certain:
        w.notes.append(Mark.MIXED)
    with w.indirectly():
        if w.classes.defines(made, "__del__"):
            w.special(own, "__del__")  # It may be dropped at once, or take the place of the last one.
        if facts.is_named_tuple and not has_new:
            _fill(w, made, own, arguments)
        elif not has_new:
            for part in w.base_parts(instance):
                is_made_by_new = part in PLAIN or getattr(part, "kind", "") in ("tuple", "frozenset")
                if is_made_by_new or not is_certain:
                    start = len(w.notes)
                    registry.call(w, w.the(Method, part, "__init__", instance), arguments)
                    # The container that is filled is the new one.
                    w.notes[start:] = [each for each in w.notes[start:] if not _fills(each, part)]
            if facts.is_vague and not is_certain and not values:
                w.hand_over(arguments.everything(), True)
    return found


def _fills(note: object, part: Thing) -> bool:
    return (type(note) is ContentWrite and note.target is part) or (type(note) is Feed and note.container is part)


def _chooses(w: World, made: Class) -> bool:
    """...unless it may pick another: it is decorated, or gives anything but `__new__` of its first parameter."""
    key = ("chooses", made)
    if key not in w.memo:
        w.memo[key] = False
        for function in (each for base in w.classes[made].order for each in w.classes.definitions(base, "__new__")):
            own = function.parameters[0] if function.parameters else None
            made_here = {
                target.id
                for node in ast.walk(function.node)
                if isinstance(node, ast.Assign) and _is_new(node.value, own and own.name)
                for target in node.targets
                if isinstance(target, ast.Name) and len(function.scope.own(target.id).bindings) == 1
            }
            results = [node.value for node in ast.walk(function.node) if isinstance(node, ast.Return)]
            is_plain = all(_is_new(each, own and own.name) or getattr(each, "id", "") in made_here for each in results)
            is_wrapped = any(getattr(each, "id", "") != "staticmethod" for each in function.decorators)
            w.memo[key] |= is_wrapped or not (own and len(own.bindings) == 1 and is_plain)
    return bool(w.memo[key])


def _is_new(node: ast.expr | None, name: object) -> bool:
    match node:
        case ast.Call(ast.Attribute(_, "__new__"), [ast.Name(first), *_]):
            return first == name
    return False


def _fill(w: World, made: Class, instances: Things, arguments: Arguments) -> None:
    """What the constructor of a dataclass or named tuple does."""
    fields = w.classes.record(made)
    is_in_order = all(w.classes[each].is_in_order for each in fields.values())
    extras = []
    for position, (name, declarer) in enumerate(fields.items()):
        value = arguments.at(position, name) if is_in_order else arguments.at(None, name)
        if not is_in_order:
            value = value.union(*arguments.positional[: position + 1], arguments.more or ())
        for mapping in arguments.mappings:
            value |= w.get(mapping, name) if type(mapping) is Box else frozenset({mapping})
        defaults = w.read(lookups.class_cell(w, declarer, name))
        for each in defaults:
            is_described = type(each) is Wrapper and each.kind == "field"
            value |= lookups.unwrapped(w, each, NONES, w.one(ClassObject, declarer))
            w.notes += [Indirect(each.part("effects"))] if type(each) is Wrapper and is_described else []
        if name in w.classes[declarer].only_passed:
            extras.append(value)
        for instance in (each for each in instances if type(each) is Instance):
            w.store(instance, name, value)
            storing.run_setters(w, frozenset({instance}), name, value)
            if not w.classes[instance.of].is_frozen:
                w.special(frozenset({instance}), "__setattr__", STRS, value)
            for part in w.base_parts(instance) if w.classes[made].is_named_tuple else ():
                if type(part) is Box:
                    w.put(part, w.read(w.field(instance, name)), position)
    for hook in ("__post_init__", "__attrs_post_init__"):
        if hook in w.classes.definers:
            w.special(instances, hook, *extras)
