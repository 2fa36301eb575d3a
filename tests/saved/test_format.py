"""What a saved state holds, and what becomes of one that is damaged, older or newer."""

import copy
import io
import pickle

import numpy as np
import pytest

from river_sddm import SDDM, DriftMonitor, RetrainingRegressor, WindowDetector, baselines
from river_sddm._saved import blank, find_class
from river_sddm._saved.format import FORMAT_VERSION, Versioned
from river_sddm._spark.keyed import advance

from ..helpers import loop, shifted
from . import scene
from .models import Mean, Named

OBJECTS = scene.make_objects()
OURS = {name: one for name, one in OBJECTS.items() if name != "subclass"}
each_object = pytest.mark.parametrize("one", OURS.values(), ids=OURS)


def reopened(one, state):
    twin = object.__new__(type(one))
    twin.__setstate__({"format": FORMAT_VERSION, "state": state})
    return twin


def state_of(one):
    return one.__getstate__()["state"]


def subclasses(cls):
    return {cls}.union(*map(subclasses, cls.__subclasses__()))


def test_the_scene_holds_every_class_that_can_be_saved():
    saved = {cls for cls in subclasses(Versioned) if find_class(cls.__name__) is cls}
    assert saved - {WindowDetector} == set(map(type, OURS.values()))


@pytest.mark.parametrize("protocol", [4, 5])
def test_a_pickle_names_one_function_of_the_package_and_no_other_library(protocol):
    named = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(OURS, protocol))).load()
    others = {(module, name) for module, name in named if not module.startswith("tests.")}
    assert others == {("river_sddm._saved", "blank")}


@each_object
def test_every_attribute_is_declared_and_comes_back(one):
    assert "extra" not in state_of(one)
    twins = [pickle.loads(pickle.dumps(one, protocol)) for protocol in (0, 5)]
    for twin in (*twins, copy.copy(one), copy.deepcopy(one)):
        assert type(twin) is type(one) and vars(twin).keys() == vars(one).keys()
        assert scene.facts(twin) == scene.facts(one)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_goes_on_alone(duplicate):
    detector, X = SDDM.from_paper(kernel="rbf"), shifted()
    detector.update_many(X[:520])
    twin = duplicate(detector)
    drifts = loop(twin, X[520:])
    assert detector.n_seen == 520 and loop(detector, X[520:]) == drifts != []


def test_a_users_subclass_and_attributes_are_kept():
    named, plain = Named("south"), SDDM()
    named.seen = plain.seen = [1]
    named, plain = pickle.loads(pickle.dumps((named, plain)))
    assert (type(named), named.window, named.window_size) == (Named, "south", 60)
    assert named.seen is plain.seen and plain.seen == [1]


def test_objects_may_refer_to_each_other():
    detector = SDDM()
    detector.owners = [DriftMonitor(detector), RetrainingRegressor(Mean(), detector)]
    for twin in (pickle.loads(pickle.dumps(detector)), copy.deepcopy(detector)):
        assert [owner.detector is twin for owner in twin.owners] == [True, True]


def test_numpy_integers_serve_as_options():
    detector = baselines.ShapeDD(window_size=np.int64(20))
    assert type(state_of(detector)["last"]) is int
    assert pickle.loads(pickle.dumps(detector)).rows_kept == 130


def test_an_option_that_a_state_lacks_gets_its_default():
    state = state_of(SDDM(min_votes=5, min_magnitude=0.5))
    del state["min_votes"]
    twin = reopened(SDDM(), state)
    assert (twin.min_votes, twin.min_magnitude) == (SDDM().min_votes, 0.5)


@each_object
def test_a_newer_version_is_refused(one):
    newer = one.__getstate__() | {"format": FORMAT_VERSION + 1}
    with pytest.raises(ValueError, match=rf"format version {FORMAT_VERSION + 1}.*upgrade"):
        object.__new__(type(one)).__setstate__(newer)


def test_a_newer_class_or_option_is_refused():
    with pytest.raises(ValueError, match="saved class Future; upgrade"):
        blank("Future")
    with pytest.raises(ValueError, match=r"'colour' is unknown.*newer"):
        reopened(SDDM(), state_of(SDDM()) | {"colour": "red"})


@each_object
@pytest.mark.parametrize(
    "saved",
    [None, {}, {"format": "2", "state": {}}, {"format": 0, "state": {}}, {"format": 2}]
    + [{"format": version, "state": {}} for version in (1, FORMAT_VERSION)],
)
def test_an_empty_or_shapeless_state_is_refused(one, saved):
    with pytest.raises(ValueError, match=f"this {type(one).__name__}'s saved state is damaged"):
        object.__new__(type(one)).__setstate__(saved)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        *(("default", field) for field in ("window", "ballot", "due", "drawn_seed", "warning")),
        *(("classifier", field) for field in ("detector", "replay", "history", "trial", "relief")),
        ("HDDDM", "distances"),
        ("PerFeature", "clones"),
        ("key", "detector"),
        ("Drift", "features"),
    ],
)
def test_a_missing_or_garbled_field_is_named(name, field):
    state = state_of(OBJECTS[name])
    with pytest.raises(ValueError, match=f"damaged: in field '{field}'"):
        reopened(OBJECTS[name], state | {field: "garbled"})
    del state[field]
    with pytest.raises(ValueError, match=f"damaged: field '{field}' is missing"):
        reopened(OBJECTS[name], state)


def test_a_state_that_contradicts_itself_is_refused():
    state = state_of(OBJECTS["default"])
    short = state["window"] | {"values": state["window"]["values"][:-8]}
    for damage in ({"window": short}, {"due": 1}):
        with pytest.raises(ValueError, match="damaged"):
            reopened(SDDM(), state | damage)


def test_a_cut_off_state_in_a_checkpoint_is_refused():
    with pytest.raises(ValueError, match="state in the checkpoint does not open"):
        advance(pickle.dumps(OBJECTS["key"])[:-50], [], **scene.KEY_OPTIONS)


def test_a_class_that_could_not_be_opened_again_is_not_saved():
    hidden = type("Hidden", (Versioned,), {"__module__": "river_sddm._nowhere"})
    with pytest.raises(pickle.PicklingError, match="neither exported nor listed"):
        pickle.dumps(hidden())
