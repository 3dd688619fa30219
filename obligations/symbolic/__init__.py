"""Stage 4: the state of a function as it is followed, in terms of the IR. The models and the lowering work on it.

    self.pos += 1        heap[the cell of self, "pos"] is now the term `self.pos + 1`
    other.advance()      `advance` may raise `pos` on an object that may be `self`, so that term gives way to a
                         new variable, of which all that is known is that it is no smaller

`values.py` is the state, `builder.py` adds steps and joins branches, and `heap.py` reads, writes and forgets.
"""
