"""The tests of each outcome, and which of them the study reports."""
