"""The fields that keep the value which their object's constructor gave them.

class Token:                            Nothing else sets `kind`. So `tokens[i].kind` is the same each time that
    def __init__(self, kind):           it is read, though nothing is remembered of the object in between.
        self.kind = kind
"""

from functools import cached_property

from pdefs.obligations.analysis.classes import setting_first
from pdefs.obligations.analysis.objects import First, Frame, Run
from pdefs.obligations.analysis.results import FieldWrite, How
from pdefs.obligations.analysis.things import UNKNOWN, Instance, Thing, Things
from pdefs.obligations.analysis.world import World
from pdefs.obligations.flow.language import Instruction, SetAttr
from pdefs.obligations.project.scopes import Class, Def


class Constancy:
    def __init__(self, w: World) -> None:
        self._w = w

    def is_constant(self, owners: Things, name: str) -> bool:
        classes = self._w.classes
        if not owners or not self._changed.isdisjoint(
            (each, key) for each in (*owners, UNKNOWN) for key in (name, None)
        ):
            return False
        return "__class__" not in self._w.field_names and all(
            type(each) is Instance
            and self._started_again.isdisjoint(classes[each.of].order)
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
            if writes and not (cell.given[1:] and _is_first_setting(*cell.given[:2])):
                found |= {(each.owner, each.name) for each in writes}
        return found

    @cached_property
    def _started_again(self) -> set[Class]:
        """The classes whose `__init__` may be run by anything but making an object, or by another `__init__`."""
        found = set()
        for cell in (*self._w.rules, *self._w.effects):
            frame = cell.given[1] if cell.given[1:] and isinstance(cell.given[0], Instruction) else None
            for run in (each for each in cell.notes or () if type(each) is Run and each.how is not How.CONSTRUCT):
                is_chained = run.how is How.CALL and _initialiser_of(frame)
                if (made := _initialiser_of(run.frame)) and not is_chained and run.first is not First.NEW:
                    found.add(made)
        return found


def _initialiser_of(frame: Frame | None) -> Class | None:
    function = frame.owner if frame else None
    return function.method_of if isinstance(function, Def) and function.name.endswith(".__init__") else None


def _is_first_setting(step: object, frame: Frame) -> bool:
    if type(step) is not SetAttr or not isinstance(frame.owner, Def) or not _initialiser_of(frame):
        return False
    return step.node in setting_first(frame.owner)
