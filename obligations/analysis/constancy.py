"""The fields that keep the value which their object's constructor gave them.

class Token:                            Nothing else sets `kind`. So `tokens[i].kind` is the same each time that
    def __init__(self, kind):           it is read, though nothing is remembered of the object in between.
        self.kind = kind
"""

import ast
from functools import cached_property

from pdefs.obligations.analysis.classes import before_showing, setting_first
from pdefs.obligations.analysis.objects import First, Run
from pdefs.obligations.analysis.results import FieldWrite, How
from pdefs.obligations.analysis.solving import Cell
from pdefs.obligations.analysis.things import UNKNOWN, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Instruction, SetAttr
from pdefs.obligations.project.scopes import Def


class Constancy:
    def __init__(self, w: World) -> None:
        self._w = w

    def is_constant(self, owners: Things, name: str) -> bool:
        classes = self._w.classes
        places = ((each, key) for each in (*owners, UNKNOWN) for key in (name, None))
        if not owners or name in self._w.overwritten or not self._changed.isdisjoint(places):
            return False
        return "__class__" not in self._w.field_names and all(
            type(each) is Instance
            and not (classes[each.of].is_vague or classes[each.of].foreign or classes.shares_fields(each.of))
            # Until the constructor has set it, an attribute of the class would be read in its place.
            and (not classes.defines(each.of, name) or name in classes.initial(each.of))
            for each in owners
        )

    @cached_property
    def _changed(self) -> set[tuple[Thing, str | None]]:
        """All that is set, other than by a constructor before any other code can see the object."""
        found = set()
        for cell in (*self._w.rules, *self._w.effects):
            writes = [each for each in cell.notes or () if type(each) is FieldWrite]
            maker = _initialiser_of(cell) if writes else None
            is_first = maker and maker not in self._run_on_old_objects and cell.given[0].node in setting_first(maker)
            if not (is_first and type(cell.given[0]) is SetAttr):
                found |= {(each.owner, each.name) for each in writes}
        return found

    @cached_property
    def _run_on_old_objects(self) -> set[object]:
        """The functions that may be run by anything but making an object, or by the first call in its `__init__`."""
        found: list[object] = []
        chained: dict[object, set[object]] = {}
        for cell in (*self._w.rules, *self._w.effects):
            for run in (each for each in cell.notes or () if type(each) is Run and each.how is not How.CONSTRUCT):
                if run.first is First.NEW or not run.frame.owner.name.endswith(".__init__"):
                    continue
                caller = _initialiser_of(cell)
                if caller and run.how is How.CALL and cell.given[0].node is _handing_on(caller):
                    chained.setdefault(caller, set()).add(run.frame.owner)
                else:
                    found.append(run.frame.owner)
        for each in found:
            found += chained.pop(each, ())
        return set(found)


def _initialiser_of(cell: Cell) -> Def | None:
    """The `__init__` whose instruction it stands for."""
    function = cell.given[1].owner if cell.given[1:] and isinstance(cell.given[0], Instruction) else None
    return function if isinstance(function, Def) and function.name.endswith(".__init__") else None


def _handing_on(function: Def) -> ast.Call | None:
    """The call of another `__init__`, if that is the first code but its own to see its object."""
    own = function.parameters[0].name if function.parameters else ""
    match before_showing(function)[1]:
        case ast.Expr(ast.Call(ast.Attribute(ast.Call(ast.Name("super"), [_, _] | [] as given), "__init__")) as call):
            receivers = given[1:]
        case ast.Expr(ast.Call(ast.Attribute(ast.Name() | ast.Attribute(), "__init__"), [first, *_]) as call):
            receivers = [first]
        case _:
            return None
    return call if receivers == [e for e in ast.walk(call) if isinstance(e, ast.Name) and e.id == own] else None
