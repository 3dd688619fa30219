"""Find out, with proof, for which arguments a Python function returns."""

__version__ = "0.1.0"
