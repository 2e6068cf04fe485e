"""What is left out at the start is still there when it is asked for. That needs a new process."""

import subprocess
import sys

WORKER = """
import sys
from daq_app.quick_start import postpone_numpy_tools
postpone_numpy_tools()
import numpy, scipy.fft, scipy.special
assert not {"numpy.f2py", "numpy.testing"} & set(sys.modules)
numpy.testing.assert_allclose(scipy.special.stdtrit(10, 0.975), 2.228, atol=5e-4)
"""


def test_scipy_works_without_numpys_tools():
    subprocess.run([sys.executable, "-c", WORKER], check=True)
