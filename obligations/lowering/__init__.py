"""Stage 6: the flow language as IR.

    def skip(self):                             skip(self, self.pos, self.text)   = loop(self.pos, self.text)
        while self.pos < len(self.text):        loop(self.pos, self.text)         = loop(self.pos + 1, self.text)
            self.pos += 1                                   if self.pos < len(self.text) else (self.pos,)

The places that a function or loop reads become its parameters, and those that it changes, its results (`places.py`).
An instruction that no model covers does all that the analysis says it may (`unfollowed.py`). `translation.py` is the
way in, and `instructions.py` the main loop. `structure.py` is a second, coarse translation.
"""
