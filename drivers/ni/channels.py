"""Adds each kind of channel to a task, and reads back the actual settings.

Every argument is given, because NI's defaults give wrong values: V/V for a bridge, degrees for an encoder, and for an
RTD a type that reads an ordinary Pt100 half a degree high.
"""

import math
from typing import Any

from drivers.ni import settings as kinds
from drivers.ni.connection import Connection
from drivers.source import Input

# Delta-sigma modules delay their signal by (samples / rate + seconds), and NI leaves the correction to us.
_FILTER_DELAYS = {
    "9237": (40 + 5 / 512, 4.5e-6),
    "9229": (40 + 5 / 512, 3.3e-6),
    "9239": (40 + 5 / 512, 3.3e-6),
}
_TERMINALS = {
    "differential": "DIFF",
    "rse": "RSE",
    "nrse": "NRSE",
    "pseudodifferential": "PSEUDO_DIFF",
    None: "DEFAULT",
}
_WIRES = {2: "TWO_WIRE", 3: "THREE_WIRE", 4: "FOUR_WIRE", 5: "FIVE_WIRE", 6: "SIX_WIRE"}

# A converter's last code lies just inside its nominal range.
_FULL_SCALE = 0.999
# A working current loop never carries less.
_BROKEN_LOOP_A = 0.0036


def add_analog(ni: Any, task: Any, keys: kinds.Analog) -> Any:
    add, constants = task.ai_channels, ni.constants
    match keys:
        case kinds.Bridge():
            return add.add_ai_bridge_chan(
                keys.input,
                min_val=-keys.range_mv_v,
                max_val=keys.range_mv_v,
                units=constants.BridgeUnits.MILLIVOLTS_PER_VOLT,
                bridge_config=constants.BridgeConfiguration[f"{keys.bridge.upper()}_BRIDGE"],
                voltage_excit_source=constants.ExcitationSource[keys.excitation_source.upper()],
                voltage_excit_val=keys.excitation_v,
                nominal_bridge_resistance=keys.resistance_ohm,
            )
        case kinds.Voltage():
            return add.add_ai_voltage_chan(
                keys.input,
                terminal_config=constants.TerminalConfiguration[_TERMINALS[keys.terminals]],
                min_val=-keys.range_v,
                max_val=keys.range_v,
                units=constants.VoltageUnits.VOLTS,
            )
        case kinds.AcLvdt():
            return add.add_ai_pos_lvdt_chan(
                keys.input,
                min_val=-keys.range_m,
                max_val=keys.range_m,
                units=constants.LengthUnits.METERS,
                sensitivity=keys.sensitivity_mv_v_mm,
                sensitivity_units=constants.LVDTSensitivityUnits.MILLIVOLTS_PER_VOLT_PER_MILLIMETER,
                voltage_excit_source=constants.ExcitationSource.INTERNAL,
                voltage_excit_val=keys.excitation_v,
                voltage_excit_freq=keys.excitation_hz,
                ac_excit_wire_mode=constants.ACExcitWireMode[_WIRES[keys.wires]],
            )
        case kinds.Current():
            return add.add_ai_current_chan(
                keys.input,
                terminal_config=constants.TerminalConfiguration[_TERMINALS[keys.terminals]],
                min_val=0.0,
                max_val=0.02,
                units=constants.CurrentUnits.AMPS,
                shunt_resistor_loc=constants.CurrentShuntResistorLocation["EXTERNAL" if keys.shunt_ohm else "INTERNAL"],
                ext_shunt_resistor_val=keys.shunt_ohm or 249.0,
            )
        case kinds.Rtd():
            return add.add_ai_rtd_chan(
                keys.input,
                min_val=-20.0,
                max_val=100.0,
                units=constants.TemperatureUnits.DEG_C,
                rtd_type=constants.RTDType[keys.rtd_type.replace("pt", "PT_")],
                resistance_config=constants.ResistanceConfiguration[_WIRES[keys.wires]],
                current_excit_source=constants.ExcitationSource[keys.excitation_source.upper()],
                current_excit_val=keys.excitation_a,
                r_0=keys.r0_ohm,
            )
        case kinds.Thermocouple():
            return add.add_ai_thrmcpl_chan(
                keys.input,
                min_val=-20.0,
                max_val=100.0,
                units=constants.TemperatureUnits.DEG_C,
                thermocouple_type=constants.ThermocoupleType[keys.thermocouple_type],
                cjc_source=constants.CJCSource["BUILT_IN" if keys.cold_junction_c is None else "CONSTANT_USER_VALUE"],
                cjc_val=keys.cold_junction_c or 0.0,
            )
    raise TypeError(keys)


def add_counter_or_digital(ni: Any, task: Any, keys: kinds.NiChannel) -> None:
    """Add a counter or a digital line. These use the clock of the analog task."""
    constants = ni.constants
    terminals: dict[str, str | None] = {}
    if isinstance(keys, kinds.Encoder):
        # The Z index stays off: it would reload the count at every turn of the wheel.
        channel = task.ci_channels.add_ci_ang_encoder_chan(
            keys.input,
            decoding_type=constants.EncoderType[keys.decoding.replace("x", "X_")],
            zidx_enable=False,
            units=constants.AngleUnits.TICKS,
            pulses_per_rev=1,
            initial_angle=0.0,
        )
        terminals = {"ci_encoder_a_input_term": keys.a_terminal, "ci_encoder_b_input_term": keys.b_terminal}
    elif isinstance(keys, kinds.EdgeCounter):
        channel = task.ci_channels.add_ci_count_edges_chan(
            keys.input,
            edge=constants.Edge[keys.edge.upper()],
            initial_count=0,
            count_direction=constants.CountDirection["EXTERNAL_SOURCE" if keys.direction_terminal else "COUNT_UP"],
        )
        terminals = {"ci_count_edges_term": keys.terminal, "ci_count_edges_dir_term": keys.direction_terminal}
    else:
        channel = task.di_channels.add_di_chan(keys.input, line_grouping=constants.LineGrouping.CHAN_PER_LINE)
    for attribute, terminal in terminals.items():
        if terminal:
            setattr(channel, attribute, terminal)


def read_back(connection: Connection, name: str, keys: kinds.Analog, channel: Any, model: str, rate_hz: float) -> Input:
    low, high = channel.ai_min, channel.ai_max
    settings = {"actual_range": f"{low:.5g} to {high:.5g} {keys.unit}"}
    if isinstance(keys, kinds.Bridge):
        volts = connection.optional(channel, "ai_excit_actual_val") or channel.ai_excit_val
        settings["actual_excitation_v"] = f"{volts:g}"
    margin = (1 - _FULL_SCALE) * (high - low) / 2 if math.isfinite(high - low) else 0.0
    limits = (_BROKEN_LOOP_A if isinstance(keys, kinds.Current) else low + margin, high - margin)
    delay_s = _filter_delay(connection, channel, model, rate_hz) if keys.delay_s is None else keys.delay_s
    return Input(name, keys.unit, *limits, delay_s, settings)


def _filter_delay(connection: Connection, channel: Any, model: str, rate_hz: float) -> float:
    for number, (samples, seconds) in _FILTER_DELAYS.items():
        if number in model:
            return samples / rate_hz + seconds
    delay = connection.optional(channel, "ai_filter_delay") or 0.0
    units = connection.optional(channel, "ai_filter_delay_units") if delay else None
    return delay / rate_hz if units == connection.ni.constants.DigitalWidthUnits.SAMPLE_CLOCK_PERIODS else delay
