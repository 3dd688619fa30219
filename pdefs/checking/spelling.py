"""The names by which a user may ask for a function."""

from pdefs.obligations.project.scopes import Class, Def


def spellings(function: Def) -> tuple[str, ...]:
    """As the source has it, `Stack.__grow`; and as Python mangles it, `Stack._Stack__grow`, if that differs."""
    return tuple(dict.fromkeys([function.name, _mangled(function)]))


def _mangled(made: Def | Class) -> str:
    name = getattr(made.node, "name", made.name.rpartition(".")[2])
    return f"{_mangled(made.outer.owner)}.{name}" if made.outer.owner else name
