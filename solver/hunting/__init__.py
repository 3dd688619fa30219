"""Hunts for calls that never end, by running the code on the machine with inputs that it builds. Start at `hunt.py`.

Nothing here is trusted: a call becomes a refutation only once `solver/core/hangs.py` has run it again.
"""
