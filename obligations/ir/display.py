"""Terms, values and calls, written as Python for people to read and paste."""

import ast
import re
import warnings
from functools import lru_cache

from pdefs.obligations.ir import integers, logic, magnitudes, records, sequences
from pdefs.obligations.ir.evaluator import Frame, compile_terms
from pdefs.obligations.ir.program import Function, Program
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term, substitute, subterms, variable, variables
from pdefs.obligations.ir.types import (
    BYTES,
    INT,
    NONE,
    OPAQUE,
    STR,
    Class,
    Seq,
    Tuple,
    Type,
    Union,
    Unknown,
    Value,
    parts,
)

_CHOICE, _OR, _AND, _NOT, _COMPARISON, _BITS, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(11)

# For each operator, how tightly it binds and how tightly its operands must.
_BINDING = {
    logic.ITE: (_CHOICE, (_OR, _OR, _CHOICE)),
    logic.NOT: (_NOT, (_NOT,)),
    **dict.fromkeys((logic.EQ, sequences.SAME, integers.LT, integers.LE), (_COMPARISON, (_BITS, _BITS))),
    integers.BIT_AND: (_BITS, (_PRODUCT, _PRODUCT)),
    **dict.fromkeys((integers.ADD, integers.SUB, sequences.CONCAT), (_SUM, (_SUM, _PRODUCT))),
    **dict.fromkeys(
        (integers.MUL, integers.SCALE, integers.DIV, integers.DIV_BY, integers.MOD, integers.MOD_BY, sequences.REPEAT),
        (_PRODUCT, (_PRODUCT, _SIGN)),
    ),
    integers.NEG: (_SIGN, (_POWER,)),
    integers.POWER: (_POWER, (_ATOM, _ATOM)),
    **dict.fromkeys((integers.ABS, integers.MIN, integers.MAX, sequences.LENGTH), (_ATOM, (_CHOICE, _CHOICE))),
    **dict.fromkeys((sequences.ITEM, sequences.SLICE), (_ATOM, (_ATOM, _OR, _OR))),
}
_MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!=", ">": "<", ">=": "<="}
_OPERATORS = {
    integers.LT: ("<", ">="),
    integers.LE: ("<=", ">"),
    logic.EQ: ("==", "!="),
    sequences.SAME: ("==", "!="),
}
_ALWAYS_DEFINED = (
    *(CONSTANT, logic.AND, logic.OR, logic.NOT, logic.ITE, logic.EQ, integers.LT, integers.LE, integers.ADD),
    *(integers.SUB, integers.NEG, integers.SCALE, integers.MUL, integers.DIV_BY, integers.MOD_BY, integers.ABS),
    *(integers.MIN, integers.MAX, integers.BIT_LENGTH, magnitudes.CUBE_BIT_LENGTH, sequences.LENGTH, records.FIELD),
)
_LONGEST = 4000

_Text = tuple[str, int]


def term_text(root: Term) -> str:
    """`root` as a Python expression. A graph too large to write out is cut short with `...`."""
    texts: dict[Term, _Text] = {}
    for term in subterms([root]):
        text, binding = _write(term, texts)
        texts[term] = (text, binding) if len(text) <= _LONGEST else ("...", _ATOM)
    return texts[root][0]


def global_names(root: Term) -> set[str]:
    """The names other than variables that the text of `root` needs, and perhaps some more."""
    unnamed = substitute(root, {each: variable("_", each.type) for each in variables(root)})
    return set(re.findall(r"(?<![\w.])[A-Za-z]\w*", term_text(unnamed)))


def is_expression(root: Term, shadowed: frozenset[str]) -> bool:
    """Whether Python computes `root` from its text, and without raising, where the built-ins `shadowed` are not."""
    for term in subterms([root]):
        if term.op not in _ALWAYS_DEFINED and not (term.op is VARIABLE and is_named(term)):
            return False
    return shadowed.isdisjoint(global_names(root))


def variable_name(term: Term) -> str:
    return str(term.data)


def is_named(term: Term) -> bool:
    """Whether a variable's label is a place in the user's code, such as `n`, `self.pos` or `len(xs)`."""
    return _binding(variable_name(term)) == _ATOM


@lru_cache(maxsize=1024)
def _binding(label: str) -> int:
    """How tightly a label binds. Words that are not Python are set like a comparison."""
    try:
        with warnings.catch_warnings(action="ignore"):
            node = ast.parse(label, mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        return _COMPARISON
    if isinstance(node, ast.Name | ast.Attribute | ast.Subscript | ast.Call | ast.List):
        return _ATOM
    return _COMPARISON if isinstance(node, ast.Compare | ast.BinOp) else _CHOICE


def _write(term: Term, texts: dict[Term, _Text]) -> _Text:
    def operand(arg: Term, least: int = _CHOICE) -> str:
        text, binding = texts[arg]
        return text if binding >= least else f"({text})"

    op, args = term.op, term.args
    negated = op is logic.NOT
    test = args[0] if negated else term
    if op is CONSTANT:
        return value_text(term.data, term.type), _SIGN if term.data < 0 else _ATOM
    if op is VARIABLE:
        name = variable_name(term)
        return name, _binding(name) if " " in name else _ATOM
    if test.op in _OPERATORS:
        (left, right), sign = test.args, _OPERATORS[test.op][negated]
        if left.op is CONSTANT:
            left, right, sign = right, left, _MIRRORED[sign]
        return f"{operand(left, _BITS)} {sign} {operand(right, _BITS)}", _COMPARISON
    if test.op is records.IS_MEMBER:
        member, *others = sorted(members := parts(test.args[0].type), key=lambda each: each is not members[test.data])
        if others == [NONE]:
            member, negated = NONE, not negated
        if isinstance(member, Class) and member.constant:
            return f"{operand(test.args[0], _BITS)} is {'not ' * negated}{member.name}", _COMPARISON
        return f"{'not ' * negated}isinstance({operand(test.args[0])}, {_class_name(member)})", _NOT
    if op is logic.AND or op is logic.OR:
        return op.text.join(operand(arg, _NOT) for arg in args), _AND if op is logic.AND else _OR
    if op is records.INJECT or op is records.PROJECT:
        return texts[args[0]]
    if op is records.FIELD:
        record = args[0].type
        access = f".{list(record.fields)[term.data]}" if isinstance(record, Class) else f"[{term.data}]"
        return operand(args[0], _ATOM) + access, _ATOM
    if op is sequences.LITERAL and term.type == STR:
        if all(arg.op is CONSTANT for arg in args):
            return value_text(tuple(arg.data for arg in args), STR), _ATOM
        return " + ".join(f"chr({operand(arg)})" for arg in args), _SUM
    if op is sequences.LITERAL and term.type == BYTES and all(arg.op is CONSTANT for arg in args):
        return value_text(tuple(arg.data for arg in args), BYTES), _ATOM
    if op is records.MAKE or op is sequences.LITERAL:
        return _collection(term.type, [operand(arg) for arg in args]), _ATOM
    if op is sequences.ITEM and args[0].type == STR:
        return f"ord({operand(args[0], _ATOM)}[{operand(args[1])}])", _ATOM
    if op in _BINDING:
        binding, needs = _BINDING[op]
        return op.text.format(*map(operand, args, needs)), binding
    if op.text:
        text = op.text.format(*(operand(arg, _ATOM) for arg in args), data=term.data)
        return text, _ATOM if op.text[-1] in ")]" or not args else _CHOICE
    return f"{term.data or op.name}({', '.join(map(operand, args))})", _ATOM


def _class_name(type_: Type) -> str:
    return type_.kind if isinstance(type_, Seq) else "tuple" if isinstance(type_, Tuple | Union) else type_.name


def _collection(type_: Type, items: list[str]) -> str:
    inside = ", ".join(items)
    if isinstance(type_, Class):
        return type_.name if type_.constant else f"{type_.name}({inside})"
    if isinstance(type_, Seq) and type_.kind in ("list", "sequence"):
        return f"[{inside}]"
    return f"({inside},)" if len(items) == 1 else f"({inside})"


def value_text(value: Value, type_: Type) -> str:
    """A value as a Python expression, with `?` for each part that is unknown."""
    if isinstance(value, Unknown):
        return "?"
    match type_:
        case Union(members):
            return value_text(value[1], members[value[0]])
        case Seq("str"):
            known = all(isinstance(code, int) and 0 <= code <= 0x10FFFF for code in value)
            return repr("".join(map(chr, value))) if known else "?"
        case Seq("bytes"):
            return repr(bytes(value)) if all(isinstance(code, int) and 0 <= code < 256 for code in value) else "?"
        case Seq(item=item):
            return _collection(type_, [value_text(part, item) for part in value])
        case Tuple() | Class():
            return _collection(type_, list(map(value_text, value, parts(type_))))
    # Python refuses to read or write more than 4300 decimal digits.
    return hex(value) if type_ == INT and value.bit_length() > 14000 else repr(value)


def _brief(value: Value, type_: Type) -> str:
    try:
        text = value_text(value, type_)
    except RecursionError:
        return "..."
    return text if len(text) <= 60 else f"{text[:40]}...{text[-12:]}"


def frame_text(program: Program, frame: Frame) -> str:
    """A call in progress, in the user's words: `fact(3)`, or `line 4: i=0, n=2` for a round of a loop."""
    definition = program.definitions[frame.name]
    function = program.functions.get(definition.owner)
    if isinstance(function, Function) and definition.name == function.name:
        shown = [parameter.value for parameter in function.parameters]
        values = compile_terms(definition.parameters, shown)(*frame.arguments)
        texts = [
            f"{parameter.name}=" * parameter.keyword_only + _brief(value, parameter.value.type)
            for parameter, value in zip(function.parameters, values, strict=True)
        ]
        count = len(function.parameters)
        read = [
            f"{variable_name(parameter)}={_brief(value, parameter.type)}"
            for parameter, value in zip(definition.parameters[count:], frame.arguments[count:], strict=True)
            if is_named(parameter) and parameter.type not in (NONE, OPAQUE)
        ]
        is_method = "." in function.title and [each.name for each in function.parameters[:1]] in (["self"], ["cls"])
        given = texts[1:] if is_method and function.parameters[0].value.type == OPAQUE else texts
        return f"{function.title}({', '.join(given)})" + (f" with {', '.join(read)}" if read else "")
    state = [
        (variable_name(parameter), _brief(value, parameter.type))
        for parameter, value in zip(definition.parameters, frame.arguments, strict=True)
        if is_named(parameter) and parameter.type is not NONE and (parameter.type, parameter.data) != (OPAQUE, "self")
    ]
    if not definition.is_loop:
        title = function.title if function else definition.owner
        return f"{title}({', '.join(text for _, text in state)})"
    return f"line {definition.span.line}: {', '.join(f'{name}={text}' for name, text in state) or 'no variables'}"
