"""Stage 3: what each value may be, what each instruction may run, and what each function may change.

    class Queue:                           `self.items` is the list made on line 3, and holds what `add` is given.
        def __init__(self):                The call on line 8 runs `Queue.add`, or an override of it.
            self.items = []                `Queue.add` makes that list grow, so the loop on line 7 may feed itself.
        def add(self, x):
            self.items.append(x)
        def run(self):
            for x in self.items:
                self.add(x)

`results.py` is all that later stages see. Every answer errs on the side of "may".
"""
