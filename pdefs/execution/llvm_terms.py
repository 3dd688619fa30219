"""Writes terms as LLVM instructions. Where a result does not fit in a word, they branch to `%give_up`."""

from pdefs.execution.words import LARGEST, SMALLEST, NotNativeError, place, width
from pdefs.obligations.ir import integers, logic, records
from pdefs.obligations.ir.terms import CONSTANT, VARIABLE, Term, subterms

Known = dict[Term, list[str]]
"""The operands that hold the terms computed so far."""

RARELY = ", !prof !0"

_CHECKED = {integers.ADD: "sadd", integers.SUB: "ssub", integers.MUL: "smul", integers.SCALE: "smul"}

DECLARATIONS = """
declare {i64, i1} @llvm.sadd.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.ssub.with.overflow.i64(i64, i64)
declare {i64, i1} @llvm.smul.with.overflow.i64(i64, i64)
declare i64 @llvm.ctlz.i64(i64, i1)
!0 = !{!"branch_weights", i32 1, i32 100000}
"""


class Writer:
    """The body of one LLVM function."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.cells: list[str] = []
        self._names = 0

    def fresh(self) -> str:
        self._names += 1
        return f"%v{self._names}"

    def emit(self, instruction: str) -> None:
        self.lines.append(instruction)

    def value(self, instruction: str) -> str:
        name = self.fresh()
        self.emit(f"{name} = {instruction}")
        return name

    def label(self, name: str) -> None:
        self.emit(f"{name[1:]}:")

    def cell(self, type_: str = "i64") -> str:
        """A variable, which LLVM will keep in a register."""
        name = self.fresh()
        self.cells.append(f"{name} = alloca {type_}")
        return name

    def load(self, address: str) -> str:
        return self.value(f"load i64, ptr {address}")

    def store(self, word: str | int, address: str) -> None:
        self.emit(f"store i64 {word}, ptr {address}")

    def compare(self, relation: str, a: str, b: str | int) -> str:
        return self.value(f"icmp {relation} i64 {a}, {b}")

    def select(self, bit: str, yes: str | int, no: str | int) -> str:
        return self.value(f"select i1 {bit}, i64 {yes}, i64 {no}")

    def leave_if(self, bit: str, target: str) -> None:
        onward = self.fresh()
        self.emit(f"br i1 {bit}, label {target}, label {onward}{RARELY}")
        self.label(onward)

    def test(self, condition: Term, known: Known) -> str:
        return self.compare("ne", self.words(condition, known)[0], 0)

    def words(self, root: Term, known: Known) -> list[str]:
        for term in subterms([root], known):
            known[term] = self._compute(term, [known[argument] for argument in term.args])
        return known[root]

    def _compute(self, term: Term, arguments: list[list[str]]) -> list[str]:
        op, flat = term.op, [word for argument in arguments for word in argument]
        if op is VARIABLE:
            # The result of a call that was not made, which is arbitrary.
            return ["0"] * width(term.type)
        if op is CONSTANT:
            if not SMALLEST <= term.data <= LARGEST:
                self.leave_if("true", "%give_up")
            return [str(max(SMALLEST, min(int(term.data), LARGEST)))]
        if op is records.MAKE:
            width(term.type)
            return flat
        if op is records.FIELD or op is records.PROJECT:
            return flat[place(term.args[0].type, term.data)]
        if op is records.INJECT:
            words = [str(term.data)] + ["0"] * (width(term.type) - 1)
            words[place(term.type, term.data)] = flat
            return words
        if op is records.IS_MEMBER:
            return [self._truth("eq", flat[0], term.data)]
        if op is logic.ITE:
            bit = self.compare("ne", flat[0], 0)
            return [self.select(bit, yes, no) for yes, no in zip(arguments[1], arguments[2], strict=True)]
        if op is logic.EQ:
            return [self._fold("and", "1", [self._truth("eq", a, b) for a, b in zip(*arguments, strict=True)])]
        if op is logic.AND or op is logic.OR:
            return [self._fold(op.name, flat[0], flat[1:])]
        return [self._arithmetic(term, flat)]

    def _arithmetic(self, term: Term, operands: list[str]) -> str:
        match term.op, operands:
            case logic.NOT, [a]:
                return self.value(f"xor i64 {a}, 1")
            case integers.LT | integers.LE as op, [a, b]:
                return self._truth(f"s{op.name}", a, b)
            case op, [a, b] if op in _CHECKED:
                return self._checked(_CHECKED[op], a, b)
            case integers.NEG, [a]:
                return self._checked("ssub", "0", a)
            case integers.ABS, [a]:
                return self.select(self.compare("slt", a, 0), self._checked("ssub", "0", a), a)
            case integers.MIN | integers.MAX as op, [a, b]:
                return self.select(self.compare("slt" if op is integers.MIN else "sgt", a, b), a, b)
            case integers.DIV_BY, [a, b] if int(b).bit_count() == 1:
                return self.value(f"ashr i64 {a}, {int(b).bit_length() - 1}")
            case integers.MOD_BY, [a, b] if int(b).bit_count() == 1:
                return self.value(f"and i64 {a}, {int(b) - 1}")
            case integers.DIV | integers.DIV_BY, [a, b]:
                return self._divide(a, b)[0]
            case integers.MOD | integers.MOD_BY, [a, b]:
                return self._divide(a, b)[1]
            case integers.POWER, [a, b]:
                return self._power(a, b)
            case integers.BIT_AND, [a, b]:
                return self.value(f"and i64 {a}, {b}")
            case integers.BIT_LENGTH, [a]:
                size = self.select(self.compare("slt", a, 0), self.value(f"sub i64 0, {a}"), a)
                zeros = self.value(f"call i64 @llvm.ctlz.i64(i64 {size}, i1 false)")
                return self.value(f"sub i64 64, {zeros}")
        raise NotNativeError

    def _truth(self, relation: str, a: str, b: str) -> str:
        return self.value(f"zext i1 {self.compare(relation, a, b)} to i64")

    def _fold(self, instruction: str, first: str, rest: list[str]) -> str:
        for word in rest:
            first = self.value(f"{instruction} i64 {first}, {word}")
        return first

    def _checked(self, operation: str, a: str, b: str) -> str:
        pair = self.value(f"call {{i64, i1}} @llvm.{operation}.with.overflow.i64(i64 {a}, i64 {b})")
        self.leave_if(self.value(f"extractvalue {{i64, i1}} {pair}, 1"), "%give_up")
        return self.value(f"extractvalue {{i64, i1}} {pair}, 0")

    def _divide(self, a: str, b: str) -> tuple[str, str]:
        """The machine rounds towards zero and Python down. The machine also traps on two inputs."""
        # A step has raised for a zero divisor, unless the value is not going to be used.
        b = self.select(self.compare("eq", b, 0), 1, b)
        self.leave_if(self.value(f"and i1 {self.compare('eq', a, SMALLEST)}, {self.compare('eq', b, -1)}"), "%give_up")
        quotient, rest = self.value(f"sdiv i64 {a}, {b}"), self.value(f"srem i64 {a}, {b}")
        signs_differ = self.compare("slt", self.value(f"xor i64 {rest}, {b}"), 0)
        rounded_up = self.value(f"and i1 {self.compare('ne', rest, 0)}, {signs_differ}")
        return (
            self.select(rounded_up, self.value(f"sub i64 {quotient}, 1"), quotient),
            self.select(rounded_up, self.value(f"add i64 {rest}, {b}"), rest),
        )

    def _power(self, a: str, b: str) -> str:
        """By repeated squaring."""
        self.leave_if(self.compare("slt", b, 0), "%give_up")
        result, base, left, again, done = self.cell(), self.cell(), self.cell(), self.fresh(), self.fresh()
        for word, cell in (("1", result), (a, base), (b, left)):
            self.store(word, cell)
        self.emit(f"br label {again}")
        self.label(again)
        factor, exponent = self.load(base), self.load(left)
        odd = self.value(f"trunc i64 {exponent} to i1")
        self.store(self._checked("smul", self.load(result), self.select(odd, factor, 1)), result)
        self.leave_if(self.compare("ule", exponent, 1), done)
        self.store(self._checked("smul", factor, factor), base)
        self.store(self.value(f"lshr i64 {exponent}, 1"), left)
        self.emit(f"br label {again}")
        self.label(done)
        return self.load(result)
