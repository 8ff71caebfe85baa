"""The analyses of the source papers."""
