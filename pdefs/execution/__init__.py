"""Runs decorated functions: as rewritten Python, and as machine code once they are hot."""
