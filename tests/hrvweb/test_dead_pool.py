"""`hrvweb study`, when a process dies or memory runs out."""

from unittest.mock import Mock

from loky import BrokenProcessPool

from analysis.study import manifest
from hrvweb.local import parallel


def test_a_dead_process_is_reported_and_costs_no_recording(monkeypatch, caplog, tmp_path):
    pool = Mock()
    pool.submit.return_value.result.side_effect = [0, 1, BrokenProcessPool()]
    monkeypatch.setattr("loky.ProcessPoolExecutor", lambda *_, **__: pool)
    monkeypatch.setattr(parallel, "analyse_row", lambda row, number: number)
    monkeypatch.setenv("HRVWEB_WORKERS", "2")
    tasks = [(Mock(file=tmp_path), number) for number in range(12)]
    assert list(parallel.analyse_all(tasks)) == list(range(12))
    assert "process died" in caplog.text and "memory" not in caplog.text


def test_a_lack_of_memory_is_not_called_a_fault_of_hrvweb(monkeypatch):
    monkeypatch.setattr(manifest, "_analyse_despite_markers", Mock(side_effect=MemoryError))
    row = Mock(file=__file__, labels=None, events=None, breathing=None)
    assert "memory ran out" in str(manifest.analyse_row(row, None))
