"""Lexers, parsers and walks, in code that is too little modelled to be run on samples. Each has a broken twin."""

from textwrap import dedent

import pytest

from pdefs.report import Status
from pdefs.solver.endings import Endings
from tests.solver.support import PATIENT, lowered

LEXER = """
class Lexer:
    def __init__(self, text: str):
        self.text, self.pos = text, 0
    def peek(self):
        return self.text[self.pos] if self.pos < len(self.text) else ""
    def word(self):
        while self.pos < len(self.text) and self.text[self.pos].isalpha():
            self.pos += 1
    def run(self):
        while self.pos < len(self.text):
            print(self.pos)
            if self.peek().isalpha():
                self.word()
            else:
                self.pos += 1
"""
HELD = """
class Lexer:
    def __init__(self, text: str):
        self.text, self.pos = text, 0
        self.char = text[0] if text else None
    def step(self):
        self.pos += 1
        self.char = self.text[self.pos] if self.pos < len(self.text) else None
    def digits(self):
        while self.char is not None and self.char.isdigit():
            self.step()
    def run(self):
        while self.char is not None:
            print(self.char)
            if self.char.isdigit():
                self.digits()
            else:
                self.step()
"""
PARSER = """
class Parser:
    def __init__(self, tokens: list[str]):
        self.tokens, self.at = tokens, 0
    def accept(self, kind: str):
        if self.at < len(self.tokens) and self.tokens[self.at] == kind:
            self.at += 1
            return kind
        return None
    def atom(self):
        print(self.at)
        if self.accept("("):
            self.sum()
            return "group"
        return self.accept("name")
    def sum(self):
        self.atom()
        while self.accept("+"):
            self.atom()
    def run(self):
        while self.atom() is not None:
            pass
"""
WALK = """
def run(node):
    for child in node.children:
        run(child)
"""
CHAIN = """
def run(node):
    while node is not None:
        node = node.next
"""
WORKLIST = """
def run(root):
    stack = [root]
    while stack:
        node = stack.pop()
        stack.extend(node.children)
"""
FIND = """
def run(text: str):
    at = text.find(",")
    while at != -1:
        print(at)
        at = text.find(",", at + 1)
"""
PAGES = """
def page(source, sizes: list[int]):
    header = source.read(4)
    if len(header) < 4 or len(sizes) > 9:
        raise EOFError
    for size in sizes:
        source.read(size)
def run(source):
    while True:
        page(source, [1, 2])
"""
CASES = {
    "pages": (PAGES, "len(header) < 4 or ", ""),
    "lexer": (LEXER, "self.peek().isalpha()", "self.peek().isalnum()"),
    "held": (HELD, "if self.char.isdigit()", "if self.char.isalnum()"),
    "optional": (PARSER, 'return self.accept("name")', 'return self.accept("name") or "nothing"'),
    "left recursion": (PARSER, 'if self.accept("("):', 'if not self.accept("("):'),
    "walk": (WALK, "run(child)", "run(node)"),
    "chain": (CHAIN, "node = node.next", "node = node.next or node"),
    "worklist": (WORKLIST, "stack.pop()", "stack[-1]"),
    "find": (FIND, "at + 1", "at"),
}


def verdict(source, name="run"):
    program = lowered(source)
    (function,) = (each for each in program.functions.values() if each.title.split(".")[-1] == name)
    return Endings(program.find, PATIENT).terminates(function)


@pytest.mark.parametrize("case", CASES)
def test_it_is_proved_and_its_twin_is_not(case):
    source, right, wrong = CASES[case]
    found = verdict(source)
    assert found.status is Status.PROVED, found.evidence
    assert "callee" not in {each.kind for each in found.assumes}
    broken = verdict(source.replace(right, wrong))
    assert broken.status is not Status.PROVED or "callee" in {each.kind for each in broken.assumes}


def test_only_the_links_that_a_proof_needs_are_listed():
    def acyclic(source):
        return [each.text for each in verdict(source).assumes if each.kind == "acyclic"]

    assert acyclic(CHAIN + "        print(node.value.name)") == [
        "following `.next` from object to object never comes back"
    ]
    counted = """
    def run(node, depth: int):
        if depth > 0:
            run(node.next, depth - 1)
    """
    assert acyclic(counted) == []


def test_a_last_round_and_a_size_are_put_in_words():
    assert verdict(CHAIN).evidence.startswith("the measure size(node) (the number of objects under node) falls")
    assert (
        verdict(FIND).evidence == "the measure len(text) - at falls at every round of the loop at line 4 but the last"
    )


def test_a_grammar_of_many_rules_has_one_measure():
    rule = """
    def rule{0}(text: str, at: int) -> int:
        print(at)
        if at < len(text) and text[at] == "(":
            at = rule0(text, at + 1)
        return {1}
    """
    rules = [dedent(rule).format(i, f"rule{i + 1}(text, at)" if i < 11 else "at") for i in range(12)]
    found = verdict("".join(rules), "rule5")
    assert (
        found.evidence == "the measure len(text) - at falls on every way round the 12 functions that call one another"
    )
    assert verdict("".join(rules).replace("return at", "return rule7(text, at)"), "rule5").status is not Status.PROVED


def test_an_undecided_loop_says_what_is_in_the_way():
    found = verdict("def run(source):\n    while source.has_more():\n        pass")
    assert "`source.has_more()` (line 2)" in found.evidence
    assert (found.status, found.cause) == (Status.UNKNOWN, "a loop on values that are not modelled")
    assert found.help
