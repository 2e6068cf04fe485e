"""The air's speed at the model's place, measured without the model."""

from daq_app.analysis.kinds.declaration import KindAnalysis
from daq_app.analysis.point.steps import tow

ANALYSIS = KindAnalysis(
    {
        "speed_m_s": tow.FORCE["speed_m_s"],
        "air_speed_m_s": lambda c: c.require(c.measured.air_speed, "air_speed", "survey of the air's speed"),
    }
)
