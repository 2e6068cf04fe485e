"""What recording needs of the PC: disk space, a steady clock and no sleep."""
