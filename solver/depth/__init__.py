"""The obligation `depth`: searches for a bound on how many calls nest, and for a call that overflows the stack."""
