"""Keeping a server well: sweeping, warming up, and checks."""
