"""Each module in twins/ is read in two ways. With the left side of every «a|b» the named function is proved to end.
With the right side CPython confirms that the given call does not, and no proof may say otherwise."""

import re
from pathlib import Path

import pytest

from pdefs.report import Status
from tests.frontend.support import verdict
from tests.generators.referee import OverBudget, Referee


def twins():
    for path in sorted(Path(__file__).with_name("twins").glob("*.txt")):
        text = path.read_text(encoding="utf-8")
        found = re.findall(r"^=== (.*)\n--- (\S+) (.*)\n((?:.+\n)+)", text, re.MULTILINE)
        assert len(found) == text.count("=== ")
        yield from (pytest.param(*rest, id=f"{path.stem}: {title}") for title, *rest in found)


def side(source, index):
    return re.sub(r"«([^|]*)\|([^»]*)»", lambda choice: choice[index], source)


TWINS = list(twins())


@pytest.mark.parametrize(("title", "call", "source"), [each for each in TWINS if "«" in each.values[2]])
def test_the_twin_that_ends_is_proved(title, call, source):
    assert not isinstance(Referee(side(source, 1)).replay(call, 1000), OverBudget)
    found = verdict(side(source, 1), title)
    assert found.status is Status.PROVED, found.evidence


@pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")
@pytest.mark.parametrize(("title", "call", "source"), TWINS)
def test_the_twin_that_hangs_is_not(title, call, source):
    assert isinstance(Referee(side(source, 2)).replay(call, 1000), OverBudget)
    found = verdict(side(source, 2), title)
    assert found is None or found.status is not Status.PROVED, found.assumes
