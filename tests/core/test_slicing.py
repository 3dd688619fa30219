"""On random IR, a slice goes round for ever wherever the program does."""

from dataclasses import replace
from random import Random

from pdefs.obligations.ir.evaluator import Cycled, Evaluator, Raised, Returned
from pdefs.obligations.ir.integers import add, gt, lt, mod, sub
from pdefs.obligations.ir.logic import and_, eq, ite
from pdefs.obligations.ir.program import Call, Definition, Program
from pdefs.obligations.ir.records import field, tuple_
from pdefs.obligations.ir.terms import TRUE, number, variable
from pdefs.obligations.ir.types import INT, Tuple
from pdefs.solver.core.endings import START, Calls, EndingChecker
from tests.core.programs import SPAN, function, raises

PAIR = Tuple((INT, INT))
NAMES = "fghk"


def definition(random, name):
    """All numbers stay small, so a run that does not end repeats itself."""
    a, b, pair = variable("a", INT), variable("b", INT), variable("pair", PAIR)
    numbers, pairs, steps = [a, b, field(pair, 0), field(pair, 1)], [pair], []

    def some():
        x, y = random.choices(numbers, k=2)
        return random.choice([x, x, mod(add(x, 1), 4), mod(sub(x, y), 4), ite(test(), x, y), number(1)])

    def test():
        return random.choice([lt, gt, eq])(random.choice(numbers), random.choice([*numbers, 1, 2]))

    def some_pair():
        return random.choice([*pairs, tuple_(some(), some()), ite(test(), pairs[-1], tuple_(some(), some()))])

    for _ in range(random.randint(0, 3)):
        when = random.choice([TRUE, test(), test(), and_(test(), test())])
        if random.random() < 0.25:
            steps.append(raises(and_(when, test())))
            continue
        callee = random.choice(NAMES if random.random() < 0.2 else NAMES[NAMES.index(name) :])
        steps.append(Call(when, SPAN, callee, (some(), some(), some_pair()), result := variable("result", PAIR)))
        pairs.append(ite(when, result, pair))
        numbers += [field(pairs[-1], 0), field(pairs[-1], 1)]
    return Definition(name, name, SPAN, (a, b, pair), tuple(steps), some_pair())


def test_a_slice_hides_no_endless_run():
    endless = smaller = 0
    for seed in range(250):
        random = Random(seed)
        definitions = {name: definition(random, name) for name in NAMES}
        whole = Program(definitions, {"f": replace(function("f", result=variable("result", PAIR)), parameters=())})
        core = EndingChecker(whole, Calls(("f",)), {})
        sliced = core.slice()
        smaller += any(len(each.parameters) < 4 for each in sliced.definitions.values())
        original, cut = Evaluator(whole), Evaluator(sliced)
        for _ in range(12):
            a, b, c, d = (random.randrange(4) for _ in range(4))
            if isinstance(original.run("f", (a, b, (c, d)), 300), Cycled):
                endless += 1
                values = {"a": a, "b": b, "pair[0]": c, "pair[1]": d}
                arguments = tuple(values[each.data] for each in sliced.definitions[START].parameters)
                assert not isinstance(cut.run(START, arguments, 300), Returned | Raised), seed
                assert not core.evident(), seed
    assert endless > 300
    assert smaller > 50
