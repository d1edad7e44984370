"""The errors and the warning that users may catch."""


class InputError(ValueError):
    """A graph, a file or an argument is not valid. The message names the cause and the place."""


class BackendError(RuntimeError):
    """A backend cannot run here. The message says what to do."""


class FallbackWarning(RuntimeWarning):
    """``backend="auto"`` settled for a slower backend than it should have had."""
