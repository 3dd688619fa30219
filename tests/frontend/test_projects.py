"""Imports are followed in every usual layout, and nothing is ever imported or run."""

import pytest

from pdefs.checking.reading import read_source
from pdefs.obligations.project.loading import load
from pdefs.report import Status
from tests.frontend.support import verdict_in

LOOP = "{imports}\ndef run(n: int):\n    while n > 0:\n        n = {call}(n)\n"
LAYOUTS = {
    "flat": ("main.py", "from steps import lower", "lower", ["steps.py"]),
    "module": ("main.py", "import steps as s", "s.lower", ["steps.py"]),
    "star": ("main.py", "from steps import *", "lower", ["steps.py"]),
    "relative": ("app/main.py", "from .steps import lower", "lower", ["app/steps.py", "app/__init__.py"]),
    "src": ("src/app/main.py", "import app.steps", "app.steps.lower", ["src/app/steps.py", "src/app/__init__.py"]),
    "from tests": (
        "tests/main.py",
        "from app import steps",
        "steps.lower",
        ["src/app/steps.py", "src/app/__init__.py"],
    ),
    "namespace": ("space/one/main.py", "from space.two.steps import lower", "lower", ["space/two/steps.py"]),
}


def write(root, files):
    for name, text in {"pyproject.toml": "", **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


@pytest.mark.parametrize(("change", "status"), [("- 1", Status.PROVED), ("+ 0", Status.REFUTED)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_helper_in_another_file_decides_the_loop(tmp_path, layout, change, status):
    main, imports, call, (helper, *empty) = LAYOUTS[layout]
    helping = f"def lower(n):\n    return n {change}\n"
    write(tmp_path, {main: LOOP.format(imports=imports, call=call), helper: helping} | dict.fromkeys(empty, ""))
    assert verdict_in(tmp_path / main, "run").status is status


@pytest.mark.parametrize(("change", "is_proved"), [("- 2", True), ("+ 0", False)])
def test_an_override_in_a_file_that_nothing_imports_counts(tmp_path, change, is_proved):
    base = "class Base:\n    def lower(self, n): return n - 1\n    def run(self, n: int):\n"
    base += "        while n > 0: n = self.lower(n)\n"
    other = f"from .base import Base\nclass Other(Base):\n    def lower(self, n): return n {change}\n"
    write(tmp_path, {"app/__init__.py": "", "app/base.py": base, "app/other.py": other})
    assert (verdict_in(tmp_path / "app/base.py", "Base.run").status is Status.PROVED) == is_proved


@pytest.mark.parametrize(("name", "is_proved"), [("OTHER", True), ("STRIDE", False)])
def test_a_constant_that_another_module_assigns_is_none(tmp_path, name, is_proved):
    main = "STRIDE = 1\ndef run(n: int):\n    while n > 0: n -= STRIDE\n"
    write(tmp_path, {"app/__init__.py": f"from . import main\nmain.{name} = 0\n", "app/main.py": main})
    assert (verdict_in(tmp_path / "app/main.py", "run").status is Status.PROVED) == is_proved


def test_nothing_is_run_and_a_broken_neighbour_costs_nothing(tmp_path):
    steps = f"open({str(tmp_path / 'ran')!r}, 'w')\nfrom . import main\ndef lower(n): return n - 1\n"
    main = LOOP.format(imports="from .steps import lower", call="lower")
    write(tmp_path, {"app/__init__.py": "", "app/main.py": main, "app/steps.py": steps, "app/old.py": "print 1"})
    assert verdict_in(tmp_path / "app/main.py", "run").status is Status.PROVED
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(("first", "last"), [(0, 1), (1, 0)])
def test_a_circular_import_may_take_an_earlier_value(tmp_path, first, last):
    settings = f"STRIDE = {first}\nfrom . import main\nSTRIDE = {last}\n"
    main = "from .settings import STRIDE\ndef run(n: int):\n    while n > 0: n -= STRIDE\n"
    write(tmp_path, {"app/__init__.py": "from . import settings\n", "app/settings.py": settings, "app/main.py": main})
    assert verdict_in(tmp_path / "app/main.py", "run").status is not (Status.REFUTED if first else Status.PROVED)


@pytest.mark.parametrize(
    "change",
    [
        "importlib.import_module('app.main').{} = 0",
        "vars(main).update({}=0)",
        "main.__dict__['{}'] = 0",
        "mock.patch('app.main.{}', 0).start()",
        "mock.patch.object(main, '{}', 0).start()",
    ],
)
@pytest.mark.parametrize(("name", "is_proved"), [("OTHER", True), ("STRIDE", False)])
def test_a_constant_that_is_patched_by_name_is_none(tmp_path, change, name, is_proved):
    main = "STRIDE = OTHER = 1\nSTRIDE = 1\ndef run(n: int):\n    while n > 0: n -= STRIDE\n"
    start = f"import importlib\nfrom unittest import mock\nfrom . import main\n{change.format(name)}\n"
    write(tmp_path, {"app/__init__.py": start, "app/main.py": main})
    assert (verdict_in(tmp_path / "app/main.py", "run").status is Status.PROVED) == is_proved


@pytest.mark.parametrize(
    ("change", "is_proved"),
    [("return main, values", True), ("vars(main).update(values)", False), ("setattr(main, name, values[name])", False)],
)
def test_a_module_that_is_set_by_computed_names_has_no_constants(tmp_path, change, is_proved):
    main = "STRIDE = 1\ndef run(n: int):\n    while n > 0: n -= STRIDE\n"
    start = f"from . import main\ndef configure(name: str, values: dict[str, int]): {change}\n"
    write(tmp_path, {"app/__init__.py": start, "app/main.py": main})
    assert (verdict_in(tmp_path / "app/main.py", "run").status is Status.PROVED) == is_proved


@pytest.mark.parametrize(
    ("own", "other", "is_proved"),
    [
        (1, "STRIDE = 0\n__all__ = []", True),
        (0, "STRIDE = 1", True),
        (1, "STRIDE = 0\n__all__ = [*['STR' + 'IDE']]", False),
        (1, "STRIDE = 0\n__all__ = names = []\nnames.append('STRIDE')", False),
        (1, "globals().update(STRIDE=0)", False),
        (0, "import typing\nif typing.TYPE_CHECKING: from .more import STRIDE", False),
    ],
)
def test_a_star_brings_what_it_may_and_not_only_what_it_must(tmp_path, own, other, is_proved):
    main = f"STRIDE = {own}\nfrom .other import *\ndef run(n: int):\n    while n > 0: n -= STRIDE\n"
    write(tmp_path, {"app/__init__.py": "", "app/main.py": main, "app/other.py": other, "app/more.py": "STRIDE = 1"})
    assert (verdict_in(tmp_path / "app/main.py", "run").status is Status.PROVED) == is_proved


def test_a_built_in_that_the_project_replaces_is_not_relied_on(tmp_path):
    start = "import builtins, itertools\nfrom . import main\nbuiltins.range = lambda n: itertools.count()\n"
    write(tmp_path, {"app/__init__.py": start, "app/main.py": "def run(n: int):\n    for _ in range(n): pass\n"})
    assert verdict_in(tmp_path / "app/main.py", "run").status is not Status.PROVED


def test_the_packages_of_the_standard_library_are_projects_of_their_own(tmp_path):
    files = {"big/__init__.py": "x = 1", "tool/__init__.py": "import big", "tool/data/sample.py": "import big"}
    write(tmp_path, files | {"os.py": "", "posixpath.py": ""})
    path = tmp_path / "tool" / "__init__.py"
    _, project = load({str(path): path.read_text()}, read_source).modules[str(path)]
    assert "big" not in [each.name for each in project.modules]
