"""The `hrvweb` program."""

import gc
import os


def run() -> int:
    # SciPy and numba make a great many objects that last. Sweeping them over and over as they are
    # imported, and once more at exit, took a fifth of a short analysis.
    gc.set_threshold(100_000)
    # Our matrices are small, so further threads would only spin, and take cores from other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Only now, since it loads NumPy.
    from hrvweb.cli import main

    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    raise SystemExit(run())
