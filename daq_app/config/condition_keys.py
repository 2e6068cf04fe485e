"""The keys that a condition in campaign.toml may have."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daq_app.config.hull_settings import HullSettings
from daq_app.config.kinds import DEFAULT_KIND, KINDS, KindName, KindTraits
from daq_app.config.sections import (
    Analysis,
    AsBuilt,
    Captive,
    Model,
    PredictionSettings,
    Propeller,
    Ship,
    TankSettings,
    Targets,
    Uncertainty,
    WaveSettings,
)
from daq_app.config.toml_file import TomlTable


def _check_planned_speed(speed: Any) -> Any:
    if type(speed) in (int, float) and not 0 < abs(speed) < math.inf:
        raise ValueError("a planned speed must be a number other than zero")
    return speed


class Sections(TomlTable):
    tank: TankSettings = TankSettings()
    model: Model = Model()
    hull: HullSettings = HullSettings()
    analysis: Analysis = Analysis()
    ship: Ship | None = None
    waves: WaveSettings = WaveSettings()
    captive: Captive = Captive()
    propeller: Propeller = Propeller()
    prediction: PredictionSettings = PredictionSettings()
    as_built: AsBuilt = AsBuilt()
    targets: Targets = Targets()
    uncertainty: Uncertainty = Uncertainty()


class ConditionKeys(Sections):
    kind: KindName = DEFAULT_KIND
    compare_with: str | None = None
    baseline: str | None = None
    speeds_m_s: list[Annotated[float, BeforeValidator(_check_planned_speed)]] = Field(
        default_factory=list, max_length=10_000
    )

    @property
    def traits(self) -> KindTraits:
        return KINDS[self.kind]
