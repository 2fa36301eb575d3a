"""Every released name, parameter and flag is still there, and is called as before."""

import json
import pkgutil
from pathlib import Path

import pytest

from . import released

RELEASED = json.loads((Path(__file__).parent / "data" / "released.json").read_text())


def by_position(parameters):
    return [p.rstrip("=") for p in parameters if p.rstrip("=").isidentifier()]


def takes_the_same_calls(old, new):
    """Whether positions stay, no name is gone, and nothing has become required."""
    kept = by_position(new)[: len(by_position(old))] == by_position(old)
    old, new = ({p.lstrip("*") for p in side} for side in (old, new))
    required = {p for p in new if not p.endswith("=")}
    return kept and required <= old and {p.rstrip("=") for p in old} <= {p.rstrip("=") for p in new}


@pytest.mark.parametrize(
    ("new", "same"),
    [
        (["a=", "b=", "d=", "c="], True),
        (["a", "*c="], False),
        (["b=", "a=", "*c="], False),
        (["a", "*b=", "*c="], False),
        (["a", "b", "*c="], False),
        (["a", "b=", "*c=", "*d"], False),
    ],
)
def test_what_counts_as_a_break(new, same):
    assert takes_the_same_calls(["a", "b=", "*c="], new) == same


@pytest.mark.parametrize("module", RELEASED["modules"])
def test_names_and_parameters(module):
    if module == "river_sddm.spark":
        pytest.importorskip("pyspark")
    for name, old in RELEASED["modules"][module].items():
        owner, _, last = name.rpartition(".")
        holder = pkgutil.resolve_name(f"{module}:{owner}")
        assert hasattr(holder, last) or last in getattr(holder, "__dataclass_fields__", ()), name
        if old is not None:
            assert takes_the_same_calls(old, released.parameters(getattr(holder, last))), name


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_flags_and_choices(command):
    assert set(RELEASED["commands"][command]) <= set(released.flags(*command.split()))
