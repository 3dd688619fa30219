"""Textbook inductions, in pdefs and in ACL2."""
