"""The web process keeps results within a budget of memory."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

from analysis.pipeline.review import revise
from hrvweb.results.allocator import release_memory
from hrvweb.results.cache import CACHE, Cache
from hrvweb.results.draft import draft_of
from hrvweb.results.store import result_of

WEEK, HOUR = 450 * 10**6, 3 * 10**6


def test_a_large_value_goes_before_the_next_is_made_and_small_ones_stay():
    cache = Cache()
    cache.get("hour", lambda: "kept", lambda: HOUR)
    week = weakref.ref(cache.get("week", lambda: np.zeros(1), lambda: WEEK))
    assert week() is not None
    assert cache.get("other week", lambda: week() is None, lambda: WEEK)
    assert cache.get("hour", lambda: "made again", lambda: HOUR) == "kept"


@pytest.mark.parametrize(("ample_bytes", "is_freed"), [(0, True), (10**15, False)])
def test_what_only_a_cycle_holds_is_freed_once_the_process_is_large(monkeypatch, ample_bytes, is_freed):
    monkeypatch.setattr("hrvweb.results.allocator._AMPLE_BYTES", ample_bytes)
    # So that Python starts no sweep of its own meanwhile.
    gc.collect()
    cycle = [np.zeros(1)]
    cycle.append(cycle)
    array = weakref.ref(cycle[0])
    del cycle
    release_memory(collect=True)
    assert (array() is None) == is_freed


def test_requests_that_come_together_share_one_large_value():
    cache, together = Cache(), Barrier(4)

    def weigh():
        together.wait()
        return WEEK

    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda _: cache.get("week", object, weigh), range(4)))
    assert len(set(values)) == 1


def test_a_review_without_edits_shows_the_stored_beats_and_holds_no_windows(recording, monkeypatch):
    whole = result_of(recording.analysis)
    beats, intervals, warnings = revise(whole.found, whole.source, (), whole.settings["correction"])
    CACHE.clear()
    monkeypatch.setattr("hrvweb.results.draft.revise", lambda *_: pytest.fail("It was corrected again."))
    draft = draft_of(recording.analysis)
    np.testing.assert_equal(vars(draft.revised.beats), vars(beats))
    np.testing.assert_equal(vars(draft.revised.intervals), vars(intervals))
    assert draft.revised.warnings == warnings
    assert whole.measurements.windows and not draft.result.measurements.windows
