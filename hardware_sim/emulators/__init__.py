"""Imitations of devices, on loopback, for the real drivers. They include the devices' documented problems."""
