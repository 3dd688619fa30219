"""Mutation testing of the checking core. Run it with `python -m benchmarks.mutation`."""
