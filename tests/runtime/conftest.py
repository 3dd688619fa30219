import importlib.util
import itertools
import sys
import textwrap

import pytest

from pdefs.execution import tiers

_numbers = itertools.count()
HEADER = "from pdefs import Nat, opaque, partial, theorem, total\n"


def import_text(folder, text):
    name = f"sample{next(_numbers)}"
    path = folder / f"{name}.py"
    path.write_text(HEADER + textwrap.dedent(text), encoding="utf-8")
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def native_code(function):
    return function.__pdefs__.runner.tiers.native


@pytest.fixture
def load(tmp_path):
    """Imports a module with the given text."""
    return lambda text: import_text(tmp_path, text)


@pytest.fixture
def at_once(monkeypatch):
    """Every call is hot."""
    monkeypatch.setenv("PDEFS_NATIVE", "1")
    monkeypatch.setattr(tiers, "HOT_CALL", 0)


@pytest.fixture(params=["python", "watched", "native"])
def back_end(request, monkeypatch):
    monkeypatch.setenv("PDEFS_NATIVE", "0" if request.param == "python" else "1")
    monkeypatch.setattr(tiers, "HOT_CALL", 0 if request.param == "native" else 10**9)
    monkeypatch.setattr(tiers, "_HOT_IN_ALL", 10**12)
    return request.param


@pytest.fixture(autouse=True)
def _recursion_limit_is_kept():
    before = sys.getrecursionlimit()
    yield
    assert sys.getrecursionlimit() == before
