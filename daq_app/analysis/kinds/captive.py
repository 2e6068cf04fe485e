"""The model held at set attitudes (H4.6)."""

from daq_app.analysis.kinds.declaration import KindAnalysis
from daq_app.analysis.point.steps import tow
from daq_app.analysis.studies import captive

ANALYSIS = KindAnalysis({**tow.FORCE, **tow.WATER, **tow.COEFFICIENTS}, (captive.running_attitude,))
