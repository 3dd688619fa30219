"""Small random programs with a function `f`. All are well typed; many end on some inputs and not on others."""

import ast
from dataclasses import dataclass, field
from random import Random

from tests.generators.flavours.closures import Closures
from tests.generators.flavours.containers import Containers
from tests.generators.flavours.exceptions import Exceptions
from tests.generators.flavours.integers import Loops, Recursion
from tests.generators.flavours.iterators import Iterators
from tests.generators.flavours.modules import Modules
from tests.generators.flavours.objects import Aliases, Classes
from tests.generators.flavours.sequences import Grids, Lists, Strings
from tests.generators.flavours.streams import Streams

_EXACT = (Recursion, Loops, Lists, Strings, Grids)
_GRAMMARS = {
    each.__name__.lower(): each
    for each in (*_EXACT, Classes, Aliases, Exceptions, Iterators, Closures, Containers, Streams, Modules)
}
FLAVOURS = tuple(_GRAMMARS)
EXACT_FLAVOURS = FLAVOURS[: len(_EXACT)]
"""Those of which the IR keeps enough to be run, and to give a domain."""


@dataclass(frozen=True)
class Sample:
    source: str
    """The module `main`."""
    parameters: tuple[str, ...]
    inputs: tuple[tuple[object, ...], ...]
    """Arguments for `f`, smallest first. Some pass one list twice."""
    others: dict[str, str] = field(default_factory=dict)
    """The modules beside `main`, by name."""
    subject: str = "f"
    """The function of `main` to judge."""

    @property
    def text(self):
        return self.source + "".join(f"# {name}.py\n{text}" for name, text in self.others.items())


def generate(random: Random, flavour: str, inputs: int = 12) -> Sample:
    grammar = _GRAMMARS[flavour](random)
    files = grammar.files()
    reaches = (1 + 7 * index // inputs for index in range(inputs))
    arguments = tuple(map(grammar.arguments, reaches))
    if flavour not in EXACT_FLAVOURS and random.random() < 0.25:
        files = {name: _without_annotations(text) for name, text in files.items()}
    source = files.pop("main")
    subjects = [each for each in grammar.subjects if f"def {each.rpartition('.')[2]}(" in source]
    return Sample(source, grammar.parameters, arguments, files, random.choice(subjects))


def _without_annotations(text):
    """`f` keeps its own, since nothing in the program says what it is passed."""
    tree = ast.parse(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef) and node.name != "f":
            node.returns = None
            for parameter in node.args.args:
                parameter.annotation = None
    return ast.unparse(tree) + "\n"
