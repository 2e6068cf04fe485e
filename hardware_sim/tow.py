"""One tow as noise-free histories: rest, ramp, plateau, braking, a pause, and the return."""

import math
from dataclasses import dataclass

import numpy as np

from hardware_sim.craft import GRAVITY, Craft
from hardware_sim.setups import Setup
from hardware_sim.signals import FAMILIES, Family, Moment

STEP_S = 0.005
SLOWEST_M_S = 0.05

_LONGEST_PLATEAU_S = 40.0
# Slow signals need the whole tank.
_LONGEST_UNTIDY_PLATEAU_S = 100.0
_END_CLEARANCE_M = 20.0
_PAUSE_S = 4.0
_FAN_SPIN_S = 2.0
_HOVER_S = 14.0
_CLAMP_LEAD_S = 1.5
_RINGING_HZ = 5.1
_PORPOISING_HZ = 1.7


@dataclass(frozen=True)
class Mishaps:
    """What goes wrong in a tow. Times count from the start of the plateau."""

    hunting_m_s: float = 0.0
    settling_s: float | None = None
    extra_force_n: float = 0.0
    spike_n: float = 0.0
    spike_at_s: float = 20.0
    lost_s: float = 0.0
    lost_at_s: float = 20.0
    held_from_start: bool = False
    """The model is clamped or hovering through the whole rest."""
    slip: float = 0.0
    """The share of the distance that the encoder's wheel misses, evenly or on wet patches of the rail."""
    slips_in_patches: bool = False
    clips_at_n: float | None = None
    """The dynamometer's amplifier gives no more than this."""
    zero_n: float = 0.0
    """Added to the dynamometer's reading throughout."""
    zero_shift_n: float = 0.0
    """Added from `zero_shift_at_s` on."""
    zero_shift_at_s: float = 0.0
    snag_n: float = 0.0
    snag_s: tuple[float, float] = (10.0, math.inf)
    late_release_s: float = 0.0
    """A model that has no clamp of its own is held by one without a switch."""
    porpoising_deg: float = 0.0
    signals: Family | None = None
    """Takes the place of the set-up's family of signals."""


@dataclass(frozen=True)
class Tow:
    speed: float
    mishaps: Mishaps
    start_s: float
    moving_s: float
    plateau_s: tuple[float, float]
    stopped_s: float
    end_s: float
    times: np.ndarray
    histories: dict[str, np.ndarray]


def plan_tow(
    craft: Craft,
    speed: float,
    start_s: float,
    rest_s: float,
    mishaps: Mishaps,
    setup: Setup | None = None,
    seed: int = 0,
) -> Tow:
    setup = setup or Setup()
    family = mishaps.signals or FAMILIES.get(setup.signals)
    is_free = setup.mounted == "hull" and setup.held_trim_deg is None
    if not SLOWEST_M_S <= abs(speed) <= craft.top_speed_m_s:
        raise ValueError(
            f"the simulated carriage tows the {craft.name} model at {SLOWEST_M_S} to {craft.top_speed_m_s} m/s, "
            f"not at {speed:g}"
        )
    ramp = max(3.0, math.pi * abs(speed) / (2 * craft.peak_acceleration_m_s2))
    room = craft.tank_length_m - _END_CLEARANCE_M
    plateau = min(_LONGEST_UNTIDY_PLATEAU_S if family else _LONGEST_PLATEAU_S, room / abs(speed) - ramp)
    back_speed = -math.copysign(min(1.5, 1.5 * abs(speed)), speed)
    back_ramp = max(3.0, math.pi * abs(back_speed) / (2 * craft.peak_acceleration_m_s2))
    back_plateau = abs(speed) * (plateau + ramp) / abs(back_speed) - back_ramp

    moving = rest_s + (_HOVER_S if craft.cushion else 0.0)
    steady, braking = moving + ramp, moving + ramp + plateau
    stopped = braking + ramp
    end = stopped + _PAUSE_S + 2 * back_ramp + back_plateau + 6 * craft.settling_s
    t = np.arange(0.0, end, STEP_S)

    towing = _pulse(t, moving, ramp, plateau)
    # The drive's controller leaves a ripple of a fraction of a millimetre a second.
    ripple = 2e-4 * np.sin(2 * np.pi * t / 1.3) + mishaps.hunting_m_s * np.sin(2 * np.pi * t / 6.1)
    carriage = (speed + ripple) * towing + back_speed * _pulse(t, stopped + _PAUSE_S, back_ramp, back_plateau)
    # The patches cover a fifth of the time.
    slip = mishaps.slip * (5.0 * (t % 4.3 < 0.86) if mishaps.slips_in_patches else 1.0)
    wheel = carriage * (1 - slip)
    position = np.concatenate([[0.0], np.cumsum(wheel[1:] + wheel[:-1]) * STEP_S / 2])

    clamp, release = np.zeros_like(t), steady
    if (craft.is_clamped and is_free) or mishaps.late_release_s:
        release = steady + 0.3 + mishaps.late_release_s
        held_from = 0.0 if mishaps.held_from_start else moving - _CLAMP_LEAD_S
        clamp = (((t >= held_from) & (t < release)) | ((t >= braking - 0.3) & (t < stopped + 1))).astype(float)

    settling = mishaps.settling_s or craft.settling_s
    settled = setup.settled(craft, carriage, towing)
    # The clamp takes the load off the dynamometer, strains it a little, and presses the model down.
    clamped = {"resistance": 3.0, "sinkage_fore": 0.002, "sinkage_aft": 0.003}
    histories = {name: _lag(settled[name] * (1 - clamp) + clamped.get(name, 0.0) * clamp, settling) for name in settled}

    since = np.maximum(t - release, 0.0)
    free = (1 - clamp) * towing
    oscillation = _start_up_oscillation(craft, speed, since) * free
    truth = {name: float(values[0]) for name, values in setup.settled(craft, np.array([speed]), np.ones(1)).items()}
    if not is_free or setup.shaft_speed_rev_s:
        truth |= {"sinkage_fore": 0.0, "sinkage_aft": 0.0}
        oscillation = oscillation * (setup.mounted == "hull")
    ringing = np.sin(2 * np.pi * _RINGING_HZ * since) * np.exp(-since / 0.8) * free
    histories["resistance"] += truth["resistance"] * (oscillation + 0.25 * ringing) + mishaps.extra_force_n * free
    histories["resistance"] += 1.05 * setup.mass_kg(craft) * np.gradient(carriage, STEP_S) * (1 - clamp)
    histories["sinkage_fore"] += 0.5 * truth["sinkage_fore"] * oscillation
    histories["sinkage_aft"] -= 0.3 * truth["sinkage_aft"] * oscillation
    # The tank's end wall is felt before the carriage brakes.
    end_wall = np.exp(-0.5 * ((t - braking) * abs(speed) / (0.3 * craft.length_m + 0.2 * abs(speed))) ** 2) * free
    histories["resistance"] += 0.04 * truth["resistance"] * end_wall
    histories["sinkage_fore"] -= 0.08 * truth["sinkage_fore"] * end_wall

    if family:
        rng = np.random.default_rng([seed, round(start_s)])
        histories["resistance"] += truth["resistance"] * family(Moment(t, since, free, plateau), rng)
    if setup.wave_amplitude_m:
        # The waves reach the model as it gathers speed, so the rest is calm.
        for name, swing in setup.in_waves(craft, speed, t, position).items():
            histories[name] = histories.get(name, 0.0) + swing * towing
    histories["steady_drag"] = np.abs(settled["resistance"])

    snagged = np.clip(np.minimum(t - steady - mishaps.snag_s[0], steady + mishaps.snag_s[1] - t) / 0.3, 0.0, 1.0)
    shifted = t >= steady + mishaps.zero_shift_at_s
    histories["resistance"] += mishaps.snag_n * snagged * free + mishaps.zero_n + mishaps.zero_shift_n * shifted
    if mishaps.porpoising_deg:
        beat = np.sin(2 * np.pi * _PORPOISING_HZ * since) * -np.expm1(-since / 1.5) * free
        fore, aft = craft.at_gauges(0.004 * mishaps.porpoising_deg * beat, mishaps.porpoising_deg * beat)
        histories["sinkage_fore"] += fore
        histories["sinkage_aft"] += aft
        histories["resistance"] += 0.08 * mishaps.porpoising_deg * truth["resistance"] * beat

    if craft.cushion:
        fans_on = -_FAN_SPIN_S if mishaps.held_from_start else rest_s
        fans = _pulse(t, fans_on, _FAN_SPIN_S, stopped + 2 - fans_on)
        lift = _lag(fans**2, craft.settling_s)
        fore, aft = craft.at_gauges(-craft.cushion.rise_m * lift, craft.cushion.trim_deg * lift)
        histories["sinkage_fore"] += fore
        histories["sinkage_aft"] += aft
        histories["fan_speed"] = craft.cushion.fan_speed_rev_s * fans
        histories["fan_turns"] = np.cumsum(histories["fan_speed"]) * STEP_S
        histories["cushion_pressure"] = craft.cushion.pressure_pa * lift
        histories["cushion_flow"] = craft.cushion.flow_m3_s * fans

    histories["distance"] = np.cumsum(np.abs(np.diff(position, prepend=0.0)))
    histories |= {"speed": carriage, "position": position, "clamp": clamp}
    plateau_s = (start_s + steady, start_s + braking)
    return Tow(
        speed,
        mishaps,
        start_s,
        start_s + moving,
        plateau_s,
        start_s + stopped,
        start_s + end,
        start_s + t,
        histories,
    )


def _pulse(t: np.ndarray, start: float, ramp: float, top: float) -> np.ndarray:
    """Return a pulse: 0, a half-cosine up, 1 for `top` seconds, a half-cosine down, and 0."""
    share = np.clip(np.minimum(t - start, start + 2 * ramp + top - t) / ramp, 0.0, 1.0)
    return 0.5 - 0.5 * np.cos(np.pi * share)


def _lag(history: np.ndarray, time_constant: float) -> np.ndarray:
    """Pass `history` through a first-order lag that starts settled."""
    kernel = np.exp(-np.arange(len(history)) * STEP_S / time_constant) * -math.expm1(-STEP_S / time_constant)
    size = 1 << (2 * len(history)).bit_length()
    change = np.fft.irfft(np.fft.rfft(history - history[0], size) * np.fft.rfft(kernel, size), size)
    return history[0] + change[: len(history)]


def _start_up_oscillation(craft: Craft, speed: float, since: np.ndarray) -> np.ndarray:
    """Return the relative change in drag from the start-up wave. It decays as 1/t, and is weak once planing."""
    if abs(speed) >= math.sqrt(GRAVITY * craft.tank_depth_m):
        return np.zeros_like(since)
    period = 8 * math.pi * abs(speed) / GRAVITY
    froude = float(craft.froude(np.array(speed)))
    amplitude = 0.06 * min(1.0, (froude / 0.25) ** 2) / (1 + (froude / 0.4) ** 6)
    return amplitude * np.sin(2 * np.pi * since / period) / (1 + since / (3 * period))
