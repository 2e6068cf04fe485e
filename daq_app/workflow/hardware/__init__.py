"""Opening a rig's devices."""
