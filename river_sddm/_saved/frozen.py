"""A quick changed copy of an immutable dataclass, for the paths that every row takes."""

from typing import Self


class Frozen:
    def _with(self, **changes: object) -> Self:
        """Like `replace`, but several times as fast, and it keeps cached properties."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        return twin
