"""One job as a worker runs it, on the database that the environment names.

python -m benchmarks.stored FILE PRESET OUT.json
"""

import json
import sys
import time
from pathlib import Path

from hrvweb.cli.database import open_database


def main(path, preset, out):
    open_database()
    from django.core.files import File

    from hrvweb.jobs.runner import run_job
    from hrvweb.recordings.services import add_recording
    from hrvweb.results import analyse
    from hrvweb.results.models import Window
    from hrvweb.studies.models import Study

    marks, analyze_file = {}, analyse.analyze_file

    def noting_its_end(*arguments, **options):
        result = analyze_file(*arguments, **options)
        marks["computed"] = time.perf_counter()
        return result

    analyse.analyze_file = noting_its_end
    study = Study.objects.create(settings={"preset": preset})
    # The short one loads the libraries, as a worker does before its first job.
    for one in (path.with_name("short.BIN"), path):
        with one.open("rb") as file:
            recording = add_recording(study, "P01", File(file, one.name))
        started, processor = time.perf_counter(), time.process_time()
        run_job(recording.job_id)
    figures = {
        "computing_s": marks["computed"] - started,
        "storing_s": time.perf_counter() - marks["computed"],
        "processor_s": time.process_time() - processor,
        "windows": Window.objects.filter(analysis__recording=recording).count(),
    }
    assert figures["windows"]
    out.write_text(json.dumps(figures))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
