"""What can go wrong in reading source."""

import ast

from pdefs.report import Problem


class SourceError(Exception):
    """Text that cannot be read at all: a file, a call or a condition."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem

    def __str__(self) -> str:
        return self.problem.message


class UnsupportedError(Exception):
    """A construct that costs its function the translation."""

    def __init__(self, node: ast.AST, what: str) -> None:
        super().__init__(what)
        self.node, self.what = node, what
