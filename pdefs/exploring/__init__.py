"""Looks around a function's domain: counterexamples, traces of single calls, and maps. Nothing here prints."""
