"""The step-indexed theory of a group of definitions, as IR terms."""
