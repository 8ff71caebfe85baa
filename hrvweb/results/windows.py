"""Writing and removing the rows of `Window` in short transactions.

A week has millions of them, and SQLite has one writer at a time. So they are written ahead of their analysis,
under the id that it will have, and removed after it. Meanwhile a row of `LooseWindows` stands for them, by
which they are found after a kill.
"""

import logging
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from itertools import islice

from django.db import Error, connection, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from analysis.pipeline.result import Result
from frontend.tables import metric_table
from hrvweb.jobs.attempt import Superseded
from hrvweb.recordings.models import Recording
from hrvweb.results.models import Analysis, LooseWindows, Window

log = logging.getLogger(__name__)

BATCH_ROWS = 10_000
# A writer that waits for SQLite asks again every 0.1 s, so it would miss a shorter pause.
_PAUSE_S = 0.12
_TURN_S = 0.2
# A writer that has been silent for this long was killed.
_SILENCE = timedelta(minutes=10)


class _Turns:
    """Transactions in a row, with pauses in which others can write."""

    def __init__(self) -> None:
        self._held_s = 0.0

    @contextmanager
    def take(self) -> Iterator[None]:
        if self._held_s > _TURN_S and connection.vendor == "sqlite":
            time.sleep(_PAUSE_S)
            self._held_s = 0.0
        with transaction.atomic():
            started = time.monotonic()
            yield
        self._held_s += time.monotonic() - started


class WindowWriter:
    """Get one from `writing_windows`. It raises `Superseded` once its rows were given up or taken over."""

    def __init__(self, recording: Recording | None, key: uuid.UUID) -> None:
        self._recording = recording
        self._key = key
        self._ids: list[int] = []
        self._turns = _Turns()

    @property
    def own(self) -> QuerySet[LooseWindows]:
        return LooseWindows.objects.filter(writer=self._key)

    def write(
        self, result: Result, analysis_id: int | None = None, report: Callable[[float], None] | None = None
    ) -> int:
        """Gives the id that the analysis must have: a new one, unless it has its row already.

        Call it outside any transaction. `report` gets shares from 0 to 1.
        """
        with self._turns.take():
            analysis_id = analysis_id or reserve_analysis_id()
            _mark([analysis_id], self._recording, self._key)
            # Only now, since marking waits for a writer that is just publishing.
            if Analysis.objects.filter(pk=analysis_id).exclude(result_location="").exists():
                raise Superseded
        self._ids.append(analysis_id)
        # A passing state may still have rows from before.
        while Window.objects.filter(analysis=analysis_id).exists():
            with self._taking_turn():
                _delete_batch(analysis_id)
        total, written = sum(map(len, result.measurements.windows.values())), 0
        for columns, rows in _list_batches(analysis_id, result):
            with self._taking_turn():
                _insert(columns, rows)
            written += len(rows)
            if report:
                report(written / total)
        return analysis_id

    def publish(self) -> None:
        """Call it in the transaction that stores the analyses."""
        deleted, _ = self.own.delete()
        if deleted != len(self._ids):
            raise Superseded

    @contextmanager
    def _taking_turn(self) -> Iterator[None]:
        with self._turns.take():
            yield
            # Last, so that on PostgreSQL a writer that hangs holds up no one.
            if self.own.update(seen=Now()) != len(self._ids):
                raise Superseded


@contextmanager
def writing_windows(
    recording: Recording | None = None, key: uuid.UUID | None = None
) -> Iterator[WindowWriter]:
    """At the end, what was not published is removed, with whatever else was discarded.

    Rows without a `recording` can be found by their `key` after a kill. No two writers may share one.
    """
    writer = WindowWriter(recording, key or uuid.uuid4())
    try:
        yield writer
    except (KeyboardInterrupt, SystemExit):
        # No one should wait for a sweep in order to stop.
        with _left_to_the_next_sweep():
            writer.own.update(writer=None)
        raise
    except Exception:
        with _left_to_the_next_sweep():
            writer.own.update(writer=None)
            sweep_windows()
        raise
    _try_sweeping()


def discard_windows(analysis_ids: Iterable[int]) -> None:
    """Call it in the transaction that deletes these analyses or their results. A sweep removes the rows."""
    _mark(analysis_ids, None, None)


def discard_windows_of(recordings: QuerySet[Recording]) -> None:
    """For the transaction that deletes these recordings. The rows go straight after it."""
    LooseWindows.objects.filter(recording__in=recordings).update(writer=None)
    discard_windows(Analysis.objects.filter(recording__in=recordings).values_list("pk", flat=True))
    transaction.on_commit(_try_sweeping)


def discard_windows_by(keys: Iterable[uuid.UUID]) -> None:
    """Of writers that were cut off. A sweep removes the rows."""
    LooseWindows.objects.filter(writer__in=keys).update(writer=None)


def has_stray_windows() -> bool:
    """Whether, after a sweep, rows remain that no recording accounts for, as those of an import."""
    _try_sweeping()
    return LooseWindows.objects.filter(recording=None).exists()


def sweep_windows() -> None:
    """Remove the windows that no one wants. Safe at any time, beside other processes' work."""
    silent = LooseWindows.objects.filter(writer__isnull=False, seen__lt=Now() - _SILENCE)
    if silent.exists():
        silent.update(writer=None)
    unwanted, turns = LooseWindows.objects.filter(writer=None), _Turns()
    while loose := unwanted.first():
        with turns.take():
            # A rebuild may have taken them over since.
            is_unwanted = unwanted.filter(pk=loose.pk).update(seen=Now())
            if is_unwanted and _delete_batch(loose.pk) < BATCH_ROWS:
                loose.delete()


def sweep_forgotten_windows() -> None:
    """For the sweeper, which leaves alone what another process is still working on."""
    if LooseWindows.objects.filter(seen__lt=Now() - timedelta(minutes=1)).exists():
        sweep_windows()


def _try_sweeping() -> None:
    with _left_to_the_next_sweep():
        sweep_windows()


@contextmanager
def _left_to_the_next_sweep() -> Iterator[None]:
    try:
        yield
    except Error as error:
        log.warning("Unused windows will be removed later: %s", type(error).__name__)


@transaction.atomic
def reserve_analysis_id() -> int:
    """An id that no other analysis will get.

    Neither database gives an id twice, or checks a foreign key before the transaction ends.
    """
    blank = Analysis.objects.create(recording_id=0, run={}, has_baseline=False, duration_s=0, beat_count=0)
    Analysis.objects.filter(pk=blank.pk).delete()
    return blank.pk


def _mark(analysis_ids: Iterable[int], recording: Recording | None, writer: uuid.UUID | None) -> None:
    LooseWindows.objects.bulk_create(
        [LooseWindows(analysis_id=pk, recording=recording, writer=writer) for pk in analysis_ids],
        update_conflicts=True,
        unique_fields=["analysis_id"],
        update_fields=["recording", "writer", "seen"],
    )


def _delete_batch(analysis_id: int) -> int:
    batch = Window.objects.filter(analysis=analysis_id).values("pk")[:BATCH_ROWS]
    deleted, _ = Window.objects.filter(pk__in=batch).delete()
    return deleted


def _list_batches(analysis_id: int, result: Result) -> Iterator[tuple[list[str], list[Sequence[object]]]]:
    for family, windows in result.measurements.windows.items():
        table = metric_table(windows)
        rows = iter(table.rows)
        while batch := list(islice(rows, BATCH_ROWS)):
            yield ["analysis_id", "family", *table.header], [(analysis_id, family, *row) for row in batch]


def _insert(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # bulk_create would build an object of sixty fields for each of a day's 400,000 rows.
    if not set(columns) <= {field.attname for field in Window._meta.fields}:
        # The names go into SQL, and those of an imported result come from outside.
        raise ValueError("The result has a column that is not in the catalogue.")
    quote = connection.ops.quote_name
    target = f"{quote(Window._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            places = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({places})", rows)  # type: ignore[arg-type]
