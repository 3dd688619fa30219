"""A call, as text that can be pasted into its module."""

from pdefs.obligations.ir.display import value_text
from pdefs.obligations.ir.evaluator import Arguments
from pdefs.obligations.ir.program import Function, Parameter, Program
from pdefs.obligations.ir.types import OPAQUE, Class, Seq, Tuple, Type, Union, Unknown, Value, parts


def call_text(program: Program, function: Function, arguments: Arguments) -> str | None:
    """A call that can be pasted into the module, if these arguments can be written."""
    if function.nested:
        return None
    pairs = list(zip(function.parameters, arguments, strict=True))[function.hidden :]
    texts = [_argument_text(*pair) for pair in pairs if pair[0].stars != "**"]
    return None if None in texts else f"{function.callee_text or function.name}({', '.join(filter(None, texts))})"


def _argument_text(parameter: Parameter, value: Value) -> str | None:
    type_ = parameter.value.type
    text = parameter.example if type_ == OPAQUE else value_text(value, type_) if is_known(value, type_) else None
    if (
        text is None
        and isinstance(type_, Seq)
        and type_.item == OPAQUE
        and parameter.example
        and isinstance(value, tuple)
    ):
        # The run never looked at the items, so any will do.
        text = value_text(value, type_).replace("?", parameter.example)
    return text and parameter.stars + f"{parameter.name}=" * parameter.keyword_only + text


def is_known(value: Value, type_: Type) -> bool:
    if isinstance(value, Unknown):
        return False
    if isinstance(type_, Union):
        return is_known(value[1], type_.members[value[0]])
    if isinstance(type_, Seq):
        limit = {"str": 0x110000, "bytes": 256}.get(type_.kind)
        return all(is_known(each, type_.item) and (limit is None or 0 <= each < limit) for each in value)
    return all(map(is_known, value, parts(type_))) if isinstance(type_, Tuple | Class) else True
