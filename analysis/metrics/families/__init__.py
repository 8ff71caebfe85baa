"""A module per family of metrics. Each has `FAMILIES`, by which the catalogue finds it."""
