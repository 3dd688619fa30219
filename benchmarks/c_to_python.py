"""Reads an integer C program of the Termination Problem Database as one Python function.

Integers are unbounded. Each `__VERIFIER_nondet_int()`, and each variable that can be read before it is set, becomes
a parameter.
"""

import keyword
import re

from pycparser import c_ast, c_parser

_COMPARISONS = {"<", "<=", ">", ">=", "==", "!="}
_TRUNCATING = """def c_div(a: int, b: int) -> int:
    return a // b if (a >= 0) == (b > 0) else -(-a // b)


"""


class UntranslatableError(Exception):
    pass


class _Translation:
    def __init__(self) -> None:
        self.parameters: list[str] = []
        self.assigned: set[str] = set()
        self.loops: list[list[c_ast.Node]] = []
        """For each enclosing loop, what runs before its next test."""
        self.divides = False

    def read(self, name: str) -> str:
        if name not in self.assigned and name not in self.parameters:
            self.parameters.append(name)
        return name

    def number(self, node: c_ast.Node) -> str:
        match node:
            case c_ast.Constant(type="int"):
                return str(int(node.value, 8 if re.fullmatch(r"0\d+", node.value) else 0))
            case c_ast.ID(name="true" | "false"):
                return str(int(node.name == "true"))
            case c_ast.ID():
                return self.read(_name(node.name))
            case c_ast.FuncCall(name=c_ast.ID(name="__VERIFIER_nondet_int")):
                if self.loops:
                    raise UntranslatableError("an arbitrary choice inside a loop")
                return self.read(f"choice_{len(self.parameters)}")
            case c_ast.UnaryOp(op="-" | "+"):
                return f"({node.op}{self.number(node.expr)})"
            case c_ast.BinaryOp(op="+" | "-" | "*"):
                return f"({self.number(node.left)} {node.op} {self.number(node.right)})"
            case c_ast.BinaryOp(op="/" | "%"):
                self.divides = True
                a, b = self.number(node.left), self.number(node.right)
                return f"c_div({a}, {b})" if node.op == "/" else f"({a} - {b} * c_div({a}, {b}))"
            case c_ast.TernaryOp():
                return f"({self.number(node.iftrue)} if {self.test(node.cond)} else {self.number(node.iffalse)})"
            case c_ast.BinaryOp(op=op) | c_ast.UnaryOp(op=op) if op in {*_COMPARISONS, "&&", "||", "!"}:
                return f"(1 if {self.test(node)} else 0)"
        raise UntranslatableError(f"the expression {type(node).__name__} at {node.coord}")

    def test(self, node: c_ast.Node | None) -> str:
        match node:
            case None | c_ast.ID(name="true"):
                return "True"
            case c_ast.BinaryOp(op="&&" | "||"):
                return f"({self.test(node.left)} {'and' if node.op == '&&' else 'or'} {self.test(node.right)})"
            case c_ast.BinaryOp() if node.op in _COMPARISONS:
                return f"{self.number(node.left)} {node.op} {self.number(node.right)}"
            case c_ast.UnaryOp(op="!"):
                return f"not ({self.test(node.expr)})"
        return f"{self.number(node)} != 0"

    def assign(self, name: str, value: c_ast.Node) -> list[str]:
        line = f"{_name(name)} = {self.number(value)}"
        self.assigned.add(_name(name))
        return [line]

    def block(self, *nodes: c_ast.Node | None) -> tuple[list[str], set[str]]:
        """The indented lines of code that may not run, and what is set if it does."""
        before = set(self.assigned)
        lines = [line for node in nodes for line in self.statement(node)]
        after, self.assigned = self.assigned, before
        return [f"    {line}" for line in lines or ["pass"]], after

    def loop(self, condition: c_ast.Node | None, body: c_ast.Node, step: list[c_ast.Node]) -> list[str]:
        self.loops.append(step)
        lines = [f"while {self.test(condition)}:", *self.block(body, *step)[0]]
        self.loops.pop()
        return lines

    def statement(self, node: c_ast.Node | None) -> list[str]:
        match node:
            case None | c_ast.EmptyStatement() | c_ast.Decl(init=None):
                return []
            case c_ast.Compound() | c_ast.DeclList() | c_ast.ExprList():
                return [line for _, child in node.children() for line in self.statement(child)]
            case c_ast.Decl():
                return self.assign(node.name, node.init)
            case c_ast.Assignment(lvalue=c_ast.ID(name=name), op="="):
                return self.assign(name, node.rvalue)
            case c_ast.Assignment(lvalue=c_ast.ID(name=name)):
                return self.assign(name, c_ast.BinaryOp(node.op[:-1], node.lvalue, node.rvalue))
            case c_ast.UnaryOp(op="++" | "--" | "p++" | "p--", expr=c_ast.ID(name=name)):
                return self.assign(name, c_ast.BinaryOp(node.op[-1], node.expr, c_ast.Constant("int", "1")))
            case c_ast.If():
                test = self.test(node.cond)
                (yes, set_yes), (no, set_no) = self.block(node.iftrue), self.block(node.iffalse)
                self.assigned = set_yes & set_no
                return [f"if {test}:", *yes, *(["else:", *no] if node.iffalse else [])]
            case c_ast.While():
                return self.loop(node.cond, node.stmt, [])
            case c_ast.For():
                return self.statement(node.init) + self.loop(node.cond, node.stmt, [node.next])
            case c_ast.DoWhile():
                return self.loop(None, node.stmt, [c_ast.If(c_ast.UnaryOp("!", node.cond), c_ast.Break(), None)])
            case c_ast.Break():
                return ["break"]
            case c_ast.Continue():
                return [line for step in self.loops[-1] for line in self.statement(step)] + ["continue"]
            case c_ast.Return():
                return ["return 0"]
        raise UntranslatableError(f"the statement {type(node).__name__} at {node.coord}")


def _name(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name


def translate(source: str) -> str:
    """A Python module whose function `main` ends exactly when the C program does."""
    bare = re.sub(r"/\*.*?\*/|//[^\n]*|^\s*#[^\n]*", " ", source, flags=re.DOTALL | re.MULTILINE)
    try:
        unit = c_parser.CParser().parse(bare)
    except c_parser.ParseError as error:
        raise UntranslatableError(str(error)) from error
    functions = [each for each in unit.ext if isinstance(each, c_ast.FuncDef)]
    if [each.decl.name for each in functions] != ["main"]:
        raise UntranslatableError("functions other than main")
    translation = _Translation()
    body, _ = translation.block(functions[0].body)
    parameters = ", ".join(f"{name}: int" for name in translation.parameters)
    return _TRUNCATING * translation.divides + "\n".join([f"def main({parameters}) -> int:", *body, ""])
