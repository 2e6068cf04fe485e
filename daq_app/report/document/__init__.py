"""A report's content as data, which the writers for PDF and for Word both read."""
