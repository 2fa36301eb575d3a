"""Options that river must be able to clone, pickle and print."""

import pickle
from types import MappingProxyType

import pytest
from river import drift

from river_sddm import SDDM
from river_sddm.baselines import KS, PerFeature

NAMES = {"a": 1, 0: "a"}


@pytest.mark.parametrize(
    "make", [SDDM, KS, lambda ignore: PerFeature(drift.ADWIN(), ignore=ignore)]
)
@pytest.mark.parametrize("ignore", [NAMES.keys(), MappingProxyType(NAMES), set(NAMES), NAMES])
def test_ignore_takes_any_collection_of_any_keys(make, ignore):
    twin = pickle.loads(pickle.dumps(make(ignore=ignore).clone()))
    twin.update({"a": object(), 0: object(), "b": 1})
    assert set(twin.ignore) == {"a", 0} and "'a'" in repr(twin)
