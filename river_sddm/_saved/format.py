"""The format version that every pickled object of this package carries."""

from typing import Any

FORMAT_VERSION = 1
"""Raise it whenever saved attributes change, and migrate older state in `__setstate__`."""


class Versioned:
    """Pickles as a format version and the state, and refuses a version from the future."""

    def __getstate__(self) -> dict[str, Any]:
        return {"format": FORMAT_VERSION, "state": self._to_state()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved["format"] > FORMAT_VERSION:
            raise ValueError(
                f"this {type(self).__name__} was saved in format version {saved['format']}, newer "
                f"than version {FORMAT_VERSION} that this river-sddm reads; upgrade river-sddm"
            )
        self._from_state(saved["state"])

    def _to_state(self) -> dict[str, Any]:
        return dict(self.__dict__)

    def _from_state(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
