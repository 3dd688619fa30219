"""Writes a call as statements, where one expression is hard to read."""

import re

from pdefs.solver.hunting.annotations import FEED
from pdefs.solver.hunting.routes import Route
from pdefs.solver.hunting.shapes import Call, Fixed, Recipe

_IMPORT = re.compile(r"__import__\('([\w.]+)'(?:, fromlist=\['_'\])?\)\.(\w+)")


def script(route: Route, recipe: Recipe) -> str | None:
    """None if the call reads as well."""
    lines: list[str] = []
    call = route.text(recipe)
    for path, node in reversed(recipe.walk()):
        if isinstance(node.form, Call) and node.form.template.startswith(FEED) and node.parts[0]:
            name = f"reader{len(lines) // 3 or ''}"
            made = node.form.template.removeprefix(FEED + "(").removesuffix(", {})")
            lines += [f"{name} = {made}", f"{name}.feed_data({node.parts[0].text()})", f"{name}.feed_eof()"]
            recipe = recipe.put(path, Recipe(node.shape, Fixed(name)))
    text = "\n".join([*lines, *route.statements(recipe)])
    imported = {(found[1], found[2]) for found in _IMPORT.finditer(text)}
    plain = _IMPORT.sub(r"\2", text)
    # An import must not hide another of the same name.
    is_free = all(len(re.findall(rf"(?<![\w.]){name}\b", plain)) == text.count(f").{name}") for _, name in imported)
    if is_free and len({name for _, name in imported}) == len(imported):
        text = "\n".join([*(f"from {module} import {name}" for module, name in sorted(imported)), plain])
    return None if text == call else text
