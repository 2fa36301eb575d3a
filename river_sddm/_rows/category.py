"""Mark a text as a category."""


class Category(str):
    """A text that is a category even if it reads like a number, such as a shop's code."""

    __slots__ = ()
