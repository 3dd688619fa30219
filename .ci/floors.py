"""Prints the oldest version of each dependency that pyproject.toml allows, as requirements for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["native"]):
    floor = re.fullmatch(r"([\w.-]+)>=([\d.]+)", requirement) or sys.exit(f"`{requirement}` is not NAME>=VERSION")
    print(f"{floor[1]}=={floor[2]}")
