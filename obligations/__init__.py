"""From Python source to the typed IR and its step-indexed theory. Never imports z3."""
