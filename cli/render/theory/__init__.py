"""Writes out the generated theory, for `pdefs show`."""
