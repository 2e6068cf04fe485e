"""A session with a rig or a replay."""
