"""The one error that the command line expects."""


class InputError(Exception):
    """Bad input. The message names the cause and, if there is one, the option that settles it."""
