"""Keeps results between runs, at two grains.

If no module of a project has changed, its reports are read back, and nothing is analysed (`records.py`). Otherwise
each function is translated, and a worker reuses a verdict if all that it read is as it was (`memory.py`): the IR and
the endings, but for their lines (`digests.py`, `moving.py`), and the outcome of its hunts.
"""
