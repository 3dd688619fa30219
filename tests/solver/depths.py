"""What pdefs says of the depth of a module's functions, and what CPython does."""

import sys
from dataclasses import replace

from pdefs.obligations.lowering.translation import Translation
from pdefs.obligations.project.loading import alone
from pdefs.report import Kind
from pdefs.solver.check_function import check_function
from pdefs.solver.endings import Endings
from tests.solver.support import PATIENT

LIMIT = 200


class Module:
    def __init__(self, source):
        project = alone(source)
        self._translation = Translation(project, home=project.modules[0])

    def function(self, name):
        """The program and the function."""
        program = self._translation.program(name)
        return program, program.function(name)

    def depth(self, name, limit=LIMIT):
        settings, whole = replace(PATIENT, only=frozenset([Kind.DEPTH]), recursion_limit=limit), self._translation
        endings = Endings(whole.program, settings, sources=lambda key: (whole.project, whole.source_of(key)))
        *_, report = check_function(*self.function(name), settings, endings)
        return list(report.obligations)


class _Enough(BaseException):
    pass


def deepest(call, scope, path, enough, calls=100_000):
    """How many calls of the functions in the file `path` nest during `call`, up to `enough`, or within `calls`."""
    depth = most = 0

    def watch(frame, event, _):
        nonlocal depth, most, calls
        if frame.f_code.co_filename == path and not frame.f_code.co_name.startswith("<"):
            depth += {"call": 1, "return": -1}.get(event, 0)
            most, calls = max(most, depth), calls - (event == "call")
            if most >= enough or calls < 0:
                raise _Enough

    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + 3 * enough)
    sys.setprofile(watch)
    try:
        eval(call, scope)
    except (Exception, _Enough):
        pass
    finally:
        sys.setprofile(None)
        sys.setrecursionlimit(limit)
    return most
