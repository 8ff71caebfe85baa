"""Reads what a lab knows of its participants. It stores nothing."""
