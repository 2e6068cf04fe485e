"""Checking a rig at rest, and commissioning a new one."""
