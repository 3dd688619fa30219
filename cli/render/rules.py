"""The catalogue: every kind of obligation, and every other kind of finding, with its wording."""

from dataclasses import dataclass

from pdefs.report import Kind


@dataclass(frozen=True)
class Rule:
    """`claim` is a clause about a function `{f}`, to follow "cannot tell whether"."""

    id: str
    title: str
    claim: str
    statement: str
    advice: str


_THEORY_ADVICE = (
    "The theory vouches for the definitions that pdefs generates, not for your logic. If it is undecided, raise "
    "--timeout or --bound. If it is refuted, that is a defect in pdefs: please report it."
)


def _theory(kind: str, title: str, claim: str, statement: str) -> Rule:
    return Rule(kind, title, claim, statement, _THEORY_ADVICE)


UNSUPPORTED = Rule(
    "unsupported",
    "Function can be read",
    "{f} can be translated",
    "The function uses Python that pdefs does not model, so nothing is proved of it.",
    "Move the construct into a helper marked @opaque, or rewrite it.",
)
UNREADABLE = Rule(
    "unreadable",
    "File can be read",
    "the file can be read",
    "The file could not be read, decoded or parsed, so none of its functions was checked.",
    "Correct the file, or exclude it from the run.",
)
FAULT = Rule(
    "fault",
    "Check completes",
    "the check of {f} completes",
    "A fault in pdefs cost this function its verdicts. Other functions are not affected.",
    "Please report it, with the function's source.",
)
ASSUMES = Rule(
    "assumes",
    "Proofs need no assumption",
    "the proofs about {f} need no assumption",
    "A proof about the function takes something for granted, such as that a call into another package returns.",
    "If the assumptions hold, nothing is wrong. Annotations remove some, and --no-assume forbids a kind.",
)
THEORY = _theory(
    "theory",
    "Theory holds",
    "the theory of {f} holds",
    "The step-indexed definitions generated for the function are consistent and agree with its body.",
)

_RULES = (
    _theory(
        Kind.DETERMINISTIC,
        "Value is independent of the index",
        "the value of {f} is independent of the index",
        "Any two indices that suffice for a call give it the same value.",
    ),
    _theory(
        Kind.STABLE,
        "Larger indices suffice too",
        "raising the index keeps a call of {f} in the domain",
        "An index that suffices for a call still does when it is raised.",
    ),
    _theory(
        Kind.MEASURE_LEAST,
        "Measure is least",
        "the measure of {f} is the least index that suffices",
        "The measure of a call suffices for it, and no smaller index does.",
    ),
    _theory(
        Kind.MEASURE_CANONICAL,
        "Measure gives the value",
        "every index that suffices for {f} gives its value at the measure",
        "Every index that suffices for a call gives the value that it has at its measure.",
    ),
    _theory(
        Kind.MEASURE_EQUATION,
        "Measure equation holds",
        "the measure equation of {f} holds",
        "The measure of a call is one more than the largest measure of the calls that it makes.",
    ),
    _theory(
        Kind.DOMAIN_EQUATION,
        "Domain equation holds",
        "the domain equation of {f} holds",
        "A call is in the domain exactly when it raises nothing and every call that it makes is in the domain.",
    ),
    _theory(
        Kind.UNFOLDING,
        "Definition unfolds",
        "{f} unfolds to its body",
        "The logical function equals its body inside the domain, and the default outside.",
    ),
    _theory(
        Kind.INDUCTION,
        "Induction scheme is sound",
        "the induction scheme of {f} is sound",
        "Every call made from inside the domain stays inside it, at a smaller measure.",
    ),
    _theory(
        Kind.EXECUTION,
        "Execution agrees with the logic",
        "running {f} agrees with its logical definition",
        "On the domain, the computational function gives the logical function's value from any index.",
    ),
    Rule(
        Kind.GUARD,
        "Guards are kept",
        "every call that {f} makes satisfies its callee's guard",
        "Every call satisfies the `requires`, the parameter bounds and the opening asserts of its callee.",
        "Check the arguments before the call, or strengthen the caller's own guard.",
    ),
    Rule(
        Kind.SIGNATURE,
        "Result is as promised",
        "every result of {f} is as promised",
        "Every call that returns satisfies `ensures` and the bounds on the result's type.",
        "Correct the function or the promise. If it is undecided, a stronger `ensures` may carry the induction.",
    ),
    Rule(
        Kind.NO_CRASH,
        "Never crashes",
        "{f} is free of crashes",
        "No call that satisfies the guard raises an exception, except by a `raise` statement.",
        "Handle the failing case, or rule it out with an opening assert or @partial(requires=...).",
    ),
    Rule(
        Kind.TERMINATES,
        "Always ends",
        "{f} always ends",
        "Every call ends, by returning or by raising, for all arguments of the parameters' types.",
        "Add the missing base case or argument check, or state the domain with @total(lambda ...: condition).",
    ),
    Rule(
        Kind.TOTAL,
        "Total where claimed",
        "{f} returns wherever @total claims it does",
        "Every call that satisfies the guard and the condition of @total returns a value.",
        "Narrow the condition to what `pdefs domain` prints. If it is undecided, give a `measure` or an `ensures`.",
    ),
    Rule(
        Kind.THEOREM,
        "Theorem holds",
        "the theorem {f} holds",
        "The function marked @theorem returns True for all its arguments.",
        "Correct the statement. If it is undecided, name a scheme with `induct=`, or prove a lemma above it.",
    ),
    Rule(
        Kind.DEPTH,
        "Stays within the recursion limit",
        "{f} stays within the recursion limit",
        "No call nests more calls than --recursion-limit allows.",
        "Bound the depth with a check on the argument, rewrite the recursion as a loop, or run it under @partial.",
    ),
    THEORY,
    UNSUPPORTED,
    UNREADABLE,
    FAULT,
    ASSUMES,
)
RULES = {str(rule.id): rule for rule in _RULES}
