"""The emulated chassis behind NI's gRPC protocol. Only this module uses nidaqmx's private stubs."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import numpy as np
from nidaqmx._stubs import nidaqmx_pb2 as messages
from session_pb2 import Session

from hardware_sim.emulators import ni_modules
from hardware_sim.emulators.ni_chassis import FAULTS, TIMED_OUT, Chassis, Task
from hardware_sim.emulators.ni_modules import DaqmxError, TaskChannel

_CHANNEL_CALLS = {
    "CreateAIBridgeChan": ("bridge", "physical_channel"),
    "CreateAIVoltageChan": ("voltage", "physical_channel"),
    "CreateAIPosLVDTChan": ("ac_lvdt", "physical_channel"),
    "CreateAICurrentChan": ("current", "physical_channel"),
    "CreateAIRTDChan": ("rtd", "physical_channel"),
    "CreateAIThrmcplChan": ("thermocouple", "physical_channel"),
    "CreateCIAngEncoderChan": ("counter", "counter"),
    "CreateCICountEdgesChan": ("counter", "counter"),
    "CreateDIChan": ("digital", "lines"),
}
_READ_CALLS = {"ReadAnalogF64": np.float64, "ReadCounterU32Ex": np.uint32, "ReadDigitalU32": np.uint32}
_COMMIT, _RESERVE, _UNRESERVE, _ABORT = 3, 4, 5, 6
_DRIVER_VERSION = {0x1272: 24, 0x1923: 8, 0x2F22: 0}
_INPUT_LISTS = {0x231E: ("ai", None), 0x2324: ("ctr", "counter"), 0x2320: ("port0/line", "digital")}

Fields = dict[str, Any] | None


class NiEmulator:
    faults = FAULTS

    def __init__(self, chassis: Chassis) -> None:
        self.chassis = chassis
        calls = self._calls()
        handlers = {name: self._handler(name, call) for name, call in calls.items()}
        # Several workers, so that a stop can pass a read that is waiting.
        self._workers = ThreadPoolExecutor(4, "NI emulator")
        self._server = grpc.server(self._workers)
        self._server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", handlers)])
        self.device_keys = {"server": f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"}
        self._server.start()

    def inject(self, fault: str) -> None:
        self.chassis.inject(fault)

    def close(self) -> None:
        self.chassis.inject("restore")
        self._server.stop(grace=None).wait()
        self._workers.shutdown()

    def _handler(self, name: str, call: Callable[[Any], Fields]) -> Any:
        response = getattr(messages, f"{name}Response")

        def handle(request: Any, context: Any) -> Any:
            chassis = self.chassis
            with chassis.lock:
                chassis.lock.wait_for(lambda: "freeze" not in chassis.faults)
                if "server_gone" in chassis.faults:
                    context.abort(grpc.StatusCode.UNAVAILABLE, "connection refused")
                try:
                    return response(**(call(request) or {}))
                except DaqmxError as error:
                    # As ni/grpc-device encodes errors.
                    read = [("ni-samps-per-chan-read", "0")] if name in _READ_CALLS else []
                    context.set_trailing_metadata([("ni-error", str(error.code)), *read])
                    context.abort(grpc.StatusCode.UNKNOWN, str(error))

        request_type = getattr(messages, f"{name}Request")
        return grpc.unary_unary_rpc_method_handler(handle, request_type.FromString, response.SerializeToString)

    def _calls(self) -> dict[str, Callable[[Any], Fields]]:
        chassis, task = self.chassis, self._task
        calls: dict[str, Callable[[Any], Fields]] = {
            "CreateTask": lambda r: {
                "task": Session(name=chassis.create_task(r.session_name).name),
                "new_session_initialized": True,
            },
            "GetTaskAttributeString": lambda r: {"value": task(r).name},
            "CfgSampClkTiming": self._set_timing,
            "GetTimingAttributeDouble": lambda r: {"value": task(r).rate_hz},
            "GetTimingAttributeString": lambda r: {"value": chassis.clock_terminal(task(r))},
            "SetBufferAttributeUInt32": lambda r: vars(task(r)).update(buffer=r.value),
            "GetBufferAttributeUInt32": lambda r: {"value": task(r).buffer_size},
            "SetReadAttributeBool": lambda r: vars(task(r)).update(auto_start=r.value),
            "GetReadAttributeUInt32": lambda r: {
                "value": len(task(r).channels) if r.attribute_raw == 0x217B else chassis.available(task(r))
            },
            "SetChanAttributeString": lambda r: self._channel(r).attributes.update({r.attribute_raw: r.value}),
            "GetChanAttributeDouble": self._channel_number,
            "TaskControl": self._control,
            "StartTask": lambda r: chassis.start(task(r)),
            "StopTask": lambda r: chassis.stop(task(r)),
            "ClearTask": lambda r: chassis.stop(chassis.tasks.pop(task(r).name)),
            "GetSystemInfoAttributeUInt32": lambda r: {"value": _DRIVER_VERSION[r.attribute_raw]},
            "GetSystemInfoAttributeString": lambda r: {
                "value": "" if "unplug" in chassis.faults else ", ".join(chassis.products)
            },
            "GetDeviceAttributeString": self._device_text,
            "GetDeviceAttributeUInt32": lambda r: {"value": 0xE0000000 + len(chassis.product(r.device_name).name)},
            "GetDeviceAttributeBool": lambda r: {"value": "max_simulated" in chassis.faults},
            "GetErrorString": lambda r: {"error_string": f"Emulated error {r.error_code}"},
        }
        for name, (measurement, where) in _CHANNEL_CALLS.items():
            calls[name] = lambda r, m=measurement, w=where: chassis.add_channel(task(r), getattr(r, w), m, r)  # type: ignore[misc]
        for name, number_type in _READ_CALLS.items():
            calls[name] = lambda r, n=number_type: self._read(r, n)  # type: ignore[misc]
        return calls

    def _task(self, request: Any) -> Task:
        return self.chassis.task(request.task.name)

    def _channel(self, request: Any) -> TaskChannel:
        return next(channel for channel in self._task(request).channels if channel.input == request.channel)

    def _set_timing(self, request: Any) -> None:
        task = self._task(request)
        task.requested_hz, task.clock_source, task.samples_asked = request.rate, request.source, request.samps_per_chan

    def _control(self, request: Any) -> None:
        task = self._task(request)
        if request.action_raw in (_COMMIT, _RESERVE):
            self.chassis.reserve(task)
        elif request.action_raw in (_UNRESERVE, _ABORT):
            task.is_reserved = False
            self.chassis.stop(task)

    def _channel_number(self, request: Any) -> Fields:
        channel = self._channel(request)
        match request.attribute_raw:
            case 0x17DE | 0x17DD as attribute:
                return {"value": channel.limits[attribute == 0x17DD]}
            case 0x17F5:
                return {"value": channel.request.voltage_excit_val}
            case 0x1883:
                return {"value": ni_modules.actual_excitation_v(channel, self._task(request).channels)}
        # This includes the filter delay. It is not known whether a C Series module reports it.
        raise DaqmxError(-200452, "The property is not supported by this device.")

    def _device_text(self, request: Any) -> Fields:
        product = self.chassis.product(request.device_name)
        if request.attribute_raw not in _INPUT_LISTS:
            return {"value": product.name}
        stem, measurement = _INPUT_LISTS[request.attribute_raw]
        has_inputs = measurement in product.measures if measurement else product.measures - {"counter", "digital"}
        count = (4 if stem == "ctr" else product.inputs) if has_inputs else 0
        return {"value": ", ".join(f"{request.device_name}/{stem}{number}" for number in range(count))}

    def _read(self, request: Any, number_type: type) -> Fields:
        samples, timed_out = self.chassis.read(self._task(request), request.num_samps_per_chan, request.timeout)
        # A short read comes packed at the front, padded to the size asked for, and its gRPC status is OK.
        padded: np.ndarray = np.zeros(request.array_size_in_samps, dtype=number_type)
        padded[: samples.size] = samples.ravel()
        return {"status": TIMED_OUT * timed_out, "read_array": padded.tolist(), "samps_per_chan_read": samples.shape[1]}
