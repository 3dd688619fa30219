"""Proves textbook inductions with no hints, in pdefs and in ACL2, and has cvc5 re-check what pdefs emitted.

python -m benchmarks.theorems [NAME...]

Each theorem stands alone, so that none is a lemma for another, and has pdefs's default time in both tools. Where ACL2
fails as it starts up, it has a second try with its arithmetic library. Exits 1 if pdefs proves a false twin, refutes a
true theorem or proves no more than ACL2, or if cvc5 contradicts a query.
"""

import argparse
import ast
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks import acl2
from benchmarks.checked import checked
from benchmarks.recheck import Finding, recheck
from pdefs.solver.settings import Settings

HERE = Path(__file__).parent
ARITHMETIC = '(include-book "arithmetic-5/top" :dir :system)'
STEPS = 1_000_000
"""ACL2's limit in prover steps, so that an endless chain of inductions does not take its whole time."""


def alone(wanted: list[str]) -> dict[str, str]:
    """For each theorem, a module with the functions, the theorem and its false twin."""
    statements = ast.parse((HERE / "statements.py").read_text(encoding="utf-8")).body
    claims = {each.name: each for each in statements if isinstance(each, ast.FunctionDef) and each.decorator_list}
    shared = [each for each in statements if each not in claims.values()]
    names = [name for name in claims if f"false_{name}" in claims]
    if unknown := set(wanted) - set(names):
        sys.exit(f"no such theorem: {', '.join(sorted(unknown))}")
    return {
        name: "\n".join(map(ast.unparse, [*shared, claims[name], claims[f"false_{name}"]])) for name in wanted or names
    }


def by_pdefs(modules: dict[str, str], folder: Path) -> dict[str, str]:
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source, encoding="utf-8")
    wanted = [f"--function={prefix}{name}" for name in modules for prefix in ("", "false_")]
    run = checked(folder, "--only=theorem", f"--emit-smt={folder / 'queries'}", *wanted)
    print(f"pdefs took {run.seconds:.0f} s")
    return {function["name"]: each["status"] for function in run.functions for each in function["obligations"]}


def by_acl2(names: list[str], book: str) -> set[str]:
    """The theorems that ACL2 proves, after loading `book`."""
    definitions, *claims = (HERE / "statements.lisp").read_text(encoding="utf-8").split("\n(defthm ")
    formulas = {name.replace("-", "_"): rest.strip()[:-1] for name, rest in (each.split(None, 1) for each in claims)}
    limits = f"with-prover-time-limit {Settings().timeout:.0f} (with-prover-step-limit {STEPS}"
    forms = [
        f"(mv-let (failed value state) ({limits} (thm {formulas[name]})))"
        f' (declare (ignore value)) (prog2$ (cw "~%RESULT {name} ~x0~%" (not failed)) (value :invisible)))'
        for name in names
    ]
    script = "\n".join(
        [
            definitions,
            book,
            '(cw "~%ADMITTED~%")',
            "(set-inhibit-output-lst '(prove proof-tree warning summary error))",
            *forms,
        ]
    )
    output = subprocess.run(["acl2"], input=f"{script}\n(good-bye)\n", capture_output=True, text=True).stdout
    results = dict(re.findall(r"^RESULT (\w+)\s+(T|NIL)$", output, re.MULTILINE))
    if "ACL2 Error" in output.partition("\nADMITTED")[0] or results.keys() != set(names):
        raise acl2.Acl2Error(f"ACL2 did not take the definitions, or did not answer: {output[-1000:]}")
    return {name for name, result in results.items() if result == "T"}


def main() -> None:
    parser = argparse.ArgumentParser(description="Prove textbook inductions in pdefs and in ACL2.")
    parser.add_argument("names", nargs="*", help="only these theorems")
    modules = alone(parser.parse_args().names)
    if not acl2.available():
        sys.exit("ACL2 is not installed: apt-get install acl2 acl2-books")
    names = list(modules)
    plain = by_acl2(names, "")
    helped = plain | by_acl2([name for name in names if name not in plain], ARITHMETIC)
    with tempfile.TemporaryDirectory() as folder:
        status = by_pdefs(modules, Path(folder))
        findings = Counter(each.finding for each in recheck(sorted(Path(folder).rglob("*.smt2")), seconds=3))

    print("| theorem | pdefs | its false twin | ACL2 |\n|---|---|---|---|")
    for name in names:
        theirs = "proved" if name in plain else "proved with arithmetic-5" if name in helped else "failed"
        print(f"| `{name}` | {status[name]} | {status[f'false_{name}']} | {theirs} |")
    proved = sum(status[name] == "proved" for name in names)
    refuted = sum(status[f"false_{name}"] == "refuted" for name in names)
    print(f"Of {len(names)} theorems, pdefs proves {proved} and refutes {refuted} false twins.")
    print(f"ACL2 proves {len(plain)}, and {len(helped)} with arithmetic-5 as a second try.")
    print("cvc5 on the queries:", ", ".join(f"{findings[each]} {each}" for each in Finding))
    wrong = any(status[name] == "refuted" or status[f"false_{name}"] == "proved" for name in names)
    behind = proved <= len(helped) and len(helped) < len(names)
    sys.exit(bool(wrong or behind or findings[Finding.CONTRADICTED] or findings[Finding.UNREADABLE]))


if __name__ == "__main__":
    main()
