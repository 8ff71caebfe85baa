"""A study's recordings on all cores. Unlike multiprocessing, loky does not rerun the researcher's script."""

import logging
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from analysis.core.machine import count_workers
from analysis.core.notes import Cause
from analysis.labels.manifest import ManifestRow
from analysis.pipeline.request import Request
from analysis.pipeline.result import Result
from analysis.study.manifest import analyse_row
from hrvweb.packages import load_own_packages

log = logging.getLogger(__name__)

# A smaller study is done before a worker has started.
_FEWEST_ROWS, _LEAST_BYTES = 12, 20 * 10**6
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}


def analyse_all(tasks: list[tuple[ManifestRow, Request]]) -> Iterator[Result | Cause]:
    size = sum(_measure(row.file) for row, _ in tasks)
    done = 0
    if (len(tasks) >= _FEWEST_ROWS or size >= _LEAST_BYTES) and (
        count := min(count_workers(), len(tasks))
    ) > 1:
        from loky import BrokenProcessPool, ProcessPoolExecutor

        pool = ProcessPoolExecutor(count, initializer=load_own_packages, env=_ENVIRONMENT)
        submitted = (pool.submit(analyse_row, *task) for task in tasks)
        try:
            # Only a few results wait at a time, since each is large.
            waiting = deque(islice(submitted, 2 * count))
            while waiting:
                outcome = waiting.popleft().result()
                waiting.extend(islice(submitted, 1))
                done += 1
                yield outcome
        except BrokenProcessPool:
            # Whether it was killed or crashed is not known here. A crash has printed its own traceback.
            log.warning("A worker process died, so the remaining recordings are analysed one by one.")
        finally:
            pool.shutdown(kill_workers=True)
    yield from (analyse_row(*task) for task in tasks[done:])


def _measure(path: Path) -> int:
    try:
        return path.stat().st_size
    except (OSError, ValueError):
        return 0
