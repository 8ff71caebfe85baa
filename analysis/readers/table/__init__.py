"""The parts of reading a text table."""
