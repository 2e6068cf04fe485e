"""From text to cells, numbers and times."""
