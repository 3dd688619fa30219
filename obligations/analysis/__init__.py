"""Stage 3: what each value may be, what each instruction may run, and what each function may change.

    class Queue:                           `self.items` is the list made on line 3, and holds what `add` is given.
        def __init__(self):                The call on line 8 runs `Queue.add`, or an override of it.
            self.items = []                `Queue.add` makes that list grow, so the loop on line 7 may feed itself.
        def add(self, x):
            self.items.append(x)
        def run(self):
            for x in self.items:
                self.add(x)

`results.py` is all that later stages see. Every answer errs on the side of "may", within what `outside.py` says of
code from outside and what `graph.py` and `sifting.py` leave out. `whole.analyse` is the way in. Read in this order:

| files | job |
|---|---|
| `solving`, `objects`, `world`, `engine` | Cells and rules, the things in them, and the run to a fixed point |
| `building`, `instructions`, `narrowing` | From the flow language to rules |
| `classes`, `meanings`, `extending` | What the text says of classes |
| `calling`, `lookups`, `attributes`, `storing`, `specials`, `spreading`, `wrappers` | Calls and attributes |
| `operators`, `numbers`, `iterating`, `filling`, `inspecting` | Operators and iteration |
| `annotations`, `bounds`, `uses`, `givens` | What callers from outside give |
| `library/`, `outside`, `holding`, `ducks` | The standard library, and all other code from outside |
| `crowding`, `sifting` | Keep sets small in large projects |
| `graph`, `sites`, `summaries`, `freshness`, `constancy`, `aliasing`, `cycles`, `links` | The answers |
| `descents`, `private`, `forests`, `climbing` | What lies below what |
"""
