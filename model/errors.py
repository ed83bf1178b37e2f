"""The errors that users see as a message."""


class InputError(ValueError):
    """Bad data or options. The message names the place and the cause."""


class RunError(RuntimeError):
    """The input was sound, but the run itself failed."""
