"""Loading the libraries and compiled loops before the first job, so that no one waits for them."""

import logging
import tempfile
import time
from pathlib import Path

from django.conf import settings
from django.utils.module_loading import import_string

from analysis.pipeline.analyse import analyze_file
from analysis.pipeline.request import Request
from analysis.simulation.heart import Phase, simulate_beats, simulate_ecg

log = logging.getLogger(__name__)

# Longer than every family's window.
_DURATION_S = 330
_FS = 250


def warm_up() -> None:
    started = time.monotonic()
    try:
        for handler in settings.JOB_HANDLERS.values():
            import_string(handler)
        _analyse_simulated_ecg()
    except Exception:
        # Jobs must still be taken, so that each says why it fails.
        log.exception("The worker could not warm up")
    log.info("The worker is ready after %.1f s", time.monotonic() - started)


def _analyse_simulated_ecg() -> None:
    from edfio import Edf, EdfSignal

    beats = simulate_beats([Phase("rest", _DURATION_S, hr_bpm=65, lf_ms=30, hf_ms=30, broadband_ms=8)])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.edf")
        Edf([EdfSignal(simulate_ecg(beats, _DURATION_S, _FS), _FS, label="ECG")]).write(path)
        analyze_file(path, Request())
