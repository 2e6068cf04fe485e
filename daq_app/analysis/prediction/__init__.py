"""The client's answer: the ship's power against its speed, from the results of a whole campaign."""
