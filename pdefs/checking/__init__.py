"""Checks files: finds and reads them, and has their functions judged in worker processes."""
