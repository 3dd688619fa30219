"""The theory as LaTeX, for a document that loads amsmath. SymPy sets the arithmetic."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy

from pdefs.cli.render.theory.sheets import Equation, Implication, sheets
from pdefs.obligations.ir import integers, logic, sequences
from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import CONSTANT, SYMBOL, TRUE, VARIABLE, Primitive, Term, apply, subterms, variable
from pdefs.obligations.ir.types import BOOL, INT, STR

_SPECIAL = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_SPECIAL |= {character: "\\" + character for character in "#$%&_{}"}
_LARGEST_DECIMAL = 10**4000


def _floor_quotient(a: Any, b: Any) -> Any:
    return sympy.floor(sympy.Mul(a, sympy.Pow(b, -1, evaluate=False), evaluate=False), evaluate=False)


_ARITHMETIC: dict[Primitive, Callable[..., Any]] = {
    integers.ADD: lambda a, b: a + b,
    integers.SUB: lambda a, b: a - b,
    integers.NEG: lambda a: -a,
    integers.ABS: lambda a: sympy.Abs(a, evaluate=False),
    integers.MIN: lambda a, b: sympy.Min(a, b, evaluate=False),
    integers.MAX: lambda a, b: sympy.Max(a, b, evaluate=False),
    integers.POWER: lambda a, b: sympy.Pow(a, b, evaluate=False),
    **dict.fromkeys((integers.MUL, integers.SCALE), lambda a, b: sympy.Mul(a, b, evaluate=False)),
    **dict.fromkeys((integers.DIV, integers.DIV_BY), _floor_quotient),
}
_RELATIONS = {
    integers.LT: ("<", r"\geq"),
    integers.LE: (r"\leq", ">"),
    logic.EQ: ("=", r"\neq"),
    sequences.SAME: ("=", r"\neq"),
}
_MIRRORED = {"<": ">", ">": "<", r"\leq": r"\geq", r"\geq": r"\leq"}


def render(program: Program, definitions: Sequence[Definition]) -> str:
    lines = [r"% Needs \usepackage{amsmath}."]
    for sheet in sheets(program, definitions):
        lines.append(rf"\section*{{{_escaped(sheet.title)}}}")
        for section in sheet.sections:
            body = " \\\\\n".join(line for each in section.formulas for line in _formula(each))
            lines += [rf"\paragraph{{{_escaped(section.title)}}}", r"\begin{gather*}", body, r"\end{gather*}"]
    return "\n".join(lines) + "\n"


def _formula(formula: Equation | Implication) -> Iterator[str]:
    match formula:
        case Implication(premises, conclusion):
            yield rf"{_math(logic.and_(*premises))} \;\Longrightarrow\; {_math(conclusion)}"
        case Equation(left, [(value, _)]):
            yield f"{_math(left)} = {_math(value)}"
        case Equation(left, cases):
            rows = [
                f"  {_math(value)} & " + (r"\text{otherwise}" if test is TRUE else rf"\text{{if }} {_math(test)}")
                for value, test in cases
            ]
            yield f"{_math(left)} = \\begin{{cases}}\n" + " \\\\\n".join(rows) + "\n\\end{cases}"
    for name, meaning in formula.where:
        yield rf"\text{{where }} {_math(name)} = {_math(meaning)}"


def _escaped(text: str) -> str:
    return "".join(_SPECIAL.get(character, character) for character in text)


def _math(root: Term) -> str:
    """What SymPy has no form for is set here, and handed to it as a symbol with that spelling."""
    spellings: dict[Any, str] = {}
    expressions: dict[Term, Any] = {}

    def text(term: Term) -> str:
        return str(sympy.latex(expressions[term], symbol_names=spellings, mul_symbol="dot"))

    for term in subterms([root]):
        if term.op is CONSTANT and term.type == INT and abs(term.data) < _LARGEST_DECIMAL:
            expressions[term] = sympy.Integer(term.data)
        elif term.op in _ARITHMETIC:
            expressions[term] = _ARITHMETIC[term.op](*(expressions[arg] for arg in term.args))
        else:
            expressions[term] = sympy.Symbol(f"s{len(spellings):06}")
            spellings[expressions[term]] = _spelling(term, text)
    return text(root)


def _spelling(term: Term, text: Callable[[Term], str]) -> str:
    def operand(arg: Term) -> str:
        loose = arg.op in (logic.AND, logic.OR) or (term.type != BOOL and arg.op in _ARITHMETIC)
        return rf"\left({text(arg)}\right)" if loose else text(arg)

    op, args = term.op, term.args
    negated = op is logic.NOT
    test = args[0] if negated else term
    if op is VARIABLE:
        return term.data if re.fullmatch("[A-Za-z]", term.data) else rf"\mathit{{{_escaped(term.data)}}}"
    if op is SYMBOL:
        return rf"\mathsf{{{_escaped(term.data)}}}({', '.join(map(text, args))})"
    if test.op in _RELATIONS:
        (left, right), sign = test.args, _RELATIONS[test.op][negated]
        if left.op is CONSTANT:
            left, right, sign = right, left, _MIRRORED.get(sign, sign)
        sides = [rf"\left({text(side)}\right)" if side.type == BOOL else text(side) for side in (left, right)]
        return f" {sign} ".join(sides)
    if negated:
        return rf"\neg {operand(test)}"
    if op is logic.AND or op is logic.OR:
        return (r" \wedge " if op is logic.AND else r" \vee ").join(map(operand, args))
    if op is logic.ITE:
        return rf"\left({text(args[1])} \text{{ if }} {text(args[0])} \text{{ else }} {text(args[2])}\right)"
    if op is integers.MOD or op is integers.MOD_BY:
        return rf"\left({operand(args[0])} \bmod {operand(args[1])}\right)"
    if op is sequences.LENGTH:
        return rf"\left|{text(args[0])}\right|"
    if term.type == STR and op is sequences.LITERAL and all(arg.op is CONSTANT for arg in args):
        return rf"\texttt{{{_escaped(term_text(term))}}}"
    # Anything else is set as Python writes it, around its operands. No Python text holds a NUL.
    holes = [variable(f"\0{position}\0", arg.type) for position, arg in enumerate(args)]
    pieces = term_text(apply(op, holes, term.type, term.data) if args else term).split("\0")
    return "".join(
        operand(args[int(piece)]) if position % 2 else rf"\texttt{{{_escaped(piece)}}}" * bool(piece)
        for position, piece in enumerate(pieces)
    )
