"""An incremental conversation with Z3, with models, for the searches. Nothing said here is trusted."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

from pdefs.obligations.ir import records, sequences
from pdefs.obligations.ir.terms import VARIABLE, Term, subterms, variable
from pdefs.obligations.ir.types import BOOL, INT, STR, Atom, Seq, Type, Union, Unknown, Value, parts
from pdefs.solver.smt.encoding import Declaration, Encoder
from pdefs.solver.smt.prover import Z3, Answer, Prover

SEARCH_EFFORT = 400_000

_MAX_PARTS = 400
_VALUE = re.compile(r" (true|false|\d+|\(- \d+\))\)(?:\n|\)\s*$)")


class ModelFinder:
    """Formulas that stay assumed, and questions under them. Nonlinear arithmetic is abstracted unless `exact`.

    A finder with a `purpose` is cheaper to open, and lasts only until the next one for that purpose is opened.
    """

    def __init__(
        self, prover: Prover, *, purpose: str = "", exact: bool = False, groups: Sequence[Sequence[Declaration]] = ()
    ) -> None:
        self.clock = prover.clock
        self._encoder = Encoder(abstract=not (exact or prover.exact))
        self._z3 = prover.context_for(purpose, self._encoder) if purpose else Z3(prover.settings.seed)
        self._undo = ""
        self._parts_read = 0
        for group in groups:
            self._encoder.declare(group)

    def assume(self, formula: Term) -> None:
        self._send(f"(assert {self._encoder.name(formula)})")

    def prepare(self, terms: Iterable[Term]) -> None:
        """Makes `terms` known, so that the models of later questions give them values."""
        for term in terms:
            self._encoder.name(term)
            if not isinstance(term.type, Atom):
                self._prepare_observers(term.type, set())

    def check(self, *formulas: Term, effort: int = SEARCH_EFFORT) -> Answer:
        """Whether `formulas` can hold with those assumed. After `SAT`, the model stands until the next question."""
        assertions = "".join([f"(assert {self._encoder.name(formula)})" for formula in formulas])
        self._send(f"(push){assertions}")
        self._undo = "(pop)"
        return self._z3.check(self.clock, effort)

    def possible(self, *formulas: Term) -> bool:
        return self.check(*formulas) is not Answer.UNSAT

    def finds(self, *formulas: Term, effort: int = SEARCH_EFFORT) -> bool:
        return self.check(*formulas, effort=effort) is Answer.SAT

    def scalars(self, terms: Sequence[Term]) -> list[Value]:
        """The model's values for integer and boolean terms that are built on prepared ones."""
        names = self._encoder.names
        return self._read([names[term] if term in names else self._spelled(term) for term in terms])

    def value(self, term: Term) -> Value:
        """The model's value for a prepared term of any type. Parts that are too large or opaque are unknown."""
        self._parts_read = 0
        return self._value(self._encoder.names[term], term.type)

    def _spelled(self, root: Term) -> str:
        # Defining a name would cost the model, so the term is written out.
        names, texts = self._encoder.names, dict[Term, str]()
        for term in subterms([root], names):
            if term.op is VARIABLE:
                return "false" if root.type == BOOL else "0"
            texts[term] = self._encoder.application(term, [texts.get(arg) or names[arg] for arg in term.args])
        return texts[root] if not self._encoder.pending else "false" if root.type == BOOL else "0"

    def _send(self, commands: str) -> None:
        undo, self._undo = self._undo, ""
        self._z3.send(f"{undo}{self._encoder.take()}{commands}")

    def _read(self, texts: Sequence[str]) -> list[Value]:
        if not texts:
            return []
        reply = self._z3.send(f"(get-value ({' '.join(texts)}))")
        found = _VALUE.findall(reply)
        if len(found) != len(texts):
            # An unspecified value, such as a quotient by zero, can come back as a term. Any value will do for it.
            return [value for text in texts for value in self._read([text])] if len(texts) > 1 else [0]
        return [_scalar(text) for text in found]

    def _prepare_observers(self, type_: Type, seen: set[Type]) -> None:
        if type_ in seen:
            return
        seen.add(type_)
        self._encoder.sort(type_)
        if isinstance(type_, Seq):
            self._observe(sequences.length(variable("s", type_)), "")
            self._observe(sequences.item(variable("s", type_), 0), "")
        for part in parts(type_):
            self._prepare_observers(part, seen)

    def _observe(self, observer: Term, *texts: str) -> str:
        return self._encoder.application(observer, texts)

    def _value(self, text: str, type_: Type) -> Value:
        self._parts_read += 1
        if type_ in (INT, BOOL):
            return self._read([text])[0]
        whole = variable("s", type_)
        if isinstance(type_, Atom) or self._parts_read > _MAX_PARTS:
            return Unknown()
        if isinstance(type_, Seq):
            (count,) = self._read([self._observe(sequences.length(whole), text)])
            if count > _MAX_PARTS:
                return Unknown()
            read = sequences.item(whole, 0)
            items = [self._value(self._observe(read, text, str(index)), type_.item) for index in range(count)]
            return tuple(map(_character, items) if type_ == STR else items)
        if isinstance(type_, Union):
            tests = [self._observe(records.is_member(whole, index), text) for index in range(len(type_.members))]
            index = next((index for index, held in enumerate(self._read(tests)) if held), 0)
            return index, self._value(self._observe(records.project(whole, index), text), type_.members[index])
        fields = [records.field(whole, index) for index in range(len(parts(type_)))]
        return tuple(self._value(self._observe(field, text), field.type) for field in fields)


def _scalar(text: str) -> Value:
    if text[0] in "tf":
        return text == "true"
    digits = text[3:-1] if text[0] == "(" else text
    size = int(digits) if len(digits) < 4000 else int(Decimal(digits))
    return -size if text[0] == "(" else size


def _character(code: int) -> int:
    """A printable stand-in for a code that the solver was free to choose."""
    return code if 32 <= code < 0xD800 or code in (9, 10, 13) else ord("a") + code % 26
