"""`hrvweb analyze` loads only what one recording needs."""

import subprocess
import sys

import numpy as np

PROGRAM = """
import sys
from hrvweb.__main__ import run

assert run() == 0
print(*sys.modules)
import numpy.testing
numpy.testing.assert_equal(1, 1)
"""
UNNEEDED = {"plotly", "django", "scipy.interpolate", "scipy.signal", "analysis.study.result"}


def test_analyze_leaves_the_slow_modules_unloaded(tmp_path):
    np.savetxt(tmp_path / "rr.txt", np.random.default_rng(0).normal(800, 20, 400), "%.0f")
    arguments = ("analyze", tmp_path / "rr.txt", "--preset", "classa-2019", "--out", tmp_path / "out")
    ran = subprocess.run([sys.executable, "-c", PROGRAM, *arguments], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert not UNNEEDED & set(ran.stdout.split())
