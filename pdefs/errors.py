"""What a decorated function can raise, beside its own exceptions."""


class OutsideDomain(ValueError):
    """The call is proved not to return a value, and there is no `default` to give."""


class DepthExceeded(RecursionError):
    """The index ran out, and the call could not be proved to be inside or outside the domain."""


class GuardViolation(ValueError):
    """The arguments break the function's `requires`, or a bound in its annotations."""


class NotExecutable(TypeError):
    """The function has `executable=False`, or the form that was asked for cannot be computed for it."""


class UntranslatedWarning(RuntimeWarning):
    """A decorated function runs as written, with no index."""
