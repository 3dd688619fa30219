"""Reads Python source, without running it, into the IR."""
