"""With made-up hardware, the simulator hangs the weights, so that anyone can practise."""

from daq_app.workflow.calibration.references import MASSES_KG, Reference
from daq_app.workflow.calibration.targets import Target
from daq_app.workflow.recording.live_session import LiveSession
from hardware_sim.craft import SES

_HANDLING_S = 1.0
_FAN_QUANTITIES = ("cushion_pressure", "fan_speed")


class SimulatedLoads:
    """Applies simulated loads. Each call returns the time at which the load is in place."""

    def __init__(self, session: LiveSession, target: Target, reference: Reference) -> None:
        assert session.devices.tank
        assert session.devices.pace
        self._tank, self._pace, self._probes = session.devices.tank, session.devices.pace, session.devices.probes
        self._target, self._reference = target, reference

    def apply(self, entries: tuple[float, ...]) -> float:
        now, reference = self._pace.now(), self._reference
        for (name, unit), entry in zip(self._target.outputs.items(), entries, strict=True):
            value = reference.value(entry) if unit in ("", reference.unit) else entry
            if reference.is_mass and unit == "N":
                # The tank's own gravity, so that a wrong g shows as it would in a real one.
                value = entry * MASSES_KG[reference.entered_in] * self._tank.weight_n_per_kg
            if self._target.kind == "curve":
                self._probes[name].apply(value, now, _HANDLING_S)
            else:
                self._tank.hold(name, value, now, _HANDLING_S)
        return now + _HANDLING_S + 0.3

    def set_fan(self, speed: float, closed: float) -> tuple[float, float]:
        """Set the fan.

        Return the reference flow meter's reading in the technician's unit, and the time when it is set.
        """
        now, fan = self._pace.now(), self._tank.craft.cushion or SES.cushion
        assert fan
        pressure = fan.fan_pressure(speed, closed)
        for name, value in zip(_FAN_QUANTITIES, (pressure, speed), strict=True):
            self._tank.hold(name, value, now, _HANDLING_S)
        flow = self._reference.entry(fan.fan_flow(pressure, speed)) if speed else 0.0
        return float(f"{flow:.4g}"), now + _HANDLING_S + 0.3

    def release(self) -> None:
        now, target = self._pace.now(), self._target
        if target.kind == "curve":
            self._probes[target.name].apply(None, now, _HANDLING_S)
        else:
            for name in _FAN_QUANTITIES if target.kind == "fan_map" else target.outputs:
                self._tank.hold(name, 0.0, now, _HANDLING_S)
