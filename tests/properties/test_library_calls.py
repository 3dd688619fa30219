"""Whatever CPython does in a call of the library, the analysis says that the call may do."""

from random import Random

import pytest

from pdefs.obligations.analysis.results import ContentWrite, Trend
from pdefs.obligations.analysis.whole import analyse
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.flow.language import Loop, walk
from pdefs.obligations.project.loading import alone
from tests.generators import spies

MOST_GUESSES = 3


def analysed(call, before):
    """The analysis of a function that makes the call, that function, and its instructions."""
    imports = "".join(f"import {each}\n" for each in spies.MODULES if f"{each}." in call + before)
    project, flows = alone(f"{imports}{before}\ndef f():\n    {call}\n"), Flows()
    (function,) = (each for each in project.defs if each.name == "f")
    return analyse(project, flows), function, list(walk(flows.of(function).body))


def hooks_missed(callee, random, most):
    for call in spies.calls_of(callee, random, most):
        analysis, function, code = analysed(call.text, f"ran = set()\n{spies.class_text('S', call.hooks)}")
        reached = [function]
        for each in reached:
            reached += [callee for callee in analysis.callees(each) if callee not in reached]
        missed = [hook for hook in call.hooks if f"S.{hook}" not in {each.name for each in reached}]
        # Of code with no model, more than a few guesses are dropped, and the call is assumed to return.
        is_assumed = len(call.hooks) > MOST_GUESSES and any(analysis.site(each).outside for each in code)
        yield f"{call.text} runs {missed}" if missed and not is_assumed else None


def draining_missed(callee, random, most):
    for item, call in spies.calls_without_end(callee):
        analysis, _, code = analysed(call, spies.ENDLESS.replace("ITEM", item) + spies.class_text("S", ()))
        is_seen = any(type(each) is Loop or analysis.supply(analysis.site(each).drains).endless for each in code)
        yield None if is_seen else f"{call} never ends"


def changes_missed(callee, random, most):
    for start, call, growth in spies.calls_that_change(callee):
        analysis, function, _ = analysed(call, f"{spies.class_text('S', ())}\nheld = {start}")
        held = analysis.held(function.outer.variables["held"])
        writes = (each for each in analysis.writes(function) if isinstance(each, ContentWrite))
        trends = {each.trend for each in writes if analysis.may_be(frozenset({each.target}), held)}
        fitting = {Trend.ANY, Trend.RISES if growth > 0 else Trend.FALLS} if growth else set(Trend)
        yield None if trends & fitting else f"{call} changes {start}"


@pytest.mark.parametrize("missed", [hooks_missed, draining_missed, changes_missed])
@pytest.mark.parametrize("seed", range(2))
def test_what_cpython_does_is_foreseen(missed, seed):
    random = Random(seed)
    found = [each for callee in random.sample(spies.callees(), 60) for each in missed(callee, random, 60)]
    assert len(found) > 5
    assert list(filter(None, found)) == []
