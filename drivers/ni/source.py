"""An NI device as a Source: one analog task whose clock also drives a task for each counter and digital line."""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from drivers.driver import Context, Discovery, Driver
from drivers.ni import channels as ni_channels
from drivers.ni.connection import Connection, list_devices
from drivers.ni.settings import KINDS, Analog, NiChannel, NiDevice
from drivers.ni.task_reader import TaskReader
from drivers.source import Block, DeviceError, DeviceInfo, Input

# Often enough to give each frame of the live plot new samples. Thousands of reads a second overflow a device's memory.
READ_INTERVAL_S = 1 / 30
SILENCE_S = 2.0

_RUNNING_DEADLINE_S = 4.0
_CLOSING_DEADLINE_S = 1.0
# One gRPC reply may hold 4 MiB.
MOST_VALUES_A_READ = 400_000


class NiSource:
    def __init__(self, device: NiDevice, channels: Mapping[str, NiChannel], context: Context) -> None:
        self._device, self._channels, self._context = device, channels, context
        self._connection: Connection | None = None
        self._tasks: list[Any] = []
        self._readers: list[TaskReader] = []
        self._rate_hz = self._start_s = self._next_read = 0.0
        self._delivered = self._idle_polls = 0

    def open(self) -> DeviceInfo:
        connection = self._connection = Connection(self._device.server)
        modes = connection.ni.constants.TaskMode
        with connection.explain_errors():
            analog = self._add_analog_task(connection)
            analog_task = self._tasks[0]
            # The chassis picks a timing engine, and so the clock's name, only when the task is reserved.
            analog_task.control(modes.TASK_RESERVE)
            self._rate_hz, clock = analog_task.timing.samp_clk_rate, analog_task.timing.samp_clk_term
            self._add_counter_and_digital_tasks(connection, clock)
            # All are committed before any starts: a digital module cannot be reconfigured while it runs.
            for task in self._tasks:
                task.control(modes.TASK_COMMIT)
            info = self._read_back(connection, analog)
            # The clock starts last, so that sample 0 is the same instant in every task.
            for task in reversed(self._tasks):
                task.start()
        self._start_s = self._context.clock.now()
        connection.deadline_s = _RUNNING_DEADLINE_S
        return replace(info, start_s=self._start_s, identity={**info.identity, "sample clock": clock})

    def read(self) -> Block | None:
        assert self._connection
        time.sleep(max(0.0, self._next_read - time.monotonic()))
        self._next_read = time.monotonic() + READ_INTERVAL_S
        with self._connection.explain_errors():
            ready = [reader.ready() for reader in self._readers]
            self._context.clock.follow(self, self._start_s + (self._delivered + ready[0]) / self._rate_hz)
            wanted = min(*ready, MOST_VALUES_A_READ // len(self._channels))
            for reader in self._readers:
                reader.fill(wanted)
        names = ["analog", *(reader.names[0] for reader in self._readers[1:])]
        self._context.samples_acquired = {name: self._delivered + n for name, n in zip(names, ready, strict=True)}
        count = min(reader.held for reader in self._readers)
        if not count:
            self._check_silence(dict(zip(names, ready, strict=True)))
            return None
        if ready[0] > 4 * READ_INTERVAL_S * self._rate_hz + 1:
            self._next_read = 0.0  # Samples are waiting, so read again at once.
        block = Block(self._delivered, np.concatenate([reader.take(count) for reader in self._readers]))
        block.data.setflags(write=False)  # A read-only array needs no copy.
        self._delivered, self._idle_polls = self._delivered + count, 0
        return block

    def close(self) -> None:
        if connection := self._connection:
            connection.deadline_s = _CLOSING_DEADLINE_S
            # The clock stops first. One task's failure must not leave the others reserved.
            for task in self._tasks:
                with suppress(connection.ni.errors.Error):
                    task.close()
            connection.close()
        self._connection, self._tasks = None, []

    def _add_analog_task(self, connection: Connection) -> dict[str, Any]:
        task = self._new_task(connection)
        analog = {name: keys for name, keys in self._channels.items() if isinstance(keys, Analog)}
        added = {}
        for name, keys in analog.items():
            with connection.explain_errors(f"{name} on {keys.input}: "):
                added[name] = ni_channels.add_analog(connection.ni, task, keys)
        self._set_timing(connection, task, self._device.rate_hz, clock="")
        # The buffer is sized again, since a delta-sigma module may have raised the rate many times over.
        task.in_stream.input_buf_size = self._buffer_size(task.timing.samp_clk_rate)
        self._readers.append(TaskReader(connection.ni, task, dict(analog)))
        return added

    def _add_counter_and_digital_tasks(self, connection: Connection, clock: str) -> None:
        for name, keys in self._channels.items():
            if not isinstance(keys, Analog):
                with connection.explain_errors(f"{name} on {keys.input}: "):
                    task = self._new_task(connection)
                    ni_channels.add_counter_or_digital(connection.ni, task, keys)
                    self._set_timing(connection, task, self._rate_hz, clock)
                    task.in_stream.input_buf_size = self._buffer_size(self._rate_hz)
                    task.control(connection.ni.constants.TaskMode.TASK_RESERVE)
                self._readers.append(TaskReader(connection.ni, task, {name: keys}))

    def _new_task(self, connection: Connection) -> Any:
        self._tasks.append(connection.new_task())
        return self._tasks[-1]

    def _set_timing(self, connection: Connection, task: Any, rate_hz: float, clock: str) -> None:
        continuous = connection.ni.constants.AcquisitionType.CONTINUOUS
        task.timing.cfg_samp_clk_timing(
            rate_hz, clock, sample_mode=continuous, samps_per_chan=self._buffer_size(rate_hz)
        )
        # Otherwise a late read would restart a stopped task, out of step with the others.
        task.in_stream.auto_start = False

    def _buffer_size(self, rate_hz: float) -> int:
        return 1024 * math.ceil(self._device.buffer_s * rate_hz / 1024)

    def _read_back(self, connection: Connection, analog: dict[str, Any]) -> DeviceInfo:
        system = connection.system()
        modules = {keys.module: connection.identity(system.devices[keys.module]) for keys in self._channels.values()}
        identity = {"NI-DAQmx": ".".join(map(str, system.driver_version))}
        identity |= {f"{module} {key}": value for module, details in modules.items() for key, value in details.items()}
        inputs = []
        for name in (name for reader in self._readers for name in reader.names):
            keys = self._channels[name]
            if isinstance(keys, Analog):
                model = modules[keys.module]["model"]
                inputs.append(ni_channels.read_back(connection, name, keys, analog[name], model, self._rate_hz))
            else:
                inputs.append(Input(name, keys.unit))
        is_simulated = any(connection.is_simulated(system.devices[module]) for module in modules)
        return DeviceInfo(tuple(inputs), self._rate_hz, identity=identity, is_simulated=is_simulated)

    def _check_silence(self, ready: dict[str, int]) -> None:
        # Polls are counted, not seconds, so that a stalled PC is not reported as a silent device.
        self._idle_polls += 1
        if self._idle_polls * READ_INTERVAL_S > SILENCE_S + 2 / self._rate_hz:
            if ready["analog"]:
                unclocked = ", ".join(name for name, count in ready.items() if not count) or "A task"
                raise DeviceError(
                    f"{unclocked} gets no sample clock. Check that its module is in the analog modules' chassis."
                )
            raise DeviceError(f"No sample has arrived for {SILENCE_S:g} s. Check the device's power and cable.")


DRIVER = Driver(
    NiDevice,
    KINDS,
    NiSource,
    Discovery("NI devices", list_devices),
    "hardware_sim.emulators.ni_emulator:start",
    ("nidaqmx",),
)
