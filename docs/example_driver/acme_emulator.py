"""The imaginary logger, on loopback, with the signals of the simulated tank."""

import json
import socketserver
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from drivers.api import EmulatorContext


class AcmeEmulator(socketserver.ThreadingTCPServer):
    faults = ("unplug", "restore")
    daemon_threads = True

    def __init__(self, settings: Any, channels: Mapping[str, Any], context: EmulatorContext) -> None:
        super().__init__(("127.0.0.1", 0), Client)
        self.device_keys = {"host": "127.0.0.1", "port": self.server_address[1]}
        self.feeds = {channel.input: context.feeds[name] for name, channel in channels.items()}
        self.clock, self.is_unplugged = context.clock, False
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def inject(self, fault: str) -> None:
        self.is_unplugged = fault == "unplug"

    def close(self) -> None:
        self.shutdown()
        self.server_close()


class Client(socketserver.StreamRequestHandler):
    server: AcmeEmulator

    def handle(self) -> None:
        with suppress(ConnectionError):
            for line in self.rfile:
                if self.server.is_unplugged:
                    return
                self.wfile.write(json.dumps(self.reply_to(json.loads(line))).encode() + b"\n")

    def reply_to(self, request: dict[str, Any]) -> dict[str, Any]:
        clock = self.server.clock
        if request["command"] == "identify":
            return {"model": "Acme 8", "serial": "0042"}
        if request["command"] == "start":
            self.inputs, self.rate_hz = request["inputs"], round(request["rate_hz"])
            self.start_s, self.taken = clock.now(), 0
            return {"actual_rate_hz": self.rate_hz}
        clock.skip_ahead(0.5)
        first, self.taken = self.taken, int((clock.now() - self.start_s) * self.rate_hz)
        t = self.start_s + np.arange(first, self.taken) / self.rate_hz
        volts = [self.server.feeds[number].samples(first, t).tolist() if len(t) else [] for number in self.inputs]
        return {"first": first, "volts": volts}
