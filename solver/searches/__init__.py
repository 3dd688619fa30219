"""Searches for certificates. A fault here can cost an answer, but never give a wrong one."""
