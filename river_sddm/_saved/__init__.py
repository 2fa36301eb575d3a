"""The format of saved state, and its migrations.

Pickles name `river_sddm._saved.blank`, so that function must stay here. All else may move.
"""

from importlib import import_module

_HOMES = {
    **dict.fromkeys(["D3", "HDDDM", "KS", "MMD", "PerFeature", "ShapeDD"], "river_sddm.baselines"),
    "KeyState": "river_sddm._spark.keyed",
}
"""Where to find the saved classes that the package itself does not export."""


def find_class(name: str) -> type | None:
    """The class that is saved under `name`."""
    return getattr(import_module(_HOMES.get(name, "river_sddm")), name, None)


def blank(name: str) -> object:
    """An object of the class that is saved under `name`, which awaits its state."""
    if (cls := find_class(name)) is None:
        raise ValueError(f"this river-sddm does not know the saved class {name}; upgrade it")
    return object.__new__(cls)
