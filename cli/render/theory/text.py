"""The theory as plain text, with expressions as in Python."""

from collections.abc import Iterator, Sequence

from pdefs.cli.render.theory.sheets import Equation, Implication, sheets
from pdefs.obligations.ir.display import term_text
from pdefs.obligations.ir.logic import ITE, OR
from pdefs.obligations.ir.program import Definition, Program
from pdefs.obligations.ir.terms import TRUE, Term

_WIDEST_COLUMN = 70


def render(program: Program, definitions: Sequence[Definition]) -> str:
    lines: list[str] = []
    for sheet in sheets(program, definitions):
        lines += [sheet.title, "=" * len(sheet.title), ""]
        for section in sheet.sections:
            lines += [section.title, *(f"  {line}" for each in section.formulas for line in _formula(each)), ""]
    return "\n".join(lines)


def _formula(formula: Equation | Implication) -> Iterator[str]:
    match formula:
        case Implication(premises, conclusion):
            yield f"{' and '.join(map(_operand, premises))}  ==>  {term_text(conclusion)}"
        case Equation(left, [(value, _)]):
            yield f"{term_text(left)} = {term_text(value)}"
        case Equation(left, cases):
            yield f"{term_text(left)} ="
            values = [f"({term_text(value)})" if value.op is ITE else term_text(value) for value, _ in cases]
            width = max((len(value) for value in values if len(value) <= _WIDEST_COLUMN), default=0)
            for text, (_, test) in zip(values, cases, strict=True):
                yield f"    {text:<{width}}   {'otherwise' if test is TRUE else f'if {term_text(test)}'}"
    for position, (name, meaning) in enumerate(formula.where):
        yield f"  {'     ' if position else 'where'} {term_text(name)} = {term_text(meaning)}"


def _operand(term: Term) -> str:
    return f"({term_text(term)})" if term.op is OR or term.op is ITE else term_text(term)
