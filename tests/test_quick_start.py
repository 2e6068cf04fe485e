"""What is left out at the start is still there when it is asked for. Each case needs a new process."""

import subprocess
import sys

WINDOW = """
from daq_app.cli.window import load_window
load_window()
import pyqtgraph
from PySide6 import QtWidgets
assert "QWizard" not in vars(QtWidgets)
assert pyqtgraph.QtWidgets.QWizard is QtWidgets.QWizard
assert "QCalendarWidget" in dir(QtWidgets)
"""

WORKER = """
import sys
from daq_app.quick_start import postpone_numpy_tools
postpone_numpy_tools()
import numpy, scipy.fft, scipy.special
assert not {"numpy.f2py", "numpy.testing"} & set(sys.modules)
numpy.testing.assert_allclose(scipy.special.stdtrit(10, 0.975), 2.228, atol=5e-4)
"""


def test_the_window_builds_only_those_of_qts_classes_that_it_uses():
    subprocess.run([sys.executable, "-c", WINDOW], check=True)


def test_scipy_works_without_numpys_tools():
    subprocess.run([sys.executable, "-c", WORKER], check=True)
