from pathlib import Path
from textwrap import dedent

from pdefs.checking.reading import read_source
from pdefs.obligations.ir.program import Unsupported
from pdefs.obligations.lowering.translation import Translation
from pdefs.obligations.project.loading import alone, load
from pdefs.report import Kind
from pdefs.solver.check_function import check_function
from pdefs.solver.endings import Endings
from pdefs.solver.settings import Settings


def titles(source):
    project = alone(dedent(source))
    return [entry.title for entry in Translation(project).outline(project.modules[0])]


def verdict(source, title, kind=Kind.TERMINATES, **settings):
    """The obligation of a function in a project of one module, or None if the function is refused."""
    project = alone(dedent(source))
    return _verdict(project, project.modules[0], title, kind, settings)


def verdict_in(path, title):
    """Likewise for a file, with all that it needs from beside it."""
    module, project = load({str(path): Path(path).read_text()}, read_source).modules[str(path)]
    return _verdict(project, module, title, Kind.TERMINATES, {})


def _verdict(project, module, title, kind, more):
    translation, settings = Translation(project, home=module), Settings(timeout=20, only=frozenset([kind]), **more)
    (key,) = (entry.key for entry in translation.outline(module) if entry.title == title)
    program = translation.program(key)
    if isinstance(function := program.functions[key], Unsupported):
        return None
    *_, report = check_function(
        program,
        function,
        settings,
        Endings(translation.program, settings, sources=lambda key: (project, translation.source_of(key))),
    )
    (obligation,) = report.obligations
    return obligation
