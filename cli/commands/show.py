"""`pdefs show`."""

from enum import StrEnum
from importlib import import_module
from typing import Annotated

from typer import Argument, Option

from pdefs.checking.reading import display_name
from pdefs.cli.commands import flags
from pdefs.cli.commands.common import ExitCode, fail, locate, open_file, print_error, write_output


class Format(StrEnum):
    """Each is a module of `pdefs.cli.render.theory`."""

    TEXT = "text"
    LATEX = "latex"
    SMT2 = "smt2"


def show(
    file: Annotated[str, Argument(metavar="FILE", help="A Python file, or - for standard input.")],
    function: Annotated[
        str | None, Argument(metavar="[FUNCTION]", help="By default, every function that has a theory.")
    ] = None,
    format_: Annotated[Format, Option("--format", help="How to write it.")] = Format.TEXT,
    output: flags.Output = None,
) -> None:
    """Print the generated definitions, equations and induction scheme."""
    from pdefs.obligations.ir.program import Function, Unsupported
    from pdefs.obligations.theory.construction import covered

    opened = open_file(file)
    if function is not None:
        program, found = opened.translated(opened.named(function))
        if isinstance(found, Unsupported):
            fail(f"`{function}` is unsupported: {locate(file, found.problem)}", ExitCode.UNDECIDED)
        functions, skipped = [found], []
    else:
        program = opened.translation.whole(opened.module)
        own = [program.functions[each.key] for each in opened.translation.outline(opened.module)]
        functions = [each for each in own if isinstance(each, Function) and covered(program, each)]
        skipped = [each for each in own if isinstance(each, Unsupported) and each.checked]
    if not functions and not skipped:
        fail(f"no function in {display_name(file)} recurses, loops or is decorated; name one to see its theory")
    definitions = [each for f in functions for each in (program.definitions[f.name], *covered(program, f))]
    if definitions:
        render = import_module(f"pdefs.cli.render.theory.{format_}").render
        write_output(render(program, list(dict.fromkeys(definitions))), output, utf8=format_ is not Format.TEXT)
    for each in skipped:
        print_error(f"`{each.title or each.name}` is unsupported: {locate(file, each.problem)}")
    if skipped and (not definitions or any(each.decorated for each in skipped)):
        raise SystemExit(ExitCode.UNDECIDED)
