"""`hrvweb analyze` loads only what one recording needs."""

import subprocess
import sys

import numpy as np
import pytest

from tests.simulated import write_edf

PROGRAM = """
import sys
from hrvweb.__main__ import run

assert run() == 0
print(*sys.modules)
import numpy.testing
from scipy import special
numpy.testing.assert_equal(special.ndtr(0), 0.5)
"""
UNNEEDED = {"plotly", "django", "scipy.interpolate", "scipy.signal", "analysis.study.result"}
UNNEEDED |= {"scipy.fft", "scipy.special._ufuncs"}


@pytest.mark.parametrize("name", ["rr.txt", "ecg.edf"])
def test_analyze_leaves_the_slow_modules_unloaded(tmp_path, name):
    # At a multiple of 200 Hz, no filter of SciPy's is needed to resample it.
    write_edf(tmp_path / "ecg.edf", fs=400)
    np.savetxt(tmp_path / "rr.txt", np.random.default_rng(0).normal(800, 20, 400), "%.0f")
    arguments = ("analyze", tmp_path / name, "--preset", "classa-2019", "--out", tmp_path / "out")
    ran = subprocess.run([sys.executable, "-c", PROGRAM, *arguments], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert not UNNEEDED & set(ran.stdout.split())
