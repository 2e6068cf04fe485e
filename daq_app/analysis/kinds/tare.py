"""The towing gear without the model."""

from daq_app.analysis.kinds.declaration import KindAnalysis
from daq_app.analysis.point.steps import tow

ANALYSIS = KindAnalysis(tow.FORCE)
