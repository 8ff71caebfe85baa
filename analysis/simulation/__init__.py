"""Simulated data, for tests and the demo."""
