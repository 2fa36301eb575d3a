"""State that earlier releases wrote, and the same objects as saved today."""

import gzip
import pickle
import subprocess
import sys
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from ..helpers import loop, near
from . import scene

pytestmark = pytest.mark.filterwarnings("ignore:values of 'mode'")

DATA = Path(__file__).parents[1] / "data"
FILES = sorted(path.name for path in DATA.glob("every_class_*.pickle.gz"))


@cache
def read(source):
    if source == "today":
        return scene.make_fixture()
    return pickle.loads(gzip.decompress((DATA / source).read_bytes()))


@pytest.fixture(params=[*FILES, "today"])
def stored(request):
    return read(request.param)


@pytest.fixture
def objects(stored):
    return pickle.loads(stored["objects"])


def test_every_earlier_version_has_its_fixtures():
    for version in range(1, scene.VERSION):
        assert f"every_class_{version}.pickle.gz" in FILES
        assert (DATA / f"checkpoint_{version}.zip").exists()


def test_each_object_shows_what_it_showed_when_saved(stored, objects):
    assert {name: scene.facts(one) for name, one in objects.items()} == stored["now"]
    assert objects["monitor"].detector is objects["watched"]
    assert objects["classifier"].history[0] is objects["Retraining"]
    assert objects["Retraining"].drift is objects["Drift"]
    with pytest.raises(TypeError):
        objects["Drift"].features["a"] = 0


def test_the_scene_stops_with_votes_trials_and_stand_ins_under_way(stored):
    now = stored["now"]
    assert now["paper"]["warning_detected"] and now["alarmed"]["drift_detected"]
    for name in ("classifier", "regressor"):
        [event] = now[name]["history"]
        assert event["pending"] and event["swapped_at"] and now[name]["stand-in leads"]


def test_objects_with_fixed_results_go_on_exactly(stored, objects):
    objects = pickle.loads(pickle.dumps(objects))  # Migrated state must also save again.
    for name, expected in stored["later"].items():
        assert scene.go_on(objects[name], stored["rest"]) == expected, name
        assert any(map(scene.alarms, expected)), name


def test_options_come_through(objects):
    today = pickle.loads(read("today")["objects"])
    for name in ("paper", "MMD", "KS", "D3", "HDDDM", "ShapeDD", "monitor", "classifier"):
        assert repr(objects[name]) == repr(today[name])


def test_the_default_finds_each_outstanding_change_once(stored, objects):
    rest = stored["rest"]
    drifts = loop(objects["default"], rest, [row["seq"] for row in rest], flush=True)
    step = scene.advance(
        pickle.dumps(objects["key"]), [pd.DataFrame(rest)], **scene.KEY_OPTIONS, flush=True
    )
    for name, later in (("default", drifts), ("key", step.drifts)):
        earlier = stored["reported"][name]
        found = [*earlier, *(drift.index for drift in later)]
        assert found == pytest.approx(scene.CHANGES, abs=3)
        assert later and all(drift.time == 10 * drift.index for drift in later)


def test_version_1_keeps_the_defaults_pending_vote_and_what_was_left_out():
    objects = pickle.loads(read("every_class_1.pickle.gz")["objects"])
    assert objects["alarmed"].left_out == {"seq": "counter"}
    detector = objects["default"]
    assert detector.warning_detected
    detector.flush()
    assert near(detector.last_drifts, [scene.PENDING])


def test_the_first_fixture_of_version_1_goes_on():
    saved = pickle.loads((DATA / "format_1.pickle").read_bytes())
    assert saved["default"].warning_detected
    default, paper = (
        loop(saved[name], saved["rest"], range(saved[name].n_seen, 10**4))
        for name in ("default", "paper")
    )
    assert near(default, [index for index, _, _ in saved["alarms"]["default"]]) and default
    assert [(d.index, d.detected_at, d.time) for d in paper] == saved["alarms"]["paper"] != []
    wrapper = saved["wrapper"]
    assert wrapper.history[0].pending and wrapper.detector.n_seen == 120
    assert saved["key"].last == saved["rest"][0]["seq"] - 10
    assert saved["monitor"].detector is saved["default"]


def test_a_process_that_imported_nothing_opens_an_old_path():
    code = "import pickle; print(pickle.loads(b'criver_sddm._keyed\\nKeyState\\n.').__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "KeyState"


def test_version_3_keeps_the_blocks_behind_its_window():
    evidence = pickle.loads(read("every_class_3.pickle.gz")["objects"])["default"]._evidence
    past, rows = evidence.past, pd.DataFrame(scene.make_rows())
    [j] = [j for j, column in enumerate(past.scales.columns) if column.key == "a"]
    blocks = past.history.of_size(64, [j])
    means = [past.scales.value(j, mean) for mean in blocks.summary[0, 0]]
    plain = rows["a"][: blocks.stop].groupby(lambda row: row // 64).mean()
    assert len(means) >= 4 and means == pytest.approx(plain.tolist(), abs=1e-4)
