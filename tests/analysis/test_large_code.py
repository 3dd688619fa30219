"""Real code goes through, and gives the same answers each time."""

import json
import os
import subprocess
import sys
from pathlib import Path

_DIGEST = """
import hashlib, sys
from pdefs.obligations.analysis.givens import in_words
from pdefs.obligations.flow.language import Temp
from tests.analysis.support import Analysed
found, lines = Analysed(open(sys.argv[1]).read()), []
for function in found.project.defs:
    for each in found.code(function.key):
        site = found.analysis.site(each)
        things = found.analysis.things(each) if isinstance(each, Temp) else ()
        lines.append((in_words(things), [hash(one) for one in things], [t.function.key for t in site.targets]))
    lines.append((sorted(found.group(function.key)), len(found.writes(function.key))))
print(len(lines), hashlib.sha256(repr(lines).encode()).hexdigest())
"""


def test_answers_do_not_depend_on_addresses_or_hashing():
    file, root = Path(json.__file__).parents[1] / "configparser.py", Path(__file__).parents[2]
    answers = {
        subprocess.check_output(
            [sys.executable, "-c", _DIGEST, file], cwd=root, env={**os.environ, "PYTHONHASHSEED": seed}, text=True
        )
        for seed in "12"
    }
    assert len(answers) == 1
    assert int(answers.pop().split()[0]) > 1000
