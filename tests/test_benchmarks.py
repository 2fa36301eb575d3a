"""The benchmark command, on small tables of its own."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import accuracy, cases, data


def test_the_table_is_printed_from_a_data_dir(tmp_path, capsys, monkeypatch):
    table = np.random.default_rng(0).normal(size=(600, 2)) + 9 * (np.arange(600) >= 300)[:, None]
    for name in data.DOWNLOADS:
        pd.DataFrame(table).to_csv(tmp_path / f"{name}.csv.gz", index=False)
    monkeypatch.setattr(cases, "CELLS", cases.CELLS[:1])
    accuracy.main(["--data-dir", str(tmp_path), "--runs", "1", "--jobs", "1", "--only", "table"])
    assert "| weather | 1.00 | 0 |" in capsys.readouterr().out


def test_a_table_is_downloaded_once(tmp_path, monkeypatch):
    monkeypatch.setenv("SCIKIT_LEARN_DATA", str(tmp_path))
    monkeypatch.setitem(data.DOWNLOADS, "weather", iter([pd.DataFrame({"a": [1, 2]})]).__next__)
    assert data._path("weather", None) == data._path("weather", None)
    assert pd.read_csv(data._path("weather", None))["a"].tolist() == [1, 2]
    with pytest.raises(SystemExit, match="does not exist"):
        data.fetch(str(tmp_path))
