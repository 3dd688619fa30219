"""Analyses a text, and finds things in it by how they are spelt."""

import ast
import textwrap

from pdefs.obligations.analysis.givens import in_words
from pdefs.obligations.analysis.whole import analyse
from pdefs.obligations.flow.bodies import Flows
from pdefs.obligations.flow.language import Load, Next, Temp, walk
from pdefs.obligations.project.loading import alone


class Analysed:
    def __init__(self, text, guess=True):
        self.project, self.flows = alone(textwrap.dedent(text)), Flows()
        self.analysis = analyse(self.project, self.flows, guess=guess)

    def function(self, name):
        return next(each for each in self.project.defs if each.key == name)

    def code(self, name):
        return list(walk(self.flows.of(self.function(name)).body))

    def spelt(self, name, text):
        return [each for each in self.code(name) if isinstance(each.node, ast.expr) and ast.unparse(each.node) == text]

    def things(self, name, text):
        """What the last expression that is spelt so may be."""
        found = [each for each in self.spelt(name, text) if isinstance(each, Temp)]
        last = max(each.node.lineno for each in found)
        found = [each for each in found if each.node.lineno == last]
        return self.analysis.things(next((each for each in found if isinstance(each, Load)), found[0]))

    def words(self, name, text):
        return in_words(self.things(name, text))

    def site(self, name, text):
        return self.analysis.site(self.spelt(name, text)[0])

    def given(self, name, parameter):
        return self.analysis.given(self.function(name).scope.variables[parameter])

    def callees(self, name):
        return {each.key for each in self.analysis.callees(self.function(name))}

    def group(self, name):
        return {each.key for each in self.analysis.group(self.function(name))}

    def writes(self, name):
        return self.analysis.writes(self.function(name))

    def supply(self, name):
        """That of its first `for`."""
        step = next(each for each in self.code(name) if isinstance(each, Next))
        return self.analysis.supply(self.analysis.things(step.source))
