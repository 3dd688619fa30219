"""Benchmarks. Run one with `python -m benchmarks.NAME`."""

import os

# No benchmark is answered from a cache, or leaves one, unless it asks for that.
os.environ["PDEFS_NO_CACHE"] = "1"
