"""Stage 5: what proofs know of Python's operations and library, with one file for each type or module.

    @method(is_stream, "tell")
    def _tell(b, stream):                       `stream.tell()` is the number that the heap keeps as its position
        return Value(heap.number(b, stream, Ghost.POSITION))

A model gives None for arguments that it does not cover, and the lowering then assumes the worst. `library.py`
gathers all of them. The other half of each model, the real function on real values, is in `obligations/machine/`.
"""
