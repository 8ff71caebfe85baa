"""Erasing a participant who has withdrawn, from every app."""
