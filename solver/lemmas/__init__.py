"""The search for the proof of a `@theorem`, and for the lemmas that it needs. Nothing here is trusted.

`search.py` is the entry point. It proves by `cases.py`, and guesses by `conjectures.py` and `invariants.py`.
"""
