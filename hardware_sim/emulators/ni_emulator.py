"""Starts the emulated NI chassis for a rig's channels."""

from collections.abc import Mapping

from drivers.emulation import Emulator, EmulatorContext
from drivers.ni.connection import load_nidaqmx
from drivers.ni.settings import NiChannel, NiDevice
from hardware_sim.emulators import ni_modules
from hardware_sim.emulators.ni_chassis import Chassis


def start(settings: NiDevice, channels: Mapping[str, NiChannel], context: EmulatorContext) -> Emulator:
    load_nidaqmx()  # It explains a failure to import nidaqmx, which the server needs too.
    from hardware_sim.emulators.ni_server import NiEmulator

    products = ni_modules.products_for(channels)
    if context.is_ideal:
        products = dict.fromkeys(products, ni_modules.IDEAL)
    feeds = {keys.input.casefold(): context.feeds[name] for name, keys in channels.items()}
    return NiEmulator(Chassis(products, feeds, context.clock))
