"""Stand-ins for what no user could build, which serve to find stalls."""

from types import SimpleNamespace
from typing import Any

from pdefs.obligations.machine.objects import Model, Ready
from pdefs.solver.hunting.shapes import Call, Recipe


class Answering(Model):
    """A function from outside, which keeps giving one answer."""

    def __init__(self, answer: Any, awaited: bool = False) -> None:
        self.answer, self._awaited = answer, awaited

    def __call__(self, *_: Any, **__: Any) -> Any:
        return Ready(getattr, self, "answer") if self._awaited else self.answer


IMPROVISED = {"outside": SimpleNamespace, "answering": Answering}


def is_improvised(recipe: Recipe) -> bool:
    return any(isinstance(each.form, Call) and each.form.is_improvised for _, each in recipe.walk())
