"""One recording, from its file to its result."""
