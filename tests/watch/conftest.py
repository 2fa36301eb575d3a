import pytest

from river_sddm._watch.watcher import Detectors


@pytest.fixture
def taken(monkeypatch):
    """The features and the time of each row that detectors are given."""
    rows, take = [], Detectors.take

    def spy(detectors, some):
        rows.extend((row.x, row.time) for row in some)
        take(detectors, some)

    monkeypatch.setattr(Detectors, "take", spy)
    return rows
