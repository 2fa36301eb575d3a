"""The command on a model's prediction log, whose labels come late."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from river_sddm._watch import progress

from . import fixture
from .test_store import posix, through_pipe
from .tools import detect, resume

N, CHANGE = 1500, 800
LOG = ["--prediction", "said", "--label", "truth"]


def log(change="sensor", seed=2):
    """A classifier errs on one row in ten, and with a broken sensor or a new rule on half."""
    rng, later = np.random.default_rng(seed), np.arange(N) >= CHANGE
    heat, colour = rng.normal(size=(2, N))
    truth = (colour if change == "rule" else heat) * later + heat * ~later > 0
    heat, colour = (
        heat + 6 * later * (change == "sensor"),
        colour + 6 * later * (change == "colour"),
    )
    return pd.DataFrame(
        {
            "time": pd.date_range("2026-01-05", periods=N, freq="min"),
            "id": [f"r{i}" for i in range(N)],
            "heat": heat.round(2),
            "colour": colour.round(2),
            "said": heat > 0,
            "p": rng.uniform(0.8, 1, N).round(2),
            "truth": truth ^ (rng.random(N) < 0.1),
        }
    )


def once(folder, rows, *options, **more):
    rows.to_csv(folder / "log.csv", index=False)
    return detect(folder / "log.csv", *options, **more)


def errors(rows):
    wrong = rows.said != rows.truth
    return wrong[:CHANGE].mean(), wrong[CHANGE:].mean()


@pytest.mark.parametrize(
    ("change", "harmful"), [("sensor", True), ("rule", True), ("colour", False)]
)
def test_each_drift_has_its_cost_and_only_harm_fails(tmp_path, change, harmful):
    rows = log(change).drop(columns="id")
    [drift] = once(tmp_path, rows, *LOG).result["drifts"]
    impact = drift["impact"]
    assert drift["index"] == pytest.approx(CHANGE, abs=30)
    assert (impact["before"], impact["after"]) == pytest.approx(errors(rows), abs=0.02)
    done = once(tmp_path, rows, *LOG, "--harmful", "--fail-on-drift")
    assert done.status == len(done.found) == harmful
    assert done.err.count("filtered out 1 drift by --harmful") == (0 if harmful else 1)


@pytest.mark.parametrize(
    ("said", "truth"),
    [
        ((False, True), (0.0, 1.0)),
        ((0, 1), ("FALSE", "TRUE")),
        (("none", "leak"), ("none", "leak")),
        (("2", "3+"), ("2.0", "3+")),
        (("007", "07"), ("007", "07")),
    ],
)
def test_classes_are_equal_in_any_spelling(tmp_path, said, truth):
    rows = log().drop(columns="id")
    spelled = rows.assign(said=[said[v] for v in rows.said], truth=[truth[v] for v in rows.truth])
    impact = once(tmp_path, spelled, *LOG).result["drifts"][0]["impact"]
    assert (impact["before"], impact["after"]) == pytest.approx(errors(rows))


def test_a_probability_alone_is_that_of_true(tmp_path):
    rows = log().drop(columns="id")
    scored = rows.assign(said=np.where(rows.said, 0.9, 0.1))
    done = once(tmp_path, scored, "--probability", "said", "--label", "truth")
    impact = done.result["drifts"][0]["impact"]
    assert (impact["before"], impact["after"]) == pytest.approx(errors(rows))


@pytest.mark.parametrize("digits", [0, 2])
def test_numbers_get_their_absolute_error(tmp_path, digits):
    rows = log().drop(columns="id")
    said = (100 * rows.heat).round(digits)
    rows = rows.assign(said=said, truth=said + np.where(rows.index < CHANGE, 10, -600))
    impact = once(tmp_path, rows, *LOG).result["drifts"][0]["impact"]
    assert (impact["loss"], impact["harmful"]) == ("absolute error", True)
    assert (impact["before"], impact["after"]) == pytest.approx((10, 600))


def export(folder, rows, way, start, stop, n_labelled):
    """One night's file and options, when the labels of `n_labelled` rows are known."""
    known = rows.assign(truth=rows.truth.where(rows.index < n_labelled))
    fresh = rows[max(n_labelled - (stop - start), 0) : max(n_labelled, 0)]
    if way == "growing file":
        return known[:stop], []
    if way == "window without times":
        return known[max(start - 600, 0) : stop].drop(columns="time"), []
    if way == "rows again":
        return pd.concat([fresh, known[start:stop]]), []
    if way == "rows of labels":
        return pd.concat([known[start:stop], fresh[["time", "id", "truth"]]]), []
    fresh[["id", "truth"]][::-1].to_csv(folder / "labels.csv", index=False)
    return rows[start:stop].drop(columns="truth"), ["--labels", folder / "labels.csv"]


@pytest.mark.parametrize(
    ("way", "change"),
    [
        ("growing file", "rule"),
        ("window without times", "sensor"),
        ("rows of labels", "rule"),
        ("rows again", "sensor"),
        ("file", "sensor"),
    ],
)
def test_a_nightly_job_fails_once_on_the_night_when_the_harm_is_known(
    tmp_path, monkeypatch, way, change
):
    """A night has 200 rows, and its labels come three nights later."""
    monkeypatch.setattr(progress, "_KEPT_AT_MOST", 50)
    rows, statuses = log(change), []
    for start, stop in pairwise(range(0, 2001, 200)):
        data, options = export(tmp_path, rows, way, start, stop, stop - 600)
        done = resume(tmp_path, data, *LOG, "--id", "id", "--harmful", "--fail-on-drift", *options)
        assert done.result["rows"] == len(rows[start:stop])
        assert "label" not in done.err.replace("the labels cannot yet", "")
        assert "never taken" not in done.err
        statuses.append(done.status)
    assert statuses == [0] * 7 + [1, 0, 0]


def test_labels_find_their_series_and_stray_ones_are_counted(tmp_path):
    rows = pd.concat([log().assign(site="a"), log("colour", 1).assign(site="b", id=range(N))])
    labels = pd.concat([rows[["id", "truth"]], pd.DataFrame({"id": ["x"], "truth": [True]})])
    labels.to_json(path := tmp_path / "labels.jsonl", orient="records", lines=True)
    first = resume(tmp_path, rows.drop(columns="truth"), *LOG[:2], "--id", "id", "--by", "site")
    assert [d["impact"]["harmful"] for d in first.result["drifts"]] == [None, None]
    second = resume(tmp_path, "", "--labels", path, "--harmful")
    assert [drift[:2] for drift in second.found] == [("a", CHANGE)]
    assert "left out 1 label whose id is unknown" in second.err
    assert resume(tmp_path, "", "--labels", path, "--harmful").found == []


def test_two_models_may_share_their_ids(tmp_path):
    rows = pd.concat([log().assign(model="a"), log("colour", 1).assign(model="b")])
    rows[["model", "id", "truth"]].to_csv(path := tmp_path / "labels.csv", index=False)
    options = ["--id", "id", "--by", "model", "--labels", path]
    done = once(tmp_path, rows.drop(columns="truth"), *LOG[:2], *options)
    harm = {drift["key"]: drift["impact"]["harmful"] is True for drift in done.result["drifts"]}
    assert harm == {"a": True, "b": False}


@pytest.mark.parametrize("path", sorted(fixture.DATA.glob("log_*.state")), ids=lambda p: p.stem)
def test_a_stored_log_goes_on(tmp_path, path):
    (tmp_path / "state").write_bytes(path.read_bytes())
    done = resume(tmp_path, fixture.prediction_log(), "--harmful")
    [drift] = done.result["drifts"]
    assert (done.result["rows"], drift["index"]) == (0, 100)
    assert (drift["impact"]["before"], drift["impact"]["after"]) == (0, 1)


def test_a_job_without_ids_says_that_late_labels_are_lost(tmp_path):
    rows = log()[:100].drop(columns="id")
    done = resume(tmp_path, rows.assign(truth=rows.truth[:60]), *LOG)
    assert "no label for 40 predictions" in done.err and "--id" in done.err


@posix
def test_a_pipe_tells_of_harm_before_its_end(monkeypatch):
    text = log().drop(columns="id").to_csv(index=False)
    done = through_pipe(monkeypatch, lambda s: s.write(text), *LOG, "--harmful", form="jsonl")
    impact = json.loads(done.out)["impact"]
    assert impact["harmful"] and impact["labelled"] <= 200


@pytest.fixture(scope="module")
def begun(tmp_path_factory):
    folder = tmp_path_factory.mktemp("begun")
    resume(folder, log()[:100], *LOG, "--id", "id", "--probability", "p")
    return (folder / "state").read_bytes()


def spoiled(name, cell):
    rows = log()[100:200].astype({name: object})
    rows.loc[190, name] = cell
    return rows


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (spoiled("id", "r150"), [], "line 92: the id 'r150' is repeated"),
        (spoiled("id", "r5"), [], "line 92: the id 'r5' is repeated"),
        (spoiled("id", ""), [], "line 92: the id is empty"),
        (spoiled("truth", "yes"), [], "line 92: the label 'yes' is of another type"),
        (spoiled("truth", 0.3), [], "line 92: the label 0.3 is no class"),
        (spoiled("said", 0.3), [], "pass --task regression"),
        (spoiled("p", 1.5), [], "line 92: a probability must lie between 0 and 1"),
        (spoiled("p", "high"), [], "line 92: a probability must be a number"),
        (log()[100:].drop(columns="said"), [], "--prediction: there is no column 'said'"),
        (log()[100:], ["--label", "trut"], "did you mean 'truth'"),
        (log()[100:], ["--prediction", "heat"], "--prediction contradicts the state"),
        (log()[100:], ["--labels", "nowhere.csv"], "nowhere.csv: No such file"),
    ],
)
def test_a_bad_log_is_refused_and_leaves_the_state(tmp_path, begun, rows, options, message):
    (tmp_path / "state").write_bytes(begun)
    assert resume(tmp_path, rows, *options).refuses(message)
    assert (tmp_path / "state").read_bytes() == begun


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--label", "truth"], "--label needs --prediction"),
        (["--harmful"], "--harmful needs --prediction"),
        (["--prediction", "said", "--harmful"], "--harmful needs labels"),
        ([*LOG, "--labels", "labels.csv"], "--labels needs --id"),
        (["--prediction", "said", "--label", "said"], "must be different columns"),
    ],
)
def test_options_that_make_no_sense_are_refused(tmp_path, options, message):
    assert once(tmp_path, log()[:50], *options).refuses(message)
